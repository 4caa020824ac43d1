"""Who infected whom under the queue engine. Its plain rule retraces a replica, move by move."""

import heapq

import numpy as np

from sis_gpu.backends.batch import EXPOSED, INFECTED, MOVE, NOBODY, REMOVED, SUSCEPTIBLE
from sis_gpu.backends.queue import QueueBatch
from sis_gpu.backends.reference.queue import QueueLane
from sis_gpu.models.streams import Purpose, single_block, stream_key


class QueueReplay:
    """`waning` has the removed, by the step from which each is susceptible but for undone steps."""

    def __init__(self, batch: QueueBatch, lane: int) -> None:
        self.lane, self.model = QueueLane(batch, lane), batch.experiment.model
        self.key = stream_key(batch.experiment, Purpose.SOURCE)
        self.moves: list[tuple[int, int, int, int, int]] = []
        self.waning: list[tuple[int, int]] = []

    def _note(self, time: int, node: int, state: int, source: int = NOBODY) -> None:
        self.moves.append((time, node, source, state, self.lane.replica))

    def _wane_until(self, time: int) -> None:
        undone = self.lane.counts["undone_steps"]
        while self.waning and self.waning[0][0] + undone <= time:
            step, node = heapq.heappop(self.waning)
            self._note(step + undone, node, SUSCEPTIBLE)

    def _source(self, node: int, senders: list[int], step: int) -> int:
        def lot(sender: int) -> int:
            return single_block(self.key, node, self.lane.replica, step, sender)[0]

        return min(senders, key=lot, default=NOBODY)

    def _take_step(self, now: int) -> None:
        lane, model = self.lane, self.model
        self._wane_until(now)
        lane.take_step(now)
        if lane.was_revived and lane.rule == "reflect":
            return
        # The hub that the absorbing rule infects does not move if it was the last to recover.
        staying = set(lane.caught) & set(lane.recovered) if lane.was_revived else set()
        if lane.was_revived:
            self.waning = sorted(each for each in self.waning if each[1] not in lane.caught)
        for node in set(lane.recovered) - staying:
            self._note(now + 1, node, REMOVED if model.immunity else SUSCEPTIBLE)
            if model.waning:
                heapq.heappush(self.waning, (int(lane.susceptible_from[node]), node))
        for node in lane.onsets:
            self._note(now + 1, node, INFECTED)
        for node in lane.caught.keys() - staying:
            source = self._source(node, lane.caught[node], now)
            self._note(now + 1, node, EXPOSED if model.incubation else INFECTED, source)

    def run(self, last: int) -> np.ndarray:
        """The moves up to time `last`, by time and node."""
        lane = self.lane
        for node in lane.seeds():
            self._note(0, node, INFECTED)
        lane.start()
        while lane.heap and lane.heap[0][0] < last:
            if not self.model.definition.recovers and len(self.moves) == lane.batch.graph.nodes:
                break
            self._take_step(lane.heap[0][0])
        self._wane_until(last)
        return np.array(sorted(self.moves, key=lambda move: move[:2]), MOVE)
