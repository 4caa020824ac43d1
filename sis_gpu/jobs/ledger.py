"""Which replicas of which points are done. Each is counted exactly once."""

import bisect
import dataclasses
from collections.abc import Mapping

from sis_gpu.backends.batch import Task
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.simulate.engines import engine_of
from sis_gpu.simulate.tally import Tally
from sis_gpu.simulate.tasks import Ranges


@dataclasses.dataclass(frozen=True)
class _Entry:
    ranges: tuple[tuple[int, int], ...] = ()
    tally: Tally = dataclasses.field(default_factory=Tally)


class Ledger:
    """The finished work of a job. Only sums are kept, so memory does not grow with the replicas."""

    def __init__(self) -> None:
        self._entries: dict[Point, _Entry] = {}

    def tally(self, point: Point) -> Tally:
        return self._entries.get(point, _Entry()).tally

    def _missing(self, point: Point, wanted: Ranges) -> list[tuple[int, int]]:
        gaps = []
        for first, end in wanted:
            for done_first, done_end in self._entries.get(point, _Entry()).ranges:
                if done_first < end and done_end > first:
                    if first < done_first:
                        gaps.append((first, done_first))
                    first = done_end
            if first < end:
                gaps.append((first, end))
        return gaps

    def gaps(self, wanted: Mapping[Point, Ranges]) -> dict[Point, Ranges]:
        """What is missing, of the points that miss anything."""
        return {p: gaps for p, ranges in wanted.items() if (gaps := self._missing(p, ranges))}

    def needs(self, point: Point, task: Task, wanted: Mapping[Point, Ranges]) -> bool:
        """Whether all of a task's replicas are wanted at this point, and none is counted yet."""
        gaps = self._missing(point, wanted.get(point, ()))
        return any(first <= task.first and task.end <= end for first, end in gaps)

    def add(self, task: Task, tallies: list[Tally], wanted: Mapping[Point, Ranges]) -> None:
        for point, tally in zip(task.points, tallies, strict=True):
            if not self.needs(point, task, wanted):
                continue
            entry = self._entries.get(point, _Entry())
            ranges = list(entry.ranges)
            bisect.insort(ranges, (task.first, task.end))
            joined = ranges[:1]
            for first, end in ranges[1:]:
                if first == joined[-1][1]:
                    first = joined.pop()[0]
                joined.append((first, end))
            self._entries[point] = _Entry(tuple(joined), entry.tally + tally)


def shard_ranges(
    experiment: Experiment, points: list[Point], replicas: int, shard: tuple[int, int] | None
) -> dict[Point, Ranges]:
    """The replicas of each point that fall to a shard.

    They are cut into one part for each shard, in whole vectors where the dense engine may run.
    The parts rotate from point to point, so that a job of few replicas is shared too.
    """
    part, count = shard or (0, 1)
    cell = 256 if experiment.model.discrete and not experiment.outbreaks else 1
    cells = -(-replicas // cell)
    wanted: dict[Point, Ranges] = {}
    for i, point in enumerate(points):
        turn = part if engine_of(point).shares_points else (part + i) % count
        first, end = (min(replicas, cells * k // count * cell) for k in (turn, turn + 1))
        wanted[point] = [(first, end)] if first < end else []
    return wanted
