"""Finite-size studies."""

import numpy as np
import pytest

import sis_gpu


@pytest.mark.slow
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


def test_the_crossing_leads_and_holds_the_percolation_threshold():
    options = {"model": "sir", "dynamics": False, "sweeps": 512, "seed": 1}
    result = sis_gpu.fss("lattice:dim=2", sizes=[64, 144, 400], **options)
    limit = result.fits["crossing"]["lambda_c"]
    assert 0.47 < limit["low"] < 0.5 < limit["high"] < 0.53
    assert f"λ_c = {limit['value']:.5g}" in repr(result) and "crossing" in repr(result)
    assert set(result.ratios["nodes"]) == {64, 144, 400}


@pytest.mark.parametrize(
    ("spec", "options", "reason"),
    [
        ("star", {"mu": 0.5, "sizes": [20, 80, 320]}, "may vanish with size"),
        ("rrn:k=6", {"model": "sir", "cutoff": 0.5, "sizes": [50, 100]}, "--cutoff"),
    ],
)
def test_no_crossing_has_a_reason(spec, options, reason):
    result = sis_gpu.fss(spec, dynamics=False, precision="10%", budget=1e8, seed=1, **options)
    assert result.fits["crossing"] is None and reason in result.fit_reasons["crossing"]


def test_the_crossing_can_be_left_out(tmp_path):
    options = {"model": "sir", "sizes": [64, 144], "dynamics": False, "sweeps": 512, "seed": 1}
    whole = sis_gpu.fss("lattice:dim=2", **options)
    peaks = sis_gpu.fss("lattice:dim=2", crossing=False, out=tmp_path, **options)
    assert peaks.to_json()["sizes"] == whole.to_json()["sizes"]
    assert peaks.fits["crossing"] is None and not list(tmp_path.glob("*-crossing"))
    assert not any("crossing" in warning for warning in peaks.warnings)


@pytest.mark.slow
def test_sizes_are_measured_as_finely_as_the_fit_needs():
    options = {"reinfection": True, "sizes": [9, 17, 33], "dynamics": False, "seed": 1}
    coarse, fine = (
        sis_gpu.fss("lattice:dim=1", **options, **each)
        for each in ({"precision": 0.02, "budget": 2e9}, {"budget": 2e9})
    )
    assert fine.sizes["lambda_p_err"][0] < 0.7 * coarse.sizes["lambda_p_err"][0]
    limit = fine.fits["lambda_p"]["lambda_c"]
    assert limit["low"] < 0.6447 < limit["high"] and "add " in fine.warnings[-1]
    crossing = fine.fits["crossing"]["lambda_c"]
    assert crossing["low"] < 0.6447 < crossing["high"]


@pytest.mark.slow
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
