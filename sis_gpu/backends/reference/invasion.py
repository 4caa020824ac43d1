"""The invasion engine's rule in plain Python. kernels/cpu/invasion.h explains it."""

import heapq
import itertools
from collections.abc import Iterator

import numpy as np

from sis_gpu.backends.batch import Task
from sis_gpu.backends.invasion import InvasionTables, invasion_tables
from sis_gpu.backends.reference.steps import initial_status
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Experiment
from sis_gpu.models.laws import Law
from sis_gpu.models.streams import single_block
from sis_gpu.models.waits import UNIT, exponential, geometric


def _period(tables: InvasionTables, node: int, random: int) -> float:
    if len(tables.law):
        thresholds, values = tables.law.astype(np.int64).reshape(2, -1)
        return Law(thresholds, values, unit=1).draw(random) * tables.mean_periods[0]
    if len(scales := tables.period_scales):
        return 1 + geometric(random, int(scales[node % len(scales)]))
    return exponential(random) / UNIT * tables.mean_periods[node % len(tables.mean_periods)]


def _openings(tables: InvasionTables, node: int, replica: int) -> Iterator[tuple[float, int]]:
    """The hazards at which a node's arcs open, up to the highest point's, and those arcs."""
    begin, end = tables.indptr[node : node + 2].tolist()
    low, high = tables.key.tolist()
    blocks = (single_block((low, high), node, replica, 0, draw) for draw in itertools.count())
    words = itertools.chain.from_iterable(blocks)
    period, weighted = _period(tables, node, next(words)), len(tables.weights) > 0
    rate, hazard = period * (tables.strengths[node] if weighted else end - begin), 0.0
    for _ in range(begin, end):
        hazard += exponential(next(words)) * (1 / rate)
        if hazard > tables.hazards[-1]:
            return
        if weighted:
            offset = np.searchsorted(tables.shares[begin : end - 1], next(words) >> 1, side="right")
        else:
            offset = next(words) * (end - begin) >> 32
        yield hazard, begin + int(offset)
    for arc in range(begin, end):
        own = hazard + exponential(next(words)) / (
            period * (tables.weights[arc] if weighted else 1)
        )
        if own <= tables.hazards[-1]:
            yield own, arc


def outbreak_sizes(graph: Graph, experiment: Experiment, task: Task) -> Iterator[np.ndarray]:
    """For each replica, its outbreak's size at each point, by Prim's algorithm."""
    tables = invasion_tables(graph, experiment, task)
    starts = initial_status(graph, experiment, task)
    for replica, status in enumerate(starts.T, task.first):
        frontier = [(0.0, node) for node in np.flatnonzero(status).tolist()]
        reached: dict[int, float] = {}
        while frontier:
            needed, node = heapq.heappop(frontier)
            if node in reached:
                continue
            reached[node] = needed
            for hazard, arc in _openings(tables, node, replica):
                heapq.heappush(frontier, (max(needed, hazard), int(tables.indices[arc])))
        yield np.searchsorted(list(reached.values()), tables.hazards, side="right")
