"""The immune nodes of a graph: choosing them, and the network that they leave."""

import dataclasses

import numpy as np

from sis_gpu.graphs.graph import Graph, matrix, offsets, per_graph
from sis_gpu.graphs.structure import components, largest_component
from sis_gpu.graphs.timeline import Timeline

# Entries of an eigenvector tie if they agree in this many decimals of the largest.
_VECTOR_DECIMALS = 7


@per_graph
def pool_of(graph: Graph) -> np.ndarray:
    """The nodes that are not immune."""
    everyone = np.arange(graph.nodes, dtype=np.uint32)
    return everyone if graph.immune is None else everyone[~graph.immune]


def pool_size(graph: Graph) -> int:
    return graph.nodes if graph.immune is None else len(pool_of(graph))


@per_graph
def _without_immune_arcs(graph: Graph) -> Graph | None:
    assert graph.immune is not None
    usable = np.repeat(~graph.immune, graph.degrees) & ~graph.immune[graph.indices]
    if usable.all():
        return None
    return dataclasses.replace(
        graph,
        indptr=offsets(usable)[graph.indptr],
        indices=graph.indices[usable],
        weights=None if graph.weights is None else graph.weights[usable],
    )


def open_graph(graph: Graph) -> Graph:
    """The same nodes, with only the arcs that an infection can take."""
    return graph if graph.immune is None else _without_immune_arcs(graph) or graph


@per_graph
def open_timeline(graph: Graph) -> Timeline:
    """The timeline with only those contacts that an infection can take."""
    assert graph.timeline is not None
    return graph.timeline if graph.immune is None else graph.timeline.among(~graph.immune)


def count_pieces(graph: Graph, strong: bool = False) -> int:
    """The components that the nodes which are not immune fall into."""
    return components(open_graph(graph), strong)[0] - (graph.nodes - pool_size(graph))


def core_of(graph: Graph) -> np.ndarray:
    """A mask of the largest of those, where direction counts."""
    core = largest_component(open_graph(graph), strong=True)
    if graph.immune is not None and graph.immune[core].any():  # all are single nodes
        return np.arange(graph.nodes) == pool_of(graph)[0]
    return core


def immune_labels(graph: Graph) -> list[object]:
    return [] if graph.immune is None else graph.labels[graph.immune].tolist()


def _acquaintance(graph: Graph, uniform: np.ndarray) -> np.ndarray:
    """Random nodes name a random neighbour, again and again. The order in which nodes are first
    named is that of exponential waits, each at the rate at which the node is named."""
    shares = np.repeat(1 / np.maximum(graph.degrees, 1), graph.degrees)
    rates = matrix(graph, shares).T @ np.ones(graph.nodes)
    return rates / -np.log(uniform)


def _eigenvector(graph: Graph) -> np.ndarray:
    from sis_gpu.graphs.spectra import leading_eigenpair

    adjacency = graph.adjacency()
    vector = leading_eigenpair(adjacency + adjacency.T if graph.directed else adjacency, True)[1]
    return np.round(vector / vector.max(), _VECTOR_DECIMALS)


def immunization_order(graph: Graph, strategy: str, uniform: np.ndarray) -> np.ndarray:
    """All nodes, the most urgent first. `uniform` is (2, nodes), with numbers in (0, 1)."""
    priorities = []
    if strategy == "degree":
        priorities = [graph.degrees]
    elif strategy == "eigenvector":
        priorities = [graph.degrees, _eigenvector(graph)]
    elif strategy == "acquaintance":
        priorities = [_acquaintance(graph, uniform[1])]
    return np.lexsort([uniform[0], *priorities])[::-1]
