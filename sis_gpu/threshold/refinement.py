"""Refining a peak: evenly spaced points across its top, with more work until it is precise."""

import dataclasses
import math

import numpy as np

from sis_gpu.models.experiment import Point
from sis_gpu.statistics.stationarity import has_not_mixed
from sis_gpu.threshold import peaks
from sis_gpu.threshold.measurements import (
    REFINED,
    Measurement,
    Measurements,
    curve_through,
    rate_at,
)
from sis_gpu.threshold.peaks import Candidate, Peak
from sis_gpu.threshold.plan import Plan
from sis_gpu.threshold.settings import SETTINGS


@dataclasses.dataclass(frozen=True, kw_only=True)
class Design:
    """The range of log λ, and what each point there gets. `infected` is the number expected."""

    window: tuple[float, float]
    length: float
    replicas: int
    infected: float


class Refinement:
    """`peak` is the fit to `points`, which are the pilot's until `run` has measured better ones.
    `has_settled` says whether their runs were long enough. `work` is the most that it may take."""

    def __init__(
        self,
        plan: Plan,
        measured: Measurements,
        candidate: Candidate,
        precision: float,
        work: float,
    ) -> None:
        self.plan, self.measured, self.precision = plan, measured, precision
        self.spent_before, self.work = measured.spent, work
        top = measured.curve.take(peaks.points_of_top(measured.curve, candidate))
        self.valleys = measured.curve.log_rates[[candidate.left, candidate.right]]
        self.depth = peaks.depth_of(measured.curve, candidate)
        self.points = measured.between(top.rates[0], top.rates[-1])
        self.peak: Peak = peaks.fit_peak(top)
        self.has_settled = all(each.has_settled for each in self.points)

    @property
    def is_precise(self) -> bool:
        return self.peak.bounded_by(self.measured.curve).width <= self.precision

    def _needed_length(self) -> float:
        """The slowest point should have two fifths of the correlation times that the mean has."""
        times = [each.correlation_time for each in self._near_top()]
        longest = max(self.plan.period, float(np.mean(times)), 0.4 * max(times))
        return SETTINGS.refined_times * longest

    def _near_top(self) -> list[Measurement]:
        begin, end = np.exp(self.peak.window(self.depth, self.valleys))
        inside = [each for each in self.points if begin <= each.rate <= end]
        return inside or self.points

    def _design(self, length: float, replicas: int) -> Design:
        """Lay points across the top of the present fit."""
        infected = float(np.mean([each.infected for each in self._near_top()]))
        window = self.peak.window(self.depth, self.valleys)
        return Design(window=window, length=length, replicas=replicas, infected=infected)

    def _first_design(self) -> Design:
        if not self.plan.chooses_lengths:
            return self._design(0, max(each.replicas for each in self._near_top()))
        design = self._design(0, self.plan.first_replicas(SETTINGS.replicas))
        periods = 4 * SETTINGS.least_infections / (design.infected * design.replicas)
        if self.plan.experiment.qs_refresh and self.precision < SETTINGS.later_precision:
            breadth = min(1, np.ptp(design.window) / SETTINGS.broad_peak)
            periods = max(periods, breadth * SETTINGS.least_qs_length)
        length = max(self._needed_length(), periods * self.plan.period)
        return dataclasses.replace(design, length=length)

    def _cost(self, design: Design) -> float:
        """The work that a design would take, judged by the present points."""
        near = self._near_top()
        costs = np.array([each.cost / each.replicas for each in near]) * design.replicas
        if self.plan.chooses_lengths:
            lengths = np.array([each.point.relax + each.point.steps for each in near])
            costs *= (1 + SETTINGS.relax_share) * design.length / lengths
        shared = self.plan.engine.shares_points
        return float(costs.max() if shared else costs.mean() * SETTINGS.points)

    @property
    def _work_left(self) -> float:
        return self.work - (self.measured.spent - self.spent_before)

    def _points_of(self, design: Design) -> list[Point]:
        if self.plan.grid:
            return [each.point for each in self.points]
        count = SETTINGS.shared_points if self.plan.engine.shares_points else SETTINGS.points
        rates = sorted({rate_at(each) for each in np.linspace(*design.window, count)})
        rates = [rate for rate in rates if not self.plan.experiment.model.is_too_high(rate)]
        relax = SETTINGS.relax_share * design.length
        return [self.plan.point(rate, relax, design.length, design.infected) for rate in rates]

    def _measure(self, design: Design) -> bool:
        """Measure a design's points, which replace the rougher ones among them.

        Returns False if too few of them have a value.
        """
        wanted = dict.fromkeys(self._points_of(design), design.replicas)
        points = self.measured.measure(wanted, REFINED, replacing=True)
        curve = curve_through(points)
        if len(curve.rates) < 3:
            return False
        self.points, self.peak = points, peaks.fit_peak(curve)
        self.has_settled = not any(has_not_mixed(each.tally) for each in points)
        if self.plan.chooses_lengths:
            self.has_settled &= design.length >= self._needed_length() / 2
        self.measured.report(self.peak)
        return True

    def _next_design(self, design: Design) -> Design | None:
        """The next round's design, or None if the peak is precise or no more can be done for it."""
        plan, peak = self.plan, self.peak
        unsettled = plan.chooses_lengths and not self.has_settled
        if not unsettled and self.is_precise:
            return None
        growth = (peak.width / (SETTINGS.aim * self.precision)) ** 2
        if unsettled:
            growth = self._needed_length() / design.length
        if unsettled or peak.bounded_by(self.measured.curve).width > peak.width:
            growth = max(growth, 2)
        if peak.flat_top(self.measured.curve) is not None:
            self.work = min(self.work, SETTINGS.side_share * self.measured.budget)

        anew = self._design(design.length, design.replicas)
        shift = np.abs(np.subtract(anew.window, design.window)).max() / np.ptp(design.window)
        moves = shift > SETTINGS.window_slack and not plan.grid
        affordable = self._work_left / self._cost(anew)
        by_length = unsettled or not plan.precision or growth > SETTINGS.most_by_replicas
        growth = min(growth, SETTINGS.most_growth)
        if plan.chooses_lengths and by_length and affordable >= 2:
            return dataclasses.replace(anew, length=design.length * min(growth, affordable))
        if moves and affordable >= 1:
            design = anew
        else:
            moves, affordable = False, affordable + 1  # the replicas so far are kept
        if plan.precision and affordable >= 1.1:
            # In fours, so that vectors stay full and the last rounds are not tiny.
            replicas = 4 * math.ceil(design.replicas * min(growth, affordable) / 4)
            return dataclasses.replace(design, replicas=replicas)
        return design if moves else None

    def run(self) -> None:
        design = self._first_design()
        affordable = self._work_left / self._cost(design)
        if affordable < 1 / 4 or (affordable < 1 and not self.plan.chooses_lengths):
            return
        following: Design | None = dataclasses.replace(
            design, length=design.length * min(1, affordable)
        )
        for _ in range(SETTINGS.most_rounds):
            if following is None or not self._measure(following):
                return
            following = self._next_design(following)
