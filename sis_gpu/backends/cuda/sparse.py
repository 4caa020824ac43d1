"""The launches of kernels/cuda/sparse.cu."""

from typing import Any

import numpy as np

from sis_gpu.backends import packing
from sis_gpu.backends.batch import Snapshot
from sis_gpu.backends.cuda.batch import CudaBatch, Launch, u32
from sis_gpu.backends.cuda.device import NULL, Device
from sis_gpu.graphs.graph import Graph, per_graph
from sis_gpu.models.experiment import Experiment
from sis_gpu.models.probabilities import arcs_in_use, stay_thresholds

# A launch has this many times the threads that the device holds, because lists differ in length.
_WAVES = 2


def _unless_empty(device: Device, array: np.ndarray) -> Any:
    return device.upload(array) if array.size else NULL


@per_graph
def _uploaded(arcs: Graph, device: Device, contacts: bool) -> list[Any]:
    return [device.upload(array) for array in packing.out_arcs(arcs, contacts)]


class SparseBatch(CudaBatch):
    """A list has room for every node, so it cannot overflow; only what is used is ever written."""

    module = "sparse"
    _pack = staticmethod(packing.pack_sparse)

    @staticmethod
    def lane_bytes(graph: Graph, experiment: Experiment) -> int:
        return 8 * graph.nodes + graph.nodes // 8 + 25

    def _start(self, records: np.ndarray, resume: Snapshot | None) -> None:
        device, graph = self.device, self.graph
        lengths = records["infected"][:, self.task.lanes].ravel().astype(u32)
        self.trials = _unless_empty(device, packing.trial_tables(graph, self.experiment, self.task))
        self.stays = _unless_empty(device, stay_thresholds(graph, self.experiment.model.mu))
        self.marks = device.zeros((graph.nodes, self.columns), u32)
        self.lists = [device.empty((len(lengths), graph.nodes), u32) for _ in range(2)]
        self.counts = device.zeros((2, 2, len(lengths)), u32)
        if resume is None:
            self._draw_start(self.marks, lists=self.lists[0])
        else:
            lengths = self._restore(resume)
        self.lengths = device.upload(np.stack((lengths, lengths)))

    def _places(self) -> list[tuple[int, int, np.uint32]]:
        """The point, word and bit of each list."""
        lanes = range(32 * self.task.words)[self.task.lanes]
        points = range(len(self.task.points))
        return [(point, lane // 32, u32(1 << lane % 32)) for point in points for lane in lanes]

    def _restore(self, resume: Snapshot) -> np.ndarray:
        """Copy a snapshot's lists to the device, one at a time, and return their lengths."""
        marks = resume.state if resume.removed is None else resume.state | resume.removed
        self.device.write(self.marks, marks.reshape(self.graph.nodes, -1))
        lengths = np.zeros(len(self.lists[0]), u32)
        for i, (point, word, bit) in enumerate(self._places()):
            entries = np.flatnonzero(resume.state[:, point, word] & bit)
            if resume.removed is not None:
                removed = np.flatnonzero(resume.removed[:, point, word] & bit)
                entries = np.append(entries, removed + packing.DORMANT)
            lengths[i] = len(entries)
            if len(entries):
                self.device.write(self.lists[0][i, : len(entries)], entries.astype(u32))
        return lengths

    def _step_launches(self, current: int) -> list[Launch]:
        model, rows, other = self.experiment.model, len(self.lists[0]), 1 - current
        threads = min(self.graph.nodes, max(32, _WAVES * self.device.resident_threads // rows))
        clock, now = self.clocks[current], (self.lengths[current], self.lists[current])
        launches = []
        if model.reinfection:
            launches.append(
                self._launch("sparse_open", rows, threads, clock, self.stays, *now, self.marks)
            )

        arcs = _uploaded(arcs_in_use(self.graph, model), self.device, model.contacts > 0)
        graph = *arcs, self.tables, self.trials, self.stays
        outputs = self.counts[current], self.lists[other], self.marks, self._records
        launches.append(self._launch("sparse_spread", rows, threads, clock, *graph, *now, *outputs))

        counts = self.counts[current], self.counts[other]
        following = self.lengths[other], self.lists[other], self.marks
        finishing = *self._ending(current), *now, *counts, *following
        releasing = 1 if model.ends else threads
        return [*launches, self._launch("sparse_finish", rows, releasing, *finishing)]

    def state(self) -> np.ndarray:
        marks = self._fetch(self.marks).reshape(self.graph.nodes, -1, self.task.words)
        if self.experiment.model.waning:
            marks ^= self.removed()
        return marks

    def removed(self) -> np.ndarray:
        lengths = self._fetch(self.lengths[self.current]).tolist()
        bits = np.zeros((self.graph.nodes, len(self.task.points), self.task.words), u32)
        for i, (point, word, bit) in enumerate(self._places()):
            entries = self._fetch(self.lists[self.current][i, : lengths[i]])
            bits[entries[entries >= packing.DORMANT] - packing.DORMANT, point, word] |= bit
        return bits
