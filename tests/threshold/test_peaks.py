"""Locating alone: noise is added to curves whose peaks are known."""

import functools

import numpy as np
import pytest
from scipy import optimize

import sis_gpu
from sis_gpu.statistics.curve import Curve
from sis_gpu.threshold.peaks import find_peaks, find_shoulder, fit_peak

from support.markov import estimates
from support.master_equation import birth_death_quasistationary

RATES = np.linspace(1, 3, 41)


def noisy(shape, seed, noise=0.02, rates=RATES, blocks=32):
    random = np.random.default_rng(seed)
    each = shape + noise * blocks**0.5 * random.standard_normal((blocks, len(shape)))
    others = (each.sum(axis=0) - each) / (blocks - 1)
    return Curve.from_jackknife(rates, each.mean(axis=0), others)


def bump(centre, height=1):
    return height * np.exp(-(((RATES - centre) / 0.25) ** 2))


def test_noise_is_no_peak():
    assert sum(bool(find_peaks(noisy(np.ones(41), seed))) for seed in range(200)) <= 2


def test_every_significant_peak_is_found():
    peaks = find_peaks(noisy(1 + bump(1.5, 0.5) + bump(2.4), 1))
    assert [peak.rate for peak in peaks] == pytest.approx([1.5, 2.4], abs=0.05)


def test_a_maximum_at_the_end_is_no_threshold():
    assert find_peaks(noisy(RATES, 1)) == []
    assert len(find_peaks(noisy(1 + bump(1.5) + bump(3.1, 3), 1))) == 1
    result = sis_gpu.scan("rrn:n=200,k=4", lambdas="0.1:0.2:4", relax=50, steps=50, seed=1)
    assert (result.threshold.status, result.threshold.value) == ("edge", None)
    assert "extend the grid" in result.warnings[0]


def test_a_shoulder_is_found_and_a_steady_rise_has_none():
    shoulder = noisy(np.minimum(RATES, 1.5) + bump(2.7), 1, noise=0.002)
    assert find_shoulder(shoulder, below=2.5) == pytest.approx(1.5, abs=0.06)
    assert find_shoulder(noisy(RATES + bump(2.7), 1, noise=0.002), below=2.5) is None


def slope_and_cliff(rates, side):
    """As Δ on a lattice."""
    x = side * np.log(rates)
    return np.exp(0.7 * x) * (1 + np.exp(x / 0.015)) ** -0.2


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("spacing", "widest"), [(0.005, 0.03), (0.02, 0.06), (0.08, 0.2)])
def test_the_interval_holds_the_top_of_a_skewed_peak(side, spacing, widest):
    share = 0.7 * 0.015 / 0.2
    top, peaks = np.exp(side * 0.015 * np.log(share / (1 - share))), []
    for seed in range(30):
        rates = np.exp(np.arange(-0.5 + spacing * seed / 30, 0.5, spacing))
        shape = slope_and_cliff(rates, side)
        peaks += find_peaks(noisy(shape, seed, 0.01 * shape, rates))
    assert len(peaks) == 30 and np.median([peak.width for peak in peaks]) < widest
    assert sum(peak.low < top < peak.high for peak in peaks) >= 25


def test_a_cliff_can_hide_the_top_just_before_its_foot():
    """Δ of SIR on a square lattice of side 512. Smaller sides put its top near 0.488."""
    rates = 2 ** np.arange(-2, -0.4, 0.25)
    delta = np.array([1.06, 1.17, 1.30, 1.47, 0.96, 0.24, 0.10])
    (peak,) = find_peaks(noisy(delta, 1, 0.002, rates))
    assert peak.low < 0.488 < peak.high <= 0.5 + 1e-9


@functools.cache
def across_an_exact_top(size):
    """The top of χ on the complete graph, and seven λ across it with their χ."""

    def height(place):
        counts = birth_death_quasistationary(size, lambda n: np.exp(place) * n * (1 - n / size))
        return np.log(estimates(counts)["chi"])

    top = optimize.minimize_scalar(lambda place: -height(place), bounds=(0, 0.5)).x
    floor = height(top) - 0.4
    ends = [optimize.brentq(lambda x: height(x) - floor, top, top + side) for side in (-1, 1)]
    places = np.linspace(*ends, 7)
    return np.exp(top), np.exp(places), np.exp([height(place) - floor for place in places])


@pytest.mark.parametrize("size", [30, 300])
@pytest.mark.parametrize("noise", [0.003, 0.03])
def test_the_interval_covers_an_exact_top(size, noise):
    """At 95 %, fewer than 88 of 100 has a chance of 0.15 %."""
    top, rates, values = across_an_exact_top(size)
    peaks = [fit_peak(noisy(values, seed, noise, rates, blocks=16)) for seed in range(100)]
    assert sum(peak.low < top < peak.high for peak in peaks) >= 88
    scatter = np.std([peak.rate for peak in peaks])
    assert np.median([peak.high - peak.low for peak in peaks]) < 2 * (4 * scatter)


@pytest.mark.filterwarnings("error")
def test_any_curve_on_any_grid_gives_ordered_intervals():
    random, found = np.random.default_rng(1), 0
    for seed in range(60):
        size = random.integers(3, 14)
        gaps = 10 ** random.uniform(-4, 0, size)
        rates = np.cumsum(gaps) - gaps[0] * (seed % 2)
        shape = np.maximum(np.cumsum(random.normal(size=size)) + 1, 0).round(seed % 3)
        for peak in find_peaks(noisy(shape, seed, random.choice([0, 1e-3, 0.1]), rates)):
            assert 0 <= peak.low <= peak.rate <= peak.high < np.inf
            assert rates[0] <= peak.rate <= rates[-1] and peak.height > 0
            found += 1
    assert found > 30
