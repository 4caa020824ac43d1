"""An epidemic that lasts on contacts in time, in plain Python. kernels/timeline.h explains it."""

import itertools
from collections.abc import Iterator

import numpy as np

from sis_gpu.backends.batch import bin_of
from sis_gpu.backends.queue import QueueBatch
from sis_gpu.backends.queue_tables import NO_STEP
from sis_gpu.backends.reference.contacts import Cursor, Draws, Lane
from sis_gpu.models.experiment import revived_node

_COUNTS = np.dtype(
    [
        ("origin", np.int64),
        *((name, np.uint32) for name in ("position", "undone_steps")),
        ("draws", np.uint64),
        *((name, np.uint32) for name in ("start", "alive_until")),
    ]
)
_NO_MORE_CONTACTS = 2**40


class TimelineLane(Lane):
    def __init__(self, batch: QueueBatch, lane: int) -> None:
        super().__init__(batch, lane)
        self.record = batch.records().reshape(-1)[lane]
        self.susceptible_from = batch.susceptible_from[lane]
        self.first, self.end = batch.scratch[lane].reshape(2, -1)[:, :-1]
        self.counts, self.cursor = batch.counts[lane].view(_COUNTS), Cursor(self.tables, 0)
        stored = self.counts[0].tolist()
        self.cursor.origin, self.cursor.position, self.undone_steps, draws, self.start, _ = stored
        self.draws = Draws(self.key, NO_STEP, self.replica, 0, draws)
        if not draws:
            self._begin()

    def _begin(self) -> None:
        self.start = self.start_step()
        for node in self.seeds():
            self._seed(node, 0)
        self.cursor.seek(0, self.start)
        if not self.cursor.skip(self.point, self.draws.wait()):
            self.cursor.origin, self.cursor.position = _NO_MORE_CONTACTS, 0

    def _begin_course(self, node: int, first: int, last: int, recovered: int) -> None:
        self.first[node], self.end[node] = first, min(last + 1, NO_STEP)
        self.susceptible_from[node] = recovered - self.undone_steps

    def _seed(self, node: int, time: int) -> None:
        draws = Draws(self.key, node, self.replica, time)
        self._begin_course(node, *self.course(node, time, False, draws))

    def _is_alive_at(self, time: int) -> bool:
        while (died := int(self.end.max())) <= time:
            if self.rule == "hub":
                self._seed(revived_node(self.batch.graph, self.batch.experiment), died)
            elif self.rule == "reflect":
                self.undone_steps += 1
                for node in np.flatnonzero(self.end == died).tolist():
                    self._seed(node, died)
            else:
                return False
        return True

    def _can_infect(self, source: int, target: int, step: int) -> bool:
        is_infectious = self.first[source] <= step < self.end[source]
        return is_infectious and self.susceptible_from[target] <= step - self.undone_steps

    def _run_until(self, time: int) -> None:
        cursor, draws = self.cursor, self.draws
        while (step := cursor.step) < time and self._is_alive_at(step):
            pair = int(self.tables.sources[cursor.position]), cursor.target
            ways = [pair] if self.tables.rule("one_way") else [pair, pair[::-1]]
            targets = [target for source, target in ways if self._can_infect(source, target, step)]
            first, last, recovered = self.course(max(targets or pair), step + 1, False, draws)
            cursor.position += 1
            cursor.skip(self.point, draws.wait())
            for target in targets:
                # A node that is infected again in its last step still transmits in that step.
                first = int(self.first[target]) if self.end[target] == first else first
                self._begin_course(target, first, last, recovered)
                self.record["ever"] += 1
        self._is_alive_at(time)

    def _sampled_times(self, after: int, until: int) -> Iterator[tuple[int, int]]:
        """The times that are sampled, each with the index of its phase."""
        period = self.tables.rule("period")
        for lap in itertools.count((after + self.start) // period):
            for index, phase in enumerate(self.tables.phases.tolist()):
                time = lap * period + phase - self.start
                if time > until:
                    return
                if time > after:
                    yield index, time

    def advance(self, step: int, until: int) -> None:
        point, record = self.batch.task.points[0], self.record
        for index, time in self._sampled_times(max(step, int(point.relax)), until):
            self._run_until(time)
            count = int(np.count_nonzero(self.end > time))
            if not count and self.rule == "survivors":
                continue
            is_early = time - point.relax <= point.steps // 2
            squares = (int(record["squares_high"]) << 64) + int(record["squares_low"])
            record["squares_high"], record["squares_low"] = divmod(squares + count**2, 2**64)
            record["samples"] += 1
            record["sum"] += count
            record["early_samples"] += is_early
            record["early_sum"] += is_early * count
            self.batch.phase_sums().reshape(self.batch.lanes, -1, 2)[self.lane, index] += np.array(
                [1, count], np.uint64
            )
            self.batch.histogram()[self.point, bin_of(count)] += 1
        self._run_until(until)
        place = self.cursor.origin, self.cursor.position
        self.counts[0] = *place, self.undone_steps, self.draws.count, self.start, self.end.max()
