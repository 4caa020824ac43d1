"""The critical point from the crossing of moment ratios.

At λ_c the ratio R is the same for every size N, up to corrections that fade with N:
log R = r + b₁x + b₂x² + b₃x³, with x = (N₀/N)^ω. Away from λ_c the sizes differ more as they grow.
"""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import chdtrc, softmax

from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.simulate.tally import Tally
from sis_gpu.statistics.curve import Curve
from sis_gpu.statistics.estimates import ratio
from sis_gpu.statistics.scaling import Estimate

# The places at which curves are compared, from one end of a window of log λ to the other.
PLACES = np.linspace(-1, 1, 201)
# N₀ is about one node's neighbourhood, where the corrections are as large as log R itself. So the
# prior gives each b that as its standard deviation, and has each of these N₀ equally likely.
_SMALLEST_SIZES = (1, 3, 10)
_MEAN_FIELD = ("rrn", "er", "complete")
# The law is rejected if noise would give its χ² with less than this chance.
_LEAST_CHANCE = 0.001


@dataclasses.dataclass(frozen=True)
class Ratio:
    """log R of one size at PLACES, with its standard errors."""

    values: np.ndarray
    errors: np.ndarray


def correction_powers(experiment: Experiment, generator: str) -> np.ndarray:
    """The values of ω that the prior has equally likely. Mean-field theory knows it for random
    graphs without hubs. Hubs can make it tiny, as does a rule that restarts runs from a few nodes,
    which adds a logarithm of N there."""
    if generator == "lattice":
        return np.linspace(0.25, 1, 16)
    if generator in _MEAN_FIELD and experiment.outbreaks:
        return np.array([1 / 3])
    if generator in _MEAN_FIELD and experiment.absorbing == "qs":
        return np.array([1 / 2])
    return np.linspace(0.02, 1, 16)


def ratio_curve(tallies: Mapping[Point, Tally], experiment: Experiment) -> Curve:
    """⟨s³⟩⟨s⟩/⟨s²⟩² of outbreak sizes, or ⟨n²⟩/⟨n⟩² of a stationary state."""
    moments = ("weight", "sum_n", "sum_n2", "sum_n3")
    fields = moments[1:] if experiment.outbreaks else moments[:3]
    blocks = np.array([[tally[field] for tally in tallies.values()] for field in fields], float)
    totals = blocks.sum(axis=2, keepdims=True)
    lower, middle, upper = np.concatenate((totals, totals - blocks), axis=2)
    ratios = ratio(lower * upper, middle**2).T
    left_out = np.where(blocks[0].T > 0, ratios[1:], np.nan)
    return Curve.from_jackknife(np.array([point.rate for point in tallies]), ratios[0], left_out)


def smoothed(curve: Curve) -> Ratio:
    """A cubic through evenly spaced points. Its error keeps the correlations between them."""
    places = np.linspace(-1, 1, len(curve.rates))
    weights = polynomial.polyvander(PLACES, 3) @ np.linalg.pinv(polynomial.polyvander(places, 3))
    return Ratio(weights @ curve.log_values, np.linalg.norm(curve.deviations @ weights.T, axis=0))


def mean_ratio(samples: Sequence[Ratio], scatter: float) -> Ratio:
    """The mean over the graphs of one size.

    `scatter` is the standard deviation of their own critical points.
    """
    values = np.array([each.values for each in samples])
    variance = np.mean([each.errors**2 for each in samples], axis=0)
    variance += (scatter * np.gradient(values.mean(axis=0), PLACES)) ** 2
    if len(samples) > 1:
        variance = np.maximum(variance, values.var(axis=0, ddof=1))
    return Ratio(values.mean(axis=0), np.sqrt(variance / len(samples)))


def fit_crossing(
    sizes: np.ndarray, ratios: Sequence[Ratio], powers: np.ndarray
) -> tuple[Estimate, bool]:
    """The critical place, and whether the law fits. This Bayesian regression integrates out r, the
    b, N₀ and ω, so that the interval holds the drift of the crossings with size."""
    x = np.array([(least / sizes) ** power for least in _SMALLEST_SIZES for power in powers])
    products = x[:, :, None] * x[:, None, :]
    amplitude = np.median(ratios[-1].values)
    priors = 1 + amplitude**2 * (products + products**2 + products**3)
    values = np.array([each.values for each in ratios]).T
    variances = np.array([each.errors**2 + 1e-12 for each in ratios]).T
    covariances = priors[:, None] + variances[..., None] * np.eye(len(sizes))
    chi_squared = np.sum(values * np.linalg.solve(covariances, values[..., None])[..., 0], axis=2)
    posterior = softmax(-(chi_squared + np.linalg.slogdet(covariances)[1]) / 2).sum(axis=0)
    shares = np.cumsum(posterior) - posterior / 2
    place, low, high = np.interp((0.5, 0.025, 0.975), shares, PLACES).tolist()
    return Estimate(place, low, high), chdtrc(len(sizes), chi_squared.min()) >= _LEAST_CHANCE
