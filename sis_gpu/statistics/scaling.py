"""Fits of finite-size and critical scaling laws, with 95 % intervals."""

import dataclasses
import math

import numpy as np
from scipy.special import stdtrit

from sis_gpu.statistics.estimates import Z_95

_DRAWS = 1000


@dataclasses.dataclass(frozen=True)
class Estimate:
    """A value with its 95 % interval. `held` marks one that was given and not fitted."""

    value: float
    low: float
    high: float
    held: bool = False


def _draws(values: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """The data in row 0, and below it copies with their noise drawn anew."""
    noise = np.random.default_rng(0).standard_normal((_DRAWS, len(values)))
    return values + np.vstack((np.zeros(len(values)), noise)) * errors


def _line(
    x: np.ndarray, rows: np.ndarray, errors: np.ndarray, terms: int = 2
) -> tuple[np.ndarray, np.ndarray]:
    """Weighted least squares of each row: (rows, intercept and slope), and χ²."""
    design = np.vander(x, terms, increasing=True) / errors[:, None]
    coefficients = (rows / errors) @ np.linalg.pinv(design).T
    return coefficients, ((coefficients @ design.T - rows / errors) ** 2).sum(axis=1)


def widening(chi_squared: float, dof: int) -> float:
    """Where a law fits worse than the errors allow, intervals grow with the scatter."""
    if dof <= 0 or chi_squared <= dof:
        return 1.0
    widen = math.sqrt(chi_squared / dof)
    if chi_squared > dof + 3 * math.sqrt(2 * dof):
        widen *= stdtrit(dof, 0.975) / Z_95
    return widen


def _estimate(rows: np.ndarray, chi_squared: float, dof: int) -> Estimate:
    widen = widening(chi_squared, dof)
    low, high = rows[0] + widen * (np.quantile(rows[1:], (0.025, 0.975)) - rows[0])
    return Estimate(float(rows[0]), float(min(low, rows[0])), float(max(high, rows[0])))


def usable(x: np.ndarray, values: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, ...]:
    kept = np.isfinite(errors) & (values > 0) & (x > 0)
    return x[kept], values[kept], np.maximum(errors[kept], 1e-9 * values[kept])


def fit_power(
    x: np.ndarray, values: np.ndarray, errors: np.ndarray, held: float | None = None
) -> dict[str, Estimate] | None:
    """values = amplitude · x^exponent. None with too few points."""
    x, values, errors = usable(x, values, errors)
    terms = 2 if held is None else 1
    if len(np.unique(x)) < terms:
        return None
    rows = _draws(np.log(values), errors / values) - (held or 0) * np.log(x)
    found, chi_squared = _line(np.log(x), rows, errors / values, terms)
    fitted = [_estimate(column, chi_squared[0], len(x) - terms) for column in found.T]
    amplitude = Estimate(*np.exp(np.minimum(dataclasses.astuple(fitted[0])[:3], 700)).tolist())
    exponent = fitted[1] if held is None else Estimate(held, held, held, True)
    return {"exponent": exponent, "amplitude": amplitude}


def log_binned(distribution: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """One point's distribution as probability per unit of n, in bins that grow by about 15 %."""
    kept = distribution["n"] > 0
    starts, widths, shares = (distribution[key][kept] for key in ("n", "width", "probability"))
    if len(starts) == 0:
        return starts, shares
    end = starts[-1] + widths[-1]
    edges = np.unique(np.geomspace(1, end, 2 + int(7 * np.log(end))).round())
    density = np.histogram(starts, edges, weights=shares)[0] / np.diff(edges)
    return np.sqrt(edges[:-1] * (edges[1:] - 1))[density > 0], density[density > 0]
