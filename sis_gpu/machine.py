"""The cores and memory that this process was given."""

import math
import os
import resource
from collections.abc import Iterator
from pathlib import Path

from sis_gpu.errors import InputError

CGROUP_ROOT = Path("/sys/fs/cgroup")
PROC = Path("/proc")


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


def available_threads() -> int:
    """The least of CPU affinity, the cgroup quota and SLURM's allocation."""
    affinity = getattr(os, "sched_getaffinity", None)
    limits = [len(affinity(0)) if affinity else os.cpu_count() or 1]
    for group in _cgroups("cpu"):
        quota = _words(group / "cpu.max") or (
            _words(group / "cpu.cfs_quota_us") + _words(group / "cpu.cfs_period_us")
        )
        if len(quota) == 2 and quota[0].isdigit():
            limits.append(math.ceil(int(quota[0]) / int(quota[1])))
    slurm = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ.get("SLURM_CPUS_ON_NODE", "")
    if slurm.isdigit():
        limits.append(int(slurm))
    return max(1, min(limits))


def available_memory() -> int:
    """Bytes that can still be allocated, under the cgroup and address-space limits."""
    page = os.sysconf("SC_PAGE_SIZE")
    mapped, resident = (int(n) * page for n in _words(PROC / "self/statm")[:2] or (0, 0))
    limits = [os.sysconf("SC_PHYS_PAGES") * page]
    system = _words(PROC / "meminfo")
    if "MemAvailable:" in system:
        limits.append(int(system[system.index("MemAvailable:") + 1]) * 1024)
    for group in _cgroups("memory"):
        cap = _words(group / "memory.max") or _words(group / "memory.limit_in_bytes")
        if cap and cap[0].isdigit():
            limits.append(int(cap[0]) - resident)
    for kind, used in ((resource.RLIMIT_AS, mapped), (resource.RLIMIT_DATA, resident)):
        soft = resource.getrlimit(kind)[0]
        if soft != resource.RLIM_INFINITY:
            limits.append(soft - used)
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
