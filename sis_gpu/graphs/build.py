"""From a list of edges as a source gave them to a simple graph."""

import dataclasses
import re
from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.graph import Graph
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


def with_directions(edges: Edges, is_arc: np.ndarray) -> Edges:
    """Among arcs, each of the other edges becomes two."""
    if not is_arc.any():
        return dataclasses.replace(edges, directed=False, both_ways=True)
    both, weights = ~is_arc, edges.weights
    return dataclasses.replace(
        edges,
        sources=np.concatenate((edges.sources, edges.targets[both])),
        targets=np.concatenate((edges.targets, edges.sources[both])),
        weights=None if weights is None else np.concatenate((weights, weights[both])),
        directed=True,
        both_ways=False,
    )


def is_symmetric(edges: Edges) -> bool:
    """Whether every arc has its opposite, with the same weight."""
    forward, backward = pack(edges.sources, edges.targets), pack(edges.targets, edges.sources)
    there, back = np.argsort(forward), np.argsort(backward)
    same_weights = edges.weights is None or np.array_equal(
        edges.weights[there], edges.weights[back]
    )
    return np.array_equal(forward[there], backward[back]) and same_weights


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
        """With weights if every edge has one."""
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


def _merge(
    keys: np.ndarray, weights: np.ndarray | None, combine: np.ufunc
) -> tuple[np.ndarray, np.ndarray | None]:
    """Sort the keys and merge equal ones."""
    if weights is None:
        keys.sort()
    else:
        order = np.argsort(keys, kind="stable")
        keys, weights = keys[order], weights[order]
    first = np.ones(len(keys), bool)
    np.not_equal(keys[1:], keys[:-1], out=first[1:])
    if first.all():
        return keys, weights
    with np.errstate(over="ignore"):
        merged = None if weights is None else combine.reduceat(weights, np.flatnonzero(first))
    return keys[first], merged


def _row_starts(sources: np.ndarray, nodes: int) -> np.ndarray:
    """CSR's `indptr`, from sorted sources."""
    ends = np.append(np.flatnonzero(sources[1:] != sources[:-1]) + 1, len(sources))
    indptr = np.zeros(nodes + 1, np.int64)
    indptr[1:][sources[ends - 1]] = ends
    return np.maximum.accumulate(indptr, out=indptr)


def _check_weights(edges: Edges) -> np.ndarray:
    if edges.weights is None:
        lack = "not every edge has a weight" if edges.unused_weights else "the graph has no weights"
        raise InputError(f"--weighted was given, but {lack}; leave the flag out")
    bad = np.flatnonzero(~((edges.weights >= 0) & (edges.weights <= 1e100)))
    if len(bad):
        ends = (quote(edges.labels[end[bad[0]]]) for end in (edges.sources, edges.targets))
        raise InputError(
            f"the edge {' – '.join(ends)} has weight {edges.weights[bad[0]]}; weights must be "
            "finite and not negative. Mend it, or leave --weighted out"
        )
    return edges.weights


def build_graph(edges: Edges, name: str, directed: bool | None, weighted: bool) -> Graph:
    """Drop self-loops and merge repeats. `directed` overrides what the source declares.

    Weights of a repeated arc add up; an undirected edge takes the larger of its two directions.
    """
    nodes, notices = len(edges.labels), list(edges.notices)
    check_size(nodes, len(edges.sources))
    directed = bool(edges.directed) if directed is None else directed
    weights = _check_weights(edges) if weighted else None
    if not weighted and (edges.unused_weights or edges.weights is not None):
        notices.append("weights or further columns are ignored; --weighted reads the weights")

    keep = edges.sources != edges.targets
    changes: dict[str, Any] = {"self-loops dropped": len(keep) - np.count_nonzero(keep)}
    if weights is not None:
        changes["edges of weight 0 dropped"] = np.count_nonzero(keep & (weights == 0))
        keep &= weights > 0
        weights = weights[keep]
    keys = pack(edges.sources, edges.targets)
    keys, weights = _merge(keys if keep.all() else keys[keep], weights, np.add)
    changes["duplicates merged"] = np.count_nonzero(keep) - len(keys)
    if not directed or edges.both_ways:
        arcs = len(keys)
        keys = np.concatenate((keys, keys))
        (tails, heads), (new_tails, new_heads) = unpack(keys[:arcs]), unpack(keys[arcs:])
        new_tails[:], new_heads[:] = heads, tails
        del tails, heads, new_tails, new_heads
        keys, weights = _merge(keys, None if weights is None else np.tile(weights, 2), np.maximum)
        changes["reciprocal pairs merged"] = 0 if edges.paired else arcs - len(keys) // 2
    if changed := [f"{what}: {count:,}" for what, count in changes.items() if count]:
        notices.append("; ".join(changed))
    if len(keys) == 0:
        raise InputError(
            "the graph is empty: it has no edge between two different nodes. "
            "Give at least one, such as the line '1 2'"
        )
    return Graph(
        indptr=_row_starts(unpack(keys)[0], nodes),
        indices=np.ascontiguousarray(unpack(keys)[1]),
        weights=weights,
        directed=directed,
        labels=edges.labels,
        name=name,
        notices=tuple(notices),
        ids=edges.ids,
    )
