"""Choosing a backend, and saying why."""

import contextlib
import dataclasses
import functools
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar

from sis_gpu import machine
from sis_gpu.backends.batch import Backend, HostBackend
from sis_gpu.backends.cpu.backend import CpuBackend, instruction_sets
from sis_gpu.backends.cuda.backend import CudaBackend
from sis_gpu.backends.cuda.library import NoDevice, device_count, require_cupy_and_driver
from sis_gpu.backends.options import MachineOptions
from sis_gpu.backends.reference.backend import NumpyBackend
from sis_gpu.backends.self_check import find_mismatch
from sis_gpu.errors import InputError, RunError, notices
from sis_gpu.options import values

NOT_COMPILED = (
    "the CPU kernels were not compiled at installation; install GCC or clang, with Python's "
    "headers, then install sis-gpu again"
)
_own_gpu: ContextVar[int | None] = ContextVar("own_gpu", default=None)


@dataclasses.dataclass(frozen=True)
class Resources:
    """A backend for each worker thread, the host's own, and the memory that batches may take.

    Beside GPUs, the host has a thread for each of the `helpers`. They work on pilots and theories,
    and if `sharing` on the units that suit them. While GPUs wait for work that suits them,
    `open_gpus` gives the resources that include them.
    """

    workers: tuple[Backend, ...]
    host: HostBackend
    memory: int
    note: str
    helpers: tuple[HostBackend, ...] = ()
    sharing: bool = False
    open_gpus: Callable[[], "Resources"] | None = None

    @property
    def name(self) -> str:
        return self.workers[0].name


@functools.cache
def _verify(kind: str, index: int) -> None:
    """On first use, compare code that the tests may never have run with code that they do run."""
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


def open_gpus(indices: Iterable[int]) -> tuple[list[CudaBackend], list[NoDevice]]:
    """The GPUs that can be used, and the reason why each of the others cannot."""
    usable, refusals = [], []
    for index in indices:
        try:
            usable.append(CudaBackend(index))
        except NoDevice as refusal:
            refusals.append(refusal)
    return usable, refusals


@contextlib.contextmanager
def only_gpu(index: int) -> Iterator[None]:
    """Keep the jobs of this thread off all other GPUs, which have workers of their own."""
    token = _own_gpu.set(index)
    try:
        yield
    finally:
        _own_gpu.reset(token)


def _devices(named: tuple[int, ...] | None) -> tuple[Backend, ...]:
    """A GPU that cannot be used is left out, unless it was named."""
    count, own = device_count(), _own_gpu.get()
    named = named if own is None else (own,)
    chosen = [values.whole("--devices", index, 0, count - 1) for index in named or range(count)]
    usable, refusals = open_gpus(chosen)
    if refusals and (named or not usable):
        raise refusals[0]
    for left_out in refusals:
        notices.warning(f"going on without one GPU: {left_out}")
    for backend in usable:
        _verify("cuda", backend.device.index)
    return tuple(usable)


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


def threads_and_memory(options: MachineOptions) -> tuple[int, int]:
    machine.require_room_for_threads(options.threads or 1)
    free = machine.available_memory()
    memory = free if options.memory is None else min(free, options.memory)
    return options.threads or machine.available_threads(), memory


def select_resources(
    options: MachineOptions, host_only: str | None = None, on_demand: bool = False
) -> Resources:
    """Opening a GPU takes seconds, and memory on it. `on_demand`, `auto` leaves that for later."""
    check_backend(options, host_only)
    threads, budget = threads_and_memory(options)
    host, reasons = host_backend(options.backend), []
    counted = "1 thread" if threads == 1 else f"{threads} threads"
    if options.backend in ("auto", "cuda"):
        try:
            if host_only:
                raise NoDevice(f"{host_only} runs on the CPU")
            if on_demand and host.compiled and not options.wants_gpu:
                require_cupy_and_driver()
                return Resources(
                    workers=(host,) * threads,
                    host=host,
                    memory=budget,
                    note=f"{host.description}, {counted}, until some work suits a GPU",
                    helpers=(host,) * threads,
                    open_gpus=functools.partial(select_resources, options),
                )
            workers = _devices(options.devices)
            return Resources(
                workers=workers,
                host=host,
                memory=budget,
                note=f"{workers[0].description} × {len(workers)}",
                helpers=(host,) * max(1, threads - len(workers)),
                sharing=host.compiled and options.backend == "auto",
            )
        except NoDevice as missing:
            if options.wants_gpu:
                raise InputError(f"--backend cuda: {missing}. Or give --backend cpu") from None
            reasons.append(f"not cuda: {missing.cause}")
        if not host.compiled:
            notices.warning(f"RUNNING ON NUMPY, WHICH IS FAR SLOWER: {NOT_COMPILED}")
    note = "; ".join([f"{host.description}, {counted}", *reasons])
    return Resources((host,) * threads, host, budget, note)
