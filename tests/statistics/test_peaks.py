"""Peaks, their intervals, and the signs of a run that cannot be trusted."""

import networkx as nx
import numpy as np
import pytest

import sis_gpu
from sis_gpu.statistics import extrapolation, scaling
from sis_gpu.statistics.estimates import Resampled
from sis_gpu.statistics.peaks import find_peaks

from support.exact_peaks import coverage

RATES = np.linspace(1, 3, 41)


def _noisy(shape, seed, noise=0.02, blocks=32):
    random = np.random.default_rng(seed)
    each = shape + noise * blocks**0.5 * random.standard_normal((blocks, len(shape)))
    others = (each.sum(axis=0) - each) / (blocks - 1)
    return Resampled(
        each.mean(axis=0), others, each[random.integers(blocks, size=(200, blocks))].mean(axis=1)
    )


def _bump(centre, height=1):
    return height * np.exp(-(((RATES - centre) / 0.25) ** 2))


def test_noise_is_no_peak():
    assert sum(bool(find_peaks(RATES, _noisy(np.ones(41), seed))[0]) for seed in range(200)) <= 1


def test_every_significant_peak_is_found():
    peaks, status = find_peaks(RATES, _noisy(1 + _bump(1.5, 0.5) + _bump(2.4), 1))
    assert status == "ok" and [peak.rate for peak in peaks] == pytest.approx([1.5, 2.4], abs=0.05)


def test_a_maximum_at_the_end_is_no_threshold():
    assert find_peaks(RATES, _noisy(RATES, 1)) == ([], "edge")
    assert len(find_peaks(RATES, _noisy(1 + _bump(1.5) + _bump(3.1, 3), 1))[0]) == 1
    result = sis_gpu.scan("rrn:n=200,k=4", lambdas="0.1:0.2:4", relax=50, steps=50, seed=1)
    assert (result.threshold.status, result.threshold.value) == ("edge", None)


def _slope_and_cliff(rates, side):
    """As Δ on a lattice. It is none of the forms that are fitted."""
    x = side * np.log(rates)
    return np.exp(0.7 * x) * (1 + np.exp(x / 0.015)) ** -0.2


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("spacing", "widest"), [(0.005, 0.03), (0.02, 0.06), (0.08, 0.2)])
def test_the_interval_holds_the_top_of_a_skewed_peak(side, spacing, widest):
    share = 0.7 * 0.015 / 0.2
    top, peaks = np.exp(side * 0.015 * np.log(share / (1 - share))), []
    for seed in range(30):
        rates = np.exp(np.arange(-0.5 + spacing * seed / 30, 0.5, spacing))
        peaks += find_peaks(rates, _noisy(_slope_and_cliff(rates, side), seed, noise=0.01))[0]
    assert len(peaks) == 30 and np.median([peak.width for peak in peaks]) < widest
    assert sum(peak.low < top < peak.high for peak in peaks) >= 25


def test_a_cliff_can_hide_the_top_just_before_its_foot():
    """Δ of SIR on a square lattice of side 512. Smaller sides put its top near 0.488."""
    rates = 2 ** np.arange(-2, -0.4, 0.25)
    delta = np.array([1.06, 1.17, 1.30, 1.47, 0.96, 0.24, 0.10])
    (peak,) = find_peaks(rates, _noisy(delta, seed=1, noise=0.002))[0]
    assert peak.low < 0.488 < peak.high <= 0.5 + 1e-9


@pytest.mark.filterwarnings("error")
def test_any_curve_on_any_grid_gives_ordered_intervals():
    random, found = np.random.default_rng(1), 0
    for seed in range(60):
        size = random.integers(3, 14)
        gaps = 10 ** random.uniform(-4, 0, size)
        rates = np.cumsum(gaps) - gaps[0] * (seed % 2)
        shape = np.maximum(np.cumsum(random.normal(size=size)) + 1, 0).round(seed % 3)
        curve = _noisy(shape, seed, noise=random.choice([0, 1e-3, 0.1]))
        for peak in find_peaks(rates, curve)[0]:
            assert 0 <= peak.low <= peak.rate <= peak.high < np.inf
            assert rates[0] <= peak.rate <= rates[-1] and peak.height > 0
            found += 1
    assert found > 40


@pytest.mark.parametrize("estimator", ["chi", "delta"])
@pytest.mark.slow
def test_the_interval_covers_the_exact_peak(estimator):
    assert 0.88 <= coverage(estimator, 150) <= 0.99


@pytest.mark.parametrize(
    ("graph", "options", "expected"),
    [
        ("rrn:n=2000,k=6", {"lambdas": 0.165, "relax": 0, "steps": 40}, "slowing down"),
        (
            "rrn:n=2000,k=6",
            {"lambdas": 0.5, "mu": 0.1, "relax": 0, "steps": 100, "initial": 0.99},
            "relaxation",
        ),
        ("star:k=200", {"lambdas": 0.3}, "period-2"),
        (nx.barbell_graph(12, 30), {"lambdas": 0.4, "mu": 0.5, "initial": 2}, "metastab"),
        ("rrn:n=500,k=6", {"lambdas": 0.3}, None),
    ],
)
def test_diagnostics(graph, options, expected):
    warnings = sis_gpu.scan(graph, seed=1, **options).warnings
    assert any(expected in warning for warning in warnings) if expected else warnings == []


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
