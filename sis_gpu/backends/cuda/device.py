"""One GPU: its stream, its compiled kernels, and how they are launched."""

import contextlib
import functools
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from sis_gpu.backends.batch import BatchTooLarge
from sis_gpu.backends.cuda.library import NoDevice, import_cupy, one_line
from sis_gpu.backends.cuda.source import MODULES, OPTIONS, assemble
from sis_gpu.errors import RunError

BLOCK = 128
# A null pointer. Every scalar argument needs its NumPy type: CuPy checks none.
NULL = np.uint64(0)
_MEMORY_SHARE = 0.8
# Values of cudaDeviceAttr.
_MULTIPROCESSORS, _THREADS_EACH, _MAJOR, _MINOR = 16, 39, 75, 76
_MATCH_EXTRA = "install the extra cuda12 or cuda13 that matches the driver and the GPU"


class Device:
    """Making one raises NoDevice if the GPU is taken, or cannot run the kernels."""

    def __init__(self, cupy: Any, index: int) -> None:
        self.cupy, self.index = cupy, index
        self._lock = threading.RLock()
        runtime = cupy.cuda.runtime
        try:
            self.name = runtime.getDeviceProperties(index)["name"].decode()
            multiprocessors, threads_each, major, minor = (
                runtime.deviceGetAttribute(attribute, index)
                for attribute in (_MULTIPROCESSORS, _THREADS_EACH, _MAJOR, _MINOR)
            )
            self.resident_threads = multiprocessors * threads_each
            self._require_target(10 * major + minor)
            with self._current():
                self.stream = cupy.cuda.Stream(non_blocking=True)
                self._modules = self._load_kernels()
                self.memory = int(_MEMORY_SHARE * runtime.memGetInfo()[0])
        except RuntimeError as error:
            raise NoDevice(
                f"GPU {index} cannot be opened ({one_line(error)}); it may be in use"
            ) from None

    def _require_target(self, capability: int) -> None:
        try:
            oldest = min(self.cupy.cuda.nvrtc.getSupportedArchs())
        except (RuntimeError, OSError, ImportError) as error:
            raise NoDevice(f"NVRTC does not load ({one_line(error)}); {_MATCH_EXTRA}") from None
        if capability < oldest:
            raise NoDevice(
                f"GPU {self.index} has compute capability {capability / 10}, and the installed "
                f"NVRTC needs {oldest / 10}; the extra cuda12 serves GPUs from 5.0 on"
            )

    def _load_kernels(self) -> dict[str, Any]:
        modules = {}
        for name in MODULES:
            modules[name] = self.cupy.RawModule(code=assemble(name), options=OPTIONS)
            try:
                modules[name].compile()
            except (RuntimeError, OSError, self.cupy.cuda.compiler.CompileException) as error:
                raise NoDevice(
                    f"the kernels do not load on GPU {self.index} ({one_line(error)}); "
                    + _MATCH_EXTRA
                ) from None
        return modules

    @contextlib.contextmanager
    def _current(self) -> Iterator[None]:
        """Going back to a device opens a context there. So a thread goes back only if it had one,
        and else stays, where whatever it frees later opens none on GPU 0 either."""
        cuda = self.cupy.cuda
        before = cuda.runtime.getDevice() if cuda.driver.ctxGetCurrent() else self.index
        cuda.runtime.setDevice(self.index)
        try:
            yield
        finally:
            cuda.runtime.setDevice(before)

    @contextlib.contextmanager
    def active(self) -> Iterator[None]:
        """Make this device and its stream current, for one thread at a time."""
        try:
            with self._lock, self._current(), self.stream:
                yield
        except self.cupy.cuda.memory.OutOfMemoryError as error:
            raise BatchTooLarge(str(error)) from None
        except (
            self.cupy.cuda.runtime.CUDARuntimeError,
            self.cupy.cuda.driver.CUDADriverError,
        ) as error:
            raise RunError(
                f"GPU {self.index} failed ({error}); run 'sis-gpu doctor', or give --backend cpu"
            ) from error

    def upload(self, array: np.ndarray) -> Any:
        if not array.size:
            return NULL
        placed = self.empty(array.shape, array.dtype)
        self.write(placed, array)
        return placed

    def write(self, target: Any, values: np.ndarray) -> None:
        """CuPy's `set` may return before the copy is done, and keeps no hold on its source. So
        every copy to the device is made here, where the source lives until the stream is idle."""
        source = np.ascontiguousarray(values)
        target.set(source)
        self.stream.synchronize()

    def zeros(self, shape: int | tuple[int, ...], dtype: Any) -> Any:
        return self.cupy.zeros(shape, dtype)

    def empty(self, shape: int | tuple[int, ...], dtype: Any) -> Any:
        return self.cupy.empty(shape, dtype)

    def clear(self, array: Any) -> None:
        array.data.memset_async(0, array.nbytes)

    def kernel(self, module: str, name: str) -> Any:
        return self._modules[module].get_function(name)


@functools.cache
def open_device(index: int) -> Device:
    return Device(import_cupy(), index)


def over_table(rows: int, columns: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The grid and block of a kernel over (row, column).

    Blocks are a warp wide, and run down the rows first: one slab of columns stays in cache.
    """
    wide = min(32, 1 << (columns - 1).bit_length())
    high = BLOCK // wide
    return (-(-rows // high), -(-columns // wide)), (wide, high)
