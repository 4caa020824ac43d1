"""Batches on the CPU, with the state in NumPy arrays between calls."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from sis_gpu.backends import packing
from sis_gpu.backends.batch import Capacity, Snapshot, Task, pack_state, trace_words
from sis_gpu.backends.queue import QueueBatch
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Experiment
from sis_gpu.models.probabilities import arcs_in_use, has_trials, stay_thresholds

# Points share a dense batch, and with it their random numbers, while it takes less than this.
_SHARING_BYTES = 2**26
# The thresholds of arcs are read four at a time.
_TRIALS_PADDING = 3


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """Zeros that start on a cache line."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


class CpuBatch:
    """`modules` are the compiled kernels that may serve, narrowest first."""

    _pack: Callable[[Graph, Experiment, Task], tuple[np.ndarray, np.ndarray]]

    def __init__(
        self,
        modules: list[Any],
        graph: Graph,
        experiment: Experiment,
        task: Task,
        traced: bool,
        resume: Snapshot | None,
    ) -> None:
        self.graph, self.experiment, self.task, self.traced = graph, experiment, task, traced
        self.module = self._choose(modules)
        self.plan, self.table = self._pack(graph, experiment, task)
        self.listed = packing.listed_nodes(graph, experiment)
        self._records, self._histogram = packing.padded_tallies(graph, experiment, task, resume)
        self.step = resume.step if resume else 0
        self._start(resume)

    @staticmethod
    def capacity(modules: list[Any], graph: Graph, experiment: Experiment) -> Capacity:
        raise NotImplementedError

    def _choose(self, modules: list[Any]) -> Any:
        return modules[-1]

    def state(self) -> np.ndarray:
        raise NotImplementedError

    def removed(self) -> np.ndarray:
        raise NotImplementedError

    def _start(self, resume: Snapshot | None) -> None:
        raise NotImplementedError

    def _run(self, until: int, *outputs: np.ndarray) -> None:
        raise NotImplementedError

    def advance(self, until: int) -> np.ndarray | None:
        rows = until - self.step if self.traced else 0
        shape = rows, len(self.task.points), 32 * self.task.words, trace_words(self.experiment)
        trace = np.zeros(shape, np.uint32)
        self._run(until, self._records.view(np.uint64), self._histogram, trace)
        self.step = until
        return trace[:, :, self.task.lanes] if self.traced else None

    def records(self) -> np.ndarray:
        return self._records[:, self.task.lanes]

    def histogram(self) -> np.ndarray:
        return self._histogram


class DenseBatch(CpuBatch):
    _pack = staticmethod(packing.pack_dense)

    @staticmethod
    def capacity(modules: list[Any], graph: Graph, experiment: Experiment) -> Capacity:
        replicas = 32 * modules[-1].WIDTH
        each = packing.dense_height(graph, experiment) * (replicas // 4 + 4)
        points = max(1, min(modules[-1].MOST_POINTS, _SHARING_BYTES // each))
        return Capacity(replicas, memory=points * each, lanes=points * replicas, points=points)

    def _choose(self, modules: list[Any]) -> Any:
        return next(module for module in modules if self.task.words <= module.WIDTH)

    def _start(self, resume: Snapshot | None) -> None:
        self.rows = packing.sorted_graph(self.graph)
        shape = (
            2,
            packing.dense_height(self.graph, self.experiment),
            len(self.task.points),
            self.module.WIDTH,
        )
        self.now, self.next = aligned_zeros(shape, np.uint32)
        if resume is None:
            self.module.start_dense(self.plan, self.listed, self.rows.rows, self.now)
        else:
            self.now[:, :, : self.task.words] = packing.dense_rows(self.graph, resume)

    def _run(self, until: int, *outputs: np.ndarray) -> None:
        graph = self.rows.indptr, self.rows.indices, self.rows.names
        self.module.advance_dense(
            self.plan, *graph, self.table, self.step, until, self.now, self.next, *outputs
        )
        if (until - self.step) % 2:
            self.now, self.next = self.next, self.now

    def state(self) -> np.ndarray:
        return self.now[self.rows.rows, :, : self.task.words]

    def removed(self) -> np.ndarray:
        return self.now[self.graph.nodes :][self.rows.rows, :, : self.task.words]


class SparseBatch(CpuBatch):
    _pack = staticmethod(packing.pack_sparse)

    @staticmethod
    def capacity(modules: list[Any], graph: Graph, experiment: Experiment) -> Capacity:
        # The thresholds of the arcs, and the numbers that they are made from.
        trials = 28 * len(graph.indices) * has_trials(experiment.model)
        if experiment.outbreaks:
            replicas = max(1, min(2**16, int(2**29 * experiment.model.mu) // graph.nodes))
            return Capacity(replicas, memory=16 * max(graph.nodes, 2**22) + 400 * replicas + trials)
        # Between calls, a replica is a list of its infected.
        replicas = max(1, min(128, 2**22 // graph.nodes))
        return Capacity(
            replicas, memory=16 * max(graph.nodes, 2**19) + 8 * replicas * graph.nodes + trials
        )

    def _start(self, resume: Snapshot | None) -> None:
        self.offsets, self.nodes = np.zeros(0, np.int64), np.zeros(0, np.uint32)
        trials = packing.trial_tables(self.graph, self.experiment, self.task)[0]
        self.trials = np.pad(trials, (0, _TRIALS_PADDING)) if len(trials) else trials
        if resume:
            self.offsets, self.nodes = packing.sparse_lists(resume, self.task)

    def _run(self, until: int, *outputs: np.ndarray) -> None:
        model = self.experiment.model
        self.offsets, self.nodes = self.module.advance_sparse(
            self.plan,
            *packing.out_arcs(arcs_in_use(self.graph, model), model.contacts > 0),
            self.trials,
            stay_thresholds(self.graph, model.mu),
            self.table,
            self.listed,
            self.offsets,
            self.nodes,
            self.step,
            until,
            self.traced,
            *outputs,
        )

    def _bits(self, removed: bool) -> np.ndarray:
        if len(self.offsets) == 0:
            self.advance(self.step)
        lengths = np.diff(self.offsets)
        lanes = np.repeat(np.arange(32 * self.task.words)[self.task.lanes], lengths)
        nodes = self.nodes % packing.DORMANT
        if self.experiment.model.waning:
            first_removed = self.offsets[:-1] + self.records()["infected"][0].astype(np.int64)
            chosen = (np.arange(len(nodes)) >= np.repeat(first_removed, lengths)) == removed
            nodes, lanes = nodes[chosen], lanes[chosen]
        return pack_state(nodes, lanes, (self.graph.nodes, self.task.words))[:, None]

    def state(self) -> np.ndarray:
        return self._bits(removed=False)

    def removed(self) -> np.ndarray:
        return self._bits(removed=True)


class CpuQueueBatch(QueueBatch):
    def __init__(
        self,
        module: Any,
        graph: Graph,
        experiment: Experiment,
        task: Task,
        traced: bool,
        resume: Snapshot | None,
    ) -> None:
        super().__init__(graph, experiment, task, traced, resume)
        self.kernel = getattr(module, self.work)

    def _launch(self, start: int, until: int) -> None:
        self.kernel(*vars(self.tables).values(), *self.outputs, self.threads, start, until)


BATCHES: dict[str, type[CpuBatch]] = {"dense": DenseBatch, "sparse": SparseBatch}
