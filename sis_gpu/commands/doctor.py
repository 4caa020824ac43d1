"""`doctor`: the backends, and a self-check of each."""

from collections.abc import Sequence
from typing import Any

from sis_gpu import machine
from sis_gpu.backends import speed
from sis_gpu.backends.batch import Backend
from sis_gpu.backends.cpu.backend import CpuBackend, instruction_sets
from sis_gpu.backends.cuda.library import NoDevice, device_count
from sis_gpu.backends.reference.backend import NumpyBackend
from sis_gpu.backends.selection import NOT_COMPILED, open_gpus
from sis_gpu.backends.self_check import find_mismatch, philox_is_sound
from sis_gpu.commands.options import DoctorOptions
from sis_gpu.errors import RunError
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.reading import graph_from
from sis_gpu.jobs.folder import versions
from sis_gpu.options.signatures import public
from sis_gpu.presentation.results import DoctorResult


def _checked(backends: Sequence[Backend], remarks: Sequence[str] = ()) -> dict[str, Any]:
    failures = [
        f"{b.description}: {case}" for b in backends if (case := find_mismatch(b, NumpyBackend()))
    ]
    detail = ", ".join([*(b.description for b in backends), *remarks])
    return _entry(True, detail, "; ".join(failures))


def _entry(available: bool, detail: str, failure: str = "") -> dict[str, Any]:
    verdict = f"failed: {failure}" if failure else "passed"
    return {"available": available, "detail": detail, "self_check": verdict if available else None}


def _check_gpus() -> tuple[dict[str, Any], Sequence[Backend]]:
    try:
        usable, refusals = open_gpus(range(device_count()))
        if not usable:
            raise refusals[0]
        return _checked(usable, [each.cause for each in refusals]), usable
    except NoDevice as missing:
        return _entry(False, str(missing)), []
    except (RunError, RuntimeError, MemoryError) as error:
        return _entry(True, "a GPU was found", str(error)), []


def _speeds(gpus: Sequence[Backend], cpus: list[Backend]) -> dict[str, dict[str, float]]:
    graph = graph_from(speed.GRAPH, GraphOptions())
    named = {f"{gpu.description} {i}": gpu for i, gpu in enumerate(gpus)}
    named |= {backend.description: backend for backend in (*cpus, NumpyBackend())}
    return {name: speed.measure_speed(backend, graph) for name, backend in named.items()}


@public(DoctorOptions)
def doctor(options: DoctorOptions) -> DoctorResult:
    """Show which backends (GPU, compiled CPU, NumPy) can be used, and test each of them."""
    backends = {}
    backends["cuda"], gpus = _check_gpus()
    cpus: list[Backend] = [CpuBackend(name) for name in instruction_sets()]
    backends["cpu"] = _checked(cpus) if cpus else _entry(False, NOT_COMPILED)
    backends["numpy"] = _entry(
        True, "the reference", "" if philox_is_sound() else "Philox's test vectors"
    )
    return DoctorResult(
        versions=versions(),
        threads=machine.available_threads(),
        memory=machine.available_memory(),
        backends=backends,
        auto=next(name for name, entry in backends.items() if entry["available"]),
        ok=all(entry["self_check"] in (None, "passed") for entry in backends.values()),
        speed=_speeds(gpus, cpus) if options.speed else {},
    )
