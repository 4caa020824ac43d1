"""The top of a peak, from points that were laid across it for the purpose.

A cubic in log λ and log χ is fitted between two λ that lie equally far below the top. On exact
curves that misses the top by under 2.5 % of the half-width for each unit of depth in log χ,
and by up to 30 % more for each unit of depth times the difference between the two ends.
"""

import dataclasses
import math

import numpy as np
from scipy.special import stdtrit

from sis_gpu.statistics.estimates import standard_errors
from sis_gpu.statistics.peaks import Peak

# The first is that 2.5 %, weighted by 1.6: added in squares to the noise's 95 % margin, a bias of
# one standard error would otherwise leave an interval that holds the top 88 % of the time.
FORM_ERROR, _LOPSIDED_ERROR = 0.04, 0.3
_DEGREE = 3
_PLACES = np.linspace(-1, 1, 2001)
# Beyond this χ² for each degree of freedom, the curve is no cubic. Noise gets there once in 500.
_MISFIT = 6


@dataclasses.dataclass(frozen=True, kw_only=True)
class TopFit:
    """`peak` is None unless the slope changes sign significantly within the points.

    `heights` is log χ at the `places`, in log λ: the cubic if it `fits`, else the points.
    `influence` is how far one standard error of each point moves the top. `off_centre` is the
    top's place, from −1 at the first point to 1 at the last. `least_width` is the interval that
    the cubic's own error would leave without any noise, and `noise` a usual point's error.
    """

    peak: Peak | None
    places: np.ndarray
    heights: np.ndarray
    influence: np.ndarray
    off_centre: float
    least_width: float
    noise: float
    fits: bool


def _slope_rows(places: np.ndarray) -> np.ndarray:
    return np.vander(places, _DEGREE, increasing=True) * np.arange(1, _DEGREE + 1)


def fit_top(
    rates: np.ndarray, values: np.ndarray, jackknife: np.ndarray, replicas: np.ndarray
) -> TopFit:
    """The interval holds the λ at which the slope does not differ significantly from 0 (Fieller).

    Points are weighted by their replicas. Their estimated errors would favour those that happen
    to lie low.
    """
    x = np.log(rates)
    centre, half_width = (x[0] + x[-1]) / 2, (x[-1] - x[0]) / 2
    design = np.vander((x - centre) / half_width, _DEGREE + 1, increasing=True)
    roots = np.sqrt(replicas)
    solver = np.linalg.pinv(design * roots[:, None]) * roots
    logs, replicates = np.log(values), np.log(jackknife)
    fitted, errors = design @ solver @ logs, standard_errors(replicates)
    # Where a hub switches on and off, χ's error vanishes to first order at the top alone.
    noise = max(float(np.median(errors)), 1e-12)
    misfit = np.sum(((logs - fitted) / np.maximum(errors, noise)) ** 2) / (len(x) - _DEGREE - 1)

    heights = np.vander(_PLACES, _DEGREE + 1, increasing=True) @ solver @ logs
    top = int(np.argmax(heights))
    to_slopes = _slope_rows(_PLACES) @ solver[1:]
    critical = stdtrit(int(np.median(replicas)) - 1, 0.975)
    if misfit > _MISFIT:
        critical *= math.sqrt(misfit)
    slopes, margins = to_slopes @ logs, critical * standard_errors(replicates @ to_slopes.T)
    rising = np.flatnonzero(slopes[:top] > margins[:top])
    falling = top + np.flatnonzero(slopes[top:] < -margins[top:])

    depth = heights[top] - (heights[0] + heights[-1]) / 2
    form = depth * (FORM_ERROR + _LOPSIDED_ERROR * abs(heights[0] - heights[-1]))
    peak = None
    if len(rising) and len(falling):
        below = math.hypot(_PLACES[top] - _PLACES[rising[-1]], form)
        above = math.hypot(_PLACES[falling[0]] - _PLACES[top], form)
        places = _PLACES[top] + np.array([0, -below, above])
        rate, low, high = np.exp(centre + half_width * places).tolist()
        peak = Peak(rate, math.exp(heights[top]), low, high, (float(rates[0]), float(rates[-1])))
    fits = bool(misfit <= _MISFIT)
    return TopFit(
        peak=peak,
        places=centre + half_width * _PLACES if fits else x,
        heights=heights if fits else logs,
        influence=np.abs(to_slopes[top]) * errors,
        off_centre=float(_PLACES[top]),
        least_width=float(2 * form * half_width),
        noise=noise,
        fits=fits,
    )
