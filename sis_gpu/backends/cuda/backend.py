"""The CUDA backend of one device."""

import ctypes
import functools
import importlib.util
import sys
from typing import Any

import numpy as np

from sis_gpu.backends.batch import RECORD, Batch, Capacity, MmcaStepper, Snapshot, Task
from sis_gpu.backends.cuda import batches
from sis_gpu.backends.cuda.device import NULL, Device, over_table
from sis_gpu.backends.packing import sorted_graph
from sis_gpu.graphs.graph import Graph
from sis_gpu.machine import require_memory
from sis_gpu.models.experiment import Experiment

# Beyond this many node updates a step, a larger batch is no faster and only delays saving.
_ENOUGH_UPDATES = 2**34


class NoDevice(Exception):
    """The message says what is missing."""


def _require_driver() -> None:
    """Looked for first, because CuPy takes a third of a second to load."""
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        raise NoDevice("no usable NVIDIA driver is installed on this machine") from None


def import_cupy() -> Any:
    if "cupy" not in sys.modules and importlib.util.find_spec("cupy"):
        _require_driver()
    try:
        import cupy
    except ImportError as error:
        if error.name == "cupy":
            raise NoDevice(
                "CuPy is not installed; install the extra cuda12 or cuda13 to match the driver, "
                "as in pip install '.[cuda12]'"
            ) from None
        raise NoDevice(f"CuPy does not load ({' '.join(str(error).split())[:200]})") from None
    return cupy


def device_count() -> int:
    """The GPUs that CUDA_VISIBLE_DEVICES leaves to this process; at least one, or NoDevice."""
    cupy = import_cupy()
    try:
        count = cupy.cuda.runtime.getDeviceCount()
    except RuntimeError as error:
        raise NoDevice(f"CuPy finds no usable NVIDIA driver or GPU ({error})") from None
    if count == 0:
        raise NoDevice("no GPU is visible; check CUDA_VISIBLE_DEVICES and the job's allocation")
    return count


@functools.cache
def open_device(index: int) -> Device:
    try:
        return Device(import_cupy(), index)
    except RuntimeError as error:
        raise NoDevice(f"GPU {index} cannot be opened ({error}); it may be in use") from None


class CudaBackend:
    name = "cuda"
    compiled = True
    outbreak_stride = batches.REPLAY  # all lanes step together, ended or not

    def __init__(self, index: int) -> None:
        self.device = open_device(index)
        self.description = f"cuda ({self.device.name})"

    def capacity(self, graph: Graph, experiment: Experiment, engine: str) -> Capacity:
        memory = self.device.memory
        needs = batches.BATCHES[engine].needs(graph, experiment, memory)
        fixed = needs.fixed + 16 * graph.nodes + 8 * len(graph.indices)
        per_lane = needs.per_lane + RECORD.itemsize + 8 + 8 * batches.TRACE_ROWS
        cure = "give --backend cpu, or use a larger GPU"
        require_memory(fixed + 32 * per_lane, "on the GPU, the smallest batch", cure, memory)
        enough = max(1024, _ENOUGH_UPDATES // graph.nodes)
        lanes = max(1, min((memory - fixed) // per_lane, needs.lanes, enough))
        lanes = lanes // 32 * 32 or lanes
        return Capacity(lanes, 4 * RECORD.itemsize * lanes, lanes)

    def batch(
        self,
        graph: Graph,
        experiment: Experiment,
        task: Task,
        traced: bool = False,
        resume: Snapshot | None = None,
    ) -> Batch:
        return batches.BATCHES[task.engine](self.device, graph, experiment, task, traced, resume)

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
                following = device.zeros(state.shape, np.float64)
                for _ in range(steps):
                    kernel(*over_table(reach.nodes, len(values)), (*fixed, state, following))
                    state, following = following, state
                return np.ascontiguousarray(state.get()[rows.rows].T)

        return advance
