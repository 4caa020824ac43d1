"""The graph that everything else works on."""

import dataclasses
import functools
import hashlib
import threading
import weakref
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from sis_gpu.graphs.timeline import Timeline

T = TypeVar("T")


@dataclasses.dataclass(frozen=True, eq=False)
class Graph:
    """A graph without loops or repeated edges, as `read_graph` and `generate` return it.

    It is stored as compressed sparse rows: node u can infect the nodes
    `indices[indptr[u]:indptr[u + 1]]`, which ascend. An undirected edge stands in both its rows.

    Attributes:
        weights: The positive weight of each entry of `indices`, or None.
        labels: What the source called each node.
        ids: The nodes' ids, if a file has both names and ids.
        notices: What reading changed, such as loops that it dropped.
        immune: Which nodes are immune. A job sets this on a copy of its own.
        relative_mu: Each node's recovery rate divided by `mu`, which a job sets likewise.
        timeline: The contacts of a temporal network. Any pair that meets has an edge.
    """

    indptr: np.ndarray  # int64, (nodes + 1,)
    indices: np.ndarray  # int32, (arcs,)
    weights: np.ndarray | None  # float64, (arcs,)
    directed: bool
    labels: np.ndarray  # int64 or object, (nodes,)
    name: str = ""
    notices: tuple[str, ...] = ()
    ids: np.ndarray | None = None
    immune: np.ndarray | None = None  # bool, (nodes,)
    relative_mu: np.ndarray | None = None  # float64, (nodes,)
    timeline: Timeline | None = None

    def __repr__(self) -> str:
        return f"Graph({self.name!r}, {self.nodes} nodes, {self.edges} edges)"

    @property
    def nodes(self) -> int:
        """The number of nodes."""
        return len(self.indptr) - 1

    @property
    def edges(self) -> int:
        """The number of edges, or of arcs if the graph is directed."""
        return len(self.indices) if self.directed else len(self.indices) // 2

    @cached_property
    def degrees(self) -> np.ndarray:
        """The number of nodes that each node can infect."""
        return np.diff(self.indptr)

    @cached_property
    def fingerprint(self) -> str:
        """A SHA-256 hash of the edges, weights and contacts. Labels and the name do not count."""
        digest = hashlib.sha256(b"directed" if self.directed else b"undirected")
        arrays = [self.indptr, self.indices, self.weights]
        if line := self.timeline:
            clock = np.array([line.period, line.loops, -1 if line.start is None else line.start])
            arrays += line.steps, line.sources, line.targets, line.weights, clock.astype(np.int64)
        for array in arrays:
            if array is not None:
                digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()

    def adjacency(self) -> Any:
        """The SciPy CSR array A, with A[u, v] the weight of the arc from u to v."""
        return matrix(self, np.ones(len(self.indices)) if self.weights is None else self.weights)


def matrix(graph: Graph, values: np.ndarray) -> Any:
    """A SciPy CSR array with one value for each arc; it shares the graph's indices."""
    from scipy.sparse import csr_array

    indptr = graph.indptr.astype(np.int32) if len(graph.indices) < 2**31 else graph.indptr
    return csr_array((values, graph.indices, indptr), shape=(graph.nodes, graph.nodes))


def pattern(graph: Graph) -> Any:
    """The adjacency matrix without weights, one byte an arc."""
    return matrix(graph, np.ones(len(graph.indices), np.int8))


def sources(graph: Graph) -> np.ndarray:
    """The node that each arc leaves."""
    return np.repeat(np.arange(graph.nodes, dtype=np.int32), graph.degrees)


def edge_ends(graph: Graph) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """Sources, targets and weights, with each undirected edge once."""
    tails = sources(graph)
    keep = slice(None) if graph.directed else tails < graph.indices
    return tails[keep], graph.indices[keep], None if graph.weights is None else graph.weights[keep]


def row_sums(graph: Graph, values: np.ndarray) -> np.ndarray:
    """The sum over each row of one value for each arc."""
    return matrix(graph, values) @ np.ones(graph.nodes)


def strengths(graph: Graph) -> np.ndarray:
    """The total weight that leaves each node."""
    return graph.degrees.astype(float) if graph.weights is None else row_sums(graph, graph.weights)


def arcs_of(indptr: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """The positions of all arcs in the rows of `nodes`, row after row."""
    lengths = indptr[nodes + 1] - indptr[nodes]
    positions = np.repeat(indptr[nodes] - (np.cumsum(lengths) - lengths), lengths)
    positions += np.arange(len(positions))
    return positions


def offsets(lengths: np.ndarray) -> np.ndarray:
    """Where consecutive runs of these lengths begin, and where the last one ends."""
    return np.concatenate(([0], np.cumsum(lengths, dtype=np.int64)))


def reverse(graph: Graph) -> Graph:
    """The graph with every arc turned round: its rows list who can infect a node."""
    if not graph.directed:
        return graph
    order = np.argsort(graph.indices, kind="stable")
    return dataclasses.replace(
        graph,
        indptr=offsets(np.bincount(graph.indices, minlength=graph.nodes)),
        indices=sources(graph)[order],
        weights=None if graph.weights is None else graph.weights[order],
    )


def subgraph(graph: Graph, keep: np.ndarray, arcs: np.ndarray | None = None) -> Graph:
    """The nodes in the mask `keep` with the arcs among them, or those of them in mask `arcs`."""
    inside = np.repeat(keep, graph.degrees) & keep[graph.indices]
    if arcs is not None:
        inside &= arcs
    renamed = np.cumsum(keep, dtype=np.int32) - 1
    timeline = graph.timeline.among(keep) if graph.timeline and arcs is None else None
    if timeline:
        ends = {"sources": renamed[timeline.sources], "targets": renamed[timeline.targets]}
        timeline = dataclasses.replace(timeline, **ends)
    return dataclasses.replace(
        graph,
        timeline=timeline,
        indptr=offsets(np.bincount(sources(graph)[inside], minlength=graph.nodes)[keep]),
        indices=renamed[graph.indices[inside]],
        weights=None if graph.weights is None else graph.weights[inside],
        labels=graph.labels[keep],
        ids=None if graph.ids is None else graph.ids[keep],
        immune=None if graph.immune is None else graph.immune[keep],
        relative_mu=None if graph.relative_mu is None else graph.relative_mu[keep],
    )


def aggregated(graph: Graph, timeline: Timeline, values: Any) -> Graph:
    """A static graph, whose weights are the mean in a step of the contacts' `values`."""
    from scipy.sparse import csr_array

    shares = np.broadcast_to(values / timeline.period, timeline.steps.shape)
    sums = csr_array((shares, (timeline.sources, timeline.targets)), (graph.nodes,) * 2)
    sums = sums if graph.directed else sums + sums.T
    sums.sort_indices()
    indptr, indices = sums.indptr.astype(np.int64), sums.indices.astype(np.int32, copy=False)
    return dataclasses.replace(
        graph, indptr=indptr, indices=indices, weights=sums.data, timeline=None
    )


def describe(graph: Graph) -> dict[str, Any]:
    """The "graph" entry of every result."""
    return {
        "name": graph.name,
        "nodes": graph.nodes,
        "edges": graph.edges,
        "directed": graph.directed,
        "weighted": graph.weights is not None,
        "fingerprint": graph.fingerprint,
        **(graph.timeline.describe() if graph.timeline else {}),
    }


def per_graph(function: Callable[..., T]) -> Callable[..., T]:
    """Keep what `function(graph, *keys)` prepares for as long as the graph lives."""
    kept: weakref.WeakKeyDictionary[Graph, dict[Hashable, T]] = weakref.WeakKeyDictionary()
    lock = threading.RLock()

    @functools.wraps(function)
    def cached(graph: Graph, *keys: Hashable) -> T:
        with lock:
            results = kept.setdefault(graph, {})
            if keys not in results:
                results[keys] = function(graph, *keys)
            return results[keys]

    return cached


@per_graph
def hub_of(graph: Graph) -> int:
    """The node of highest out-degree; the first, in a tie."""
    return int(np.argmax(graph.degrees))
