"""The pilot scan: a few replicas that run just long enough to show where the peaks are."""

import dataclasses
import math
from collections.abc import Iterable

import numpy as np

from sis_gpu.models.experiment import Point
from sis_gpu.simulate.starts import core_size
from sis_gpu.statistics.curve import LEAST_UNITS
from sis_gpu.statistics.stationarity import oscillates
from sis_gpu.threshold import peaks
from sis_gpu.threshold.measurements import PILOT, Measurement, Measurements, rate_at
from sis_gpu.threshold.plan import Plan, first_guess, range_of
from sis_gpu.threshold.settings import SETTINGS


class Pilot:
    def __init__(self, plan: Plan, measured: Measurements) -> None:
        self.plan, self.measured = plan, measured
        self.guess = first_guess(plan.graph, plan.experiment.model)
        self.lowest, self.highest = range_of(plan.experiment.model, self.guess)

    @property
    def _work_left(self) -> float:
        return SETTINGS.pilot_share * self.measured.budget - self.measured.spent

    def _grown(self, each: Measurement, growth: float, by_length: bool) -> dict[Point, int]:
        """A point with more work, as far as the user's options and the budget allow."""
        most_work = min(SETTINGS.point_share * self.measured.budget, self._work_left)
        growth = min(growth, SETTINGS.most_growth, most_work / max(each.cost, 1))
        if growth < 2:
            return {}
        if self.plan.chooses_lengths and (by_length or not self.plan.precision):
            length = growth * each.point.steps
            point = self.plan.point(each.rate, length, length, each.infected, at_most=each.infected)
            return {point: each.replicas} if point.steps > each.point.steps else {}
        # By a power of two, so that points which can share their replicas often do.
        replicas = each.replicas * 2 ** int(math.log2(growth))
        return {each.point: replicas} if self.plan.precision else {}

    def _needed_growth(self, each: Measurement) -> float:
        """The factor on a point's work that gives it enough infections, an error, and time to
        settle."""
        infections = each.infected * each.replicas
        if self.plan.chooses_lengths:
            infections *= each.point.steps / self.plan.period
        elif not self.plan.experiment.outbreaks:
            return 1
        growths = [SETTINGS.least_infections / infections]
        if each.jackknife.units < LEAST_UNITS:
            growths.append(LEAST_UNITS)
        if not each.has_settled:
            growths.append(2 * SETTINGS.pilot_times * each.correlation_time / each.point.steps)
        return max(growths)

    def _settle(self, wanted: dict[Point, int]) -> None:
        while wanted:
            fresh, wanted = self.measured.measure(wanted, PILOT), {}
            for each in fresh:
                wanted |= self._grown(each, self._needed_growth(each), by_length=True)
        if candidates := peaks.find_candidates(self.measured.curve, peaks.POSSIBLE):
            self.measured.estimate = float(self.measured.curve.rates[candidates[0].top])

    def _visit(self, log_rates: Iterable[float]) -> bool:
        """Measure those that are new; false if none is. A point first runs as long as the next one
        above it, which has more infected and so costs no less."""
        rates = {min(max(rate_at(each), self.lowest), self.highest) for each in log_rates}
        wanted = {}
        for rate in sorted(rates - self.measured.by_rate.keys()):
            below, above = self.measured.between(0, rate), self.measured.between(rate, math.inf)
            length = above[0].point.steps if above else SETTINGS.first_length * self.plan.period
            infected = below[-1].infected if below else 1
            at_most = above[0].infected if above else math.inf
            point = self.plan.point(rate, length, length, infected, at_most)
            wanted[point] = self.plan.first_replicas(SETTINGS.pilot_replicas)
        self._settle(wanted)
        return bool(wanted)

    def _is_past_all_peaks(self) -> bool:
        """Whether the epidemic has reached the bulk of the graph, and the estimator has fallen."""
        curve, last = self.measured.curve, self.measured.between(0, math.inf)[-1]
        most = core_size(self.plan.graph) * self.plan.experiment.model.most_infected_share
        bulk = min(SETTINGS.bulk_share * most, SETTINGS.wide_start * math.sqrt(most))
        if last.infected < bulk or not peaks.find_candidates(curve, peaks.POSSIBLE):
            return False
        if self.measured.never_lasts:
            return False
        is_falling = curve.log_values[-1] < curve.log_values[-2]
        has_fallen = curve.upper[-1] < curve.lower.max() - peaks.DEPTH
        # An oscillation drives χ up again, but what follows is no transition.
        return (is_falling and has_fallen) or oscillates(last.tally)

    def _is_below_all_peaks(self) -> bool:
        curve = self.measured.curve
        if len(curve.rates) < 2:
            return True
        candidates = peaks.find_candidates(curve)
        first_top = curve.lower[candidates[0].top] if candidates else curve.lower.max()
        return curve.lower[0] <= curve.upper[1] and curve.upper[0] < first_top - peaks.DEPTH

    def _bracket(self) -> None:
        """Extend a grid from below the guess until it holds every peak, two points at a time."""
        pair = SETTINGS.grid_step * np.arange(2)
        first = math.floor(math.log(0.75 * min(self.guess, self.highest)) / SETTINGS.grid_step)
        index = first
        while index == first or (self._work_left > 0 and not self._is_past_all_peaks()):
            self._visit(SETTINGS.grid_step * index + pair)
            if self.highest in self.measured.by_rate:
                break
            index += 2
        for index in range(first - 2, first - 2 * SETTINGS.most_rounds, -2):
            if self._is_below_all_peaks():
                break
            self._visit(SETTINGS.grid_step * index + pair)

    def _coarse_gaps(self) -> list[float]:
        """The middle of each gap across which the infected leap, or the curve leaves a top."""
        curve = self.measured.curve
        infected = np.array([self.measured.by_rate[rate].infected for rate in curve.rates])
        coarse = infected[1:] > SETTINGS.leap * infected[:-1]
        steep = np.abs(np.diff(curve.log_values)) > peaks.DEPTH
        for candidate in peaks.find_candidates(curve, peaks.POSSIBLE):
            beside = slice(candidate.top - 1, candidate.top + 1)
            coarse[beside] |= steep[beside]
        widths = np.diff(curve.log_rates)
        coarse &= widths > SETTINGS.finest_gap / np.maximum(infected[:-1], infected[1:])
        return (curve.log_rates[:-1] + widths / 2)[coarse].tolist()

    def _undecided_rates(self) -> list[float]:
        """The λ that need more work before the curve can be read.

        They lie on peaks that are possible but not significant, or below the first significant peak
        where the curve may still fall.
        """
        curve = self.measured.curve
        points = {i for each in peaks.doubtful_candidates(curve) for i in dataclasses.astuple(each)}
        certain = peaks.find_candidates(curve)
        end = peaks.points_of_top(curve, certain[0]).start if certain else len(curve.rates)
        most_fall = 2 * np.diag(curve.errors_of_differences(), 1) - np.diff(curve.log_values)
        for gap in np.flatnonzero(most_fall[:end] > SETTINGS.least_fall).tolist():
            if max(curve.errors[gap : gap + 2]) > SETTINGS.least_fall / 4:
                points |= {gap, gap + 1}
        return curve.rates[sorted(points)].tolist()

    def run(self) -> None:
        self._bracket()
        for _ in range(0 if self.measured.never_lasts else SETTINGS.most_rounds):
            while self._work_left > 0 and self._visit(self._coarse_gaps()):
                pass
            wanted: dict[Point, int] = {}
            for rate in self._undecided_rates():
                wanted |= self._grown(self.measured.by_rate[rate], growth=4, by_length=False)
            if not wanted:
                return
            self._settle(wanted)
