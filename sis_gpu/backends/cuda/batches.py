"""Batches on a GPU. The clock and the tallies stay on the device, and steps replay as a graph."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sis_gpu.backends import packing
from sis_gpu.backends.batch import (
    RECORD,
    BatchTooLarge,
    Snapshot,
    Task,
    unpack_state,
)
from sis_gpu.backends.cuda.device import NULL, Device, over_list, over_table
from sis_gpu.backends.packing import PIECE, PIECE_PLANES
from sis_gpu.graphs.graph import Graph, offsets, per_graph
from sis_gpu.models.experiment import Experiment

# Steps in one CUDA graph; even, so that the two state buffers end where they began.
REPLAY = 16
TRACE_ROWS = 4 * REPLAY
# Pieces that one thread adds up when counting the infected.
SPAN = 32
# The second grid dimension holds 65,535 blocks of 32 lanes.
MAX_LANES = 2**20
_PLANES = (2, 4, 8)
u32 = np.uint32
# A kernel, its grid and block, and its arguments.
Launch = tuple[Any, tuple[tuple[int, ...], tuple[int, ...]], tuple[Any, ...]]


class Needs(NamedTuple):
    """The device memory of an engine's own arrays, and the most lanes that it has room for."""

    fixed: int
    per_lane: int
    lanes: int = MAX_LANES


class CudaBatch:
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
        plan, tables = self._pack(graph, experiment, task)
        records, histogram = packing.padded_tallies(graph, experiment, task, resume)
        with device.active():
            self.plan = device.upload(plan)
            self.tables = device.upload(tables)
            self.listed = device.upload(np.array(experiment.initial_nodes, u32))
            self._records = device.upload(records.view(np.uint64))
            self._histogram = device.upload(histogram)
            self.clock = device.zeros(3, u32)
            self.counts = device.zeros(self.lanes, u32)
            self.revived = device.zeros(self.columns, u32)
            self.trace: Any = device.zeros((TRACE_ROWS, self.lanes, 2), u32) if traced else NULL
            self._start(resume.state if resume else None)
            # One list of launches for each of the two buffers that can hold the state.
            self.launches = [self._step_launches(0), self._step_launches(1)]
        self.current = 0
        self.replays: dict[int, Any] = {}

    @staticmethod
    def needs(graph: Graph, experiment: Experiment, memory: int) -> Needs:
        raise NotImplementedError

    def state(self) -> np.ndarray:
        raise NotImplementedError

    def _start(self, state: np.ndarray | None) -> None:
        raise NotImplementedError

    def _step_launches(self, current: int) -> list[Launch]:
        raise NotImplementedError

    def _check(self, clock: np.ndarray) -> None:
        """Raise BatchTooLarge if the steps so far are void."""

    def _launch(self, name: str, shape: Any, *arguments: Any) -> Launch:
        return self.device.kernel(self.module, name), shape, (self.plan, *arguments)

    def _end_steps(self) -> Launch:
        tallies = self._records, self._histogram, self.revived, self.trace
        return self._launch("end_steps", over_list(self.lanes), self.clock, self.counts, *tallies)

    @staticmethod
    def _enqueue(launches: list[Launch]) -> None:
        for kernel, (grid, block), arguments in launches:
            kernel(grid, block, arguments)

    def _take_steps(self, count: int) -> None:
        for _ in range(count):
            self._enqueue(self.launches[self.current])
            self.current ^= 1

    def _run(self, count: int) -> None:
        self.clock.set(np.array([self.step, self.step, 0], u32))
        if count >= REPLAY and self.current not in self.replays:
            self.device.stream.begin_capture()
            try:
                self._take_steps(REPLAY)
            finally:
                self.replays[self.current] = self.device.stream.end_capture()
        for _ in range(count // REPLAY):
            self.replays[self.current].launch(self.device.stream)
        self._take_steps(count % REPLAY)
        self._check(self.clock.get())
        self.step += count

    def advance(self, until: int) -> np.ndarray | None:
        with self.device.active():
            if not self.traced:
                self._run(until - self.step)
                return None
            parts = [np.zeros((0, self.lanes, 2), u32)]
            while count := min(TRACE_ROWS, until - self.step):
                self._run(count)
                parts.append(self.trace[:count].get())
        shape = -1, len(self.task.points), 32 * self.task.words, 2
        return np.concatenate(parts).reshape(shape)[:, :, self.task.lanes]

    def _fetch(self, array: Any) -> np.ndarray:
        with self.device.active():
            return array.get()

    def records(self) -> np.ndarray:
        return self._fetch(self._records).view(RECORD)[:, self.task.lanes]

    def histogram(self) -> np.ndarray:
        return self._fetch(self._histogram)


@per_graph
def hub_pieces(graph: Graph) -> tuple[int, np.ndarray, np.ndarray]:
    """The first row too long for one thread; where such rows are cut; each one's first piece."""
    indptr = packing.sorted_graph(graph).indptr
    degrees = np.diff(indptr)
    first = int(np.searchsorted(degrees, 2 ** _PLANES[-1]))
    owned = offsets(-(-degrees[first:] // PIECE))
    hubs = np.repeat(np.arange(len(owned) - 1), np.diff(owned))
    cuts = indptr[first + hubs] + PIECE * (np.arange(len(hubs)) - owned[hubs])
    return first, np.append(cuts, indptr[-1]), owned.astype(u32)


def piece_count(graph: Graph) -> int:
    """Pieces of hub rows, and later in the step pieces of the node list, share one buffer."""
    return max(len(hub_pieces(graph)[1]) - 1, -(-graph.nodes // PIECE))


@per_graph
def _dense_arrays(graph: Graph, device: Device) -> list[Any]:
    rows = packing.sorted_graph(graph)
    arrays = rows.indptr, rows.indices, rows.names, rows.rows, *hub_pieces(graph)[1:]
    return [device.upload(array) for array in arrays]


class DenseBatch(CudaBatch):
    module = "dense"
    _pack = staticmethod(packing.pack_dense)

    @staticmethod
    def needs(graph: Graph, experiment: Experiment, memory: int) -> Needs:
        pieces = piece_count(graph) * PIECE_PLANES // 8
        return Needs(fixed=0, per_lane=graph.nodes // 4 + pieces + 1)

    def _start(self, state: np.ndarray | None) -> None:
        device, shape = self.device, (self.graph.nodes, self.columns)
        self.pieces = device.zeros((piece_count(self.graph), PIECE_PLANES, self.columns), u32)
        self.buffers = [device.zeros(shape, u32), device.zeros(shape, u32)]
        if state is None:
            rows = _dense_arrays(self.graph, device)[3]
            start = "dense_start", over_list(self.lanes), self.listed, rows, self.buffers[0]
            self._enqueue([self._launch(*start)])
        else:
            self.buffers[0].set(state[packing.sorted_graph(self.graph).names].reshape(shape))

    def _step_launches(self, current: int) -> list[Launch]:
        indptr, indices, names, _, cuts, owned = _dense_arrays(self.graph, self.device)
        state, following = self.buffers[current], self.buffers[1 - current]
        update = names, self.tables, state, following
        degrees = np.diff(packing.sorted_graph(self.graph).indptr)
        launches, begin = [], 0

        def launch(name: str, rows: int, *arguments: Any) -> None:
            if rows:
                launches.append(self._launch(name, over_table(rows, self.columns), *arguments))

        for planes in _PLANES:
            end = int(np.searchsorted(degrees, 2**planes))
            rows = self.clock, u32(begin), u32(end), indptr, indices
            launch(f"dense_step_{planes}", end - begin, *rows, *update)
            begin = end
        cut = len(hub_pieces(self.graph)[1]) - 1
        launch("dense_hub_pieces", cut, u32(cut), cuts, indices, state, self.pieces)
        hubs = self.graph.nodes - begin
        launch("dense_step_hubs", hubs, self.clock, u32(begin), owned, self.pieces, *update)
        count = -(-self.graph.nodes // PIECE)
        launch("dense_count_pieces", count, following, self.pieces, self.revived)
        spans = over_table(-(-count // SPAN), self.lanes)
        launches += [
            self._launch(
                "dense_count_lanes", spans, u32(count), u32(SPAN), self.pieces, self.counts
            ),
            self._end_steps(),
        ]
        launch("dense_revive", count, self.clock, self.revived, state, following)
        return launches

    def state(self) -> np.ndarray:
        by_node = self._fetch(self.buffers[self.current])[packing.sorted_graph(self.graph).rows]
        return by_node.reshape(self.graph.nodes, -1, self.task.words)


@per_graph
def _sparse_arrays(graph: Graph, device: Device) -> list[Any]:
    arrays = graph.indptr, graph.indices.view(u32), packing.contact_shares(graph)
    return [device.upload(array) for array in arrays]


def expected_frontier(graph: Graph, experiment: Experiment) -> int:
    """Room for one lane's infected. A batch that needs more is run again in halves."""
    return min(graph.nodes, max(experiment.initial_count * 3 // 2, graph.nodes // 16, 64))


class SparseBatch(CudaBatch):
    module = "sparse"
    _pack = staticmethod(packing.pack_sparse)

    @staticmethod
    def needs(graph: Graph, experiment: Experiment, memory: int) -> Needs:
        """Half the memory is the two frontiers."""
        room = max(1, memory // 32 // expected_frontier(graph, experiment))
        frontiers = max(16 * graph.nodes, memory // 2)
        return Needs(fixed=frontiers, per_lane=graph.nodes // 8 + 1, lanes=min(room, MAX_LANES))

    def _start(self, state: np.ndarray | None) -> None:
        device, nodes = self.device, self.graph.nodes
        lanes = len(self.task.points) * self.task.replicas
        self.marks = device.zeros((nodes, self.columns), u32)
        self.capacity = max(nodes, min(lanes * nodes, device.memory // 32))
        self.frontiers = [device.zeros(1 + self.capacity, np.uint64) for _ in range(2)]
        if state is None:
            start = self.listed, np.uint64(self.capacity), self.marks, self.frontiers[0]
            self._enqueue([self._launch("sparse_start", over_list(self.lanes), *start)])
            return
        members, in_lanes = unpack_state(state)
        if len(members) > self.capacity:
            raise BatchTooLarge("the saved frontier does not fit")
        self.marks.set(np.ascontiguousarray(state.reshape(nodes, -1)))
        entries = np.append(len(members), in_lanes << 32 | members).astype(np.uint64)
        self.frontiers[0][: len(entries)].set(entries)

    def _step_launches(self, current: int) -> list[Launch]:
        frontier, following = self.frontiers[current], self.frontiers[1 - current]
        capacity, lists = np.uint64(self.capacity), (frontier, following, self.marks)
        every = over_list(min(self.capacity, self.device.resident_threads))
        graph = *_sparse_arrays(self.graph, self.device), self.tables
        launches = [
            self._launch("sparse_recover", every, self.clock, capacity, *lists, self.counts),
            self._launch(
                "sparse_spread",
                every,
                self.clock,
                capacity,
                *graph,
                *lists,
                self.counts,
                self._records,
            ),
            self._end_steps(),
        ]
        if not self.experiment.model.immunity:
            launches.append(self._launch("sparse_release", every, capacity, self.revived, *lists))
        columns = over_list(self.columns)
        finish = self._launch("sparse_finish", columns, self.clock, capacity, self.revived, *lists)
        return [*launches, finish]

    def _check(self, clock: np.ndarray) -> None:
        if clock[2] or self.frontiers[self.current][:1].get()[0] > self.capacity:
            raise BatchTooLarge("the frontier overflowed")

    def state(self) -> np.ndarray:
        return self._fetch(self.marks).reshape(self.graph.nodes, -1, self.task.words)


BATCHES: dict[str, type[CudaBatch]] = {"dense": DenseBatch, "sparse": SparseBatch}
