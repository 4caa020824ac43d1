"""Correlation times and the fit across a peak's top, against closed forms."""

import numpy as np
import pytest
from scipy import optimize

from sis_gpu.statistics.correlation import lengths_in
from sis_gpu.statistics.top_fit import fit_top

from support.markov import estimates
from support.master_equation import birth_death_quasistationary


@pytest.mark.parametrize("length", [2, 10, 50])
def test_the_correlation_time_of_an_autoregressive_process(length):
    random, time, runs = np.random.default_rng(1), 20, 4000
    memory, state, total = np.exp(-1 / time), random.normal(size=runs), 0
    for _ in range(length * time):
        state = memory * state + np.sqrt(1 - memory**2) * random.normal(size=runs)
        total += state / (length * time)
    # The variance has a relative error of √(2/runs), which short stretches magnify twofold.
    assert lengths_in(np.mean(total**2)) == pytest.approx(length, rel=8 * np.sqrt(2 / runs))


@pytest.mark.parametrize("size", [30, 300])
def test_the_interval_holds_the_top_of_a_curve_without_noise(size):
    def height(place):
        counts = birth_death_quasistationary(size, lambda n: np.exp(place) * n * (1 - n / size))
        return np.log(estimates(counts)["chi"])

    top = optimize.minimize_scalar(lambda place: -height(place), bounds=(0, 0.5)).x
    floor = height(top) - 0.4
    ends = [optimize.brentq(lambda x: height(x) - floor, top, top + side) for side in (-1, 1)]
    places = np.linspace(*ends, 7)
    values = np.exp([height(place) for place in places])
    noise = 1 + 1e-3 * np.random.default_rng(1).normal(size=(16, 7))
    peak = fit_top(np.exp(places), values, values * noise, np.full(7, 16)).peak
    assert abs(np.log(peak.rate) - top) < 0.01 * np.ptp(places) / 2
    assert peak.low < np.exp(top) < peak.high


def test_one_point_with_a_tiny_error_is_no_misfit():
    places, random = np.linspace(-0.2, 0.2, 7), np.random.default_rng(1)
    values = np.exp(-10 * places**2 + 0.02 * random.normal(size=7))
    errors = np.where(places == places[3], 1e-4, 0.02)
    jackknife = values * (1 + errors / 4 * random.normal(size=(16, 7)))
    assert fit_top(np.exp(places), values, jackknife, np.full(7, 16)).fits
