"""`doctor`: the backends, and a self-check of each."""

from collections.abc import Sequence
from typing import Any

from sis_gpu import machine
from sis_gpu.analysis.results import DoctorResult
from sis_gpu.backends.batch import Backend
from sis_gpu.backends.cpu.backend import CpuBackend, instruction_sets
from sis_gpu.backends.cuda.backend import CudaBackend, NoDevice, device_count
from sis_gpu.backends.reference.backend import NumpyBackend
from sis_gpu.backends.selection import NOT_COMPILED
from sis_gpu.backends.self_check import find_mismatch, philox_is_sound
from sis_gpu.commands.options import DoctorOptions
from sis_gpu.errors import RunError
from sis_gpu.jobs.folder import versions
from sis_gpu.options.signatures import public


def _checked(backends: Sequence[Backend]) -> dict[str, Any]:
    failures = [
        f"{b.description}: {case}" for b in backends if (case := find_mismatch(b, NumpyBackend()))
    ]
    return _entry(True, ", ".join(b.description for b in backends), "; ".join(failures))


def _entry(available: bool, detail: str, failure: str = "") -> dict[str, Any]:
    verdict = f"failed: {failure}" if failure else "passed"
    return {"available": available, "detail": detail, "self_check": verdict if available else None}


@public(DoctorOptions)
def doctor(options: DoctorOptions) -> DoctorResult:
    """The backends found, why one is missing, and a self-check of each."""
    backends = {}
    try:
        backends["cuda"] = _checked([CudaBackend(index) for index in range(device_count())])
    except NoDevice as missing:
        backends["cuda"] = _entry(False, str(missing))
    except (RunError, RuntimeError, MemoryError) as error:
        backends["cuda"] = _entry(True, "a GPU was found", str(error))
    sets = instruction_sets()
    backends["cpu"] = (
        _checked([CpuBackend(name) for name in sets]) if sets else _entry(False, NOT_COMPILED)
    )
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
    )
