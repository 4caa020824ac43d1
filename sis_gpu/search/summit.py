"""Locating the top of one hill: seven points across it, with runs as long as the measured
correlation time asks, and then replicas wherever they narrow the interval most."""

import math

import numpy as np

from sis_gpu.search.request import USUAL_PRECISION
from sis_gpu.search.scouting import TOP_DEPTH
from sis_gpu.search.survey import Reading, Survey, rate_at
from sis_gpu.search.window import Window, window_across
from sis_gpu.statistics import estimates
from sis_gpu.statistics.hills import CERTAIN, Hill, bounds
from sis_gpu.statistics.peaks import Peak
from sis_gpu.statistics.top_fit import FORM_ERROR, TopFit, fit_top

REPLICAS = 16
_POINTS = 7
# A replica aims at measuring for this many correlation times. The points are laid anew if on
# average they have fewer than the second number, or one has fewer than the third.
_AIMED_LENGTHS, _MEAN_LENGTHS, _LEAST_LENGTHS = 20, 10, 4
_RELAX_SHARE = 0.3
# As for scouts: a replica's least infectious periods, for each node and at most.
_LEAST_PERIODS = 20, 150_000
# A QS list forgets its start no faster than it is refreshed, whatever the correlation time.
_LEAST_REFRESHES = 20
# A QS list grows with the relaxation, and a short one tilts χ. On stars that moves the top by this
# many half-widths of the window, over the relaxation in infectious periods. It may take this share
# of the width asked for.
_LIST_SHIFT, _LIST_SHARE = 9, 0.08
# Beyond this growth of the work, runs are made longer and not more: that shrinks their bias too.
_MOST_BY_REPLICAS, _MOST_GROWTH = 8, 16
# More work aims at this share of the width asked for, so that one round is usually enough.
_AIM = 0.85
# The window reaches down at most this share of the way to a valley, and at least this deep.
_VALLEY_SHARE, _LEAST_DEPTH = 0.7, 0.05
# It also reaches down this many errors, so that noise cannot shrink it.
_LEAST_ERRORS = 8
# The top may lie this far from the window's centre, as a share of its half-width.
_OFF_CENTRE = 0.6
# Points that are laid anew for a better window get this much more work.
_ANEW = 1.3
# Replicas are not added where the cubic's own error takes this share of the width asked for.
_FORM_SHARE = 0.6
_MOST_ROUNDS = 24
# Runs that do not settle are not lengthened beyond this share of the budget.
_UNSETTLED_SHARE = 0.5


class Summit:
    """`peak` is the result of `climb`. `settled` says whether its runs were long enough."""

    def __init__(
        self, survey: Survey, hill: Hill, replicas: int, precision: float | None, adding: bool
    ) -> None:
        self.survey, self.replicas = survey, replicas
        self.precision, self.adding_replicas = precision, adding
        self.valleys = survey.readings[hill.left].rate, survey.readings[hill.right].rate
        self.limits = Window(*map(math.log, self.valleys))
        self.depth = TOP_DEPTH
        self.design: list[Reading] = []
        self.peak: Peak | None = None
        self.settled = True

    def _on_hill(self) -> list[Reading]:
        left, right = self.valleys
        return [each for each in self.survey.readings if left <= each.rate <= right]

    def _first_window(self) -> Window:
        """From the scouts. Each counts as one error nearer to the top's level than it seems."""
        readings = self._on_hill()
        heights = np.array([each.height for each in readings])
        errors = np.array([each.error for each in readings])
        top = 1 + int(np.argmax((heights - errors)[1:-1]))
        level = heights[top] - errors[top] / 2
        lesser_fall = level - max(heights[0], heights[-1])
        self.depth = min(self.depth, max(_LEAST_DEPTH, _VALLEY_SHARE * lesser_fall))
        cautious = heights + errors
        cautious[top] = level
        places = np.log([each.rate for each in readings])
        return window_across(places, cautious, top, self.depth).within(self.limits)

    def _better_window(self, fit: TopFit) -> Window:
        top = int(np.argmax(fit.heights))
        depth = max(self.depth, min(TOP_DEPTH, _LEAST_ERRORS * fit.noise))
        return window_across(fit.places, fit.heights, top, depth).within(self.limits)

    def _near(self, window: Window) -> list[Reading]:
        """The points in a window, or else the nearest."""
        centre = window.centre
        by_distance = sorted(self._on_hill(), key=lambda each: abs(math.log(each.rate) - centre))
        inside = [r for r in by_distance if abs(math.log(r.rate) - centre) <= window.half_width]
        return inside or by_distance[:1]

    def _least_qs_relax(self, window: Window) -> float:
        """A further peak only has to lie within its window. Given replicas may reach any width."""
        width = self.precision or (window.half_width if self.adding_replicas else USUAL_PRECISION)
        periods = _LIST_SHIFT * window.half_width / (_LIST_SHARE * width)
        return periods / self.survey.experiment.model.mu

    def _first_length(self, window: Window) -> float:
        experiment, near = self.survey.experiment, self._near(window)
        per_node, most = _LEAST_PERIODS
        count = np.mean([each.count for each in near])
        cheap = min(per_node * self.survey.core, most) / (experiment.model.mu * count)
        lengths = [cheap, _AIMED_LENGTHS * np.mean([each.time for each in near])]
        if experiment.qs_refresh:
            lengths.append(_LEAST_REFRESHES / experiment.qs_refresh)
            lengths.append(self._least_qs_relax(window) / _RELAX_SHARE)
        return float(max(*lengths, _AIMED_LENGTHS / experiment.model.mu))

    def _cost(self, window: Window, length: float) -> float:
        near = self._near(window)
        rates = [r.cost / (r.replicas * (r.point.relax + r.point.steps)) for r in near]
        return float(np.mean(rates)) * _POINTS * self.replicas * length * (1 + _RELAX_SHARE)

    def _lay(self, window: Window, length: float) -> None:
        count = float(np.mean([each.count for each in self._near(window)]))
        rates = map(rate_at, np.linspace(window.begin, window.end, _POINTS))
        points = [self.survey.point(rate, _RELAX_SHARE * length, length, count) for rate in rates]
        self.design = self.survey.measure(dict.fromkeys(points, self.replicas), "locating", 0.4)
        self.survey.keep_alone(self.design)

    def _fit(self) -> TopFit | None:
        if len(self.design) < _POINTS:
            return None
        tallies = [each.tally for each in self.design]
        chi = estimates.resample(tallies, self.survey.experiment, self.survey.graph.nodes)["chi"]
        if not np.all(chi.jackknife > 0):
            return None
        rates = np.array([each.rate for each in self.design])
        replicas = np.array([each.replicas for each in self.design])
        return fit_top(rates, chi.values, chi.jackknife, replicas)

    def _settled_length(self) -> float | None:
        """A longer length, if the design's is too short."""
        length, times = self.design[0].point.steps, [each.time for each in self.design]
        if length >= max(_MEAN_LENGTHS * np.mean(times), _LEAST_LENGTHS * max(times)):
            return None
        return float(max(_AIMED_LENGTHS * np.mean(times), 2 * _LEAST_LENGTHS * max(times)))

    def _growth(self, fit: TopFit, window: Window) -> float:
        """How much the work must grow. An interval also has to lie well within the window."""
        if fit.peak is None:
            return 4.0
        wanted = min(self.precision or math.inf, window.half_width)
        return 1.0 if fit.peak.width <= wanted else (fit.peak.width / (_AIM * wanted)) ** 2

    def _limit_depth(self, fit: TopFit, window: Window) -> None:
        """Keep the cubic's own error small beside the interval that is asked for."""
        depth = float(fit.heights.max() - (fit.heights[0] + fit.heights[-1]) / 2)
        if not fit.fits:
            self.depth = min(self.depth, max(_LEAST_DEPTH, depth / 2))
        elif self.precision and fit.peak:
            excess = FORM_ERROR * depth * window.half_width / (self.precision / 6)
            # The half-width goes as the root of the depth.
            self.depth = min(self.depth, depth / excess ** (2 / 3)) if excess > 1 else self.depth

    def _add_replicas(self, fit: TopFit, growth: float) -> bool:
        """Neyman's allocation, within the budget. False if nothing can be added."""
        have = np.array([each.replicas for each in self.design])
        each_costs = np.array([each.cost for each in self.design]) / have
        spreads = fit.influence * np.sqrt(have)
        variance = np.sum(fit.influence**2) / growth
        best = spreads / np.sqrt(each_costs) * (spreads @ np.sqrt(each_costs)) / variance
        extra = np.maximum(best - have, 0)
        left = self.survey.budget - self.survey.spent
        extra *= min(1.0, left / max(extra @ each_costs, 1e-300))
        unit = max(REPLICAS // 2, self.survey.engine.full_batch)
        counts = have + unit * np.floor(extra / unit + 0.75).astype(int)
        if left <= 0 or np.all(counts == have):
            return False
        wanted = {each.point: int(count) for each, count in zip(self.design, counts, strict=True)}
        self.design = self.survey.measure(wanted, "adding replicas", 0.7)
        return True

    def _rough_peak(self) -> Peak:
        """Without a fit: between the nearest points that surely lie below the highest."""
        readings = self._on_hill()
        rates, heights, errors, replicas = (
            np.array([getattr(each, name) for each in readings])
            for name in ("rate", "height", "error", "replicas")
        )
        errors = np.maximum(errors, np.median(errors))
        lower, upper = bounds(heights, errors, replicas - 1, CERTAIN)
        top = int(np.argmax(heights - errors))
        below = rates[upper < lower.max()]
        low = float(max(below[below < rates[top]], default=rates[0]))
        high = float(min(below[below > rates[top]], default=rates[-1]))
        return Peak(float(rates[top]), math.exp(heights[top]), low, high, (low, high))

    def _refine(self, window: Window) -> tuple[Window, float] | None:
        """Add replicas while that serves. Returns the next window and length, if any is needed."""
        for _ in range(_MOST_ROUNDS):
            fit, longer = self._fit(), self._settled_length()
            self.settled = longer is None
            if fit is None:
                return None
            self.peak = fit.peak
            self._limit_depth(fit, window)
            growth, better = self._growth(fit, window), self._better_window(fit)
            length = self.design[0].point.steps
            work = length * np.mean([each.replicas for each in self.design]) / self.replicas
            if longer:
                return better, min(longer, _MOST_GROWTH * length)
            sound = fit.fits and abs(fit.off_centre) <= _OFF_CENTRE
            if sound and growth == 1:
                return None
            too_rough = fit.least_width > _FORM_SHARE * (self.precision or math.inf)
            if too_rough or not (sound and window.resembles(better)):
                return better, _ANEW * work
            if growth * work > _MOST_BY_REPLICAS * length or not self.adding_replicas:
                longer = work * min(max(growth / 2, 2), _MOST_GROWTH)
                if self.survey.can_afford(2 * self._cost(better, longer)):
                    return better, longer
            if not (self.adding_replicas and self._add_replicas(fit, growth)):
                return None
        return None

    def climb(self) -> None:
        survey, window = self.survey, self._first_window()
        plan: tuple[Window, float] | None = window, self._first_length(window)
        for _ in range(_MOST_ROUNDS):
            if plan is None:
                break
            window, length = plan
            share = 1.0 if self.settled else _UNSETTLED_SHARE
            affordable = (share * survey.budget - survey.spent) / self._cost(window, 1)
            least = 1.2 * self.design[0].point.steps if self.design else length / 4
            if affordable < min(length, least):
                break
            self._lay(window, min(length, affordable))
            plan = self._refine(window)
            if self.peak and self.precision:
                survey.estimate = self.peak.rate
        self.peak = self.peak or self._rough_peak()
