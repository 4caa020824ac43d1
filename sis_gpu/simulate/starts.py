"""The start of a search's points: the best-connected nodes of the graph's core.

Whatever holds an epidemic first, a hub or a dense cluster, is among them, while a few random nodes
can miss it. In a small component or a dead end they never lie.
"""

import dataclasses

import numpy as np

from sis_gpu.graphs.graph import Graph, per_graph
from sis_gpu.graphs.immunity import core_of, open_graph
from sis_gpu.models.experiment import Experiment, Point

# Multiplying by this, modulo 2³², scatters nodes of one degree over a lattice.
_SCATTER = 0x9E3779B1


@per_graph
def core_by_degree(graph: Graph) -> np.ndarray:
    """The nodes of the largest strongly connected component, by falling out-degree."""
    nodes = np.flatnonzero(core_of(graph))
    keys = -open_graph(graph).degrees[nodes] * 2**32 + nodes * _SCATTER % 2**32
    return nodes[np.argsort(keys)].astype(np.int32)


def started_at(graph: Graph, experiment: Experiment, point: Point) -> Experiment:
    if not point.start:
        return experiment
    nodes = tuple(core_by_degree(graph)[: point.start].tolist())
    return dataclasses.replace(experiment, initial_count=len(nodes), initial_nodes=nodes)
