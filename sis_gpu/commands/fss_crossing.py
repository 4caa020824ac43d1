"""The runs from which `fss` finds the crossing of moment ratios."""

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np

from sis_gpu.commands.fss_tables import Sample
from sis_gpu.files import Table
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.options.values import significant
from sis_gpu.simulate.tally import Tally
from sis_gpu.statistics import crossing
from sis_gpu.statistics.curve import Curve
from sis_gpu.statistics.scaling import Estimate
from sis_gpu.threshold.plan import range_of

# The width that the interval aims at, as a share of λ_c, unless --precision gives one.
USUAL_WIDTH = 0.005
# The points of each curve, and the large outbreaks or the replicas that they first get.
_POINTS, _LARGE_OUTBREAKS, _REPLICAS = 7, 512, 16
# A window reaches as far as the largest size's log R changes by this share. A cubic fits there.
_REACH = 0.3
# Two curves differ where they are this many standard errors apart.
_SIGNIFICANT = 3
# An interval that reaches beyond this place may be cut off by the window's end.
_EDGE = 0.85
_MOST_ROUNDS, _MOST_MISSES, _MOST_GROWTH = 6, 3, 32
# Once a round leaves this share of the width, it is the drift that sets it, and work is no help.
_STALLED = 0.85

# The tallies of one graph at these points, with this many replicas; and their work in updates.
Measure = Callable[[Sample, list[Point], int], tuple[dict[Point, Tally], float]]


class NoCrossing(Exception):
    """No crossing was found. The message gives the reason."""


def _check(samples: Sequence[Sample]) -> None:
    experiment = samples[0].experiment
    has_mortal_runs = not (experiment.outbreaks or experiment.stationary)
    obstacles = {
        "under --estimator lifespan": experiment.coverage > 0,
        "under --cutoff": experiment.cutoff > 0,
        "of outbreaks from several nodes": experiment.outbreaks and samples[-1].seeds > 1,
        "of outbreaks cut short by --steps": experiment.outbreaks and experiment.steps is not None,
        f"under --absorbing {experiment.absorbing}": has_mortal_runs,
    }
    for context, applies in obstacles.items():
        if applies:
            raise NoCrossing(f"moment ratios {context} depend on the size even at λ_c")
    if not all(sample.point for sample in samples):
        raise NoCrossing("some graphs have no threshold near which to look for it")


def _runs(sample: Sample, window: np.ndarray, effort: int) -> tuple[list[Point], int]:
    """More effort means more outbreaks, or longer runs, which also shrinks their bias."""
    point, replicas = sample.point, _REPLICAS
    assert point
    if sample.experiment.outbreaks:
        # About one outbreak in 1 + Δ² is large.
        variability = np.nanmax(sample.scan.curve["delta"])
        replicas = _LARGE_OUTBREAKS * round(1 + variability**2) * effort
    elif sample.experiment.steps is None:
        point = dataclasses.replace(point, relax=point.relax * effort, steps=point.steps * effort)
    else:
        replicas *= effort
    rates = np.exp(np.linspace(window[0], window[1], _POINTS)).tolist()
    return [dataclasses.replace(point, rate=significant(rate, 8)) for rate in rates], replicas


def _window(experiment: Experiment, centre: float, reach: float) -> np.ndarray:
    """A range of log λ that the model allows."""
    highest = range_of(experiment.model, guess=math.exp(centre))[1]
    end = min(centre + reach, math.log(highest) - 1e-5)
    return np.round([min(centre, end) - reach, end], 6)


def _rough_crossing(small: Curve, large: Curve) -> tuple[float, float] | None:
    """The log λ at which the large size's ratio falls below the small one's, and the reach of a
    window round it. None unless it lies significantly above at first, and below later."""
    gaps = large.log_values - small.log_values
    scores = gaps / np.maximum(np.hypot(large.errors, small.errors), 1e-12)
    last = int(np.argmax(np.cumsum(np.clip(scores, -_SIGNIFICANT, _SIGNIFICANT))))
    if min(scores[: last + 1].max(), -scores[last + 1 :].min(initial=0)) < _SIGNIFICANT:
        return None
    step = large.log_rates[1] - large.log_rates[0]
    place = large.log_rates[last] + step * gaps[last] / (gaps[last] - gaps[last + 1])
    change = _REACH * np.interp(place, large.log_rates, large.log_values)
    fall = max(large.log_values[last] - large.log_values[last + 1], change / _POINTS)
    return float(place), float(step * change / fall)


class CrossingSearch:
    """`samples` has the graphs of each size, and `budget` is the work that all may take together.
    `ratios` is the table of the last round's curves."""

    def __init__(self, samples: Sequence[Sequence[Sample]], measure: Measure, budget: float):
        self.sizes = np.array([of_size[0].scan.graph["nodes"] for of_size in samples], float)
        self.samples = [sample for of_size in samples for sample in of_size]
        self.experiment = self.samples[-1].experiment
        self.measure, self.work_left = measure, budget
        self.ratios: Table | None = None

    def _curve(self, sample: Sample, window: np.ndarray, effort: int) -> tuple[Curve, float]:
        tallies, work = self.measure(sample, *_runs(sample, window, effort))
        self.work_left -= work
        curve = crossing.ratio_curve(tallies, sample.experiment)
        if len(curve.rates) < _POINTS:
            raise NoCrossing("the moment ratio has no error at some λ; raise --steps")
        return curve, work

    def _bracket(self) -> np.ndarray:
        """A narrow window in which the smallest and the largest size cross."""
        ends = self.samples[0], self.samples[-1]
        centre = math.log(ends[1].scan.threshold.value or 1)
        reach, misses = 2 * ends[1].peak_reach, 0
        for _ in range(_MOST_ROUNDS):
            window = _window(self.experiment, centre, reach)
            found = _rough_crossing(*(self._curve(each, window, 2**misses)[0] for each in ends))
            if found and found[1] > reach / 3:
                return _window(self.experiment, *found)
            if found:
                centre, reach = found[0], max(2 * found[1], reach / 4)
                continue
            reach, misses = 1.5 * reach, misses + 1
            if misses == _MOST_MISSES or self.work_left < 0:
                break
        raise NoCrossing(
            "the moment ratios of the smallest and the largest size do not cross near their peaks; "
            "the sizes may be too close, or the threshold may vanish with size"
        )

    def _by_size(self, curves: Sequence[Curve], reach: float) -> list[crossing.Ratio]:
        count = len(self.samples) // len(self.sizes)
        smooth = [crossing.smoothed(curve) for curve in curves]
        ratios = [
            crossing.mean_ratio(smooth[first : first + count], self.samples[first].scatter / reach)
            for first in range(0, len(smooth), count)
        ]
        shown = slice(None, None, len(crossing.PLACES) // 10)
        rates = np.geomspace(curves[0].rates[0], curves[0].rates[-1], len(crossing.PLACES))[shown]
        values = np.exp([each.values[shown] for each in ratios])
        self.ratios = {
            "nodes": np.repeat(self.sizes.astype(int), len(rates)),
            "lambda": np.tile(rates, len(ratios)),
            "ratio": values.ravel(),
            "ratio_err": (values * [each.errors[shown] for each in ratios]).ravel(),
        }
        return ratios

    def run(self, width: float, generator: str) -> Estimate:
        """Rounds of growing work, each round the last one's estimate. Raises NoCrossing."""
        _check(self.samples)
        powers = crossing.correction_powers(self.experiment, generator)
        window, efforts = self._bracket(), np.ones(len(self.samples), int)
        best, last_width, misses = None, math.inf, 0
        for _ in range(_MOST_ROUNDS):
            pairs = zip(self.samples, efforts.tolist(), strict=True)
            measured = [self._curve(sample, window, effort) for sample, effort in pairs]
            curves, costs = [curve for curve, _ in measured], np.array([w for _, w in measured])
            centre, reach = window.mean(), np.ptp(window) / 2
            place, fits = crossing.fit_crossing(self.sizes, self._by_size(curves, reach), powers)
            log_rates = centre + reach * np.array([place.value, place.low, place.high])
            is_inside = max(-place.low, place.high) < _EDGE
            best = Estimate(*np.exp(log_rates).tolist()) if fits and is_inside else None
            now_width, misses = log_rates[2] - log_rates[1], misses + (best is None)
            if best and (now_width <= width or now_width > _STALLED * last_width):
                break
            growth = np.clip(2 * (now_width / width) ** 2, 4, _MOST_GROWTH)
            growth = min(growth, self.work_left / costs.sum())
            if misses > _MOST_MISSES or (best and growth < 2):
                break
            # For a given total, the sum of the variances is least with work ∝ error·√cost.
            shares = np.sqrt(costs) * [np.median(curve.errors) + 1e-12 for curve in curves]
            work = max(growth, 1) * costs.sum() * shares / shares.sum()
            efforts = np.maximum(1, np.round(efforts * work / costs)).astype(int)
            last_width = now_width if best else math.inf
            centre += reach * np.clip(place.value, -0.5, 0.5)
            window = _window(self.experiment, centre, max(now_width, reach / 2 if best else reach))
        if best is None:
            raise NoCrossing(
                "the crossings of the moment ratios drift with size and show no limit; add larger "
                "sizes, or the threshold may vanish with size"
            )
        return best
