"""The interval of λ_c, on peaks that follow a known law."""

import numpy as np
import pytest

from sis_gpu.statistics import extrapolation, scaling
from sis_gpu.statistics.extrapolation import fit_shift, needed_refinement, shift_warnings

SIZES = 64.0 * 4 ** np.arange(5)


def _fits(law, error, held):
    noise = np.random.default_rng(1).normal(0, error, (150, len(SIZES)))
    return [fit_shift(SIZES, 1 + law + row, np.full(len(SIZES), error), held) for row in noise]


@pytest.mark.parametrize("held", [None, 0.4])
@pytest.mark.parametrize(
    "law",
    [
        -2 * SIZES**-0.4,
        0.08 * SIZES**-0.4,  # within the noise
        -2 * SIZES**-0.4 + SIZES**-0.8,
        0.2 * SIZES**-0.4 - 2 * SIZES**-0.9,  # rises, then falls
    ],
    ids=["clear", "faint", "corrected", "turning"],
)
def test_the_interval_holds_the_limit(law, held):
    covered = [fit.lambda_c.low <= 1 <= fit.lambda_c.high for fit in _fits(law, 0.003, held)]
    assert np.mean(covered) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / len(covered))


@pytest.mark.slow
def test_a_clear_law_gives_a_narrow_interval_and_a_faint_one_a_warning():
    clear, faint = (_fits(a * SIZES**-0.4, 0.0003, None) for a in (-2, 0.003))
    assert np.median([fit.lambda_c.high - fit.lambda_c.low for fit in clear]) < 0.01
    assert np.mean(["do not determine" in str(shift_warnings(fit)) for fit in faint]) > 0.9
    assert all(fit.is_determined for fit in clear)


def test_the_refinement_follows_the_errors():
    peaks = 1 - 2 * SIZES**-0.4
    factors = [
        needed_refinement(SIZES, peaks, np.full(5, e), None, 0.02) for e in (5e-4, 2e-3, 0.1)
    ]
    assert factors[0] == 1 > factors[1] > factors[2] == 1 / 8


def test_scaling_fits_cover_their_laws():
    sizes, random = np.geomspace(1e3, 1e6, 7), np.random.default_rng(1)
    covered = np.zeros(3)
    for _ in range(60):
        noise = random.standard_normal(7)
        heights, peaks = 2 * sizes**-0.5, 0.1 + 0.3 * sizes ** (-1 / 3)
        slope = scaling.fit_power(sizes, heights * (1 + 0.02 * noise), 0.02 * heights)["exponent"]
        limit = extrapolation.fit_shift(
            sizes, peaks + 2e-4 * noise, np.full(7, 2e-4), 1 / 3
        ).lambda_c
        free = extrapolation.fit_shift(sizes, peaks + 2e-4 * noise, np.full(7, 2e-4)).inverse_nu
        covered += [
            each.low <= true <= each.high
            for each, true in ((slope, -0.5), (limit, 0.1), (free, 1 / 3))
        ]
        assert slope.high - slope.low < 0.05 and free.high - free.low < 0.15
    assert np.all(covered >= 51)
