"""Whether the shape of a table supports taking two of its columns for the ends of edges.

The ends of edges draw on the same ids and seldom coincide. Times, ids of rows and weights do not.
"""

import dataclasses
import re

import numpy as np

from sis_gpu.graphs.build import Edges, pack
from sis_gpu.graphs.formats.fields import is_number, to_integer

# Two columns are the better ends if they share this many times as much, and at least this.
_BETTER, _LEAST_SHARED = 4, 0.15
# Columns that share this much are never beaten in that way.
SOUND = 1 / _BETTER
_FEW_ROWS = 8
# That two columns never coincide counts where chance alone would make them do so this often.
_COINCIDENCES = 7
# Whole numbers from here on are taken for seconds since 1970.
EPOCH = 10**8
_MOMENT = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}([ T].*)?|\d{1,2}:\d\d(:[\d.]+)?( ?[AP]M)?")
_ARROWS = {"->", "-->", "--", "<-", "<->", "=>", "→", "↔"}


@dataclasses.dataclass(frozen=True, kw_only=True)
class Shape:
    """Of two columns: their rows, the distinct ids in each and in both, and rows with one id."""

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

    def rivals(self, other: "Shape", other_is_odd: bool) -> bool:
        """Whether these columns are too much like ends for one of them to be a weight."""
        if self.loops or self.overlap < 0.5 or self.rows < _FEW_ROWS:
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


def has_repeats(edges: Edges) -> bool:
    keys = np.sort(pack(edges.sources, edges.targets))
    return bool(np.any(keys[1:] == keys[:-1]))


def is_sorted_with_faults(edges: Edges) -> bool:
    """As when times are taken for sources: they ascend, and give loops or repeated edges."""
    ascending = bool(np.all(edges.sources[1:] >= edges.sources[:-1]))
    return ascending and (bool(np.any(edges.sources == edges.targets)) or has_repeats(edges))


def are_no_ids(fields: list[str]) -> bool:
    """Dates, times of day, or measurements."""
    if all(map(_MOMENT.fullmatch, fields)):
        return True
    return all(map(is_number, fields)) and any(to_integer(field) is None for field in fields)


def are_times(fields: list[str]) -> bool:
    """Those, seconds since 1970, or multiples of a sampling interval."""
    numbers = [number for number in map(to_integer, fields) if number is not None]
    if len(numbers) < len(fields):
        return are_no_ids(fields)
    steps = [abs(number - numbers[0]) % 2**63 for number in numbers]
    return min(numbers) >= EPOCH or (len(set(steps)) > 2 and np.gcd.reduce(steps) > 1)


def broken_label(labels: list[str]) -> str | None:
    """One that is an arrow, or one of many with half a bracket."""
    halves = [text for text in labels if sum(map(text.count, "([{")) != sum(map(text.count, ")]}"))]
    if 3 * len(halves) > len(labels):
        return halves[0]
    return next((text for text in labels if text in _ARROWS), None)
