"""The NumPy backend."""

import numpy as np

from sis_gpu.backends.batch import (
    Batch,
    Capacity,
    EventProcess,
    MmcaStepper,
    Snapshot,
    Task,
    bin_count,
    bin_of,
)
from sis_gpu.backends.reference.events import ReferenceProcess
from sis_gpu.backends.reference.steps import ReferenceBatch
from sis_gpu.graphs.graph import Graph, edge_ends, reverse
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.models.streams import Purpose, random_block, stream_key, threshold


class NumpyBackend:
    name = description = "numpy"
    compiled = False
    outbreak_stride = 1

    def capacity(self, graph: Graph, experiment: Experiment, engine: str) -> Capacity:
        replicas = max(1, min(4096, 2**20 // graph.nodes))
        return Capacity(replicas, 120 * graph.nodes * replicas + 16 * len(graph.indices))

    def batch(
        self,
        graph: Graph,
        experiment: Experiment,
        task: Task,
        traced: bool = False,
        resume: Snapshot | None = None,
    ) -> Batch:
        return ReferenceBatch(graph, experiment, task, traced, resume)

    def percolate(
        self, graph: Graph, experiment: Experiment, task: Task
    ) -> tuple[np.ndarray, np.ndarray]:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        tails, heads, _ = edge_ends(graph)
        sums = np.zeros((task.replicas, len(task.points), 4), np.uint64)
        histogram = np.zeros((len(task.points), bin_count(graph)), np.int64)
        key, blocks = stream_key(experiment, Purpose.PERCOLATION), np.arange((len(tails) + 3) // 4)
        for row, sweep in zip(sums, range(task.first, task.end), strict=True):
            random = random_block(key, blocks, sweep, 0, 0).T.ravel()[: len(tails)] >> 1
            for i, point in enumerate(task.points):
                kept = random < threshold(experiment.model.beta(point.rate))
                bonds = coo_array(
                    (np.ones(kept.sum()), (tails[kept], heads[kept])), (graph.nodes,) * 2
                )
                clusters = np.bincount(connected_components(bonds, directed=False)[1])
                clusters = clusters[clusters <= (experiment.cutoff or graph.nodes)]
                sizes, counts = np.unique(clusters, return_counts=True)
                one, two, three = (int(counts @ sizes.astype(object) ** p) for p in (1, 2, 3))
                row[i] = one, two, three % 2**64, three >> 64
                np.add.at(histogram[i], bin_of(sizes), sizes * counts)
        return sums, histogram

    def process(
        self, graph: Graph, experiment: Experiment, point: Point, stationary: bool = False
    ) -> EventProcess:
        return ReferenceProcess(graph, experiment, point)

    def mmca(self, reach: Graph, reinfection: bool, balancing: bool) -> MmcaStepper:
        incoming = reverse(reach)
        linked = incoming.degrees > 0
        contact = 1.0 if incoming.weights is None else incoming.weights

        def advance(values: np.ndarray, beta: np.ndarray, mu: np.ndarray, steps: int) -> np.ndarray:
            """Eq. 8–10 of the npHMF paper, with the product q taken as a sum of logarithms."""
            result = np.empty_like(values)
            for i, p in enumerate(values):
                hit = np.zeros_like(p)
                for _ in range(steps):
                    with np.errstate(divide="ignore"):
                        escapes = np.log1p(-np.minimum(beta[i] * contact * p[incoming.indices], 1))
                    hit[linked] = -np.expm1(np.add.reduceat(escapes, incoming.indptr[:-1][linked]))
                    if balancing:
                        p = hit / (mu[i] + hit - reinfection * mu[i] * hit)
                    else:
                        p = (1 - p) * hit + (1 - mu[i]) * p + reinfection * mu[i] * p * hit
                result[i] = p
            return result

        return advance
