"""Choosing a backend, and saying why."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any, TypedDict

from sis_gpu import machine
from sis_gpu.backends.batch import Backend, HostBackend
from sis_gpu.backends.cpu.backend import CpuBackend, instruction_sets
from sis_gpu.backends.cuda.backend import CudaBackend, NoDevice, device_count
from sis_gpu.backends.reference.backend import NumpyBackend
from sis_gpu.backends.self_check import find_mismatch
from sis_gpu.errors import InputError, RunError
from sis_gpu.models import values

BACKENDS = ("auto", "cuda", "cpu", "numpy")
NOT_COMPILED = (
    "the CPU kernels were not compiled at installation; install a C++17 compiler and Python's "
    "headers, then install sis-gpu again"
)


class BackendOptions(TypedDict, total=False):
    """Where the work runs. None of these changes a discrete-time result."""

    backend: str
    threads: int | None
    devices: Any
    memory: int | str | None


@dataclasses.dataclass(frozen=True)
class Resources:
    """A backend for each worker thread, the host's own, and the memory that batches may take."""

    workers: tuple[Backend, ...]
    host: HostBackend
    memory: int
    note: str

    @property
    def name(self) -> str:
        return self.workers[0].name


@functools.cache
def _verify(kind: str, index: int) -> None:
    """On first use, hold code that the project's tests may never have run against code they do."""
    backend: Backend = CudaBackend(index) if kind == "cuda" else CpuBackend(kind)
    reference: Backend = CpuBackend("portable") if instruction_sets() else NumpyBackend()
    if case := find_mismatch(backend, reference):
        cure = "give --backend cpu" if kind == "cuda" else "set SIS_GPU_ISA=portable"
        raise RunError(
            f"the self-check failed: {backend.description} differs from {reference.description} "
            f"in {case}, so nothing was run. Please report the output of 'sis-gpu doctor'; "
            f"meanwhile, {cure}"
        )


def host_backend(name: str = "auto") -> HostBackend:
    if name == "numpy" or not instruction_sets():
        return NumpyBackend()
    backend = CpuBackend()
    if "avx512" in backend.description:
        _verify("avx512", 0)
    return backend


def _devices(wanted: Any) -> tuple[Backend, ...]:
    count = device_count()
    indices = range(count) if wanted in (None, "all") else values.items(wanted)
    chosen = sorted({values.whole("--devices", index, 0, count - 1) for index in indices})
    for index in chosen:
        _verify("cuda", index)
    return tuple(CudaBackend(index) for index in chosen)


def host_only_work(engine: str) -> str | None:
    return {"events": "continuous time", "percolation": "percolation"}.get(engine)


def check_backend(options: Mapping[str, Any], host_only: str | None) -> tuple[str, bool]:
    """The backend asked for, and whether the options insist on a GPU."""
    name = values.choice("--backend", options.get("backend") or "auto", BACKENDS)
    wants_gpu = name == "cuda" or options.get("devices") is not None
    if wants_gpu and name in ("cpu", "numpy"):
        raise InputError(f"--devices has no meaning with --backend {name}; leave one out")
    if wants_gpu and host_only:
        raise InputError(
            f"--backend cuda: {host_only} runs on the CPU; leave --backend and --devices out"
        )
    return name, wants_gpu


def select_resources(options: Mapping[str, Any], host_only: str | None = None) -> Resources:
    """`host_only` names work that no GPU does, if this is such work."""
    name, wants_gpu = check_backend(options, host_only)
    threads, memory = options.get("threads"), options.get("memory")
    threads = (
        machine.available_threads()
        if threads is None
        else values.whole("--threads", threads, 1, 4096)
    )
    budget = machine.available_memory()
    if memory is not None:
        budget = min(budget, values.byte_count("--memory", memory))
    if name == "cpu" and not instruction_sets():
        raise InputError(f"--backend cpu: {NOT_COMPILED}, or give --backend numpy")

    host, reasons = host_backend(name), []
    if name in ("auto", "cuda"):
        try:
            if host_only:
                raise NoDevice(f"{host_only} runs on the CPU")
            workers = _devices(options.get("devices"))
            return Resources(workers, host, budget, f"{workers[0].description} × {len(workers)}")
        except NoDevice as missing:
            if wants_gpu:
                raise InputError(f"--backend cuda: {missing}. Or give --backend cpu") from None
            reasons.append(f"not cuda: {str(missing).partition(';')[0]}")
        if host.name == "numpy":
            reasons.append(f"this is slow: {NOT_COMPILED}")
    note = "; ".join([f"{host.description}, {threads} thread{'s' * (threads > 1)}", *reasons])
    return Resources((host,) * threads, host, budget, note)
