"""The cores and memory that this process was given."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

import psutil

from sis_gpu.errors import InputError

CGROUP_ROOT = Path("/sys/fs/cgroup")
PROC = Path("/proc")
# The address space that the libraries and their buffers take, and that of a thread's stack, heap
# and BLAS buffer. Where it runs out, OpenBLAS tries again for ever, or ends the process.
_LIBRARY_SPACE, _THREAD_SPACE = 700_000_000, 110_000_000


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []


def _cgroups(controller: str) -> Iterator[Path]:
    """This process's control groups and their ancestors, in the layouts of versions 1 and 2."""
    for entry in _words(PROC / "self/cgroup"):
        _, _, rest = entry.partition(":")
        controllers, _, name = rest.partition(":")
        if not controllers or controller in controllers.split(","):
            group = Path(name.lstrip("/"))
            for folder in (group, *group.parents):
                yield CGROUP_ROOT / controllers / folder


def _room_under_ulimits() -> dict[str, int]:
    """The bytes that each flag of `ulimit` leaves, if it is set. Only Linux enforces them."""
    process, rooms = psutil.Process(), {}
    if psutil.LINUX:
        memory = process.memory_info()
        for flag, kind, used in (
            ("-v", psutil.RLIMIT_AS, memory.vms),
            ("-d", psutil.RLIMIT_DATA, memory.data),
        ):
            limit = process.rlimit(kind)[0]
            if limit != psutil.RLIM_INFINITY:
                rooms[flag] = limit - used
    return rooms


def _require_address_space(needed: int, what: str, cure: str) -> None:
    for flag, room in _room_under_ulimits().items():
        if room < needed:
            raise InputError(
                f"'ulimit {flag}' leaves {format_bytes(room)} of address space, and {what} "
                f"{format_bytes(needed)}; {cure}"
            )


def require_room_to_start() -> None:
    """Call this before NumPy is loaded."""
    _require_address_space(_LIBRARY_SPACE, "sis-gpu needs", "raise it, and limit a job by --memory")


def require_room_for_threads(count: int) -> None:
    needed, what = (count - 1) * _THREAD_SPACE, f"{count} threads need"
    _require_address_space(needed, what, "raise it, or lower --threads")


def available_threads() -> int:
    """The least of CPU affinity, the cgroup quota, SLURM's allocation and what `ulimit` allows."""
    affinity = getattr(psutil.Process(), "cpu_affinity", None)
    limits = [len(affinity()) if affinity else psutil.cpu_count() or 1]
    for group in _cgroups("cpu"):
        quota = _words(group / "cpu.max") or (
            _words(group / "cpu.cfs_quota_us") + _words(group / "cpu.cfs_period_us")
        )
        if len(quota) == 2 and quota[0].isdigit():
            limits.append(math.ceil(int(quota[0]) / int(quota[1])))
    slurm = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ.get("SLURM_CPUS_ON_NODE", "")
    if slurm.isdigit():
        limits.append(int(slurm))
    limits += [room // (2 * _THREAD_SPACE) for room in _room_under_ulimits().values()]
    return max(1, min(limits))


def available_memory() -> int:
    """Bytes that can still be allocated, under the cgroup and address-space limits."""
    resident = psutil.Process().memory_info().rss
    limits = [psutil.virtual_memory().available, *_room_under_ulimits().values()]
    for group in _cgroups("memory"):
        cap = _words(group / "memory.max") or _words(group / "memory.limit_in_bytes")
        if cap and cap[0].isdigit():
            limits.append(int(cap[0]) - resident)
    return max(0, min(limits))


def format_bytes(count: float) -> str:
    power = min(5, int(math.log10(max(count, 1)) // 3))
    return f"{count / 1000**power:.3g} {('B', 'kB', 'MB', 'GB', 'TB', 'PB')[power]}"


def require_memory(needed: float, what: str, cure: str, budget: int | None = None) -> None:
    """Refuse work that cannot fit, before anything is allocated for it."""
    if budget is None and needed < 1 << 24:
        return
    free = available_memory() if budget is None else budget
    if needed > free:
        raise InputError(
            f"{what} needs about {format_bytes(needed)} of memory, and {format_bytes(free)} "
            f"is available; {cure}"
        )
