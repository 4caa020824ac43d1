"""Scans without a grid, and finite-size studies."""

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


def test_a_star_in_continuous_time_peaks_far_from_hmf():
    result = sis_gpu.scan(
        "star:k=100", time="continuous", relax=5000, steps=5000, seed=1, precision=0.05
    )
    assert result.threshold.value == pytest.approx(0.154, rel=0.05) and result.theory["hmf"] < 0.02


@pytest.mark.parametrize("guess", [0.01, 0.9])
def test_the_search_widens_where_theory_is_far_off(guess, monkeypatch):
    options = {"relax": 50, "steps": 100, "seed": 1}
    expected = sis_gpu.scan("rrn:n=200,k=8", **options).threshold.value
    monkeypatch.setattr("sis_gpu.jobs.scanning._first_guess", lambda *_: guess)
    assert sis_gpu.scan("rrn:n=200,k=8", **options).threshold.value == pytest.approx(
        expected, rel=0.03
    )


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
    result = sis_gpu.scan("rrn:n=1000,k=6", seed=1, precision=0.05)
    assert result.curve["relax"][np.argmax(result.curve["chi"])] >= 40


def test_sir_extrapolates_to_the_percolation_threshold(tmp_path):
    options = {
        "model": "sir",
        "sizes": "500,2e3,8e3",
        "hold": "inverse_nu=1/3",
        "seed": 1,
        "precision": 0.025,
    }
    result = sis_gpu.fss("rrn:k=10", out=tmp_path, **options)
    limit = result.fits["lambda_p"]["lambda_c"]
    assert abs(limit["value"] - 1 / 9) < limit["high"] - limit["low"] < 0.01
    assert result.theory["hmf"] == pytest.approx([1 / 9] * 3)
    units = {path: path.stat().st_mtime_ns for path in tmp_path.glob("*/units/*")}
    assert (
        sis_gpu.fss("rrn:k=10", out=tmp_path, **options | {"seed": None}).to_json()
        == result.to_json()
    )
    assert {path: path.stat().st_mtime_ns for path in tmp_path.glob("*/units/*")} == units
    assert (
        sis_gpu.load(tmp_path).to_json() == result.to_json() and (tmp_path / "scaling.png").exists()
    )


def test_the_contact_process_has_mean_field_exponents():
    result = sis_gpu.fss(
        "rrn:k=10", model="cp", sizes=[200, 800, 3200], relax=500, steps=1000, replicas=8, seed=1
    )
    assert result.expected == {
        "rho": -0.5,
        "lifespan": 0.5,
        "rho_vs_gn": -0.5,
        "lifespan_vs_n_over_g": 0.5,
        "beta": 1,
        "delta": 1,
    }
    assert result.fits["rho"]["exponent"]["value"] == pytest.approx(-0.5, abs=0.1)
    for law in ("beta", "delta"):
        assert 0.5 < result.fits[law]["exponent"]["value"] < 1.3
    for size in (200, 3200):
        rows = result.collapse["nodes"] == size
        assert 0.7 < np.trapezoid(result.collapse["y"][rows], result.collapse["x"][rows]) < 1.05


@pytest.mark.parametrize(
    ("spec", "options", "message"),
    [
        ("rrn:k=4", {"sizes": 100}, "two sizes"),
        ("rrn:n=10,k=4", {}, "without it"),
        ("rrn:k=4", {"hold": "nu=3"}, "choose from"),
        ("rrn:k=4", {"hold": "rho=x"}, "--hold"),
    ],
)
def test_bad_studies(spec, options, message):
    with pytest.raises(sis_gpu.InputError, match=message):
        sis_gpu.fss(spec, **{"sizes": "50,100"} | options)
