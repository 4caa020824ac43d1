"""The search with runs of given lengths: bracket the transition, refine round its peaks, then
add replicas. It serves outbreaks, runs that end, and lengths or grids that the user gave.

Version 1 of the search took it for every scan, and its stored jobs retrace it, so its decisions
must stay as they are.
"""

import dataclasses
import itertools
import math
from collections.abc import Callable, Iterable

import numpy as np

from sis_gpu.jobs.collector import Collector
from sis_gpu.models.experiment import Point
from sis_gpu.options.values import significant
from sis_gpu.search import guess
from sis_gpu.search.outcome import Outcome, budget_warning, with_estimate
from sis_gpu.search.request import GENEROSITY, Request
from sis_gpu.simulate.engines import engine_of, work_of
from sis_gpu.simulate.points import lengthened
from sis_gpu.simulate.tally import Tally
from sis_gpu.statistics import diagnostics, estimates
from sis_gpu.statistics.peaks import Peak, find_peaks, top_region

USUAL_BUDGET = 7e10
# Points lie on the lattice λ = 2^(j / _OCTAVE), so that scans of one job share them.
_OCTAVE = 4096
_COARSE, _MEDIUM = _OCTAVE // 4, _OCTAVE // 16
_PEAK_POINTS = 9
# The share of what is left of the progress bar that each kind of round is given.
_SHARES = {"bracketing": 0.08, "refining": 0.15}
_LATER_SHARE = 0.35


@dataclasses.dataclass
class Ladder:
    """`plan` maps each λ so far to its point and replicas. A `generous` search has a larger
    usual budget. Version 1 judges its peaks with no allowance for `skew`."""

    collector: Collector
    make_point: Callable[[float], Point]
    request: Request
    generous: bool = False
    skew: bool = True

    def __post_init__(self) -> None:
        self.graph, self.experiment = self.collector.graph, self.collector.experiment
        model = self.experiment.model
        self.plan: dict[float, tuple[Point, int]] = {}
        self.estimator, self.precision = self.request.estimator, self.request.precision
        self.peaks: list[Peak] = []
        self.spent, self.budget = 0.0, self.request.budget
        self.lowest, self.highest = guess.range_of(model)

    @property
    def points(self) -> list[Point]:
        return [self.plan[rate][0] for rate in sorted(self.plan)]

    @property
    def tallies(self) -> list[Tally]:
        return [self.collector.ledger.tally(point) for point in self.points]

    def _cost(self, rates: Iterable[float]) -> float:
        points = (self.plan[rate][0] for rate in rates)
        return work_of(
            self.graph, self.experiment, {p: self.collector.ledger.tally(p) for p in points}
        )

    def _measure(self, changes: dict[float, tuple[Point, int]], label: str) -> None:
        before = self._cost(
            r for r in changes if r in self.plan and self.plan[r][0] == changes[r][0]
        )
        self.plan |= changes
        wanted = {point: [(0, count)] for point, count in changes.values()}
        shown = with_estimate(label, self.peaks[0].rate if self.peaks else None)
        self.collector.collect(wanted, shown, _SHARES.get(label, _LATER_SHARE))
        self.spent += self._cost(changes) - before
        self.rates = np.array(sorted(self.plan))
        self.curves = estimates.resample(self.tallies, self.experiment, self.graph.nodes)
        self.values = np.nan_to_num(self.curves[self.estimator].values)
        self.peaks = find_peaks(self.rates, self.curves[self.estimator], self.skew)[0]

    def add(self, rates: Iterable[float], label: str) -> bool:
        """Measure new points like their nearest neighbour. False if there are none."""
        changes = {}
        for rate in sorted({min(max(rate, self.lowest), self.highest) for rate in rates}):
            if rate in self.plan:
                continue
            point, count = self.make_point(rate), self.request.replicas
            if self.plan:
                near, count = self.plan[min(self.plan, key=lambda other: abs(other - rate))]
                point = lengthened(point, round(near.steps / self.make_point(near.rate).steps))
            changes[rate] = point, count
        if changes:
            self._measure(changes, label)
        return bool(changes)

    @staticmethod
    def _at(index: int) -> float:
        return significant(2 ** (index / _OCTAVE), 6)

    @staticmethod
    def _index(rate: float) -> int:
        return round(math.log2(rate) * _OCTAVE)

    def _active(self) -> float:
        """The order parameter at the highest λ."""
        return float(
            np.nan_to_num(self.curves["endemic" if self.experiment.coverage else "rho"].values[-1])
        )

    def bracket(self, expected: float) -> None:
        """Widen the coarse grid until the estimator has risen and fallen in an active phase."""
        self.lowest, self.highest = guess.range_of(self.experiment.model, expected)
        start = self._index(min(0.75 * expected, 0.6 * self.highest)) // _COARSE * _COARSE
        # Percolation takes all points in one sweep; other engines pay most for the highest.
        stride = 8 if engine_of(self.make_point(min(expected, self.highest))).shares_points else 2
        upward = (self._at(index) for index in itertools.count(start, _COARSE))
        self.add(itertools.islice(upward, 2 + stride), "bracketing")
        while True:
            past_peak = self.values[-1] < min(0.8 * self.values.max(), self.values[-2])
            if (past_peak and self._active() > 0.03) or self._active() > 0.9:
                break
            if not self.add(itertools.islice(upward, stride), "bracketing"):
                break
        downward = (self._at(index) for index in itertools.count(start - _COARSE, -_COARSE))
        for _ in range(6):
            if self.values[0] < min(0.75 * self.values.max(), self.values[1]):
                break
            self.add(itertools.islice(downward, 2), "bracketing")

    def _midpoints(self, first: int, last: int, wider_than: float) -> list[float]:
        indices = [self._index(rate) for rate in self.rates[max(first, 0) : last + 1]]
        pairs = itertools.pairwise(indices)
        return [self._at((a + b) // 2) for a, b in pairs if b - a > max(wider_than, 1)]

    def _region(self, rate: float, share: float) -> tuple[int, int]:
        """The points round a peak that reach this share of its height, and one more each side."""
        top, end = int(np.argmin(np.abs(self.rates - rate))), len(self.rates) - 1
        first, last = top_region(self.values, top, share * self.values[top], (0, end))
        return max(0, first - 1), min(end, last + 1)

    def _candidates(self) -> list[float]:
        top = int(np.argmax(self.values))
        inside = 0 < top < len(self.rates) - 1
        if self.peaks:
            return [peak.rate for peak in self.peaks]
        return [self.rates[top]] if inside else []

    def _affordable(self, cost: float, share: float = 1.0) -> bool:
        return self.spent + cost <= share * (self.budget or math.inf)

    def _add_within_budget(self, rates: list[float]) -> bool:
        near = {min(self.plan, key=lambda other: abs(other - rate)) for rate in rates}
        cost = self._cost(near) * len(rates) / max(len(near), 1)
        return self._affordable(cost) and self.add(rates, "refining")

    def resolve(self) -> None:
        """Look for further peaks wherever the estimator is high, then resolve the top of each."""
        while self._candidates():
            high = np.flatnonzero(self.values >= 0.6 * self.values.max())
            first = min(high[0] - 1, self._region(self._candidates()[0], 0.8)[0])
            if not self._add_within_budget(self._midpoints(first, high[-1] + 1, _MEDIUM + 1)):
                break
        while self._candidates():
            first, last = self._region(self._candidates()[0], 0.8)
            widest = np.diff([self._index(rate) for rate in self.rates[first : last + 1]]).max()
            finer = self._midpoints(first, last, 0.7 * widest)
            if last - first + 1 >= _PEAK_POINTS or not self._add_within_budget(finer):
                break

    def lengthen(self) -> None:
        """Double the runs round the first peak while they show drift or metastability."""
        while self.peaks:
            first, last = self._region(self.peaks[0].rate, 0.8)
            tallies = self.tallies[first + 1 : last]
            if not any(
                diagnostics.drifts(tally) or diagnostics.is_stuck(tally) for tally in tallies
            ):
                return
            # All points near the peaks get the same length, or the step would look like a peak.
            high = np.flatnonzero(self.values >= 0.4 * self.values[first : last + 1].max())
            rates = self.rates[max(0, high[0] - 1) : high[-1] + 2].tolist()
            if not self._affordable(2 * self._cost(rates), 0.7):
                return
            longer = {
                rate: (lengthened(self.plan[rate][0], 2), self.plan[rate][1]) for rate in rates
            }
            self._measure(longer, "lengthening")

    def _is_precise(self, peak: Peak) -> bool:
        return peak.high - peak.low <= (self.precision or math.inf) * peak.rate

    def sharpen(self, refine_grid: bool) -> None:
        """Narrow the first peak's interval, with points where the grid limits it, else replicas."""
        while (
            self.precision
            and self._candidates()
            and not (self.peaks and self._is_precise(self.peaks[0]))
        ):
            first, last = self._region(self._candidates()[0], 0.8)
            if self.peaks:
                fitted = np.searchsorted(self.rates, self.peaks[0].fitted).tolist()
                finer = self._midpoints(fitted[0], fitted[1], 0) if refine_grid else []
                if fitted[1] - fitted[0] < 6 and self._add_within_budget(finer):
                    continue
                first, last = max(0, fitted[0] - 1), fitted[1] + 1
            all_at_once = engine_of(self.points[0]).shares_points
            rates = (self.rates if all_at_once else self.rates[first : last + 1]).tolist()
            count = 2 * min(self.plan[rate][1] for rate in rates)
            rates = [rate for rate in rates if self.plan[rate][1] < count]
            if count > 2**31 or not self._affordable(self._cost(rates)):
                return
            self._measure({rate: (self.plan[rate][0], count) for rate in rates}, "adding replicas")

    def run(self) -> Outcome:
        """Search, on the request's grid alone if it has one."""
        experiment, grid = self.experiment, self.request.grid
        if grid:
            points = {rate: (self.make_point(rate), self.request.replicas) for rate in grid}
            self._measure(points, "scanning")
        else:
            self.bracket(guess.first_guess(self.graph, experiment.model))
            self.resolve()
        if self.budget is None:
            self.budget = max(USUAL_BUDGET, 1.5 * self.spent)
            if self.generous:
                self.budget *= GENEROSITY
        free_lengths = experiment.relax is None and experiment.steps is None
        if not grid and experiment.stationary and free_lengths:
            self.lengthen()
        self.sharpen(refine_grid=not grid)
        warnings = []
        if self.peaks and self.precision and not self._is_precise(self.peaks[0]):
            warnings.append(budget_warning(self.budget, self.peaks[0], self.precision))
        return Outcome(dict(zip(self.points, self.tallies, strict=True)), warnings, self.spent)
