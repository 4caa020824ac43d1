"""Choosing a backend, and saying why."""

import dataclasses
import functools

from sis_gpu import machine
from sis_gpu.backends.batch import Backend, HostBackend
from sis_gpu.backends.cpu.backend import CpuBackend, instruction_sets
from sis_gpu.backends.cuda.backend import CudaBackend, NoDevice, device_count
from sis_gpu.backends.options import MachineOptions
from sis_gpu.backends.reference.backend import NumpyBackend
from sis_gpu.backends.self_check import find_mismatch
from sis_gpu.errors import InputError, RunError
from sis_gpu.options import values

NOT_COMPILED = (
    "the CPU kernels were not compiled at installation; install a C++17 compiler and Python's "
    "headers, then install sis-gpu again"
)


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


def _devices(wanted: tuple[int, ...] | None) -> tuple[Backend, ...]:
    count = device_count()
    chosen = [values.whole("--devices", index, 0, count - 1) for index in wanted or range(count)]
    for index in chosen:
        _verify("cuda", index)
    return tuple(CudaBackend(index) for index in chosen)


def check_backend(options: MachineOptions, host_only: str | None) -> None:
    """`host_only` names work that no GPU does, if this is such work."""
    if options.wants_gpu and options.backend in ("cpu", "numpy"):
        raise InputError(
            f"--devices has no meaning with --backend {options.backend}; leave one out"
        )
    if options.wants_gpu and host_only:
        raise InputError(
            f"--backend cuda: {host_only} runs on the CPU; leave --backend and --devices out"
        )
    if options.backend == "cpu" and not instruction_sets():
        raise InputError(f"--backend cpu: {NOT_COMPILED}, or give --backend numpy")


def select_resources(options: MachineOptions, host_only: str | None = None) -> Resources:
    check_backend(options, host_only)
    threads = options.threads or machine.available_threads()
    budget = machine.available_memory()
    if options.memory is not None:
        budget = min(budget, options.memory)

    host, reasons = host_backend(options.backend), []
    if options.backend in ("auto", "cuda"):
        try:
            if host_only:
                raise NoDevice(f"{host_only} runs on the CPU")
            workers = _devices(options.devices)
            return Resources(workers, host, budget, f"{workers[0].description} × {len(workers)}")
        except NoDevice as missing:
            if options.wants_gpu:
                raise InputError(f"--backend cuda: {missing}. Or give --backend cpu") from None
            reasons.append(f"not cuda: {str(missing).partition(';')[0]}")
        if not host.compiled:
            reasons.append(f"this is slow: {NOT_COMPILED}")
    counted = "1 thread" if threads == 1 else f"{threads} threads"
    note = "; ".join([f"{host.description}, {counted}", *reasons])
    return Resources((host,) * threads, host, budget, note)
