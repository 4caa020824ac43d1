"""The launches of kernels/cuda/queue.cu."""

from typing import Any

import numpy as np

from sis_gpu.backends.batch import Snapshot, Task
from sis_gpu.backends.cuda.device import NULL, Device
from sis_gpu.backends.queue import TIMELINE, QueueBatch, lane_bytes
from sis_gpu.backends.queue_tables import Rows, rows_in_use
from sis_gpu.graphs.graph import Graph, per_graph
from sis_gpu.models.experiment import Experiment

# One warp a block, so that a batch of few replicas still spreads over the multiprocessors.
_BLOCK = 32
# Threads that find final sizes take at most this share of the device's memory.
_MEMORY_SHARE = 0.5


@per_graph
def _uploaded(graph: Graph, device: Device, rows: Rows) -> dict[str, Any]:
    names = "indptr", "targets", "steps", "sources"
    return {name: device.upload(getattr(rows, name)) for name in names}


class CudaQueueBatch(QueueBatch):
    def __init__(
        self,
        device: Device,
        graph: Graph,
        experiment: Experiment,
        task: Task,
        traced: bool,
        resume: Snapshot | None,
    ) -> None:
        self.device = device
        fitting = int(_MEMORY_SHARE * device.memory) // lane_bytes(graph, experiment)
        self.threads = max(
            1, min(device.resident_threads, fitting, len(task.points) * task.replicas)
        )
        with device.active():
            super().__init__(graph, experiment, task, traced, resume)
            rows = rows_in_use(graph, experiment.model, self.work == TIMELINE)
            kept = _uploaded(graph, device, rows)
            self.inputs = [
                kept[name] if name in kept else device.upload(array)
                for name, array in vars(self.tables).items()
            ]

    def _zeros(self, *shape: int) -> Any:
        with self.device.active():
            return self.device.zeros(shape, np.uint32) if all(shape) else np.zeros(shape, np.uint32)

    def _placed(self, array: np.ndarray) -> Any:
        return self.device.upload(array) if array.size else array

    def _fetch(self, array: Any) -> np.ndarray:
        with self.device.active():
            return array.get() if array.size else np.zeros(array.shape, array.dtype)

    def _write(self, target: Any, values: np.ndarray) -> None:
        self.device.write(target, values)

    def _launch(self, start: int, until: int) -> None:
        outputs = (array if array.size else NULL for array in self.outputs)
        arguments = *self.inputs, *outputs, *map(np.uint32, (self.threads, start, until))
        blocks = -(-self.threads // _BLOCK)
        with self.device.active():
            self.device.kernel("queue", self.work)((blocks, 1), (_BLOCK, 1), arguments)
            self.device.stream.synchronize()
