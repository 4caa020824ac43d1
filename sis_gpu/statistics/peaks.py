"""Significant peaks of a noisy curve, and where their tops lie."""

import dataclasses
import math

import numpy as np
from scipy.special import stdtrit

from sis_gpu.statistics.coarse_grid import limits_of_top
from sis_gpu.statistics.estimates import Z_95, Resampled, standard_errors
from sis_gpu.statistics.forms import FINE, Tops, polynomial_tops, skewed_tops

MIN_BLOCKS = 4
# The chance that noise alone passes one side's test anywhere on a curve is about this.
_FALSE_ALARM = 0.002
# A fit takes the points within this many standard errors of the top, but no deeper than this share.
_FIT_ERRORS, _FIT_DEPTH = 10, 0.3
# The skewed form needs this many points. It replaces a polynomial whose top lies further from its
# own than this many standard errors.
_SKEW_POINTS, _SKEW_ERRORS = 5, 0.5
# On a very uneven grid a fit can swing far above its points. Beyond this factor it is not used.
_MOST_OVERSHOOT = 3


@dataclasses.dataclass(frozen=True)
class Peak:
    """`low` and `high` are a 95 % interval of `rate`. `fitted` is the range of λ in the fit."""

    rate: float
    height: float
    low: float
    high: float
    fitted: tuple[float, float]

    @property
    def width(self) -> float:
        """Of the interval, as a share of the rate."""
        return (self.high - self.low) / self.rate


def _falls(curve: Resampled, top: int, direction: int, critical: float) -> bool:
    """Whether the curve falls significantly on one side before it rises above the top."""
    values = curve.values
    side = np.arange(top + 1, len(values)) if direction > 0 else np.arange(top - 1, -1, -1)
    higher = values[side] > values[top] if direction > 0 else values[side] >= values[top]
    side = side[: np.argmax(higher)] if higher.any() else side
    errors = standard_errors(curve.jackknife[:, [top]] - curve.jackknife[:, side])
    return bool(np.any(values[top] - values[side] > critical * errors + 1e-9 * values[top]))


def top_region(
    values: np.ndarray, top: int, floor: float, bounds: tuple[int, int]
) -> tuple[int, int]:
    """The first and last of the points next to `top` that stay at or above `floor`."""
    first = last = top
    while first > bounds[0] and values[first - 1] >= floor:
        first -= 1
    while last < bounds[1] and values[last + 1] >= floor:
        last += 1
    return first, last


class _Top:
    """The points round a peak that noise cannot tell from its top, in logarithms."""

    def __init__(
        self, rates: np.ndarray, curve: Resampled, top: int, bounds: tuple[int, int]
    ) -> None:
        self.values, self.top, self.bounds = curve.values, top, bounds
        error, height = standard_errors(curve.jackknife[:, top]), curve.values[top]
        self.depth = min(_FIT_ERRORS * error, _FIT_DEPTH * height)
        first, last = top_region(self.values, top, height - self.depth, bounds)
        self.resolved = last - first >= 5 and first < top < last
        self.window, self.near = self.window_to(self.depth), slice(top - 1, top + 2)
        self.drop = 1 - self.values[self.near].min() / height
        self.logarithmic = rates[self.window.start] > 0
        self.x = np.log(np.maximum(rates, 1e-300)) if self.logarithmic else rates
        self.rows = np.log(np.fmax(np.vstack((self.values, curve.bootstrap)), 1e-3 * height))

    def window_to(self, depth: float) -> slice:
        """With two points on each side of the top, if the hill has them."""
        top, (left, right) = self.top, self.bounds
        first, last = top_region(self.values, top, self.values[top] - depth, self.bounds)
        return slice(max(left, min(first, top - 2)), min(right, max(last, top + 2)) + 1)

    @property
    def count(self) -> int:
        return self.window.stop - self.window.start

    def polynomial(self, window: slice, degree: int) -> Tops:
        x = self.x[window]
        return polynomial_tops(x, self.rows[:, window], degree, span=x[[0, -1]])

    def skewed(self, window: slice) -> Tops:
        return skewed_tops(self.x[window], self.rows[:, window])


def _squared_gap(one: Tops, other: Tops) -> float:
    """Between two fits, beyond what noise explains."""
    gap = one.places - other.places
    return max(0.0, gap[0] ** 2 - gap[1:].var())


def _by_polynomial(top: _Top) -> tuple[Tops, float]:
    """The fit, and its squared gap to one of another degree."""
    if top.resolved:
        found, other = top.polynomial(top.window, 3), top.polynomial(top.window, 4)
    else:
        found = other = top.polynomial(top.near, 2)
        if top.drop < _FIT_DEPTH:
            found = top.polynomial(top.window, min(4, top.count - 1))
    return found, _squared_gap(found, other)


def _allowing_for_skew(top: _Top, polynomial: Tops, form: float) -> tuple[Tops, float]:
    """The skewed form where it differs, with its squared gap to a fit of half the depth."""
    too_deep = top.values[top.window].min() < (1 - _FIT_DEPTH) * top.values[top.top]
    if too_deep or top.count < _SKEW_POINTS:
        return polynomial, form
    skewed = top.skewed(top.window)
    gap = skewed.places[0] - polynomial.places[0]
    if abs(gap) <= _SKEW_ERRORS * polynomial.places[1:].std():
        return polynomial, form
    shallow = top.window_to(top.depth / 2)
    if top.resolved and shallow.stop - shallow.start >= _SKEW_POINTS:
        return skewed, _squared_gap(skewed, top.skewed(shallow))
    return skewed, max(form, gap**2)


def _allowing_for_grid(top: _Top, places: np.ndarray) -> np.ndarray:
    """The interval's ends, `places[1:]`, moved out as far as a cliff could hide the top."""
    floor = math.log(top.values[top.top] - top.depth)
    limits, doubt = limits_of_top(top.x, top.rows[0], top.top, top.bounds, floor)
    low, high = places[0] + doubt * (limits - places[0])
    return np.array([min(low, places[1]), max(high, places[2])])


def locate(
    rates: np.ndarray,
    curve: Resampled,
    top: int,
    bounds: tuple[int, int],
    blocks: int,
    skew: bool = True,
) -> Peak:
    """Fit a cubic to the top, or the skewed form where that differs and `skew` allows it.

    The interval joins the bootstrap's spread to the error of the fit's form: its distance from
    another fit, beyond what noise explains, and a term for too coarse a grid.
    """
    points = _Top(rates, curve, top, bounds)
    tops, form = _by_polynomial(points)
    if skew:
        tops, form = _allowing_for_skew(points, tops, form)
    first, last = rates[points.window][[0, -1]].tolist()
    if tops.height > math.log(_MOST_OVERSHOOT * curve.values[top]):
        low, rate, high = rates[points.near].tolist()
        return Peak(rate, float(curve.values[top]), low, high, (first, last))
    step, found = np.ptp(points.x[points.near]) / 2, tops.places
    form += (step * (points.drop**2 + 0.25 * (points.count == 3))) ** 2
    form += (np.ptp(points.x[points.window]) / FINE) ** 2
    widen = stdtrit(blocks - 1, 0.975) / Z_95 * math.sqrt(blocks / (blocks - 1))
    below, above = np.abs(np.quantile(found[1:], (0.025, 0.975)) - found[0]) * widen
    places = found[0] + np.array([0, -math.sqrt(below**2 + form), math.sqrt(above**2 + form)])
    if skew:
        places[1:] = _allowing_for_grid(points, places)
    rate, low, high = (np.exp(places) if points.logarithmic else np.maximum(places, 0)).tolist()
    return Peak(rate, math.exp(tops.height), low, high, (first, last))


def find_peaks(rates: np.ndarray, curve: Resampled, skew: bool = True) -> tuple[list[Peak], str]:
    """The significant interior peaks by ascending λ, and the status: ok, edge or none."""
    defined = np.isfinite(curve.values)
    if not defined.any() or curve.values[defined].max() <= 0:
        return [], "none"
    highest = int(np.argmax(curve.values[defined]))
    at_edge = defined.sum() > 1 and highest in (0, defined.sum() - 1)
    # A point whose value rests on one block has no error, and cannot show a peak.
    known = defined & np.isfinite(curve.jackknife).all(axis=0)
    rates, blocks = rates[known], len(curve.jackknife)
    curve = Resampled(curve.values[known], curve.jackknife[:, known], curve.bootstrap[:, known])
    tops = []
    if blocks >= MIN_BLOCKS and len(rates) > 2:
        critical = -stdtrit(blocks - 1, _FALSE_ALARM / len(rates))
        interior = range(1, len(rates) - 1)
        tops = [
            i for i in interior if _falls(curve, i, -1, critical) and _falls(curve, i, 1, critical)
        ]
    if not tops:
        return [], "edge" if at_edge else "none"
    peaks = []
    for top in tops:
        # A fit stays between the valleys that part this peak from others or from a rising end.
        left = max(
            [0, *(i for i in range(top) if i in tops or curve.values[i] > curve.values[top])]
        )
        later = range(top + 1, len(rates))
        right = min(
            [
                len(rates) - 1,
                *(i for i in later if i in tops or curve.values[i] > curve.values[top]),
            ]
        )
        bounds = (
            left + int(np.argmin(curve.values[left:top])),
            top + 1 + int(np.argmin(curve.values[top + 1 : right + 1])),
        )
        peaks.append(locate(rates, curve, top, bounds, blocks, skew))
    return peaks, "ok"
