"""The launches of kernels/cuda/sparse.cu."""

from typing import Any

import numpy as np

from sis_gpu.backends import packing
from sis_gpu.backends.batch import unpack_state
from sis_gpu.backends.cuda.batch import CudaBatch, Launch, u32
from sis_gpu.backends.cuda.device import Device
from sis_gpu.graphs.graph import Graph, offsets, per_graph

# A launch has this many times the threads that the device holds, because lists differ in length.
_WAVES = 2


@per_graph
def _uploaded(graph: Graph, device: Device) -> list[Any]:
    arrays = graph.indptr, graph.indices.view(u32), packing.contact_shares(graph)
    return [device.upload(array) for array in arrays]


class SparseBatch(CudaBatch):
    """A list has room for every node, so it cannot overflow; only what is used is ever written."""

    module = "sparse"
    _pack = staticmethod(packing.pack_sparse)

    @staticmethod
    def lane_bytes(graph: Graph) -> int:
        return 8 * graph.nodes + graph.nodes // 8 + 17

    def _start(self, records: np.ndarray, state: np.ndarray | None) -> None:
        device, nodes = self.device, self.graph.nodes
        lengths = records["infected"][:, self.task.lanes].ravel().astype(u32)
        self.marks = device.zeros((nodes, self.columns), u32)
        self.lists = [device.empty((len(lengths), nodes), u32) for _ in range(2)]
        self.lengths = device.upload(np.stack((lengths, lengths)))
        self.counts = device.zeros((2, len(lengths)), u32)
        if state is None:
            self._draw_start(self.marks, lists=self.lists[0])
            return
        self.marks.set(np.ascontiguousarray(state.reshape(nodes, -1)))
        members, bounds = unpack_state(state)[0].astype(u32), offsets(lengths)
        for i in np.flatnonzero(lengths).tolist():
            self.lists[0][i, : lengths[i]].set(members[bounds[i] : bounds[i + 1]])

    def _step_launches(self, current: int) -> list[Launch]:
        model, rows, other = self.experiment.model, len(self.lists[0]), 1 - current
        threads = min(self.graph.nodes, max(32, _WAVES * self.device.resident_threads // rows))
        clock, now = self.clocks[current], (self.lengths[current], self.lists[current])
        launches = []
        if model.reinfection:
            launches.append(self._launch("sparse_open", rows, threads, clock, *now, self.marks))

        graph = *_uploaded(self.graph, self.device), self.tables
        outputs = self.counts[current], self.lists[other], self.marks, self._records
        launches.append(self._launch("sparse_spread", rows, threads, clock, *graph, *now, *outputs))

        counts = self.counts[current], self.counts[other]
        following = self.lengths[other], self.lists[other], self.marks
        finishing = *self._ending(current), *now, *counts, *following
        releasing = 1 if model.immunity else threads
        return [*launches, self._launch("sparse_finish", rows, releasing, *finishing)]

    def state(self) -> np.ndarray:
        return self._fetch(self.marks).reshape(self.graph.nodes, -1, self.task.words)
