"""The points that a search has measured, and what they cost.

Every decision rests on tallies alone, and work is counted in updates, so the same job takes the
same path on any backend, and a resumed one retraces it through its stored units.
"""

import dataclasses
import math
from collections.abc import Mapping

import numpy as np

from sis_gpu.jobs.collector import Collector
from sis_gpu.models.experiment import MAX_STEPS, Point
from sis_gpu.options.values import significant
from sis_gpu.search.outcome import with_estimate
from sis_gpu.simulate.engines import Engine
from sis_gpu.simulate.points import qs_memory_for
from sis_gpu.simulate.starts import core_by_degree
from sis_gpu.simulate.tally import Tally
from sis_gpu.statistics import estimates
from sis_gpu.statistics.correlation import correlation_time
from sis_gpu.statistics.hills import Hill, find_hills

# A start of this many times √N nodes lies above the stationary state at a peak, and covers every
# region that could hold the epidemic.
WIDE_START = 8
# χ is 0 where nothing moves; its logarithm is taken of at least this.
_LEAST_CHI = 1e-9


@dataclasses.dataclass(frozen=True, kw_only=True)
class Reading:
    """A point's mean `count` of infected, log χ with its error, and correlation time."""

    point: Point
    tally: Tally
    replicas: int
    cost: float
    count: float
    height: float
    error: float
    time: float

    @property
    def rate(self) -> float:
        return self.point.rate

    @property
    def lengths(self) -> float:
        """The correlation times in one replica's measurement."""
        return self.point.steps / self.time if self.time else math.inf


class Survey:
    """`readings` ascend in λ, with one for each. `estimate` is the best threshold so far."""

    def __init__(
        self, collector: Collector, engine: Engine, budget: float, choosing_start: bool
    ) -> None:
        self.choosing_start = choosing_start
        self.collector, self.engine, self.budget = collector, engine, budget
        self.graph, self.experiment = collector.graph, collector.experiment
        self.core = len(core_by_degree(self.graph))
        self.readings: list[Reading] = []
        self.spent = 0.0
        self.estimate: float | None = None
        self._costs: dict[Point, float] = {}
        self._infected: dict[Point, float] = {}

    def _length(self, length: float) -> float:
        """Rounded, so that no last digit steers the search; in steps, with halves of one size."""
        length = significant(length, 2)
        if not self.experiment.model.discrete:
            return length
        stride = 2 * self.experiment.sample_every
        return min(math.ceil(length / stride), MAX_STEPS // stride) * stride

    def point(self, rate: float, relax: float, steps: float, count: float) -> Point:
        """A point where about `count` are expected to be infected."""
        experiment = self.experiment
        memory = 0
        if experiment.absorbing == "qs":
            memory = experiment.qs_memory or qs_memory_for(count)
        start = 0
        if self.choosing_start:
            wanted = significant(max(count, WIDE_START * math.sqrt(self.core)), 2)
            start = max(1, min(int(wanted), self.core // 2))
        relax, steps = self._length(relax), self._length(steps)
        point = Point(rate, self.engine.name, relax, steps, qs_memory=memory, start=start)
        self._infected.setdefault(point, count)
        return point

    def _read(self, point: Point, tally: Tally) -> Reading:
        nodes = self.graph.nodes
        columns = estimates.estimate_columns([tally], self.experiment, nodes)
        chi = max(np.nan_to_num(columns["chi"][0]), _LEAST_CHI)
        return Reading(
            point=point,
            tally=tally,
            replicas=tally.total("replicas"),
            cost=self.engine.cost(self.graph, self.experiment, point, tally),
            count=max(1.0, float(columns["rho"][0] * nodes)),
            height=math.log(chi),
            error=float(np.nan_to_num(columns["chi_err"][0] / chi, nan=math.inf)),
            time=correlation_time(tally, point.steps),
        )

    def measure(self, wanted: Mapping[Point, int], label: str, share: float) -> list[Reading]:
        """Bring points up to these numbers of replicas. Each replaces any other at its λ."""
        ranges = {point: [(0, count)] for point, count in wanted.items()}
        label = with_estimate(label, self.estimate)
        tallies = self.collector.collect(ranges, label, share, self._infected)
        fresh = [self._read(*pair) for pair in zip(wanted, tallies, strict=True)]
        for reading in fresh:
            self.spent += reading.cost - self._costs.get(reading.point, 0)
            self._costs[reading.point] = reading.cost
            self._infected[reading.point] = reading.count
        by_rate = {reading.rate: reading for reading in (*self.readings, *fresh)}
        self.readings = [by_rate[rate] for rate in sorted(by_rate)]
        return fresh

    def keep_alone(self, design: list[Reading]) -> None:
        """Forget the rougher points between the ends of `design`."""
        first, last = design[0].rate, design[-1].rate
        kept = {reading.rate for reading in design}
        self.readings = [r for r in self.readings if r.rate in kept or not first < r.rate < last]

    def can_afford(self, cost: float, share: float = 1.0) -> bool:
        return self.spent + cost <= share * self.budget

    def column(self, name: str) -> np.ndarray:
        return np.array([getattr(reading, name) for reading in self.readings])

    def hills(self, doubt: float) -> list[Hill]:
        freedom = self.column("replicas") - 1
        return find_hills(self.column("height"), self.column("error"), freedom, doubt)


def rate_at(place: float) -> float:
    """The λ whose logarithm is `place`, rounded."""
    return significant(math.exp(place), 7)
