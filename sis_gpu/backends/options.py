"""The options that say where work runs. None of them changes a discrete-time result."""

from typing import Any

from sis_gpu.options import kinds, values
from sis_gpu.options.declaring import group, option

BACKENDS = ("auto", "cuda", "cpu", "numpy")
MAX_THREADS = 4096


def _check_devices(flag: str, value: Any) -> tuple[int, ...]:
    """All devices are the empty tuple: how many there are is known only later."""
    if isinstance(value, str) and value == "all":
        return ()
    return tuple(sorted({values.whole(flag, index, at_least=0) for index in values.items(value)}))


@group("Machine")
class MachineOptions:
    backend: str = option(
        kinds.choice(BACKENDS),
        "where the work runs; auto takes the first of the others that works",
        "auto",
    )
    threads: int | None = option(
        kinds.whole(at_most=MAX_THREADS),
        "the number of CPU threads",
        usually="the least of CPU affinity, the cgroup quota and SLURM's allocation",
    )
    devices: tuple[int, ...] | None = option(
        kinds.Kind(_check_devices, "int | str | Iterable[int]", "I,J"),
        "the GPUs to use, counted from 0 among those in CUDA_VISIBLE_DEVICES",
        usually="all",
    )
    memory: int | None = option(
        kinds.BYTES,
        "the host memory to stay within, such as 8GB; fewer threads run if theirs would not fit",
        usually="what is free",
    )

    @property
    def wants_gpu(self) -> bool:
        return self.backend == "cuda" or self.devices is not None
