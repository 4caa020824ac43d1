"""Laws of periods that are not memoryless, as the tables from which every engine draws them."""

import bisect
import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from sis_gpu.options import periods
from sis_gpu.options.values import significant

_CERTAIN = 2**31
# A table has at most this many bins, whose bounds are evenly spaced in the log-odds up to _REACH.
_BINS, _REACH = 4096, 21.0
# In continuous time a table counts in this part of the mean.
_PARTS_OF_THE_MEAN = 2**16
_LONGEST = 2**31 - 2
# More distinct hazards than this are interpolated between so many.
_MOST_HAZARDS = 1024
Function = Callable[[np.ndarray], np.ndarray]


@dataclasses.dataclass(frozen=True)
class Law:
    """A draw lies in bin i with the chance (thresholds[i + 1] − thresholds[i]) / 2³¹, and is then
    uniform among the whole numbers from values[i] up to values[i + 1]. Those count `unit`s."""

    thresholds: np.ndarray
    values: np.ndarray
    unit: float

    @property
    def bins(self) -> int:
        return len(self.values) - 1

    @property
    def table(self) -> np.ndarray:
        """The law in the form that `tabulated` in kernels/waits.h reads."""
        return np.concatenate((self.thresholds, self.values)).astype(np.uint32)

    @property
    def chances(self) -> np.ndarray:
        return np.diff(self.thresholds) / _CERTAIN

    @property
    def lengths(self) -> np.ndarray:
        """The mean of each bin."""
        return (self.values[:-1] + self.values[1:] - 1) / 2 * self.unit

    @property
    def mean(self) -> float:
        return significant(float(self.chances @ self.lengths), 8)

    def draw(self, random: int) -> int:
        """A period as a number of `unit`s, from 32 random bits."""
        drawn = random >> 1
        i = bisect.bisect_right(self.thresholds, drawn) - 1
        (low, high), (first, end) = self.thresholds[i : i + 2], self.values[i : i + 2]
        return int(first + (drawn - low) * (end - first) // (high - low))

    def transmissibility(self, hazards: Any) -> np.ndarray:
        """1 − E[exp(−hD)] for the period D, where h is the hazard in a step or a unit of time."""
        distinct, places = np.unique(np.clip(hazards, 1e-300, 1e300), return_inverse=True)
        known = distinct
        if len(distinct) > _MOST_HAZARDS:
            known = np.geomspace(distinct[0], distinct[-1], _MOST_HAZARDS)
        shares = -np.expm1(-np.outer(known, self.lengths)) @ self.chances
        found = np.exp(np.interp(np.log(distinct), np.log(known), np.log(shares)))
        return found[places].reshape(np.shape(hazards))


def _weibull_shape(spread: float) -> float:
    from scipy.optimize import brentq

    def excess(shape: float) -> float:
        return math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape) - math.log1p(spread**2)

    return brentq(excess, 0.1, 1e4, xtol=1e-13)


def _distribution(kind: str, mean: float, sd: float) -> tuple[Function, Function]:
    """The cumulative distribution and its inverse."""
    from scipy import special

    if kind == "gamma":
        shape, scale = (mean / sd) ** 2, sd**2 / mean
        return (
            lambda x: special.gammainc(shape, x / scale),
            lambda p: scale * special.gammaincinv(shape, p),
        )
    if kind == "lognormal":
        sigma = math.sqrt(math.log1p((sd / mean) ** 2))
        median = mean * math.exp(-(sigma**2) / 2)
        return (
            lambda x: special.ndtr(np.log(x / median) / sigma),
            lambda p: median * np.exp(sigma * special.ndtri(p)),
        )
    shape = _weibull_shape(sd / mean)
    scale = mean / math.gamma(1 + 1 / shape)
    return (
        lambda x: -np.expm1(-((x / scale) ** shape)),
        lambda p: scale * (-np.log1p(-p)) ** (1 / shape),
    )


def _rounded_law(kind: str, mean: float, sd: float) -> tuple[np.ndarray, np.ndarray]:
    """The law of the nearest whole number, or of 1 where that is 0."""
    cumulative, quantile = _distribution(kind, mean, sd)
    levels = 1 / (1 + np.exp(-np.linspace(-_REACH, _REACH, _BINS)))
    values = np.unique(np.clip(np.rint(quantile(levels)), 1, _LONGEST))
    if values[-1] - values[0] < _BINS:
        values = np.arange(values[0], values[-1] + 1)
    below = cumulative(values[1:] - 0.5)
    return np.concatenate(([0], below, [1])), np.append(values, values[-1] + 1)


@functools.lru_cache(maxsize=64)
def law_of(text: str, discrete: bool) -> Law:
    """`text` has its lengths in steps, or in the model's time."""
    spec = periods.law("the law", text)
    assert isinstance(spec.mean, float) and isinstance(spec.sd, float)
    unit = 1.0 if discrete else spec.mean / _PARTS_OF_THE_MEAN
    if spec.kind == periods.TABLE:
        below, values = np.cumsum([0, *spec.chances]), np.arange(1.0, len(spec.chances) + 2)
    elif spec.kind == periods.FIXED:
        below, values = np.array([0, 1]), round(spec.mean / unit) + np.arange(2.0)
    else:
        below, values = _rounded_law(spec.kind, spec.mean / unit, spec.sd / unit)
    thresholds = np.rint(below / below[-1] * _CERTAIN).astype(np.int64)
    return Law(thresholds, values.astype(np.int64), unit)
