"""The critical point from the peaks at finite sizes: λ_p = λ_c + a·N^(−1/ν)."""

import dataclasses

import numpy as np
from scipy.special import chdtrc

from sis_gpu.statistics.estimates import Z_95
from sis_gpu.statistics.scaling import Estimate, usable, widening

INVERSE_NU_RANGE = 0.02, 2.0
_POWERS = np.linspace(*INVERSE_NU_RANGE, 397)
# A χ² that noise gives with less than this chance is taken to be real.
_LEAST_CHANCE = 0.05
# The factors by which the sizes' intervals may be narrowed for the sake of the fit.
_REFINEMENTS = (1, 1 / 2, 1 / 4, 1 / 8)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Extrapolation:
    """The fit to the sizes from `least_size` on; `dof` counts its degrees of freedom."""

    lambda_c: Estimate
    amplitude: Estimate
    inverse_nu: Estimate
    least_size: int
    chi_squared: float
    dof: int

    @property
    def estimates(self) -> dict[str, Estimate]:
        return {name: getattr(self, name) for name in ("lambda_c", "amplitude", "inverse_nu")}

    @property
    def is_determined(self) -> bool:
        return self.inverse_nu.held or _lies_inside(self.inverse_nu.low, self.inverse_nu.high)


def _lies_inside(low: float, high: float) -> bool:
    return INVERSE_NU_RANGE[0] < low and high < INVERSE_NU_RANGE[1]


def _profile(
    sizes: np.ndarray, peaks: np.ndarray, errors: np.ndarray, held: float | None
) -> Extrapolation:
    """A straight line for each 1/ν. The intervals span all lines that fit nearly as well as the
    best, so that they carry the uncertainty of 1/ν."""
    powers = _POWERS if held is None else np.array([held])
    shifts = (sizes / sizes[0]) ** -powers[:, None]
    designs = np.stack((np.ones_like(shifts), shifts), axis=-1) / errors[:, None]
    inverses = np.linalg.pinv(designs)
    lines, spreads = inverses @ (peaks / errors), np.linalg.norm(inverses, axis=2)
    chi_squares = np.sum(((designs @ lines[..., None])[..., 0] - peaks / errors) ** 2, axis=1)

    dof = len(sizes) - (3 if held is None else 2)
    widen = widening(chi_squares.min(), dof)
    excess = (chi_squares - chi_squares.min()) / widen**2
    allowed = excess <= Z_95**2
    low, high = powers[allowed][[0, -1]].tolist()
    best = int(np.argmin(chi_squares))
    if not _lies_inside(low, high):
        # Noise alone picks the best line then, often an extreme one. The median is steadier.
        likelihood = np.cumsum(np.exp(-excess / 2) * allowed)
        best = int(np.searchsorted(likelihood, likelihood[-1] / 2))

    def estimate(term: int, scale: np.ndarray) -> Estimate:
        values = lines[:, term] * scale
        reach = (spreads[:, term] * scale)[allowed] * widen * np.sqrt(Z_95**2 - excess[allowed])
        least, most = np.min(values[allowed] - reach), np.max(values[allowed] + reach)
        return Estimate(float(values[best]), float(least), float(most))

    return Extrapolation(
        lambda_c=estimate(0, np.ones(len(powers))),
        amplitude=estimate(1, sizes[0] ** powers),
        inverse_nu=Estimate(float(powers[best]), low, high, held=held is not None),
        least_size=int(sizes[0]),
        chi_squared=float(chi_squares.min()),
        dof=dof,
    )


def fit_shift(
    sizes: np.ndarray, peaks: np.ndarray, errors: np.ndarray, held: float | None = None
) -> Extrapolation | None:
    """Fit the shift of the peaks with size, or return None if there are too few sizes.

    The law holds only for large N, so small sizes that break it are left out, and the interval of
    λ_c also spans the fit with one size fewer still.
    """
    sizes, peaks, errors = usable(sizes, peaks, errors)
    spare = len(sizes) - (3 if held is None else 2)
    if spare < 0:
        return None
    fits = [_profile(sizes[i:], peaks[i:], errors[i:], held) for i in range(spare + 1)]
    first = 0
    while first + 1 < spare:
        own_chi_squared = max(0.0, fits[first].chi_squared - fits[first + 1].chi_squared)
        if chdtrc(1, own_chi_squared) >= _LEAST_CHANCE:
            break
        first += 1
    limits = [fit.lambda_c for fit in fits[first : first + 2]]
    low, high = min(each.low for each in limits), max(each.high for each in limits)
    if held is not None:
        # A fitted 1/ν takes up much of the corrections. Here λ_c may drift on as far again.
        drift = limits[-1].value - limits[0].value
        low, high = min(low, limits[-1].low + drift), max(high, limits[-1].high + drift)
    spanning = Estimate(max(0.0, limits[0].value), max(0.0, low), max(0.0, high))
    return dataclasses.replace(fits[first], lambda_c=spanning)


def needed_refinement(
    sizes: np.ndarray, peaks: np.ndarray, errors: np.ndarray, held: float | None, width: float
) -> float:
    """The factor on the errors at which peaks that obey the fitted law would give λ_c an interval
    of this relative `width`; the smallest factor tried, if none does."""
    fit = fit_shift(sizes, peaks, errors, held)
    if fit is None:
        return 1.0
    sizes, peaks, errors = usable(sizes, peaks, errors)
    lawful = fit.lambda_c.value + fit.amplitude.value * sizes**-fit.inverse_nu.value
    for factor in _REFINEMENTS:
        expected = fit_shift(sizes, lawful, factor * errors, held)
        if expected and expected.lambda_c.high - expected.lambda_c.low <= width * peaks[-1]:
            break
    return factor


def shift_warnings(fit: Extrapolation | None) -> list[str]:
    if fit is None:
        return ["the limit of the peaks needs three sizes, or two with --hold inverse_nu=…"]
    if not fit.is_determined:
        return [
            "these sizes do not determine 1/ν, nor therefore the limit of the peaks; "
            "add sizes, or give --hold inverse_nu=…"
        ]
    if not fit.dof:
        return [
            "no size is spare to test the law of the shift, so the limit of the peaks leaves out "
            "corrections to scaling; add a size"
        ]
    if chdtrc(fit.dof, fit.chi_squared) < _LEAST_CHANCE:
        return [
            "the peaks scatter about the law of the shift by more than their errors, and the "
            "interval of their limit is widened; add larger sizes, or --samples of random graphs"
        ]
    return []
