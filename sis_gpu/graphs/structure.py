"""Components, cores and degree correlations."""

import dataclasses
import math

import numpy as np

from sis_gpu.graphs.graph import Graph, arcs_of, matrix, offsets, pattern, per_graph, subgraph


@per_graph
def _components(graph: Graph, kind: str) -> tuple[int, np.ndarray]:
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    arcs = matrix(graph, np.broadcast_to(1.0, len(graph.indices)))
    # One search shows a graph to be connected in a quarter of the time.
    if not graph.directed and len(breadth_first_order(arcs, 0, True, False)) == graph.nodes:
        return 1, np.zeros(graph.nodes, np.int32)
    return connected_components(arcs, connection=kind)


def components(graph: Graph, strong: bool = False) -> tuple[int, np.ndarray]:
    """The number of components, and that of each node. Direction counts only if `strong`."""
    # SciPy finds strong components without a transposed copy, and reads no values.
    return _components(graph, "strong" if strong or not graph.directed else "weak")


def largest_component(graph: Graph, strong: bool = False) -> np.ndarray:
    """A mask of its nodes; in a tie, of the component of the first node."""
    _, component = components(graph, strong)
    return component == component[np.argmax(np.bincount(component)[component])]


def giant_component(graph: Graph) -> Graph:
    """The largest (weakly) connected component."""
    count, _ = components(graph)
    if count == 1:
        return graph
    keep = largest_component(graph)
    notice = f"--giant keeps {keep.sum():,} of {graph.nodes:,} nodes, one of {count:,} components"
    return dataclasses.replace(subgraph(graph, keep), notices=(*graph.notices, notice))


def undirected(graph: Graph) -> Graph:
    """The graph without direction and weights."""
    if not graph.directed:
        return dataclasses.replace(graph, weights=None)
    both = (pattern(graph) + pattern(graph).T).tocsr()
    both.sort_indices()
    indptr, indices = offsets(np.diff(both.indptr)), both.indices.astype(np.int32)
    return Graph(indptr, indices, None, False, graph.labels)


def core_numbers(graph: Graph, up_to: float = math.inf) -> np.ndarray:
    """The highest k-core that each node lies in, at most `up_to`, ignoring direction."""
    graph = undirected(graph)
    degrees, left = graph.degrees.copy(), np.arange(graph.nodes)
    cores = np.full(graph.nodes, -1)
    while len(left) and (k := degrees[left].min()) < up_to:
        peeled = left[degrees[left] <= k]
        while len(peeled):
            cores[peeled] = k
            touched = graph.indices[arcs_of(graph.indptr, peeled)]
            touched, losses = np.unique(touched[cores[touched] < 0], return_counts=True)
            degrees[touched] -= losses
            peeled = touched[degrees[touched] <= k]
        left = left[cores[left] < 0]
    if len(left):
        cores[left] = up_to
    return cores


def in_degrees(graph: Graph) -> np.ndarray:
    return np.bincount(graph.indices, minlength=graph.nodes) if graph.directed else graph.degrees


def assortativity(graph: Graph) -> float | None:
    """Pearson's r of the out- and in-degree at an arc's ends; None if one is constant."""
    out, into = graph.degrees.astype(float), in_degrees(graph).astype(float)
    arcs = out.sum()
    if np.ptp(out[out > 0]) == 0 or np.ptp(into[into > 0]) == 0:
        return None
    x, y = out - out @ out / arcs, into - into @ into / arcs
    return float(x @ (pattern(graph) @ y) / math.sqrt((out @ x**2) * (into @ y**2)))
