"""The search for the peak of χ, with lengths and starts of its own."""

import dataclasses

import networkx as nx
import numpy as np
import pytest

import sis_gpu
from sis_gpu.jobs import collector
from sis_gpu.search import scouting
from sis_gpu.search.survey import Survey

from support.exact_peaks import coverage, top_of
from support.graphs import network
from support.markov import assert_matches, estimates
from support.master_equation import star_quasistationary

SMALL = "rrn:n=300,k=6"
QUICK = {"seed": 1, "theory": False, "precision": "4%"}


def overlap(first, second):
    return first.low <= second.high and second.low <= first.high


@pytest.mark.slow
def test_intervals_hold_the_exact_peak():
    """At 95 %, fewer than 13 of 16 has a chance of 0.7 %. scripts/validate.py takes 300."""
    assert coverage("search, discrete", 16) >= 13 / 16


def test_a_star_in_continuous_time_has_its_exact_peak():
    exact = top_of(lambda rate: estimates(star_quasistationary(50, rate))["chi"], bounds=(0.1, 0.4))
    found = sis_gpu.scan("star:k=50", time="continuous", **QUICK).threshold
    assert found.low <= exact <= found.high <= found.low + 0.04 * found.value


@pytest.mark.slow
def test_the_qs_list_is_long_enough_not_to_tilt_a_broad_peak():
    """A short list lowers ρ below the peak. Runs of the correlation time alone give −2.5 %."""
    curve = sis_gpu.scan("star:k=100", time="continuous", **QUICK | {"precision": "3%"}).curve
    on_top = curve["steps"] == curve["steps"][np.argmax(curve["chi"])]
    summit = {name: column[on_top] for name, column in curve.items()}
    exact = [estimates(star_quasistationary(100, rate))["rho"] for rate in summit["lambda"]]
    assert len(exact) >= 7
    assert_matches(summit, {"rho": np.array(exact)})


def test_runs_lengthen_with_the_correlation_time_and_do_not_warn():
    result = sis_gpu.scan("rrn:n=20000,k=10", seed=1, theory=False)
    steps, top = result.curve["steps"], np.argmax(result.curve["chi"])
    assert steps[top] > 1000 > 5 * steps[-1]
    assert not result.warnings
    assert result.threshold.high - result.threshold.low <= 0.02 * result.threshold.value


@pytest.mark.slow
def test_the_peak_of_a_hub_below_that_of_the_bulk_is_found():
    graph = nx.random_regular_graph(3, 2000, seed=1)
    graph.add_edges_from((0, leaf) for leaf in range(2000, 2150))
    result = sis_gpu.scan(graph, mu=0.5, **QUICK | {"precision": "10%"})
    hub, bulk = (peak["lambda"] for peak in result.peaks["chi"])
    assert 1 < hub * np.sqrt(150) < 3 and 1 / 3 < bulk < 1 / 2 + 0.05
    assert result.threshold.value == hub


@pytest.mark.slow
def test_the_power_grid_warns():
    result = sis_gpu.scan(network("power.graph"), seed=1, theory=False, budget=5e9)
    assert any("metastab" in warning or "several peaks" in warning for warning in result.warnings)


def test_a_directed_graph_with_dead_ends_gets_the_threshold_of_its_core():
    core = nx.DiGraph(nx.random_regular_graph(6, 300, seed=1))
    graph = core.copy()
    graph.add_edges_from((node, 1000 + node) for node in range(0, 300, 10))
    result = sis_gpu.scan(graph, **QUICK)
    assert result.experiment["absorbing"] == "hub"
    assert any("took --absorbing hub" in warning for warning in result.warnings)
    assert overlap(result.threshold, sis_gpu.scan(core, absorbing="hub", **QUICK).threshold)
    assert sis_gpu.scan(graph, absorbing="reflect", **QUICK).experiment["absorbing"] == "reflect"


def test_small_components_do_not_trap_the_search():
    giant = nx.random_regular_graph(6, 300, seed=1)
    graph = nx.disjoint_union_all([giant, *[nx.path_graph(3)] * 200])
    result = sis_gpu.scan(graph, **QUICK)
    assert any("that of --giant" in warning for warning in result.warnings)
    assert overlap(result.threshold, sis_gpu.scan(giant, **QUICK).threshold)


def test_progress_only_advances_and_shows_the_estimate():
    shown = []
    result = sis_gpu.scan(SMALL, progress=lambda *pair: shown.append(pair), **QUICK)
    labels, shares = zip(*shown, strict=True)
    assert list(shares) == sorted(shares) and shares[-1] == 1
    assert any(label.startswith("locating, λ ≈") for label in labels)
    assert labels[-1] == f"done, λ ≈ {result.threshold.value:.4g}"


def test_threads_and_backends_take_the_same_path():
    options = QUICK | {"budget": 3e6}
    first, *others = (
        sis_gpu.scan("complete:n=12", **options, **machine).to_json()["curve"]
        for machine in ({"threads": 1}, {"threads": 3}, {"backend": "numpy"})
    )
    assert others == [first, first]


@pytest.mark.usefixtures("no_figures")
def test_an_interrupted_search_repeats_nothing(tmp_path, monkeypatch):
    calls, run_task = [], collector.run_task

    def counted(graph, experiment, task, *rest):
        calls.append(task)
        if len(calls) == stop_at:
            raise KeyboardInterrupt
        return run_task(graph, experiment, task, *rest)

    monkeypatch.setattr(collector, "run_task", counted)
    stop_at = 0
    whole = sis_gpu.scan(SMALL, threads=1, **QUICK).to_json()
    needed, stop_at = len(calls), len(calls) + len(calls) // 2
    with pytest.raises(KeyboardInterrupt):
        sis_gpu.scan(SMALL, threads=1, out=tmp_path, **QUICK)
    assert sis_gpu.scan(SMALL, threads=1, out=tmp_path, **QUICK).to_json() == whole
    assert len(calls) == 2 * needed + 1


def test_dask_takes_the_same_path():
    distributed = pytest.importorskip("distributed")
    with distributed.Client(processes=False, n_workers=2, dashboard_address=None) as client:
        remote = sis_gpu.scan(SMALL, client=client, **QUICK)
    assert remote.to_json()["curve"] == sis_gpu.scan(SMALL, **QUICK).to_json()["curve"]


def test_a_costly_curve_is_null_and_says_how_to_get_it():
    result = sis_gpu.scan("rrn:n=5000,k=10", seed=1)
    assert np.isnan(result.theory_curves["qmf"]).all() and result.theory["qmf"] == 0.1
    assert "sis-gpu theory" in result.theory_curve_reasons["qmf"]
    assert result.theory_curves["hmf"][-1] > 0 and "hmf" not in result.theory_curve_reasons


def test_a_few_long_runs_show_a_peak():
    lengths = {"relax": 500, "steps": 20_000, "replicas": 2}
    found = sis_gpu.scan(SMALL, lambdas="0.14:0.26:9", seed=1, theory=False, **lengths).threshold
    assert found.status == "ok" and overlap(found, sis_gpu.scan(SMALL, **QUICK).threshold)


def test_short_runs_at_a_transition_are_not_called_metastable():
    lengths = {"relax": 100, "steps": 100, "replicas": 128}
    result = sis_gpu.scan("rrn:n=20000,k=10", lambdas=0.1012, seed=1, theory=False, **lengths)
    assert len(result.warnings) == 1 and "critical slowing down" in result.warnings[0]


def test_a_rare_burst_far_below_the_peak_is_not_zoomed_on(monkeypatch):
    """One scout has χ several times too high, until it gets more replicas."""
    read, burst = Survey._read, []

    def with_burst(self, point, tally):
        reading = read(self, point, tally)
        burst.append(point.rate)
        if point.rate == burst[0] and reading.replicas == scouting.REPLICAS:
            return dataclasses.replace(reading, height=reading.height + 1.5, error=0.3)
        return reading

    monkeypatch.setattr(Survey, "_read", with_burst)
    result = sis_gpu.scan("rrn:n=500,k=6", theory=False, seed=1)
    rates = result.curve["lambda"]
    assert 3 <= np.count_nonzero(np.abs(rates / burst[0] - 1) < 0.1) <= 7
    assert 0.17 < result.threshold.value < 0.19 and not result.warnings
