"""A stand-in for the CuPy calls that the CUDA backend makes, stricter than CuPy.

It checks every kernel argument against the kernel's signature, keeps each array on its device,
counts device memory, and models streams and graph capture.
"""

import collections
import contextlib
import sys
import threading
import types
import weakref
from unittest import mock

import numpy as np

from sis_gpu.backends import selection
from sis_gpu.backends.cuda import backend

from support.host_kernels import HostKernels


class OutOfMemoryError(MemoryError):
    pass


class CUDARuntimeError(RuntimeError):
    pass


class Machine:
    """`reported` is the free memory that a device claims, and `memory` what it really gives."""

    def __init__(self, devices=1, memory=2**26, reported=None, sanitizer=None, edit=None):
        self.devices, self.memory, self.reported = devices, memory, reported or memory
        self.sanitizer, self.edit = sanitizer, edit or (lambda code: code)
        self.used, self.peak = [0] * devices, 0
        self.counts, self.log, self.servers = collections.Counter(), [], []
        self.local = threading.local()

    @property
    def device(self):
        return getattr(self.local, "device", 0)

    @property
    def stream(self):
        stream = getattr(self.local, "stream", None)
        assert stream is not None, "work on the default stream is not ordered with the others"
        assert stream.device == self.device, "the stream belongs to another device"
        return stream

    def transfer(self, kind):
        assert self.stream.captured is None, f"{kind} during graph capture"
        self.counts[kind] += 1

    def release(self, device, size):
        self.used[device] -= size


machine = Machine()


class ndarray:
    def __init__(self, host, base=None):
        self.host, self.shape, self.base = host, host.shape, base
        self.device = base.device if base else machine.device
        if base is None:
            machine.transfer("allocation")
            if machine.used[self.device] + host.nbytes > machine.memory:
                machine.counts["out of memory"] += 1
                raise OutOfMemoryError(f"Out of memory allocating {host.nbytes} bytes")
            machine.used[self.device] += host.nbytes
            machine.peak = max(machine.peak, machine.used[self.device])
            weakref.finalize(self, machine.release, self.device, host.nbytes)

    def __getitem__(self, key):
        assert isinstance(key, slice)
        return ndarray(self.host[key], self)

    def get(self):
        assert self.device == machine.device
        machine.transfer("synchronisation")
        return self.host.copy()

    def set(self, arr):
        assert self.device == machine.device
        assert (arr.dtype, arr.shape) == (self.host.dtype, self.shape) and arr.flags.c_contiguous
        machine.transfer("upload")
        self.host[...] = arr


def asarray(a):
    assert a.dtype.kind in "uif", "CuPy has no structured arrays"
    return ndarray(a.copy(order="K"))


def zeros(shape, dtype):
    return ndarray(np.zeros(shape, dtype))


def _checked(argument, role, kind, size):
    if role == "value":
        assert isinstance(argument, np.generic), f"{argument!r} has no NumPy type"
        assert argument.dtype == np.dtype(kind + size), f"{argument!r} is no {kind}{size}"
        return np.array([argument])
    if isinstance(argument, np.uint64) and argument == 0:
        return np.zeros(0, np.uint8)
    assert isinstance(argument, ndarray), f"{type(argument)} is no device array"
    assert argument.device == machine.device, "the array lives on another device"
    assert argument.host.flags.c_contiguous, "a strided view arrives as its base pointer"
    if kind == "s":
        assert argument.host.nbytes % int(size) == 0, "the array holds no whole number of structs"
    else:
        assert argument.host.dtype == np.dtype(kind + size), f"the array is no {kind}{size}"
    return argument.host


class RawKernel:
    def __init__(self, server, name):
        self.server, self.name, self.signature = server, name, server.signatures[name]

    def __call__(self, grid, block, args):
        assert all(type(extent) is int and extent > 0 for extent in (*grid, *block))
        grid, block = (*grid, 1)[:2], (*block, 1)[:2]
        assert grid[0] < 2**31 and grid[1] < 2**16 and block[0] * block[1] <= 1024
        arrays = [
            _checked(a, *parameter) for a, parameter in zip(args, self.signature, strict=True)
        ]
        if machine.stream.captured is None:
            machine.counts["direct launch"] += 1
            self.run(grid, block, arrays)
        else:
            machine.stream.captured.append((self, grid, block, arrays))

    def run(self, grid, block, arrays):
        machine.counts[f"kernel on {machine.device}"] += 1
        machine.log.append((self.name, grid, block))
        self.server.launch(self.name, grid, block, arrays)


class RawModule:
    def __init__(self, code, *, options):
        assert isinstance(options, tuple) and "#include" not in code
        self.server = HostKernels(machine.edit(code), machine.sanitizer)
        machine.servers.append(self.server)

    def get_function(self, name):
        return RawKernel(self.server, name)


class _Current:
    """A context manager that sets one of the thread's current objects."""

    def __enter__(self):
        self.before = [
            *getattr(self, "before", []),
            getattr(machine.local, self.slot, self.default),
        ]
        setattr(machine.local, self.slot, self.value())

    def __exit__(self, *error):
        setattr(machine.local, self.slot, self.before.pop())


class Device(_Current):
    slot, default = "device", 0

    def __init__(self, device):
        assert 0 <= device < machine.devices
        self.value = lambda: device


class Graph:
    def __init__(self, launches):
        self.launches = launches

    def launch(self, stream):
        assert stream is machine.stream
        machine.transfer("graph launch")
        for kernel, *launch in self.launches:
            kernel.run(*launch)


class Stream(_Current):
    slot, default = "stream", None

    def __init__(self, *, non_blocking):
        self.device, self.captured, self.value = machine.device, None, lambda: self

    def begin_capture(self):
        assert self.captured is None and self is machine.stream
        self.captured = []

    def end_capture(self):
        graph, self.captured = Graph(self.captured), None
        return graph


def getDeviceCount():
    return machine.devices


def memGetInfo():
    return machine.reported - machine.used[machine.device], machine.reported


def getDeviceProperties(device):
    return {"name": b"host emulation", "multiProcessorCount": 2, "maxThreadsPerMultiProcessor": 256}


namespace = types.SimpleNamespace
cuda = namespace(
    Device=Device,
    Stream=Stream,
    Graph=Graph,
    runtime=namespace(
        getDeviceCount=getDeviceCount,
        memGetInfo=memGetInfo,
        getDeviceProperties=getDeviceProperties,
        CUDARuntimeError=CUDARuntimeError,
    ),
    driver=namespace(CUDADriverError=CUDARuntimeError),
    compiler=namespace(CompileException=CUDARuntimeError),
    memory=namespace(OutOfMemoryError=OutOfMemoryError),
)


@contextlib.contextmanager
def emulated(**settings):
    """Make `import cupy` find this module, on a new machine."""
    global machine
    machine, real = Machine(**settings), sys.modules.get("cupy")
    caches = backend.open_device, selection._verify
    for cache in caches:
        cache.cache_clear()
    sys.modules["cupy"] = sys.modules[__name__]
    try:
        yield machine
    finally:
        sys.modules.pop("cupy")
        if real is not None:
            sys.modules["cupy"] = real
        for cache in caches:
            cache.cache_clear()
        for server in machine.servers:
            server.close()


def skip_self_check():
    """For tests that repeat the comparison themselves."""
    return mock.patch.object(selection, "find_mismatch", return_value=None)
