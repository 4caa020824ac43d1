"""The CUDA backend of one device."""

import numpy as np

from sis_gpu.backends import queue
from sis_gpu.backends.batch import RECORD, Batch, Capacity, MmcaStepper, Snapshot, Task, trace_words
from sis_gpu.backends.cuda.batch import REPLAY, TRACE_ROWS, CudaBatch, claiming_replicas
from sis_gpu.backends.cuda.dense import DenseBatch
from sis_gpu.backends.cuda.device import NULL, open_device, over_table
from sis_gpu.backends.cuda.queue import CudaQueueBatch
from sis_gpu.backends.cuda.sparse import SparseBatch
from sis_gpu.backends.packing import sorted_graph
from sis_gpu.graphs.graph import Graph
from sis_gpu.machine import require_memory
from sis_gpu.models.experiment import Experiment
from sis_gpu.models.probabilities import has_trials
from sis_gpu.options.values import MAX_POINTS

BATCHES: dict[str, type[CudaBatch]] = {"dense": DenseBatch, "sparse": SparseBatch}
# Beyond this many node updates a step, a larger batch is no faster and only delays saving.
_ENOUGH_UPDATES = 2**34
# The second grid dimension holds 65,535 blocks of 32 replicas.
_MOST_LANES = 2**20
_MOST_OUTBREAKS = 2**21
# Where arcs differ, each point of a batch has thresholds for all of them, in this many bytes.
_TRIAL_BYTES = 2**30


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
        points = MAX_POINTS
        if engine == "queue":
            fixed += 12 * queue.contact_count(graph)
        if has_trials(experiment.model):
            each = (
                queue.table_bytes(graph, experiment)
                if engine == "queue"
                else 4 * len(graph.indices)
            )
            each = max(1, each)
            points = max(1, min(points, min(memory // 8, _TRIAL_BYTES) // each))
            fixed += points * each
        lane_bytes = queue.lane_bytes if engine == "queue" else BATCHES[engine].lane_bytes
        per_lane = lane_bytes(graph, experiment) + RECORD.itemsize + 8
        per_lane += 4 * trace_words(experiment) * TRACE_ROWS
        smallest = 32 if engine == DenseBatch.module else 1
        cure = "give --backend cpu, or use a larger GPU"
        require_memory(fixed + smallest * per_lane, "on the GPU, the smallest batch", cure, memory)
        if engine == "queue" and experiment.outbreaks:
            # Threads take one outbreak after another, so a lane needs only room for its size.
            lanes = max(32, min(_MOST_OUTBREAKS, (memory - fixed) // 16 // 32 * 32))
            return Capacity(lanes, queue.SIZE_BYTES * lanes, lanes=lanes, points=points, wide=True)
        enough = max(1024, _ENOUGH_UPDATES // graph.nodes)
        lanes = min((memory - fixed) // per_lane, _MOST_LANES, enough)
        lanes = lanes // 32 * 32 or lanes
        return Capacity(
            lanes, memory=4 * RECORD.itemsize * lanes, lanes=lanes, points=points, wide=True
        )

    def batch(
        self,
        graph: Graph,
        experiment: Experiment,
        task: Task,
        traced: bool = False,
        resume: Snapshot | None = None,
    ) -> Batch:
        if task.engine == "queue":
            return CudaQueueBatch(self.device, graph, experiment, task, traced, resume)
        return BATCHES[task.engine](self.device, graph, experiment, task, traced, resume)

    def mmca(self, reach: Graph, reinfection: bool, balancing: bool) -> MmcaStepper:
        device, rows = self.device, sorted_graph(reach)
        with device.active():
            weights = NULL if rows.weights is None else device.upload(rows.weights)
            own_mu = (
                NULL if reach.relative_mu is None else device.upload(reach.relative_mu[rows.names])
            )
            graph = device.upload(rows.indptr), device.upload(rows.indices), weights, own_mu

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
