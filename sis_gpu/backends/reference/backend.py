"""The NumPy backend."""

from collections.abc import Iterator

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
from sis_gpu.backends.reference.invasion import outbreak_sizes
from sis_gpu.backends.reference.queue import ReferenceQueueBatch
from sis_gpu.backends.reference.steps import ReferenceBatch
from sis_gpu.graphs.graph import Graph, edge_ends, reverse
from sis_gpu.graphs.immunity import open_graph
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.models.streams import Purpose, random_block, stream_key, threshold


def _clusters(
    graph: Graph, experiment: Experiment, task: Task
) -> Iterator[tuple[int, int, np.ndarray]]:
    """Each sweep and point, and the cluster of every node there."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    tails, heads, _ = edge_ends(open_graph(graph))
    key, blocks = stream_key(experiment, Purpose.PERCOLATION), np.arange((len(tails) + 3) // 4)
    for sweep in range(task.first, task.end):
        random = random_block(key, blocks, sweep, 0, 0).T.ravel()[: len(tails)] >> 1
        for i, point in enumerate(task.points):
            kept = random < threshold(experiment.model.beta(point.rate))
            bonds = coo_array((np.ones(kept.sum()), (tails[kept], heads[kept])), (graph.nodes,) * 2)
            yield sweep, i, connected_components(bonds, directed=False)[1]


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
        if task.engine == "queue":
            return ReferenceQueueBatch(graph, experiment, task, traced, resume)
        return ReferenceBatch(graph, experiment, task, traced, resume)

    def invade(
        self, graph: Graph, experiment: Experiment, task: Task, blocks: int
    ) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        sums = np.zeros((len(task.points), 4, blocks), object)
        histogram = np.zeros((len(task.points), bin_count(graph)), np.int64)
        for replica, sizes in enumerate(outbreak_sizes(graph, experiment, task), task.first):
            counted = np.flatnonzero(sizes <= (experiment.cutoff or graph.nodes))
            powers = sizes[counted, None].astype(object) ** np.arange(4, dtype=object)
            sums[counted, :, replica % blocks] += powers
            histogram[counted, bin_of(sizes[counted])] += 1
            yield replica + 1, sums, histogram

    def percolate(
        self, graph: Graph, experiment: Experiment, task: Task
    ) -> tuple[np.ndarray, np.ndarray]:
        sums = np.zeros((task.replicas, len(task.points), 4), np.uint64)
        histogram = np.zeros((len(task.points), bin_count(graph)), np.int64)
        for sweep, point, cluster_of in _clusters(graph, experiment, task):
            clusters = np.bincount(cluster_of)
            clusters = clusters[clusters <= (experiment.cutoff or graph.nodes)]
            sizes, counts = np.unique(clusters, return_counts=True)
            one, two, three = (int(counts @ sizes.astype(object) ** p) for p in (1, 2, 3))
            sums[sweep - task.first, point] = one, two, three % 2**64, three >> 64
            np.add.at(histogram[point], bin_of(sizes), sizes * counts)
        return sums, histogram

    def percolate_by_node(self, graph: Graph, experiment: Experiment, task: Task) -> np.ndarray:
        sums = np.zeros((graph.nodes, 2), np.uint64)
        for _, _, cluster_of in _clusters(graph, experiment, task):
            others = (np.bincount(cluster_of)[cluster_of] - 1).astype(np.uint64)
            sums += np.stack((others, others**2), axis=1)
        return sums

    def process(
        self,
        graph: Graph,
        experiment: Experiment,
        point: Point,
        stationary: bool = False,
        logging: bool = False,
    ) -> EventProcess:
        return ReferenceProcess(graph, experiment, point, logging)

    def mmca(self, reach: Graph, reinfection: bool, balancing: bool) -> MmcaStepper:
        incoming = reverse(reach)
        linked = incoming.degrees > 0
        contact = 1.0 if incoming.weights is None else incoming.weights
        relative_mu = 1.0 if reach.relative_mu is None else reach.relative_mu

        def advance(values: np.ndarray, beta: np.ndarray, mu: np.ndarray, steps: int) -> np.ndarray:
            """Eq. 8–10 of the npHMF paper, with the product q taken as a sum of logarithms."""
            result = np.empty_like(values)
            for i, p in enumerate(values):
                hit, own = np.zeros_like(p), mu[i] * relative_mu
                for _ in range(steps):
                    with np.errstate(divide="ignore"):
                        escapes = np.log1p(-np.minimum(beta[i] * contact * p[incoming.indices], 1))
                    hit[linked] = -np.expm1(np.add.reduceat(escapes, incoming.indptr[:-1][linked]))
                    if balancing:
                        p = hit / (own + hit - reinfection * own * hit)
                    else:
                        p = (1 - p) * hit + (1 - own) * p + reinfection * own * p * hit
                result[i] = p
            return result

        return advance
