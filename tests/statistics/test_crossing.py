"""The crossing of moment ratios, on made-up curves that drift with size."""

import numpy as np
import pytest

from sis_gpu.statistics.crossing import PLACES, Ratio, fit_crossing

SIZES = 250.0 * 2 ** np.arange(5)
POWERS = np.linspace(0.25, 1, 16)


def ratios(critical, power, random, noise=0.001):
    curves = [0.4 - 0.004 * size**0.4 * (PLACES - critical) - 0.7 * size**-power for size in SIZES]
    errors = np.full(len(PLACES), noise)
    return [Ratio(curve + noise * random.normal(), errors) for curve in curves]


@pytest.mark.parametrize("power", [1 / 3, 0.5, 0.9])
def test_the_interval_holds_the_drift(power):
    random = np.random.default_rng(1)
    fits = [fit_crossing(SIZES, ratios(-0.2, power, random), POWERS) for _ in range(30)]
    assert sum(lawful and place.low < -0.2 < place.high for place, lawful in fits) >= 26
    assert np.median([place.high - place.low for place, _ in fits]) < 0.8


def test_curves_that_scatter_break_the_law():
    scattered = ratios(0, 0.5, np.random.default_rng(1), noise=0.05)
    claimed = [Ratio(each.values, each.errors / 50) for each in scattered]
    assert not fit_crossing(SIZES, claimed, POWERS)[1]
