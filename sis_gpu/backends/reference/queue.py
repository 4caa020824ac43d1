"""The queue engine's rule in plain Python. kernels/queue.h explains it."""

import bisect
import heapq
from typing import Any

import numpy as np

from sis_gpu.backends.batch import INFECTED, Task, bin_of
from sis_gpu.backends.queue import NO_TRANSMISSION, QueueBatch
from sis_gpu.backends.reference.steps import initial_status
from sis_gpu.models.experiment import revived_node
from sis_gpu.models.streams import Purpose, single_block, stream_key
from sis_gpu.models.waits import exponential, geometric

_NO_STEP = 2**32 - 1
_RECOVERY = 2**31
# The step, the node plus _RECOVERY for a recovery, the arc's offset, and the last infectious step.
Event = tuple[int, int, int, int]


class _Replica:
    def __init__(self, batch: QueueBatch, lane: int) -> None:
        self.batch, self.lane, self.tables = batch, lane, batch.tables
        self.model = batch.experiment.model
        self.key = stream_key(batch.experiment, Purpose.QUEUE)
        self.point, offset = divmod(lane, batch.task.replicas)
        self.replica = batch.task.first + offset
        self.record = batch.records()[self.point, offset]
        self.susceptible_from = batch.susceptible_from[lane]
        length, self.undone_steps = batch.counts[lane].tolist()
        stored = batch.heaps[lane].reshape(-1, 4)[:length].tolist()
        self.heap: list[Event] = [(step, node, *rest) for node, step, *rest in stored]

    def store(self) -> None:
        self.batch.counts[self.lane] = len(self.heap), self.undone_steps
        words = [word for step, node, *rest in self.heap for word in (node, step, *rest)]
        self.batch.heaps[self.lane, : len(words)] = words

    def _schedule(self, node: int, step: int, offset: int, last: int, random: int) -> None:
        """The first contact that transmits, from that arc in that step on; else the recovery."""
        begin, end = self.tables.indptr[node : node + 2].tolist()
        scale, wait = int(self.tables.scales[self.point]), _NO_STEP + 1
        if self.model.weighted:
            running = self.tables.hazards[self.point, begin : end + 1]
            row = (running - running[0]).tolist()
            if row[-1]:
                wait, rest = divmod(row[offset] + exponential(random), row[-1])
                offset = bisect.bisect_right(row, rest) - 1
        elif end > begin and scale != NO_TRANSMISSION:
            wait, offset = divmod(offset + geometric(random, scale), end - begin)
        if step + wait > last:
            heapq.heappush(self.heap, (last, node + _RECOVERY, 0, last))
        else:
            heapq.heappush(self.heap, (step + wait, node, offset, last))

    def _infect(self, node: int, time: int, words: tuple[int, ...], latent: bool) -> None:
        _, recovery_scale, linger_scale, _ = self.tables.rules.tolist()
        if self.model.node_mu:
            recovery_scale = int(self.tables.recovery_scales[node])
        linger = 1 + geometric(words[3], linger_scale)
        first = min(time + linger * latent, _NO_STEP)
        last = min(first + geometric(words[1], recovery_scale), _NO_STEP)
        wait = 1 + linger if self.model.waning else int(not self.model.reinfection)
        recovered = min(last + wait, _NO_STEP) - self.undone_steps
        self.susceptible_from[node] = _NO_STEP if self.model.ends else recovered
        self._schedule(node, first, 0, last, words[2])

    def _seed(self, nodes: list[int], time: int) -> None:
        for node in nodes:
            words = single_block(self.key, node, self.replica, time, _NO_STEP)
            self._infect(node, time, words, latent=False)

    def start(self) -> None:
        batch = self.batch
        own = Task(batch.task.points, self.replica, self.replica + 1)
        status = initial_status(batch.graph, batch.experiment, own)
        self._seed(np.flatnonzero(status == INFECTED).tolist(), time=0)

    def take_step(self, now: int) -> None:
        recovered = []
        while self.heap and self.heap[0][0] == now:
            _, node, offset, last = heapq.heappop(self.heap)
            self.record["ever"] += not self.model.ends
            if node >= _RECOVERY:
                recovered.append(node - _RECOVERY)
                continue
            words = single_block(self.key, node, self.replica, now, offset)
            self._schedule(node, now, offset + 1, last, words[0])
            target = int(self.tables.indices[self.tables.indptr[node] + offset])
            if self.susceptible_from[target] <= now - self.undone_steps:
                self._infect(target, now + 1, words, latent=self.model.incubation > 0)
                self.record["ever"] += self.model.ends
        rule = None if self.heap else self.batch.experiment.absorbing
        if rule == "reflect":
            self.undone_steps += 1
            self._seed(recovered, now + 1)
        elif rule == "hub":
            self._seed([revived_node(self.batch.graph, self.batch.experiment)], now + 1)


class ReferenceQueueBatch(QueueBatch):
    def _run(self, until: int) -> None:
        for lane in np.flatnonzero(self.records()["infected"]).tolist():
            replica = _Replica(self, lane)
            if not replica.heap:
                replica.start()
            time = self.step
            while replica.heap and time < until:
                # The count holds from time + 1 to the step of the next event.
                if replica.heap[0][0] == time:
                    replica.take_step(time)
                end = min(replica.heap[0][0], until) if replica.heap else time + 1
                self._hold(
                    replica.record, replica.point, range(time + 1, end + 1), len(replica.heap)
                )
                time = end
            replica.store()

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
