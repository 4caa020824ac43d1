"""Loading CuPy on a compute node, and saying what is missing where it does not load."""

import atexit
import contextlib
import ctypes
import importlib.util
import os
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any


class NoDevice(Exception):
    """No GPU can be used. The message gives the cause, and after a semicolon any cure."""

    @property
    def cause(self) -> str:
        return str(self).partition(";")[0]


def one_line(error: BaseException) -> str:
    return " ".join(str(error).split()).replace(";", ",")[:200]


def _require_driver() -> None:
    """Raise NoDevice if there is no driver.

    This comes first, because CuPy takes a third of a second to load.
    """
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        raise NoDevice("no usable NVIDIA driver is installed on this machine") from None


def _is_writable(folder: Path) -> bool:
    """Try to write to the folder, because a quota or a file server can refuse what the permissions
    allow."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"?")
    except OSError:
        return False
    return True


def _private_folder() -> str:
    """A folder for this user alone.

    It outlives the process, unless someone else could put code into it.
    """
    if hasattr(os, "getuid"):
        folder = Path(tempfile.gettempdir(), f"sis-gpu-kernels-{os.getuid()}")
        with contextlib.suppress(OSError):
            folder.mkdir(mode=0o700, exist_ok=True)
            status = folder.lstat()
            if status.st_uid == os.getuid() and not status.st_mode & 0o077 and _is_writable(folder):
                return str(folder)
    passing = tempfile.mkdtemp(prefix="sis-gpu-kernels-")
    atexit.register(shutil.rmtree, passing, ignore_errors=True)
    return passing


def _arrange_cache() -> None:
    """CuPy makes the folder of its kernel cache as it loads, and writes there as it compiles."""
    usual = os.environ.get("CUPY_CACHE_DIR", os.path.expanduser("~/.cupy/kernel_cache"))
    if _is_writable(Path(usual)):
        return
    if "cupy" in sys.modules:
        os.environ["CUPY_CACHE_IN_MEMORY"] = "1"
    else:
        os.environ["CUPY_CACHE_DIR"] = _private_folder()


def require_cupy_and_driver() -> None:
    """Raises NoDevice if either is missing. This loads no CuPy, and opens no GPU."""
    loaded = sys.modules.get("cupy")
    if not loaded and not importlib.util.find_spec("cupy"):
        raise NoDevice(
            "CuPy is not installed; install the extra cuda12 or cuda13 to match the driver, "
            "as in pip install '.[cuda12]'"
        )
    if not loaded and "cuda.bindings.cyruntime" not in sys.modules:  # nothing has bound CUDA yet
        _require_driver()


def import_cupy() -> Any:
    require_cupy_and_driver()
    try:
        _arrange_cache()
        import cupy
    except (ImportError, OSError) as error:
        raise NoDevice(f"CuPy does not load ({one_line(error)})") from None
    return cupy


def device_count() -> int:
    """The GPUs that CUDA_VISIBLE_DEVICES leaves to this process; at least one, or NoDevice."""
    cupy, count = import_cupy(), 0
    try:
        count = cupy.cuda.runtime.getDeviceCount()
    except RuntimeError as error:
        if "cudaErrorNoDevice" not in str(error):
            raise NoDevice(f"CuPy finds no usable NVIDIA driver ({one_line(error)})") from None
    if count == 0:
        raise NoDevice("no GPU is visible; check CUDA_VISIBLE_DEVICES and the job's allocation")
    return count
