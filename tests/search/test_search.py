"""Scans without a grid."""

import numpy as np
import pytest

import sis_gpu

from support.graphs import network


@pytest.mark.parametrize(
    ("name", "model", "expected"),
    [
        ("road-euroroad.edges", "sis", 0.321),
        ("road-euroroad.edges", "sir", 0.483),
        ("soc-hamsterster.edges", "sir", 0.0236),
        ("PGPgiantcompo.graph", "sir", 0.049),
    ],
)
def test_public_networks(name, model, expected):
    threshold = sis_gpu.scan(network(name), giant=True, model=model, seed=1).threshold
    assert threshold.value == pytest.approx(expected, rel=0.1)


def test_a_star_has_no_threshold_in_discrete_time_and_says_why():
    result = sis_gpu.scan("star:k=100", seed=1)
    assert result.threshold.value is None and result.curve["beta"][-1] == 1
    assert any("period-2" in warning and "--mu" in warning for warning in result.warnings)


@pytest.mark.slow
def test_a_star_in_continuous_time_peaks_far_from_hmf():
    result = sis_gpu.scan(
        "star:k=100", time="continuous", relax=5000, steps=5000, seed=1, precision=0.05
    )
    assert result.threshold.value == pytest.approx(0.154, rel=0.05) and result.theory["hmf"] < 0.02


@pytest.mark.parametrize("guess", [0.01, 0.9])
def test_the_search_widens_where_theory_is_far_off(guess, monkeypatch):
    options = {"relax": 50, "steps": 100, "seed": 1}
    expected = sis_gpu.scan("rrn:n=200,k=8", **options).threshold.value
    monkeypatch.setattr("sis_gpu.search.guess.first_guess", lambda *_: guess)
    assert sis_gpu.scan("rrn:n=200,k=8", **options).threshold.value == pytest.approx(
        expected, rel=0.03
    )


@pytest.mark.slow
def test_precision_is_reached_or_the_budget_is_named():
    options = {"model": "sir", "precision": "1%", "seed": 1}
    found = sis_gpu.scan("rrn:n=500,k=6", **options).threshold
    assert found.high - found.low <= 0.01 * found.value
    assert any(
        "--budget" in warning
        for warning in sis_gpu.scan("rrn:n=500,k=6", budget=1e6, **options).warnings
    )


def test_short_relaxation_lengthens_the_runs(monkeypatch):
    monkeypatch.setattr("sis_gpu.simulate.points.DISCRETE_LENGTH", 10)
    result = sis_gpu.scan("rrn:n=1000,k=6", seed=1, precision=0.05, estimator="delta")
    assert result.curve["relax"][np.argmax(result.curve["delta"])] >= 40
