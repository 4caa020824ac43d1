"""Significant peaks of a noisy curve, and where their tops lie."""

import dataclasses
import math

import numpy as np
from scipy.special import stdtrit

from sis_gpu.analysis.estimates import Resampled, standard_errors

MIN_BLOCKS = 4
# The chance that noise alone passes one side's test anywhere on a curve is about this.
_FALSE_ALARM = 0.002
# A fit takes the points within this many standard errors of the top, but no deeper than this share.
_FIT_ERRORS, _FIT_DEPTH = 10, 0.3
_FINE = 501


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


def _summits(
    x: np.ndarray, rows: np.ndarray, degree: int, span: np.ndarray
) -> tuple[np.ndarray, float]:
    """Where the polynomial fitted to each row is highest within `span`; the first row's height."""
    fine = np.linspace(span[0], span[1], _FINE)
    centre, scale = x.mean(), np.ptp(x)
    design, table = (np.vander((points - centre) / scale, degree + 1) for points in (x, fine))
    heights = rows @ np.linalg.pinv(design).T @ table.T
    return fine[np.argmax(heights, axis=1)], float(heights[0].max())


def locate(
    rates: np.ndarray, curve: Resampled, top: int, bounds: tuple[int, int], blocks: int
) -> Peak:
    """Fit a cubic, in logarithms, to the points that noise cannot tell from the top.

    The interval joins the bootstrap's spread to the error of the fit's form: its distance from
    a fit of another degree, beyond what noise explains, and a term for too coarse a grid.
    """
    values = curve.values
    depth = min(_FIT_ERRORS * standard_errors(curve.jackknife[:, top]), _FIT_DEPTH * values[top])
    first, last = top_region(values, top, values[top] - depth, bounds)
    resolved = last - first >= 5 and first < top < last
    first, last = max(bounds[0], min(first, top - 2)), min(bounds[1], max(last, top + 2))
    near = slice(top - 1, top + 2)
    logarithmic = rates[first] > 0
    x = np.log(np.maximum(rates, 1e-300)) if logarithmic else rates
    rows = np.log(np.fmax(np.vstack((values, curve.bootstrap)), 1e-3 * values[top]))
    window = slice(first, last + 1)
    drop = 1 - values[near].min() / values[top]
    if resolved:
        found, height = _summits(x[window], rows[:, window], 3, x[[first, last]])
        other = _summits(x[window], rows[:, window], 4, x[[first, last]])[0]
    else:
        span = x[[top - 1, top + 1]]
        other, other_height = _summits(x[near], rows[:, near], 2, span)
        found, height = other, other_height
        if drop < _FIT_DEPTH:
            degree = min(4, last - first)
            found, height = _summits(x[window], rows[:, window], degree, x[[first, last]])
    gap = found - other
    form = max(0.0, gap[0] ** 2 - gap[1:].var())
    form += (np.ptp(x[near]) / 2 * (drop**2 + 0.25 * (last - first == 2))) ** 2
    form += (np.ptp(x[window]) / _FINE) ** 2
    widen = stdtrit(blocks - 1, 0.975) / 1.96 * math.sqrt(blocks / (blocks - 1))
    below, above = np.abs(np.quantile(found[1:], (0.025, 0.975)) - found[0]) * widen
    places = found[0] + np.array([0, -math.sqrt(below**2 + form), math.sqrt(above**2 + form)])
    rate, low, high = (np.exp(places) if logarithmic else np.maximum(places, 0)).tolist()
    return Peak(rate, math.exp(height), low, high, (float(rates[first]), float(rates[last])))


def find_peaks(rates: np.ndarray, curve: Resampled) -> tuple[list[Peak], str]:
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
        peaks.append(locate(rates, curve, top, bounds, blocks))
    return peaks, "ok"
