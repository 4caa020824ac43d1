"""The CPU backend: kernels/ compiled for each instruction set, picked at run time."""

import importlib
import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from sis_gpu.backends import packing, queue
from sis_gpu.backends.batch import (
    Batch,
    Capacity,
    EventProcess,
    MmcaStepper,
    Snapshot,
    Task,
    bin_count,
)
from sis_gpu.backends.cpu.batches import BATCHES, CpuQueueBatch, aligned_zeros
from sis_gpu.backends.cpu.events import process_arguments
from sis_gpu.backends.invasion import invasion_tables
from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.graph import Graph, edge_ends, per_graph
from sis_gpu.graphs.immunity import open_graph
from sis_gpu.models.experiment import MAX_STEPS, Experiment, Point
from sis_gpu.models.streams import Purpose, stream_key, threshold

_VECTOR_BITS = {"portable": 128, "avx2": 256, "avx512": 512}
# The nodes that outbreaks may reach between two pauses.
_INVASION_BUDGET = 2**21


def _module(name: str) -> Any:
    return importlib.import_module(f"sis_gpu_kernels._{name}")


def instruction_sets() -> list[str]:
    """The instruction sets that are built and that this processor runs, narrowest first."""
    try:
        base = _module("base")
    except ImportError:
        return []
    return [name for name, bits in _VECTOR_BITS.items() if bits == 128 or base.supports(bits)]


@per_graph
def _edge_pairs(graph: Graph) -> np.ndarray:
    return np.stack(edge_ends(open_graph(graph))[:2], axis=1).view(np.uint32)


class CpuBackend:
    """`SIS_GPU_ISA` forces one instruction set; otherwise a batch takes the narrowest it fits."""

    name = "cpu"
    compiled = True
    outbreak_stride = MAX_STEPS  # an outbreak that has ended costs nothing

    def __init__(self, instruction_set: str | None = None) -> None:
        usable = instruction_sets()
        forced = instruction_set or os.environ.get("SIS_GPU_ISA")
        if forced and forced not in usable:
            raise InputError(
                f"SIS_GPU_ISA={quote(forced)} cannot run here; choose from {', '.join(usable)}"
            )
        self.modules = [_module(name) for name in ([forced] if forced else usable)]
        self.description = f"cpu ({forced or usable[-1]})"

    def capacity(self, graph: Graph, experiment: Experiment, engine: str) -> Capacity:
        if engine == "queue":
            return queue.host_capacity(graph, experiment)
        return BATCHES[engine].capacity(self.modules, graph, experiment)

    def batch(
        self,
        graph: Graph,
        experiment: Experiment,
        task: Task,
        traced: bool = False,
        resume: Snapshot | None = None,
    ) -> Batch:
        if task.engine == "queue":
            return CpuQueueBatch(self.modules[-1], graph, experiment, task, traced, resume)
        return BATCHES[task.engine](self.modules, graph, experiment, task, traced, resume)

    def invade(
        self, graph: Graph, experiment: Experiment, task: Task, blocks: int
    ) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        tables = vars(invasion_tables(graph, experiment, task))
        # OutbreakSums in kernels/cpu/invasion.h, whose last two fields have two words each.
        words = aligned_zeros((blocks, len(task.points), 6), np.uint64)
        histogram = np.zeros((len(task.points), bin_count(graph)), np.uint64)
        replica, cutoff = task.first, experiment.cutoff or graph.nodes
        while replica < task.end:
            replica = self.modules[-1].invade(
                **tables,
                cutoff=cutoff,
                first=replica,
                budget=_INVASION_BUDGET,
                sums=words,
                histogram=histogram,
            )
            sums = words[..., [0, 1, 2, 4]].astype(object)
            sums[..., 2:] += words[..., [3, 5]].astype(object) << 64
            yield replica, sums.transpose(1, 2, 0), histogram

    def percolate(
        self, graph: Graph, experiment: Experiment, task: Task
    ) -> tuple[np.ndarray, np.ndarray]:
        sums = np.zeros((task.replicas, len(task.points), 4), np.uint64)
        changes = np.zeros((len(task.points), bin_count(graph)), np.int64)
        changes[0, 1] = graph.nodes * task.replicas
        self.modules[-1].percolate(
            graph.nodes,
            _edge_pairs(graph),
            threshold([experiment.model.beta(point.rate) for point in task.points]),
            np.array(stream_key(experiment, Purpose.PERCOLATION), np.uint32),
            task.first,
            task.end,
            experiment.cutoff or graph.nodes,
            sums,
            changes,
        )
        return sums, np.cumsum(changes, axis=0)

    def percolate_by_node(self, graph: Graph, experiment: Experiment, task: Task) -> np.ndarray:
        sums = np.zeros((graph.nodes, 2), np.uint64)
        limit = int(threshold(experiment.model.beta(task.points[0].rate)))
        key = np.array(stream_key(experiment, Purpose.PERCOLATION), np.uint32)
        self.modules[-1].percolate_by_node(
            _edge_pairs(graph), limit, key, task.first, task.end, sums
        )
        return sums

    def process(
        self,
        graph: Graph,
        experiment: Experiment,
        point: Point,
        stationary: bool = False,
        logging: bool = False,
    ) -> EventProcess:
        arguments = process_arguments(graph, experiment, point, stationary, logging)
        return _module("base").Process(*arguments)

    def mmca(self, reach: Graph, reinfection: bool, balancing: bool) -> MmcaStepper:
        size, rows = self.modules[-1].TILE, packing.sorted_graph(reach)
        weights = np.zeros(0) if rows.weights is None else rows.weights
        own_mu = np.zeros(0) if reach.relative_mu is None else reach.relative_mu[rows.names]
        fixed = rows.indptr, rows.indices, rows.rows, weights, own_mu, reinfection, balancing
        work = aligned_zeros((2, reach.nodes, size), np.float64)

        def advance(values: np.ndarray, beta: np.ndarray, mu: np.ndarray, steps: int) -> np.ndarray:
            after = np.empty(values.shape)
            for at in range(0, len(values), size):
                tile = slice(at, at + size)
                # A narrower vector means fewer bytes to fetch for each neighbour.
                fitting = (m for m in self.modules if 2 * len(beta[tile]) <= m.WIDTH)
                module = next(fitting, self.modules[-1])
                module.advance_mmca(
                    *fixed, beta[tile], mu[tile], steps, values[tile], after[tile], work
                )
            return after

        return advance
