"""The draws of the queue engine in plain Python. kernels/contacts.h explains them."""

import bisect
import dataclasses
from collections.abc import Iterator

import numpy as np

from sis_gpu.backends.batch import INFECTED, Task
from sis_gpu.backends.queue import QueueBatch
from sis_gpu.backends.queue_tables import NO_STEP, QueueTables
from sis_gpu.backends.reference.steps import initial_status
from sis_gpu.models.streams import Purpose, single_block, stream_key
from sis_gpu.models.waits import UNIT, float_exponential


@dataclasses.dataclass
class Draws:
    """The random words of one infection. `count` have been taken."""

    key: tuple[int, int]
    node: int
    replica: int
    time: int
    count: int = 0

    def word(self) -> int:
        block, word = divmod(self.count, 4)
        self.count += 1
        high, low = divmod(block, 2**32)
        return single_block(self.key, self.node, self.replica, self.time + high, low)[word]

    def wait(self) -> np.float32:
        return float_exponential(self.word())


class Cursor:
    """A place among the contacts of one row, as they repeat."""

    def __init__(self, tables: QueueTables, row: int) -> None:
        self.tables, self.period, self.loops = tables, tables.rule("period"), tables.rule("loops")
        self.begin, self.end = tables.indptr[row : row + 2].tolist()
        self.origin = self.position = 0

    @property
    def phase(self) -> int:
        return int(self.tables.steps[self.begin + self.position]) if len(self.tables.steps) else 0

    @property
    def step(self) -> int:
        return self.origin + self.phase

    @property
    def target(self) -> int:
        return int(self.tables.targets[self.begin + self.position])

    def seek(self, time: int, start: int) -> None:
        """Move to the first contact from step `time` on, or behind all contacts if they have
        ended."""
        phase = (time + start) % self.period if self.loops else min(time + start, self.period)
        self.origin = time - phase
        self.position = int(np.searchsorted(self.tables.steps[self.begin : self.end], phase))

    def skip(self, table: int, wait: np.float32) -> bool:
        """Move to the next contact that transmits, and return False if none ever does."""
        scale = self.tables.scales[table]
        if len(self.tables.hazards):
            running = self.tables.hazards[table, self.begin : self.end + 1]
            row = running - running[0]
            if not row[-1]:
                return False
            laps, rest = divmod(int(row[self.position]) + int(wait * UNIT), int(row[-1]))
            self.position = bisect.bisect_right(row, rest) - 1
        elif self.end == self.begin or scale < 0:
            return False
        else:
            skipped = self.position + int(wait * scale)
            laps, self.position = divmod(skipped, self.end - self.begin)
        self.origin += min(laps, 2**31) * self.period
        return not laps or bool(self.loops)


class Lane:
    """One replica at one point."""

    def __init__(self, batch: QueueBatch, lane: int) -> None:
        self.batch, self.lane, self.tables = batch, lane, batch.tables
        self.model, self.rule = batch.experiment.model, batch.experiment.absorbing
        self.key = stream_key(batch.experiment, Purpose.QUEUE)
        self.point, offset = divmod(lane, batch.task.replicas)
        self.replica = batch.task.first + offset

    def start_step(self) -> int:
        if self.tables.rule("start") != NO_STEP:
            return self.tables.rule("start")
        experiment = self.batch.experiment
        key, draw = stream_key(experiment, Purpose.START), experiment.initial_count // 2
        *_, high, low = single_block(key, draw, self.replica, 0, 0)
        period = self.tables.rule("period")
        return (high * period + (low * period >> 32)) >> 32

    def seeds(self) -> Iterator[int]:
        own = Task(self.batch.task.points, self.replica, self.replica + 1)
        status = initial_status(self.batch.graph, self.batch.experiment, own)
        return iter(np.flatnonzero(status == INFECTED).tolist())

    def course(self, node: int, time: int, latent: bool, draws: Draws) -> tuple[int, int, int]:
        """The first and last infectious step, and the first in which it can be infected again."""
        model, tables, linger = self.model, self.tables, 0
        if model.infectious_law:
            further = model.infectious_law.draw(draws.word()) - 1
        else:
            scale = tables.recovery_scales[node] if model.node_mu else tables.rule("recovery_scale")
            wait = draws.wait()
            further = NO_STEP if scale < 0 else int(wait * scale)
        if latent and model.latent_law:
            linger = model.latent_law.draw(draws.word())
        elif latent or model.waning:
            linger = 1 + int(draws.wait() * tables.rule("linger_scale"))
        first = min(time + linger * latent, NO_STEP)
        last = min(first + further, NO_STEP)
        immune = 1 + linger if model.waning else int(not model.reinfection)
        return first, last, min(last + immune, NO_STEP)
