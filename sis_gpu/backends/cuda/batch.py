"""A batch on a GPU. The clock and the tallies stay on the device, and steps replay as a graph."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sis_gpu.backends import packing
from sis_gpu.backends.batch import RECORD, Snapshot, Task, trace_words
from sis_gpu.backends.cuda.device import NULL, Device, over_table
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Experiment

# Steps in one CUDA graph; even, so that the two state buffers end where they began.
REPLAY = 16
TRACE_ROWS = 4 * REPLAY
# The claims of a random start take at most this share of the memory, and this many bytes.
_CLAIM_SHARE, _CLAIM_BYTES = 1 / 16, 2**28
u32 = np.uint32


class Launch(NamedTuple):
    kernel: Any
    grid: tuple[int, ...]
    block: tuple[int, ...]
    arguments: tuple[Any, ...]

    def __call__(self) -> None:
        self.kernel(self.grid, self.block, self.arguments)


def claiming_replicas(graph: Graph, experiment: Experiment, memory: int) -> int:
    """The replicas whose start is drawn at once, in 4 bytes a node; 0 if picks cannot collide."""
    if experiment.initial_nodes or experiment.initial_count == 1:
        return 0
    return max(1, int(min(_CLAIM_SHARE * memory, _CLAIM_BYTES)) // (4 * graph.nodes))


class CudaBatch:
    """What comes in pairs has one for each of the two buffers that take turns to hold the state."""

    module: str
    _pack: Callable[[Graph, Experiment, Task], tuple[np.ndarray, np.ndarray]]

    def __init__(
        self,
        device: Device,
        graph: Graph,
        experiment: Experiment,
        task: Task,
        traced: bool,
        resume: Snapshot | None,
    ) -> None:
        self.device, self.graph, self.task, self.traced = device, graph, task, traced
        self.experiment, self.step = experiment, resume.step if resume else 0
        self.columns = len(task.points) * task.words
        self.lanes = 32 * self.columns
        self.traced_shape = self.lanes, trace_words(experiment)
        plan, tables = self._pack(graph, experiment, task)
        records, histogram = packing.padded_tallies(graph, experiment, task, resume)
        # A lane with nobody infected is not tallied.
        for row, (first, end) in zip(records["infected"], task.ranges, strict=True):
            row[: first - task.origin] = row[end - task.origin :] = 0
        with device.active():
            self.plan = device.upload(plan)
            self.tables = device.upload(tables)
            self._records = device.upload(records.view(np.uint64))
            self._histogram = device.upload(histogram)
            self.clocks = device.zeros((2, 2), u32)
            self.trace: Any = (
                device.zeros((TRACE_ROWS, *self.traced_shape), u32) if traced else NULL
            )
            self._start(records, resume)
            self.launches = [self._step_launches(0), self._step_launches(1)]
        self.current = 0
        self.replays: dict[int, Any] = {}

    @staticmethod
    def lane_bytes(graph: Graph, experiment: Experiment) -> int:
        """The device memory of the engine's own arrays."""
        raise NotImplementedError

    def state(self) -> np.ndarray:
        raise NotImplementedError

    def removed(self) -> np.ndarray:
        raise NotImplementedError

    def _start(self, records: np.ndarray, resume: Snapshot | None) -> None:
        raise NotImplementedError

    def _step_launches(self, current: int) -> list[Launch]:
        raise NotImplementedError

    def _launch(self, name: str, rows: int, columns: int, *arguments: Any) -> Launch:
        grid, block = over_table(rows, columns)
        return Launch(self.device.kernel(self.module, name), grid, block, (self.plan, *arguments))

    def _draw_start(self, state: Any, rows: Any = NULL, lists: Any = NULL) -> None:
        """Draw the nodes that are infected at first, once for each replica and for all its
        points."""
        device, task, experiment = self.device, self.task, self.experiment
        listed = device.upload(packing.listed_nodes(self.graph, experiment))
        claiming = min(claiming_replicas(self.graph, experiment, device.memory), task.replicas)
        claims = device.empty((claiming, self.graph.nodes), u32) if claiming else NULL
        at_once = claiming or task.replicas
        for first in range(task.first, task.end, at_once):
            end = min(task.end, first + at_once)
            if claiming:
                device.clear(claims)
            arguments = u32(first), u32(end), listed, rows, claims, state, lists
            self._launch("start_lanes", experiment.initial_count, end - first, *arguments)()

    def _ending(self, current: int) -> tuple[Any, ...]:
        """The first arguments of a step's last kernel."""
        clocks = self.clocks[current], self.clocks[1 - current]
        return *clocks, self._records, self._histogram, self.trace

    def _take_steps(self, count: int) -> None:
        for _ in range(count):
            for launch in self.launches[self.current]:
                launch()
            self.current ^= 1

    def _run(self, count: int) -> None:
        self.device.write(self.clocks, np.full((2, 2), self.step, u32))
        if count >= REPLAY and self.current not in self.replays:
            self.device.stream.begin_capture()
            try:
                self._take_steps(REPLAY)
            finally:
                self.replays[self.current] = self.device.stream.end_capture()
        for _ in range(count // REPLAY):
            self.replays[self.current].launch(self.device.stream)
        self._take_steps(count % REPLAY)
        self.device.stream.synchronize()
        self.step += count

    def advance(self, until: int) -> np.ndarray | None:
        with self.device.active():
            if not self.traced:
                self._run(until - self.step)
                return None
            parts = [np.zeros((0, *self.traced_shape), u32)]
            while count := min(TRACE_ROWS, until - self.step):
                self._run(count)
                parts.append(self.trace[:count].get())
        shape = -1, len(self.task.points), 32 * self.task.words, self.traced_shape[1]
        return np.concatenate(parts).reshape(shape)[:, :, self.task.lanes]

    def _fetch(self, array: Any) -> np.ndarray:
        with self.device.active():
            return array.get()

    def records(self) -> np.ndarray:
        return self._fetch(self._records).view(RECORD)[:, self.task.lanes]

    def histogram(self) -> np.ndarray:
        return self._fetch(self._histogram)
