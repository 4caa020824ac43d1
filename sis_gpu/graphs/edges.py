"""Edges as a source gave them, and the numbering of their nodes."""

import dataclasses
import re
from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np

from sis_gpu.errors import InputError
from sis_gpu.machine import require_memory

MAX_NODES = 2**31 - 1
MAX_EDGES = 2**34
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


@dataclasses.dataclass
class Edges:
    """What a reader found. `sources` and `targets` index `labels`.

    `directed` is what the source declares, if anything. With `both_ways`, each edge stands for
    two arcs; `paired` says that the format lists both, so that they are no duplicates.
    `detail` says what was taken from the source, and `weight_name` is what it calls the weights.

    Rows that `may_be_events` are a log if they are `timed` or repeat. `layers` has each row's index
    among the layers' names, and those. `zeros` counts the rows of weight 0 where weights were not
    read. `lone` has the nodes that are known to be of the sources' kind, and of the targets'.

    `times` has each row's time, or its start and its end. A source whose steps count from 0 gives
    their number as `declared_steps`.
    """

    sources: np.ndarray
    targets: np.ndarray
    labels: np.ndarray
    weights: np.ndarray | None = None
    directed: bool | None = None
    both_ways: bool = False
    paired: bool = False
    unused_weights: bool = False
    notices: list[str] = dataclasses.field(default_factory=list)
    ids: np.ndarray | None = None
    detail: str = ""
    weight_name: str | None = None
    may_be_events: bool = False
    timed: bool = False
    layers: tuple[np.ndarray, list[str]] | None = None
    zeros: int = 0
    lone: tuple[np.ndarray, np.ndarray] | None = None
    times: np.ndarray | None = None
    declared_steps: int = 0


def with_directions(edges: Edges, is_arc: np.ndarray) -> Edges:
    """Give the edges their directions. If some are arcs, each of the others becomes two arcs."""
    if not is_arc.any():
        return dataclasses.replace(edges, directed=False, both_ways=True)
    both, weights, layers = ~is_arc, edges.weights, edges.layers
    return dataclasses.replace(
        edges,
        sources=np.concatenate((edges.sources, edges.targets[both])),
        targets=np.concatenate((edges.targets, edges.sources[both])),
        weights=None if weights is None else np.concatenate((weights, weights[both])),
        layers=layers and (np.concatenate((layers[0], layers[0][both])), layers[1]),
        times=None if edges.times is None else np.concatenate((edges.times, edges.times[both])),
        may_be_events=edges.may_be_events and not both.any(),
        directed=True,
        both_ways=False,
    )


def is_symmetric(edges: Edges, *further: np.ndarray) -> bool:
    """Whether every row has its opposite, with the same weight and `further` values."""
    if edges.sources.sum(dtype=np.int64) != edges.targets.sum(dtype=np.int64):
        return False
    values = [*further, *([] if edges.weights is None else [edges.weights])]
    forward, backward = pack(edges.sources, edges.targets), pack(edges.targets, edges.sources)
    there, back = np.argsort(forward), np.argsort(backward)
    keys = forward[there]
    if not np.array_equal(keys, backward[back]):
        return False
    if values and np.any(keys[1:] == keys[:-1]):
        there, back = np.lexsort((*values, forward)), np.lexsort((*values, backward))
    return all(np.array_equal(each[there], each[back]) for each in values)


def check_size(nodes: float, edges: float, what: str = "the graph") -> None:
    """Refuse a graph beyond the limits or the memory."""
    for count, limit, kind in ((nodes, MAX_NODES, "nodes"), (edges, MAX_EDGES, "edges")):
        if count > limit:
            raise InputError(
                f"{what} has {int(count):,} {kind}, above the limit of {limit:,}; "
                "check that count, or use a smaller graph"
            )
    require_memory(
        40 * nodes + 48 * edges,
        f"{what}, with {int(nodes):,} nodes and {int(edges):,} edges,",
        "use a smaller graph or a machine with more memory",
    )


def number_integers(sources: np.ndarray, targets: np.ndarray) -> Edges:
    """Number integer ids in ascending order. Memory does not depend on how large they are."""
    if len(sources) == 0:
        return Edges(sources, targets, np.zeros(0, np.int64))
    low, high = int(min(sources.min(), targets.min())), int(max(sources.max(), targets.max()))
    if low >= 0 and high < 4 * len(sources):
        used = np.zeros(high + 1, bool)
        used[sources] = used[targets] = True
        index = np.cumsum(used, dtype=np.int32) - 1
        return Edges(index[sources], index[targets], np.flatnonzero(used))
    columns = [np.unique(column, return_inverse=True) for column in (sources, targets)]
    labels = np.union1d(columns[0][0], columns[1][0]).astype(np.int64)
    tails, heads = (np.searchsorted(labels, ids).astype(np.int32)[at] for ids, at in columns)
    return Edges(tails, heads, labels)


def order_labels(labels: Sequence[object], as_given: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """The labels in an order that does not depend on how they were listed, and where each was.

    Labels that all spell integers become integers, unless they are to be kept `as_given`.
    """
    text = [str(label) for label in labels]
    kept = np.fromiter(labels, object, len(labels))
    if len(set(text)) == len(text) and all(map(_INTEGER.fullmatch, text)):
        numbers = np.array([int(t) for t in text], np.int64)
        order = np.argsort(numbers)
        if not as_given or all(isinstance(label, int | np.integer) for label in labels):
            kept = numbers
    else:
        order = np.array(sorted(range(len(text)), key=text.__getitem__), np.int64)
    return kept[order], order


def number_labels(
    sources: np.ndarray,
    targets: np.ndarray,
    labels: Sequence[object],
    as_given: bool = False,
    names: Sequence[object] | None = None,
) -> Edges:
    """Number the nodes in the order of their labels. `names` then stand in for those."""
    ordered, order = order_labels(labels, as_given)
    index = np.empty(len(order), np.int32)
    index[order] = np.arange(len(order))
    edges = Edges(index[sources], index[targets], ordered)
    if names is not None:
        renamed, by_name = order_labels(names)
        edges.labels, edges.ids = renamed[np.argsort(by_name)][order], ordered
    return edges


def without_lone_rows(edges: Edges, sources: int, targets: int, skipped: int) -> Edges:
    """The last rows are loops that only name nodes: so many sources, and then so many targets.
    They are what is left of the `skipped` rows."""
    rows = len(edges.sources) - sources - targets
    edges.lone = edges.sources[rows : rows + sources], edges.sources[rows + sources :]
    edges.sources, edges.targets = edges.sources[:rows], edges.targets[:rows]
    if skipped:
        edges.notices.append(f"rows that lack an end dropped: {skipped:,}")
    return edges


class Collected:
    """Edges between labels, gathered one at a time."""

    def __init__(self) -> None:
        self.nodes: dict[Any, int] = {}
        self.ends, self.weights = array("q"), array("d")

    def node(self, label: Any) -> int:
        return self.nodes.setdefault(label, len(self.nodes))

    def add(self, source: Any, target: Any, weight: float | None = None) -> None:
        self.ends.extend((self.node(source), self.node(target)))
        if weight is not None:
            self.weights.append(weight)
        if len(self.ends) % 2**17 == 0:
            check_size(len(self.nodes), len(self.ends), "the part read so far")

    def edges(self, as_given: bool = False) -> Edges:
        """The edges gathered so far, with weights if every edge has one."""
        ends = np.array(self.ends, np.int64)
        edges = number_labels(ends[0::2], ends[1::2], list(self.nodes), as_given)
        edges.unused_weights = bool(self.weights)
        if len(self.weights) == len(edges.sources):
            edges.weights = np.array(self.weights)
        return edges


def pack(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """One integer for each arc, which sorts by source and then by target."""
    keys = sources.astype(np.int64)
    keys <<= 32
    keys |= targets
    return keys


def unpack(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Views of the sources and targets in contiguous keys."""
    halves = keys.view(np.int32).reshape(-1, 2)
    return halves[:, 1], halves[:, 0]
