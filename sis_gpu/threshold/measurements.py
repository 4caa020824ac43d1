"""The points that a search has measured, and what they have cost.

Decisions rest on tallies alone, and work is counted in updates. So a job takes the same path on
every backend, and a resumed one finds its stored units again.
"""

import dataclasses
import math
from collections.abc import Iterable, Mapping

from sis_gpu.jobs.collector import Collector
from sis_gpu.models.experiment import Point
from sis_gpu.simulate.engines import engine_of, mean_infected
from sis_gpu.simulate.tally import Tally
from sis_gpu.statistics.correlation import correlation_time
from sis_gpu.statistics.curve import Curve, Jackknife, curve_of, jackknife_of
from sis_gpu.statistics.stationarity import keeps_dying_out
from sis_gpu.threshold.peaks import Peak
from sis_gpu.threshold.settings import SETTINGS

PILOT, REFINED = "pilot", "refined"
# The share of what is left of the progress bar that one round of each stage takes.
_BAR_SHARES = {PILOT: 0.015, REFINED: 0.4}


@dataclasses.dataclass(frozen=True, kw_only=True)
class Measurement:
    """`infected` is the mean number infected, or the mean size of an outbreak."""

    point: Point
    tally: Tally
    stage: str
    replicas: int
    cost: float
    infected: float
    correlation_time: float
    jackknife: Jackknife

    @property
    def rate(self) -> float:
        return self.point.rate

    @property
    def has_settled(self) -> bool:
        """Whether the run was as long as a pilot point has to be."""
        return self.point.steps >= SETTINGS.pilot_times * self.correlation_time


def curve_through(measurements: Iterable[Measurement]) -> Curve:
    return curve_of({each.rate: each.jackknife for each in measurements})


def with_estimate(label: str, rate: float | None) -> str:
    return label if rate is None else f"{label}, λ ≈ {rate:.4g}"


class Measurements:
    """`by_rate` has one measurement for each λ, in ascending order, and `curve` their estimator.
    `estimate` is the best threshold so far, and `best` its peak once that has been refined."""

    def __init__(self, collector: Collector, estimator: str, budget: float, sliced: bool) -> None:
        self.collector, self.estimator, self.budget = collector, estimator, budget
        self.graph, self.experiment, self.sliced = collector.graph, collector.experiment, sliced
        self.by_rate: dict[float, Measurement] = {}
        self.curve = curve_through([])
        self.spent = 0.0
        self.estimate: float | None = None
        self.best: Peak | None = None
        self._earlier: dict[Point, Measurement] = {}

    def _replicas_so_far(self, point: Point) -> int:
        return self._earlier[point].replicas if point in self._earlier else 0

    def _read(self, point: Point, tally: Tally, stage: str) -> Measurement:
        graph, experiment = self.graph, self.experiment
        return Measurement(
            point=point,
            tally=tally,
            stage=stage,
            replicas=tally.total("replicas"),
            cost=engine_of(point).cost(graph, experiment, point, tally),
            infected=max(1.0, mean_infected(graph, experiment, tally)),
            correlation_time=correlation_time(tally, point.steps) if experiment.stationary else 0,
            jackknife=jackknife_of(tally, experiment, graph.nodes, self.estimator),
        )

    def measure(
        self, wanted: Mapping[Point, int], stage: str, replacing: bool = False
    ) -> list[Measurement]:
        """Bring points up to these numbers of replicas. Each takes the place of any other at its
        λ, and if `replacing` of all others between the first and the last."""
        wanted = {p: max(n, self._replicas_so_far(p)) for p, n in wanted.items()}
        ranges = {point: [(0, count)] for point, count in wanted.items()}
        nearest = {point: self.nearest(point.rate) for point in wanted}
        expected = {point: each.infected if each else 1.0 for point, each in nearest.items()}
        label = with_estimate(f"{stage} points", self.estimate)
        tallies = self.collector.collect(ranges, label, _BAR_SHARES[stage], expected, self.sliced)
        fresh = [self._read(*pair, stage) for pair in zip(wanted, tallies, strict=True)]
        # Points that share their replicas cost as much as the dearest of them.
        costs: dict[object, float] = {}
        for each in fresh:
            had = self._replicas_so_far(each.point)
            paid = self._earlier[each.point].cost if had else 0
            batch = (had, each.replicas) if engine_of(each.point).shares_points else each.point
            costs[batch] = max(costs.get(batch, 0), each.cost - paid)
            self._earlier[each.point] = each
        self.spent += sum(costs.values())
        gone = self.between(fresh[0].rate, fresh[-1].rate) if replacing else []
        for each in gone:
            del self.by_rate[each.rate]
        self.by_rate = dict(sorted((self.by_rate | {each.rate: each for each in fresh}).items()))
        self.curve = curve_through(self.by_rate.values())
        return fresh

    def report(self, peak: Peak) -> None:
        """Take a refined peak for the best estimate, unless it lies wholly above that."""
        if self.best is None or peak.log_rates[0] < self.best.log_rates[-1]:
            self.best, self.estimate = peak, peak.rate

    @property
    def never_lasts(self) -> bool:
        """Whether immunity makes the epidemic die out even at the highest λ so far."""
        last = self.by_rate[max(self.by_rate)]
        return bool(self.experiment.model.waning) and keeps_dying_out(last.tally)

    def nearest(self, rate: float) -> Measurement | None:
        return min(self.by_rate.values(), key=lambda each: abs(each.rate - rate), default=None)

    def between(self, first: float, last: float) -> list[Measurement]:
        return [each for rate, each in self.by_rate.items() if first <= rate <= last]


def rate_at(log_rate: float) -> float:
    """λ from its logarithm, rounded so that no last digit steers a search."""
    return float(f"{math.exp(log_rate):.6g}")
