"""The queue engine's rule in plain Python, with an event for every transmission. kernels/queue.h
explains it."""

import bisect
import heapq
from typing import Any

import numpy as np

from sis_gpu.backends.batch import bin_of
from sis_gpu.backends.queue import COUNTS, CUT_SHORT, EVENT_WORDS, SIZES, TIMELINE, QueueBatch
from sis_gpu.backends.queue_tables import NO_STEP
from sis_gpu.backends.reference.contacts import Cursor, Draws, Lane
from sis_gpu.backends.reference.timeline import TimelineLane
from sis_gpu.models.experiment import revived_node

_PERIOD_ENDS, _ONSET = 2**31, 2**32 - 1
# The step; the node, plus _PERIOD_ENDS at the end of a period; the contact's place in the row, or
# _ONSET; the last infectious step; the time that keys its random words; and how many it has taken.
Event = tuple[int, ...]


class QueueLane(Lane):
    """One replica of the queue engine.

    Three fields describe its last step: `caught` has all who transmitted to each newly infected
    node, `onsets` and `recovered` have the nodes whose periods ended, and `was_revived` says
    whether the absorbing rule revived it.
    """

    def __init__(self, batch: QueueBatch, lane: int) -> None:
        super().__init__(batch, lane)
        self.susceptible_from = np.zeros(batch.graph.nodes, np.uint32)
        self.counts, self.heap = dict.fromkeys(COUNTS, 0), list[Event]()
        self.caught: dict[int, list[int]] = {}
        self.onsets: list[int] = []
        self.recovered: list[int] = []
        self.was_revived = False

    def load(self) -> None:
        self.susceptible_from = self.batch.susceptible_from[self.lane, :-1]
        self.counts = dict(zip(COUNTS, self.batch.counts[self.lane].tolist(), strict=True))
        stored = self.batch.scratch[self.lane].reshape(-1, EVENT_WORDS)[: self.counts["length"]]
        self.heap = [(step, node, *rest) for node, step, *rest in stored.tolist()]

    def store(self) -> None:
        self.batch.counts[self.lane] = list((self.counts | {"length": len(self.heap)}).values())
        words = [word for step, node, *rest in self.heap for word in (node, step, *rest)]
        self.batch.scratch[self.lane, : len(words)] = words

    def is_susceptible(self, node: Any, step: int) -> Any:
        return self.susceptible_from[node] <= step - self.counts["undone_steps"]

    def _schedule(self, cursor: Cursor, draws: Draws, step: int, last: int) -> None:
        """The next transmission from the cursor on, which stands in `step`; else the recovery."""
        ends = self.tables.segment_ends.tolist()
        for segment in range(min(bisect.bisect_right(ends, step), len(ends) - 1), len(ends)):
            lands = cursor.skip(self.point * len(ends) + segment, draws.wait())
            if lands and cursor.step <= min(last, ends[segment] - 1):
                event = cursor.step, draws.node, cursor.position, last, draws.time, draws.count
                heapq.heappush(self.heap, event)
                return
            if last < ends[segment]:
                break
            cursor.seek(ends[segment], self.counts["start"])
        heapq.heappush(self.heap, (last, draws.node + _PERIOD_ENDS, 0, last, 0, 0))

    def _become_infectious(self, draws: Draws, first: int, last: int) -> None:
        cursor = Cursor(self.tables, draws.node)
        cursor.seek(first, self.counts["start"])
        self._schedule(cursor, draws, first, last)

    def _infect(self, node: int, time: int, latent: bool) -> None:
        draws = Draws(self.key, node, self.replica, 0 if self.model.ends else time)
        first, last, recovered = self.course(node, time, latent, draws)
        undone = self.counts["undone_steps"]
        self.susceptible_from[node] = NO_STEP if self.model.ends else recovered - undone
        if latent:
            self.counts["exposed"] += 1
            event = first - 1, node + _PERIOD_ENDS, _ONSET, last, draws.time, draws.count
            heapq.heappush(self.heap, event)
        else:
            self._become_infectious(draws, first, last)

    def start(self) -> None:
        self.counts |= {"start": self.start_step(), "has_started": 1}
        for node in self.seeds():
            self._infect(node, 0, latent=False)
        self.counts["peak"] = len(self.heap)

    def _transmit(self, event: Event) -> None:
        now, node, position, last, time, taken = event
        cursor = Cursor(self.tables, node)
        cursor.position = position
        cursor.origin, target = now - cursor.phase, cursor.target
        cursor.position += 1
        self._schedule(cursor, Draws(self.key, node, self.replica, time, taken), now, last)
        if self.is_susceptible(target, now):
            self.caught[target] = []
            self._infect(target, now + 1, latent=self.model.incubation > 0)
        if target in self.caught:
            self.caught[target].append(node)

    def take_step(self, now: int) -> int:
        """Carry out the events of one step, and return the number of infections."""
        self.caught, self.onsets, self.recovered = {}, [], []
        while self.heap and self.heap[0][0] == now:
            event = _, node, position, last, time, taken = heapq.heappop(self.heap)
            if node < _PERIOD_ENDS:
                self._transmit(event)
            elif position == _ONSET:
                self.onsets.append(node - _PERIOD_ENDS)
                self.counts["exposed"] -= 1
                draws = Draws(self.key, self.onsets[-1], self.replica, time, taken)
                self._become_infectious(draws, now + 1, last)
            else:
                self.recovered.append(node - _PERIOD_ENDS)
        self.was_revived = not self.heap and self.rule in ("reflect", "hub")
        if self.was_revived and self.rule == "reflect":
            self.counts["undone_steps"] += 1
            for node in self.recovered:
                self._infect(node, now + 1, latent=False)
        elif self.was_revived:
            self.caught[revived_node(self.batch.graph, self.batch.experiment)] = []
            self._infect(next(iter(self.caught)), now + 1, latent=False)
        if not self.heap:
            self.counts["ended"] = now + 1
        if (infectious := len(self.heap) - self.counts["exposed"]) > self.counts["peak"]:
            self.counts |= {"peak": infectious, "peak_time": now + 1}
        return len(self.caught)

    def final_size(self) -> int:
        self.start()
        size = len(self.heap)
        while self.heap and self.heap[0][0] < self.batch.task.points[0].steps:
            size += self.take_step(self.heap[0][0])
        return size + (CUT_SHORT if self.heap else 0)


class ReferenceQueueBatch(QueueBatch):
    def _launch(self, start: int, until: int) -> None:
        if self.work == SIZES:
            for lane in range(start, until):
                self.output[lane] = QueueLane(self, lane).final_size()
            return
        for lane, record in enumerate(self.records().reshape(-1)):
            if self.work != TIMELINE:
                self._advance_lane(QueueLane(self, lane), record, start, until)
            elif record["infected"]:
                TimelineLane(self, lane).advance(start, until)

    def _advance_lane(self, lane: QueueLane, record: Any, start: int, until: int) -> None:
        lane.load()
        if record["infected"] and not lane.counts["has_started"]:
            lane.start()
        stride = self.experiment.sample_every if self.traced else max(1, until - start)
        for row, time in enumerate(range(start, until, stride)):
            stop = time + stride
            while lane.heap and time < stop:
                # The count holds from time + 1 to the step of the next event.
                if lane.heap[0][0] == time:
                    record["ever"] += lane.take_step(time)
                end = min(lane.heap[0][0], stop) if lane.heap else time + 1
                self._hold(record, lane.point, range(time + 1, end + 1), len(lane.heap))
                time = end
            if self.traced:
                self._trace(lane, int(record["ever"]), row, stop)
        lane.store()

    def _trace(self, lane: QueueLane, infections: int, row: int, time: int) -> None:
        carriers = len(lane.heap)
        removed = infections - carriers if lane.model.ends else 0
        if lane.model.waning:
            removed = int(np.count_nonzero(~lane.is_susceptible(slice(None), time))) - carriers
        counts = carriers, removed, lane.counts["exposed"], infections
        self.output[row].reshape(self.lanes, -1)[lane.lane] = counts
        if self.by_node.size and time > self.task.points[0].relax:
            self.by_node[lane.lane, [event[1] % _PERIOD_ENDS for event in lane.heap]] += 1

    def _hold(self, record: Any, point: int, times: range, count: int) -> None:
        relax, steps = int(self.task.points[0].relax), int(self.task.points[0].steps)
        every = self.experiment.sample_every

        def samples(first: int, last: int) -> int:
            """The measured times from `first` to `last`."""
            if self.experiment.outbreaks or not count:
                return 0
            return max(0, max(0, last - relax) // every - max(0, first - 1 - relax) // every)

        total, early = samples(times[0], times[-1]), samples(times[0], relax + steps // 2)
        early = min(early, total)
        squares = (int(record["squares_high"]) << 64) + int(record["squares_low"])
        record["squares_high"], record["squares_low"] = divmod(squares + total * count**2, 2**64)
        record["samples"] += total
        record["sum"] += total * count
        record["early_samples"] += early
        record["early_sum"] += early * count
        self._histogram[point, bin_of(count)] += total
        for time in times[:2]:
            record["change_one"] += samples(time, time) * abs(count - int(record["infected"]))
            record["change_two"] += samples(time, time) * abs(count - int(record["previous"]))
            record["previous"], record["infected"] = record["infected"], count
