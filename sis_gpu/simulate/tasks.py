"""Cutting work into tasks that suit a backend, and running one."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeVar

from sis_gpu.backends.batch import Backend, BatchTooLarge, Capacity, Task
from sis_gpu.errors import RunError
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.simulate.control import Control
from sis_gpu.simulate.engines import engine_of
from sis_gpu.simulate.starts import started_at
from sis_gpu.simulate.tally import Tally

Ranges = Sequence[tuple[int, int]]
T = TypeVar("T")
# Tasks for each worker where one serves all points, so that the last does not run alone for long.
_SHARED_TASKS = 4
_WORD = 32


def replicas_in(ranges: Ranges) -> int:
    return sum(end - first for first, end in ranges)


def _batch_size(point: Point, limit: Capacity, replicas: int, points: int, workers: int) -> int:
    """The largest number of replicas in a batch that still keeps all workers busy."""
    engine, size = engine_of(point), limit.replicas
    lanes, tasks = replicas * points, workers
    if engine.shares_points:
        lanes, tasks = replicas, _SHARED_TASKS * workers
    while size >= 2 * engine.full_batch and lanes < size * tasks:
        size //= 2
    return size - size % limit.word if size > limit.word else size


def _points_together(points: list[Point], limit: Capacity, words: int, workers: int) -> int:
    if engine_of(points[0]).shares_points:
        return max(1, limit.lanes // limit.replicas)
    fitting = max(1, min(limit.points, limit.lanes // (_WORD * words)))
    # Batches of one size, and as many for each worker.
    turns = math.ceil(len(points) / (fitting * workers))
    return math.ceil(len(points) / (turns * workers))


def _wide_size(limit: Capacity, replicas: int, points: int, workers: int) -> int:
    """Whole words of replicas, in batches of one size that hold all points where those fit."""
    if limit.replicas < _WORD:
        return limit.replicas
    words = math.ceil(replicas / _WORD)
    fitting = max(1, min(limit.replicas, limit.lanes // points) // _WORD)
    batches = workers * math.ceil(words / (fitting * workers))
    return _WORD * math.ceil(words / batches)


def _spans(first: int, end: int, size: int, wide: bool) -> Iterator[Task]:
    """Cuts fall on whole words, and on the CPU on whole vectors."""
    unit = _WORD if wide and size >= _WORD else size
    for start in range(first // unit * unit, end, size):
        yield Task((), max(first, start), min(end, start + size))


def but_for_rate(point: Point) -> Point:
    """Points can share a batch if this is equal."""
    return dataclasses.replace(point, rate=0)


def cut_tasks(
    missing: Mapping[Point, Ranges], capacity: Callable[[Point], Capacity], workers: int
) -> Iterator[Task]:
    """Tasks for the missing replicas of each point, the costliest first."""
    groups: dict[tuple[Point, Ranges], list[Point]] = {}
    for point in sorted(missing, reverse=True):
        groups.setdefault((but_for_rate(point), tuple(missing[point])), []).insert(0, point)
    for (_, ranges), points in groups.items():
        limit = capacity(points[0])
        for first, end in ranges:
            if limit.wide:
                size = _wide_size(limit, end - first // _WORD * _WORD, len(points), workers)
            else:
                size = _batch_size(points[0], limit, end - first, len(missing), workers)
            spans = list(_spans(first, end, size, limit.wide))
            sharing = math.ceil(workers / len(spans)) if limit.wide else workers
            for span in spans:
                together = _points_together(points, limit, span.words, sharing)
                for at in range(len(points), 0, -together):
                    yield Task(tuple(points[max(0, at - together) : at]), span.first, span.end)


def joined(missing: Mapping[Point, Ranges], capacity: Callable[[Point], Capacity]) -> Task | None:
    """One task for points that miss different replicas, if a wide backend holds it."""
    points, gaps = sorted(missing), {tuple(ranges) for ranges in missing.values()}
    alike = len(set(map(but_for_rate, points))) == 1
    if not alike or len(gaps) == 1 or any(len(ranges) > 1 for ranges in gaps):
        return None
    spans = tuple(missing[point][0] for point in points)
    firsts, ends = zip(*spans, strict=True)
    task, limit = Task(tuple(points), min(firsts), max(ends), spans), capacity(points[0])
    return task if limit.wide and limit.holds(task) else None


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
    if task.spans:
        halves = task.by_point()
    elif middle := len(task.points) // 2:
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
    engine = engine_of(task.points[0])
    experiment = started_at(graph, experiment, task.points[0])

    def run(part: Task) -> list[Tally]:
        return engine.run(graph, experiment, part, backend, control)

    tallies = dict.fromkeys(task.points, Tally())
    for part, results in in_halves(task, run):
        for point, tally in zip(part.points, results, strict=True):
            tallies[point] += tally
    return list(tallies.values())
