"""Cutting work into tasks that suit a backend, and running one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeVar, cast

from sis_gpu.backends.batch import Backend, BatchTooLarge, Capacity, HostBackend, Task
from sis_gpu.errors import RunError
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.simulate.continuous import run_events
from sis_gpu.simulate.control import Control
from sis_gpu.simulate.discrete import run_steps, run_sweeps
from sis_gpu.simulate.tally import Tally

Ranges = Sequence[tuple[int, int]]
T = TypeVar("T")
_PERCOLATION_POINTS = 256


def capacity_of(graph: Graph, experiment: Experiment, point: Point, backend: Backend) -> Capacity:
    slowness = 64 if backend.name == "numpy" else 1
    if point.engine == "percolation":
        sweeps = max(1, min(1024, 2**27 // (slowness**2 * (graph.edges + graph.nodes))))
        memory = 4 * graph.nodes + 16 * graph.edges + 2**24
        return Capacity(sweeps, memory, sweeps * _PERCOLATION_POINTS)
    if point.engine == "events":
        if experiment.outbreaks:
            replicas = max(1, min(2**14, 2**27 // graph.nodes) // slowness)
        else:
            replicas = max(
                1, min(256, int(2e4 / (experiment.model.mu * (point.relax + point.steps))))
            )
            replicas = max(1, min(replicas, 2**17 // graph.nodes))
        stored = min(2**28, 4 * point.qs_memory * (graph.nodes + 16))
        return Capacity(replicas, 24 * graph.nodes + stored)
    return backend.capacity(graph, experiment, point.engine)


def cut_tasks(
    missing: Mapping[Point, Ranges], capacity: Callable[[Point], Capacity], workers: int
) -> Iterator[Task]:
    """Tasks for the missing replicas of each point, the costliest first.

    Cuts fall on multiples of the batch size, so that dense batches fill whole words.
    """

    def kind(point: Point) -> tuple[object, ...]:
        return point.engine, point.relax, point.steps, point.qs_memory, tuple(missing[point])

    groups: dict[tuple[object, ...], list[Point]] = {}
    for point in sorted(missing, reverse=True):
        groups.setdefault(kind(point), []).append(point)
    for alike in groups.values():
        points = alike[::-1]
        limit, ranges = capacity(points[0]), missing[points[0]]
        for first, end in ranges:
            size, sweeps = limit.replicas, points[0].engine == "percolation"
            # Smaller tasks keep all workers busy, but the dense engine needs full vectors.
            smallest = 256 if points[0].engine == "dense" else 1
            parts = 1 if sweeps else len(missing)
            while size >= 2 * smallest and parts * (end - first) < size * workers * (
                1 + 3 * sweeps
            ):
                size //= 2
            if points[0].engine == "dense" and size > 32:
                size -= size % 32
            for start in range(first // size * size, end, size):
                task = Task((), max(first, start), min(end, start + size))
                together = max(1, limit.lanes // (limit.replicas if sweeps else 32 * task.words))
                if not sweeps:
                    together = min(together, -(-len(points) // workers))
                for at in range(len(points), 0, -together):
                    yield Task(tuple(points[max(0, at - together) : at]), task.first, task.end)


def in_halves(task: Task, run: Callable[[Task], T]) -> Iterator[tuple[Task, T]]:
    """Run a task; if it does not fit on the device, run its halves instead."""
    try:
        result = run(task)
    except BatchTooLarge as error:
        if len(task.points) == task.replicas == 1:
            raise RunError(
                f"one replica does not fit on the GPU ({error}); free it, or give --backend cpu"
            ) from None
    else:
        yield task, result
        return
    if middle := len(task.points) // 2:
        halves = [
            Task(part, task.first, task.end)
            for part in (task.points[:middle], task.points[middle:])
        ]
    else:
        middle = task.first + task.replicas // 2
        halves = [Task(task.points, task.first, middle), Task(task.points, middle, task.end)]
    for half in halves:
        yield from in_halves(half, run)


def run_task(
    graph: Graph, experiment: Experiment, task: Task, backend: Backend, control: Control
) -> list[Tally]:
    """One tally for each of the task's points."""
    engine = task.points[0].engine
    if engine == "percolation":
        return run_sweeps(graph, experiment, task, cast(HostBackend, backend))
    if engine == "events":
        return run_events(graph, experiment, task, cast(HostBackend, backend), control)
    tallies = dict.fromkeys(task.points, Tally())
    for part, results in in_halves(
        task, lambda t: run_steps(graph, experiment, t, backend, control)
    ):
        for point, tally in zip(part.points, results, strict=True):
            tallies[point] += tally
    return list(tallies.values())
