"""The real CuPy on NVRTC's real PTX, without a GPU.

CuPy calls CUDA through the function pointers that `cuda.bindings` exports. `install` points those
at driver.cpp, which runs each kernel as ptx.py translates it. It shows nothing of SASS, of real
concurrency, or of the real driver.

The machine is described by variables SIMULATED_<NAME>, which `machine` sets from keywords:

| name | meaning |
| gpus, capability, multiprocessors | the devices; there is none by default |
| memory, reported | the bytes that a device gives, and those that it claims to have |
| busy, old | a bit for each device that refuses a context, or has compute capability 3.5 |
| old_driver | no module loads |
| idle | kernels are launched and not run |
| profile | kernels are counted as they run, in at most about this many blocks |
"""

import contextlib
import ctypes
import fcntl
import functools
import gc
import hashlib
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

from support.simulated_gpu.ptx import translate

HERE = Path(__file__).parent
MOST_GPUS = 4


def build_folder():
    folder = Path(tempfile.gettempdir()) / f"sis-gpu-tests-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    return folder


def _library(command, text, source=str):
    """Compiles `source(text)` once for all processes."""
    own = "".join(path.read_text() for path in sorted([*HERE.glob("*.h"), HERE / "ptx.py"]))
    path = build_folder() / hashlib.sha256(f"{command}{own}{text}".encode()).hexdigest()[:24]
    with open(path.with_suffix(".lock"), "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not path.exists():
            partial = path.with_suffix(".partial")
            flags = ["-shared", "-fPIC", f"-I{HERE}", "-", "-o", partial]
            subprocess.run([*command, *flags], input=source(text), text=True, check=True)
            partial.replace(path)
    return ctypes.CDLL(str(path))


@ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_char_p)
def _load_ptx(ptx):
    command = ["gcc", "-xc", "-Og", "-ffp-contract=off", "-fno-strict-aliasing"]
    if "SIMULATED_PROFILE" in os.environ:
        command.append("-DPROFILE")
    return _library(command, ptx.decode(), translate)._handle


@functools.cache
def install():
    """Call this before CuPy is imported. Returns the driver."""
    from cuda.bindings import cydriver, cyruntime

    assert "cupy" not in sys.modules
    os.environ["CUPY_COMPILE_WITH_PTX"] = "1"
    compiler = ["g++", "-xc++", "-std=c++17", "-O1", "-Wall", "-Wextra", "-Werror"]
    driver = _library(compiler, (HERE / "driver.cpp").read_text())
    driver.set_loader(_load_ptx)
    driver.counted.restype = driver.memory_used.restype = ctypes.c_int64
    driver.profiled.restype = ctypes.c_char_p
    repoint = ctypes.pythonapi.PyCapsule_SetPointer
    repoint.argtypes = ctypes.py_object, ctypes.c_void_p
    for name, capsule in (cyruntime.__pyx_capi__ | cydriver.__pyx_capi__).items():
        if function := getattr(driver, name, None):
            repoint(capsule, ctypes.cast(function, ctypes.c_void_p))
    return driver


def counted(what):
    """Launches of a kernel by its name, or a count that driver.cpp keeps."""
    return install().counted(what.encode())


def profiles():
    return [json.loads(line) for line in install().profiled().splitlines()]


def forget():
    install().forget()


def variables(**settings):
    return {f"SIMULATED_{name.upper()}": str(value) for name, value in settings.items()}


@contextlib.contextmanager
def machine(gpus=1, **settings):
    """GPUs for this process, with nothing on them. CuPy keeps the kernels that it has loaded."""
    from sis_gpu.backends.cuda.device import open_device
    from sis_gpu.backends.cuda.library import import_cupy

    install()
    cupy = import_cupy()
    # CuPy counts the devices when a thread first loads a module, and never again.
    with mock.patch.dict(os.environ, variables(gpus=MOST_GPUS)):
        cupy.cuda.Device(0).use()
        cupy.cuda.Module().load(b"")
    pool = cupy.cuda.MemoryPool()
    with mock.patch.dict(os.environ, variables(gpus=gpus, **settings)):
        cupy.cuda.set_allocator(pool.malloc)
        open_device.cache_clear()
        forget()
        try:
            yield pool
        finally:
            open_device.cache_clear()
            gc.collect()
            for index in range(gpus):
                with contextlib.suppress(RuntimeError), cupy.cuda.Device(index):
                    pool.free_all_blocks()
