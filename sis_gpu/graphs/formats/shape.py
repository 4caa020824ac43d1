"""Whether the shape of a table supports taking two of its columns for the ends of edges.

The ends of edges draw on the same ids and seldom coincide. Times, ids of rows and weights do not.
"""

import dataclasses
import re

import numpy as np

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.edges import Edges, pack
from sis_gpu.graphs.formats.fields import to_integer

# Two columns are the better ends if they share this many times as much, and at least this.
_BETTER, _LEAST_SHARED = 4, 0.15
# Columns that share this much are never beaten in that way.
SOUND = 1 / _BETTER
FEW_ROWS, _MANY_ROWS = 8, 50
# That two columns never coincide counts where chance alone would make them do so this often.
_COINCIDENCES = 7
# Ids that are counted leave no more than a few numbers out.
_FULL = 0.8
_SAMPLED_LABELS = 1000
_ARROWS = {"->", "-->", "--", "<-", "<->", "=>", "→", "↔"}


@dataclasses.dataclass(frozen=True, kw_only=True)
class Shape:
    """The shape of two columns.

    It counts their rows, the distinct ids in each and in both, and the rows that have the same id
    twice.
    """

    rows: int
    sources: int
    targets: int
    shared: int
    loops: int

    @property
    def overlap(self) -> float:
        return self.shared / max(1, self.sources + self.targets - self.shared)

    @property
    def is_like_edges(self) -> bool:
        return self.overlap >= _LEAST_SHARED and self.loops <= self.rows // 50

    def beats(self, other: "Shape") -> bool:
        enough = self.rows > 2 and self.shared > (other.shared > 0)
        return self.is_like_edges and enough and self.overlap > _BETTER * other.overlap

    @property
    def is_surely_edges(self) -> bool:
        return not self.loops and self.overlap >= 0.5 and self.rows >= _MANY_ROWS

    def rivals(self, other: "Shape", other_is_odd: bool) -> bool:
        """Whether these columns are too much like ends for one of them to be a weight."""
        if self.loops or self.overlap < 0.5 or self.rows < FEW_ROWS:
            return False
        by_chance = self.rows * self.shared / (self.sources * self.targets)
        return other_is_odd or by_chance >= _COINCIDENCES or self.overlap > 2.5 * other.overlap


def shape_of(edges: Edges) -> Shape:
    sources, targets = np.zeros((2, len(edges.labels)), bool)
    sources[edges.sources] = targets[edges.targets] = True
    return Shape(
        rows=len(edges.sources),
        sources=int(np.count_nonzero(sources)),
        targets=int(np.count_nonzero(targets)),
        shared=int(np.count_nonzero(sources & targets)),
        loops=int(np.count_nonzero(edges.sources == edges.targets)),
    )


def shape_of_fields(first: list[str], second: list[str]) -> Shape:
    sources, targets = set(first) - {""}, set(second) - {""}
    return Shape(
        rows=len(first),
        sources=len(sources),
        targets=len(targets),
        shared=len(sources & targets),
        loops=sum(one == other != "" for one, other in zip(first, second, strict=True)),
    )


def has_repeats(edges: Edges) -> bool:
    keys = np.sort(pack(edges.sources, edges.targets))
    return bool(np.any(keys[1:] == keys[:-1]))


def is_sorted(edges: Edges) -> bool:
    """Whether the rows are sorted by the labels of their sources, as numbers if they are such."""
    values = edges.sources
    if edges.labels.dtype == object:
        values = np.array([to_integer(str(label)) or 0 for label in edges.labels], object)[values]
    return bool(np.all(values[1:] >= values[:-1]) and values[-1] > values[0])


def is_sorted_with_faults(edges: Edges) -> bool:
    """Whether the sources ascend and give loops or repeated edges, as times that are taken for
    sources do."""
    return is_sorted(edges) and (bool(np.any(edges.sources == edges.targets)) or has_repeats(edges))


def are_counted_apart(edges: Edges) -> bool:
    """Whether each column seems to have ids of its own, counted from 0 or 1. Then one runs further
    than the other, or rows have the same id twice as often as chance has it."""
    labels = edges.labels
    if labels.dtype == object or len(edges.sources) < 4 or labels[0] not in (0, 1):
        return False
    if np.all(edges.sources < edges.targets) or np.all(edges.sources > edges.targets):
        return False
    own = shape_of(edges)
    spans = [labels[ends.max()] - labels[0] + 1 for ends in (edges.sources, edges.targets)]
    (short, its_ids), (long, _) = sorted(zip(spans, (own.sources, own.targets), strict=True))
    by_chance = own.rows / long
    has_chance_loops = max(1, by_chance / 3) <= own.loops <= 3 * by_chance + 1
    return its_ids >= _FULL * short and (short < _FULL * long or has_chance_loops)


def check_labels(edges: Edges) -> None:
    """Refuse text labels that are the debris of another notation."""
    every = set(map(str, edges.labels))
    labels = [str(label) for label in edges.labels[:: 1 + len(edges.labels) // _SAMPLED_LABELS]]
    parts = {label: re.findall(r"[^\s,;|\[\]{}']+", label) for label in labels}
    lists = [label for label, each in parts.items() if len(each) > 1 and every.issuperset(each)]
    if 4 * len(lists) > len(labels):
        raise InputError(
            f"{quote(lists[0])} seems to be a list of nodes, and no node; give --format adjlist"
        )
    halves = [text for text in labels if sum(map(text.count, "([{")) != sum(map(text.count, ")]}"))]
    broken = halves if 3 * len(halves) > len(labels) else sorted(every & _ARROWS)
    if broken:
        raise InputError(
            f"{quote(broken[0])} is no node, but part of how the pairs are written; write one pair "
            "to a line, as 1 2 or (1, 2), or say with --columns which columns hold the nodes"
        )
