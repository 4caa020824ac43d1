"""Locating: pure functions from a noisy curve to its peaks and their 95 % intervals.

They serve χ, Δ and the lifespan alike, on grids and in searches, and work with log λ and the
logarithm of the estimator. docs/topics/search.md explains them; scripts/calibrate.py tests them.
"""

import dataclasses
import itertools
import math

import numpy as np
from numpy.polynomial import legendre
from scipy.special import softmax, stdtrit

from sis_gpu.statistics.curve import Curve
from sis_gpu.statistics.estimates import Z_95

# The significance levels of a peak that is reported, and of one that is possible, and so gets more
# work or a caveat. At the first, noise makes a peak on under 1 % of flat curves of 40 points.
ALPHA, POSSIBLE = 0.002, 1.0
# A fit takes the points that lie at most this far below the top. Deeper points would narrow the
# interval little, because the peak's shape there says little about its top.
DEPTH = 0.4
# A point this far below the top, such as Δ = 0 at β = 1, says nothing of the top's shape. A smooth
# curve that is forced through it swings far above the others.
FARTHEST_BELOW = 10 * DEPTH
# A skewed peak is fitted less deeply, until its gentle side is at most this many times as long as
# its steep side. It is still fitted this many standard errors deep, so that noise makes no top.
MOST_SKEW, LEAST_ERRORS = 2, 10
# The fitted curve is a smoothly broken power law, a + bx + c·log(1 + exp(k(x − x₀))), where x runs
# from −1 to 1 across the points. It can be a parabola, or a slope that ends in a cliff. Legendre
# polynomials take up the rest. The first has a size of CORRECTION times the depth, and each next
# is RATIO of that; the calibration chose both. The prior has each k and x₀ equally likely.
SHARPNESSES = (1.5, 3, 6, 12, 24)
BREAKS = np.linspace(-1.2, 1.2, 17)
CORRECTION, RATIO, DEGREE = 0.12, 0.55, 9
# A top is flat if it stays within FLAT_DEPTH across this range of log λ. Δ does so across 0.28 on a
# path of any length, and across less than 0.19 on the public networks and on 30 nodes all linked.
FLAT_DEPTH, FLAT_RANGE = 0.01, 0.22
# Far below a peak, χ grows as λ and Δ as √λ. A shoulder grows with a power below this.
LEVEL_SLOPE = 0.1
# With these, the error from drawing and from the grid is about 3 % of an interval's width.
_DRAWS, _FINE = 1000, np.linspace(-1, 1, 101)
_NORMALS = np.random.default_rng(0).standard_normal((_DRAWS // 2, DEGREE + 2))


@dataclasses.dataclass(frozen=True)
class Candidate:
    """The indices of a peak's highest point, and of the valleys on its two sides."""

    left: int
    top: int
    right: int


@dataclasses.dataclass(frozen=True, kw_only=True)
class Peak:
    """`low` and `high` are the 95 % interval of `rate`. The fitted curve has `log_values` at
    `log_rates`."""

    rate: float
    height: float
    low: float
    high: float
    log_rates: np.ndarray
    log_values: np.ndarray
    point_error: float

    @property
    def width(self) -> float:
        """The width of the interval, as a share of the peak's λ."""
        return (self.high - self.low) / self.rate

    def bounded_by(self, curve: Curve) -> "Peak":
        """A fit cannot see beyond its points. So where the interval reaches their outermost eighth,
        it goes on to the nearest point of the curve that is surely lower, or else to its end."""
        margin = np.ptp(self.log_rates) / 8
        first, last = np.exp([self.log_rates[0] + margin, self.log_rates[-1] - margin])
        is_lower = curve.upper + curve.errors < math.log(self.height) - self.point_error
        lower, low, high = curve.rates[is_lower], self.low, self.high
        if low <= first:
            low = lower[lower < low].max(initial=min(low, curve.rates[0]))
        if high >= last:
            high = lower[lower > high].min(initial=max(high, curve.rates[-1]))
        return dataclasses.replace(self, low=float(low), high=float(high))

    def spans(self, rate: float) -> bool:
        """Whether a point at this λ was among those fitted."""
        return rate > 0 and self.log_rates[0] - 1e-9 <= math.log(rate) <= self.log_rates[-1] + 1e-9

    def flat_top(self, curve: Curve) -> np.ndarray | None:
        """The range of λ in which the fit, and beyond it the curve, is level, if that is wide."""
        is_beyond = np.abs(curve.log_rates - self.log_rates.mean()) > np.ptp(self.log_rates) / 2
        log_rates = np.append(self.log_rates, curve.log_rates[is_beyond])
        falls = self.log_values.max() - np.append(self.log_values, curve.upper[is_beyond])
        order = np.argsort(log_rates)
        log_rates, falls = log_rates[order], falls[order]
        top = int(np.argmin(np.abs(log_rates - math.log(self.rate))))
        ends = np.clip(_span(log_rates, falls, top, FLAT_DEPTH), log_rates[0], log_rates[-1])
        return np.exp(ends) if np.ptp(ends) > FLAT_RANGE else None

    def window(self, depth: float, valleys: np.ndarray) -> tuple[float, float]:
        """Where the next points should lie, in log λ. That is at most half the present range
        further out, and between the `valleys`."""
        top, reach = int(np.argmax(self.log_values)), np.ptp(self.log_rates) / 2
        begin, end = fit_window(self.log_rates, self.log_values, top, self.point_error, depth)
        begin = max(begin, self.log_rates[0] - reach, valleys[0])
        return begin, min(end, self.log_rates[-1] + reach, valleys[1])


def find_candidates(curve: Curve, alpha: float = ALPHA) -> list[Candidate]:
    """Each significant rise that a significant fall follows, by Student's t with Bonferroni's
    correction for the number of points."""
    count = len(curve.rates)
    if count < 3:
        return []
    critical = -stdtrit(np.minimum.outer(curve.dof, curve.dof), alpha / max(count, 10))
    gaps = np.subtract.outer(curve.log_values, curve.log_values)
    above = gaps > critical * curve.errors_of_differences() + 1e-9
    turns, rising = [0], False
    for i in range(count):
        since = slice(turns[-1], i)
        if (above[since, i] if rising else above[i, since]).any():
            turns.append(i)
            rising = not rising
    # A point that stands out by its noise alone is taken for neither a top nor a valley.
    lower, upper = curve.lower, curve.upper
    stretches = list(itertools.pairwise([*turns, count]))
    valleys = [first + int(np.argmin(upper[first:end])) for first, end in stretches[0::2]]
    return [
        Candidate(left, left + 1 + int(np.argmax(lower[left + 1 : right])), right)
        for left, right in itertools.pairwise(valleys)
    ]


def doubtful_candidates(curve: Curve) -> list[Candidate]:
    """The peaks that are possible, other than on the top of a significant one."""
    tops = [points_of_top(curve, each) for each in find_candidates(curve)]
    possible = find_candidates(curve, POSSIBLE)
    return [each for each in possible if not any(t.start <= each.top < t.stop for t in tops)]


def find_shoulder(curve: Curve, below: float) -> float | None:
    """The lowest λ at which a curve all but stops rising on its way up, and so may have a top."""
    rises = np.subtract.outer(curve.log_values, curve.log_values)
    margins = Z_95 * curve.errors_of_differences()
    distances = np.subtract.outer(curve.log_rates, curve.log_rates)
    is_level = (distances > 0) & (rises + margins < LEVEL_SLOPE * distances)
    is_midway = (rises[:, 0] > 2 * margins[:, 0]) & (rises.max(axis=0) > DEPTH / 2)
    found = curve.rates[is_midway & is_level[curve.rates < below].any(axis=0)]
    return float(found[0]) if len(found) else None


def depth_of(curve: Curve, candidate: Candidate) -> float:
    """How far down a peak is fitted. Near a valley the curve bends the other way."""
    left, top, right = curve.log_values[[candidate.left, candidate.top, candidate.right]]
    return float(np.clip(0.7 * (top - max(left, right)), FLAT_DEPTH, DEPTH))


def _reach(distances: np.ndarray, falls: np.ndarray, depth: float) -> float:
    """How far from the top the curve has fallen by `depth`. Near a top the distance goes as the
    square root of the fall, and that law also continues the curve beyond its last point."""
    roots = np.sqrt(np.maximum.accumulate(np.maximum(falls, 0)))
    if roots[-1] ** 2 >= depth:
        return float(np.interp(math.sqrt(depth), roots, distances))
    return distances[-1] * math.sqrt(depth) / roots[-1] if roots[-1] else math.inf


def _span(log_rates: np.ndarray, falls: np.ndarray, top: int, depth: float) -> tuple[float, float]:
    distances = np.abs(log_rates - log_rates[top])
    before = _reach(distances[top::-1], falls[top::-1], depth)
    return log_rates[top] - before, log_rates[top] + _reach(distances[top:], falls[top:], depth)


def fit_window(
    log_rates: np.ndarray, log_values: np.ndarray, top: int, error: float, depth: float
) -> tuple[float, float]:
    """The range of log λ round a top that a fit should take. It can reach beyond the points."""
    while True:
        begin, end = _span(log_rates, log_values[top] - log_values, top, depth)
        steep, gentle = sorted((log_rates[top] - begin, end - log_rates[top]))
        if gentle <= MOST_SKEW * steep or depth <= LEAST_ERRORS * error or depth < 1e-3:
            return begin, end
        depth *= 0.8


def points_of_top(curve: Curve, candidate: Candidate) -> slice:
    """The points in the fit's window, and at least two on each side if the valleys allow it."""
    left, top, right = candidate.left, candidate.top, candidate.right
    around_top = curve.take(slice(left, right + 1))
    error, depth = curve.errors[top], depth_of(curve, candidate)
    begin, end = fit_window(around_top.log_rates, around_top.log_values, top - left, error, depth)
    first, last = np.searchsorted(curve.log_rates, (begin, end)).tolist()
    return slice(max(left, min(first, top - 2)), min(right + 1, max(last, top + 3)))


def _basis(places: np.ndarray) -> np.ndarray:
    """(shapes of the prior, places, terms), with each term times its prior standard deviation."""
    sharpness, centre = np.array(list(itertools.product(SHARPNESSES, BREAKS))).T[..., None]

    def bend(x: np.ndarray) -> np.ndarray:
        """The broken power law less its chord."""
        first, inside, last = (np.logaddexp(0, sharpness * (at - centre)) for at in (-1, x, 1))
        return first + (last - first) * (x + 1) / 2 - inside

    # The line is all but free, and the bend is about as deep as the points are.
    deviations = np.append((100, 100), CORRECTION * RATIO ** np.arange(DEGREE - 1))
    polynomials = np.tile(legendre.legvander(places, DEGREE) * deviations, (len(centre), 1, 1))
    return np.dstack((polynomials, 2 * bend(places) / bend(_FINE).max(axis=1, keepdims=True)))


_FINE_BASIS = _basis(_FINE)


def _draw_curves(curve: Curve, places: np.ndarray) -> np.ndarray:
    """Curves from the posterior of a Bayesian linear regression, (_DRAWS, _FINE)."""
    highest = curve.log_values.max()
    depth = max(highest - curve.log_values[[0, -1]].mean(), np.median(curve.errors), 1e-6)
    noise = curve.covariance() / depth**2 + 1e-8 * np.eye(len(places))
    whitening = np.linalg.inv(np.linalg.cholesky(noise))
    designs, data = whitening @ _basis(places), whitening @ (curve.log_values - highest) / depth
    # The prior enters as rows of the identity, and one QR decomposition gives all that is needed.
    terms = designs.shape[2]
    rows = np.zeros((len(designs), len(data) + terms, terms + 1))
    rows[:, : len(data), :terms], rows[:, : len(data), terms] = designs, data
    rows[:, len(data) :, :terms] = np.eye(terms)
    upper = np.asarray(np.linalg.qr(rows, mode="r"))
    diagonal = np.abs(np.diagonal(upper, axis1=1, axis2=2))
    log_evidence = -(diagonal[:, -1] ** 2) / 2 - np.log(diagonal[:, :-1]).sum(axis=1)
    shares = np.cumsum(softmax(log_evidence))
    shapes = np.searchsorted(shares, (np.arange(len(_NORMALS)) + 0.5) / len(_NORMALS))
    # The variances are estimates, each from three points, so the draws spread as Student's t does.
    spread = stdtrit(3 * np.median(curve.dof), 0.975) / Z_95
    used, shapes = np.unique(shapes, return_inverse=True)
    roots = np.linalg.inv(upper[used, :-1, :-1])
    means = (roots @ upper[used, :-1, -1:])[shapes]
    offsets = spread * roots[shapes] @ _NORMALS[..., None]
    curves = _FINE_BASIS[used[shapes]] @ np.dstack((means + offsets, means - offsets))
    return highest + depth * curves.transpose(0, 2, 1).reshape(_DRAWS, -1)


def _tops(heights: np.ndarray) -> np.ndarray:
    """The place of each row's maximum, by a parabola through its three highest values."""
    middle = np.clip(np.argmax(heights, axis=1), 1, len(_FINE) - 2)
    before, at, after = (heights[np.arange(len(heights)), middle + side] for side in (-1, 0, 1))
    offsets = (after - before) / np.maximum(4 * at - 2 * before - 2 * after, 1e-300)
    return _FINE[middle] + np.clip(offsets, -1, 1) * (_FINE[1] - _FINE[0])


def _cliffs_beside_top(curve: Curve) -> np.ndarray:
    """Which neighbours of the highest point lie so far below it that the top can be anywhere
    between them."""
    top = np.argmax(curve.lower)
    is_beside = np.abs(np.arange(len(curve.rates)) - top) == 1
    return is_beside & (curve.upper < curve.lower[top] - 0.75 * DEPTH)


def fit_peak(curve: Curve) -> Peak:
    """Fit the points, draw curves from the posterior, and take the quantiles of their tops.

    So one interval holds the noise, the unknown shape, and what can hide between the points. If
    it reaches the first or last point, the top may lie beyond.
    """
    cliffs = curve.rates[_cliffs_beside_top(curve)].tolist()
    near = np.flatnonzero(curve.log_values > curve.log_values.max() - FARTHEST_BELOW)
    if len(near) >= 3:
        curve = curve.take(slice(near[0], near[-1] + 1))
    centre, half_width = curve.log_rates[[0, -1]].mean(), np.ptp(curve.log_rates) / 2
    heights = _draw_curves(curve, (curve.log_rates - centre) / half_width)
    places = np.quantile(_tops(heights), (0.025, 0.5, 0.975))
    low, rate, high = np.exp(centre + half_width * places).tolist()
    for cliff in cliffs:
        low, high = min(low, cliff), max(high, cliff)
    fitted = heights.mean(axis=0)
    return Peak(
        rate=rate,
        height=math.exp(np.interp(places[1], _FINE, fitted)),
        low=low,
        high=high,
        log_rates=centre + half_width * _FINE,
        log_values=fitted,
        point_error=float(np.median(curve.errors_of_differences())) / math.sqrt(2),
    )


def find_peaks(curve: Curve) -> list[Peak]:
    """The significant peaks, by ascending λ."""
    return [fit_peak(curve.take(points_of_top(curve, each))) for each in find_candidates(curve)]
