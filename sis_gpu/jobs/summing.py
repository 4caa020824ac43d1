"""Running the replicas of one point, for a result that adds them up and stores no units."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from sis_gpu.backends.batch import Backend, Capacity, Task
from sis_gpu.jobs.collector import Meter
from sis_gpu.jobs.threads import run_in_threads
from sis_gpu.models.experiment import Point
from sis_gpu.simulate.control import Control
from sis_gpu.simulate.tasks import cut_tasks, in_halves

T = TypeVar("T")


def sum_replicas(
    point: Point,
    *,
    limit: Capacity,
    workers: Sequence[Backend],
    meter: Meter,
    simulate: Callable[[Task, Backend, Control], T],
    add: Callable[[Task, T], None],
) -> None:
    """Simulate as many replicas as the `meter` counts. `add` runs in the caller's thread."""
    control = Control(report=meter.report)

    def work(task: Task, backend: Backend) -> list[tuple[Task, T]]:
        return list(in_halves(task, lambda part: simulate(part, backend, control)))

    def finish(task: Task, parts: list[tuple[Task, T]]) -> None:
        for part, result in parts:
            add(part, result)
        meter.finish(task)

    tasks = cut_tasks({point: [(0, meter.total)]}, lambda _: limit, len(workers))
    run_in_threads([(tasks, workers)], work, control, finish, meter.tick)
