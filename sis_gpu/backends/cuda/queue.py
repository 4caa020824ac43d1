"""The launch of kernels/cuda/queue.cu."""

from typing import Any

import numpy as np

from sis_gpu.backends.batch import Snapshot, Task
from sis_gpu.backends.cuda.device import Device
from sis_gpu.backends.queue import QueueBatch
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Experiment

# One warp a block, so that a batch of few replicas still spreads over the multiprocessors.
_BLOCK = 32


class CudaQueueBatch(QueueBatch):
    def __init__(
        self,
        device: Device,
        graph: Graph,
        experiment: Experiment,
        task: Task,
        resume: Snapshot | None,
    ) -> None:
        self.device = device
        with device.active():
            super().__init__(graph, experiment, task, resume)
            self.inputs = [device.upload(array) for array in vars(self.tables).values()]

    def _zeros(self, *shape: int) -> Any:
        return self.device.zeros(shape, np.uint32)

    def _placed(self, array: np.ndarray) -> Any:
        return self.device.upload(array)

    def _fetch(self, array: Any) -> np.ndarray:
        with self.device.active():
            return array.get()

    def _write(self, target: Any, values: np.ndarray) -> None:
        self.device.write(target, values)

    def _run(self, until: int) -> None:
        arguments = *self.inputs, *self.outputs, np.uint32(self.step), np.uint32(until)
        blocks = -(-self.lanes // _BLOCK)
        with self.device.active():
            self.device.kernel("queue", "queue_advance")((blocks, 1), (_BLOCK, 1), arguments)
            self.device.stream.synchronize()
