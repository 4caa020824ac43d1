"""One GPU: its stream, its compiled kernels, and how they are launched."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from sis_gpu.backends.batch import BatchTooLarge
from sis_gpu.backends.cuda.source import OPTIONS, assemble
from sis_gpu.errors import RunError

BLOCK = 128
# A null pointer. Every scalar argument needs its NumPy type: CuPy checks none.
NULL = np.uint64(0)
_MEMORY_SHARE = 0.8


class Device:
    def __init__(self, cupy: Any, index: int) -> None:
        self.cupy, self.index = cupy, index
        self._lock = threading.RLock()
        self._modules: dict[str, Any] = {}
        with cupy.cuda.Device(index):
            self.stream = cupy.cuda.Stream(non_blocking=True)
            self.memory = int(_MEMORY_SHARE * cupy.cuda.runtime.memGetInfo()[0])
        properties = cupy.cuda.runtime.getDeviceProperties(index)
        self.name = properties["name"].decode()
        self.resident_threads = (
            properties["multiProcessorCount"] * properties["maxThreadsPerMultiProcessor"]
        )

    @contextlib.contextmanager
    def active(self) -> Iterator[None]:
        """Make this device and its stream current, for one thread at a time."""
        try:
            with self._lock, self.cupy.cuda.Device(self.index), self.stream:
                yield
        except self.cupy.cuda.memory.OutOfMemoryError as error:
            raise BatchTooLarge(str(error)) from None
        except (
            self.cupy.cuda.runtime.CUDARuntimeError,
            self.cupy.cuda.driver.CUDADriverError,
            self.cupy.cuda.compiler.CompileException,
        ) as error:
            raise RunError(
                f"GPU {self.index} failed ({error}); run 'sis-gpu doctor', or give --backend cpu"
            ) from error

    def upload(self, array: np.ndarray) -> Any:
        return self.cupy.asarray(np.ascontiguousarray(array)) if array.size else NULL

    def zeros(self, shape: int | tuple[int, ...], dtype: Any) -> Any:
        return self.cupy.zeros(shape, dtype)

    def kernel(self, module: str, name: str) -> Any:
        if module not in self._modules:
            self._modules[module] = self.cupy.RawModule(code=assemble(module), options=OPTIONS)
        try:
            return self._modules[module].get_function(name)
        except (RuntimeError, OSError, ImportError) as error:
            raise RunError(
                f"the kernels do not load on GPU {self.index} ({error}); install the extra cuda12 "
                "or cuda13 that matches the driver, or give --backend cpu"
            ) from error


def over_list(length: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The grid and block that give each item a thread."""
    return (-(-length // BLOCK),), (BLOCK,)


def over_table(rows: int, columns: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The grid and block of a kernel over (row, column).

    Blocks are a warp wide, and run down the rows first: one slab of columns stays in cache.
    """
    wide = min(32, 1 << (columns - 1).bit_length())
    high = BLOCK // wide
    return (-(-rows // high), -(-columns // wide)), (wide, high)
