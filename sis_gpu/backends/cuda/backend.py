"""The CUDA backend of one device."""

import numpy as np

from sis_gpu.backends.batch import RECORD, Batch, Capacity, MmcaStepper, Snapshot, Task
from sis_gpu.backends.cuda.batch import REPLAY, TRACE_ROWS, CudaBatch, claiming_replicas
from sis_gpu.backends.cuda.dense import DenseBatch
from sis_gpu.backends.cuda.device import NULL, open_device, over_table
from sis_gpu.backends.cuda.sparse import SparseBatch
from sis_gpu.backends.packing import sorted_graph
from sis_gpu.graphs.graph import Graph
from sis_gpu.machine import require_memory
from sis_gpu.models.experiment import Experiment

BATCHES: dict[str, type[CudaBatch]] = {"dense": DenseBatch, "sparse": SparseBatch}
# Beyond this many node updates a step, a larger batch is no faster and only delays saving.
_ENOUGH_UPDATES = 2**34
# The second grid dimension holds 65,535 blocks of 32 replicas.
_MOST_LANES = 2**20


class CudaBackend:
    name = "cuda"
    compiled = True
    outbreak_stride = REPLAY  # all lanes step together, ended or not

    def __init__(self, index: int) -> None:
        self.device = open_device(index)
        self.description = f"cuda ({self.device.name})"

    def capacity(self, graph: Graph, experiment: Experiment, engine: str) -> Capacity:
        memory = self.device.memory
        claims = 4 * claiming_replicas(graph, experiment, memory)
        # Both engines' copies of the graph, and the marks of a word's unused lanes.
        fixed = (28 + claims) * graph.nodes + 12 * len(graph.indices)
        per_lane = BATCHES[engine].lane_bytes(graph) + RECORD.itemsize + 8 + 8 * TRACE_ROWS
        smallest = 32 if engine == DenseBatch.module else 1
        cure = "give --backend cpu, or use a larger GPU"
        require_memory(fixed + smallest * per_lane, "on the GPU, the smallest batch", cure, memory)
        enough = max(1024, _ENOUGH_UPDATES // graph.nodes)
        lanes = min((memory - fixed) // per_lane, _MOST_LANES, enough)
        lanes = lanes // 32 * 32 or lanes
        return Capacity(lanes, memory=4 * RECORD.itemsize * lanes, lanes=lanes, wide=True)

    def batch(
        self,
        graph: Graph,
        experiment: Experiment,
        task: Task,
        traced: bool = False,
        resume: Snapshot | None = None,
    ) -> Batch:
        return BATCHES[task.engine](self.device, graph, experiment, task, traced, resume)

    def mmca(self, reach: Graph, reinfection: bool, balancing: bool) -> MmcaStepper:
        device, rows = self.device, sorted_graph(reach)
        with device.active():
            weights = NULL if rows.weights is None else device.upload(rows.weights)
            graph = device.upload(rows.indptr), device.upload(rows.indices), weights

        def advance(values: np.ndarray, beta: np.ndarray, mu: np.ndarray, steps: int) -> np.ndarray:
            sizes = map(np.uint32, (reach.nodes, len(values), reinfection, balancing))
            with device.active():
                kernel = device.kernel("mmca", "mmca_step")
                fixed = *sizes, *graph, device.upload(beta), device.upload(mu)
                state = device.upload(values.T[rows.names])
                following = device.empty(state.shape, np.float64)
                for _ in range(steps):
                    kernel(*over_table(reach.nodes, len(values)), (*fixed, state, following))
                    state, following = following, state
                return np.ascontiguousarray(state.get()[rows.rows].T)

        return advance
