"""The start of a search's points: the nodes of the graph's core from which infection grows fastest.

Whatever holds an epidemic first, such as a hub or a small group with heavy ties, is among them,
while random nodes can miss it. In a small component or a dead end they never lie.
"""

import dataclasses
from typing import Any

import numpy as np

from sis_gpu.graphs.graph import Graph, aggregated, matrix, per_graph, sources
from sis_gpu.graphs.immunity import core_of, open_graph, open_timeline
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.models.model import Model

# Multiplying by this, modulo 2³², scatters nodes that tie over a lattice.
_SCATTER = 0x9E3779B1
# After this many steps of the power iteration, a region that grows a tenth faster than another
# scores twice as high.
_GENERATIONS = 8
# A pair, however heavy its tie, has a growth below 1 in a generation. A group with this growth has
# cycles or a hub that can hold an epidemic.
_LASTING_GROWTH = 1.5
_MOST_DOUBLINGS = 40
_SMALL_PART = 0.25


@per_graph
def _core(graph: Graph) -> np.ndarray:
    return core_of(graph)


def core_size(graph: Graph) -> int:
    """The nodes of the largest strongly connected component."""
    return int(np.count_nonzero(_core(graph)))


def _power_iteration(offspring: Any, core: np.ndarray) -> tuple[np.ndarray, float]:
    """Nearly the leading eigenvector within the core, and its eigenvalue. The geometric mean of two
    successive vectors puts a hub above its leaves."""
    before = vector = core.astype(offspring.dtype)
    growths = []
    for _ in range(_GENERATIONS):
        before, vector = vector, core * (offspring @ vector)
        growths.append(max(float(vector.max()), 1e-30))
        vector /= growths[-1]
    return np.sqrt(before * vector), float(np.sqrt(growths[-1] * growths[-2]))


def _offspring(graph: Graph, weighted: bool) -> Any:
    """The chance that each arc transmits, at a λ where some group can first hold an epidemic."""
    arcs = open_graph(graph)
    rates = arcs.weights if weighted else None
    if graph.timeline:
        timeline = open_timeline(graph)
        arcs = aggregated(graph, timeline, timeline.weights if weighted else 1.0)
        rates = arcs.weights
    if graph.relative_mu is not None:
        rates = (1.0 if rates is None else rates) / graph.relative_mu[sources(arcs)]
    if rates is None or not len(rates):
        return matrix(arcs, np.ones(len(arcs.indices), np.float32))
    rates = rates / matrix(arcs, rates).sum(axis=1).max()
    for doublings in range(_MOST_DOUBLINGS):
        offspring = matrix(arcs, rates / (rates + 2.0**-doublings))
        if _power_iteration(offspring, _core(graph))[1] >= _LASTING_GROWTH:
            break
    return offspring


@per_graph
def _scores(graph: Graph, weighted: bool) -> tuple[np.ndarray, np.ndarray]:
    """Each node's entry in the leading eigenvector, and its strength."""
    offspring = _offspring(graph, weighted)
    return _power_iteration(offspring, _core(graph))[0], offspring.sum(axis=1)


@per_graph
def _leading_nodes(graph: Graph, weighted: bool) -> np.ndarray:
    nodes = np.flatnonzero(_core(graph))
    scatter, best_ranks = nodes * _SCATTER % 2**32, np.full(len(nodes), 2 * len(nodes))
    for turn, score in enumerate(_scores(graph, weighted)):
        # The upper bits of a positive float order it as it is, without its last digits.
        coarse = score[nodes].astype(np.float32).view(np.int32).astype(np.int64) >> 8
        order = np.argsort(scatter - (coarse << 32))
        best_ranks[order] = np.minimum(best_ranks[order], 2 * np.arange(len(nodes)) + turn)
    return nodes[np.argsort(best_ranks)].astype(np.int32)


def leading_nodes(graph: Graph, model: Model) -> np.ndarray:
    """The nodes of the core, taken in turns by their entry in the leading eigenvector, and by their
    own strength, which gives every hub its chance."""
    return _leading_nodes(graph, model.weighted or not model.discrete)


def is_localised(graph: Graph, model: Model) -> bool:
    """Whether the leading eigenvector's participation ratio is a small part of the core."""
    squares = _scores(graph, model.weighted or not model.discrete)[0].astype(float) ** 2
    return squares.sum() ** 2 < _SMALL_PART * core_size(graph) * (squares @ squares)


def started_at(graph: Graph, experiment: Experiment, point: Point) -> Experiment:
    if not point.start:
        return experiment
    leading = leading_nodes(graph, experiment.model)
    if experiment.model.discrete:
        # A group that is infected whole can recover whole in one step, so half of it is left out.
        is_taken = (leading - leading[0]).astype(np.int64) * _SCATTER % 2**32 < 2**31
        leading = leading[is_taken]
    nodes = tuple(leading[: point.start].tolist())
    return dataclasses.replace(experiment, initial_count=len(nodes), initial_nodes=nodes)
