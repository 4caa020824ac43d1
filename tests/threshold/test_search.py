"""The search for the threshold, with points, lengths and starts of its own."""

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure

import sis_gpu
from sis_gpu.commands.options import ScanOptions
from sis_gpu.commands.scan import check_scan, measure_points
from sis_gpu.jobs import collector
from sis_gpu.models.experiment import Point
from sis_gpu.options.declaring import check_options

from support.graphs import network
from support.markov import assert_matches, estimates
from support.master_equation import star_quasistationary

SMALL = "rrn:n=300,k=6"
QUICK = {"seed": 1, "theory": False, "precision": "4%"}


def overlap(first, second):
    return first.low <= second.high and second.low <= first.high


def test_the_qs_list_forgets_the_start_of_a_pilot_point_far_below_the_peak():
    """From 8√N nodes, a few of these replicas would still have hundreds infected at times."""
    graph = sis_gpu.read_graph("rrn:n=1e5,k=4")
    options = {"model": "cp", "seed": 1, "theory": False}
    curve = sis_gpu.scan(graph, precision="50%", budget=1e9, **options).curve
    lowest = {name: column[0] for name, column in curve.items()}
    assert lowest["rho"] * graph.nodes < 5 and lowest["steps"] > 1000

    scan = check_scan(graph, check_options(ScanOptions, options | {"lambdas": 0.6}))
    point = Point(0.6, "events", 2000.0, 2000.0, qs_memory=8000, start=int(lowest["initial"]))
    tally = measure_points(scan, [point], replicas=512)[point]
    # Each further node infected is about 0.6 times as likely, so 60 are out of reach.
    assert max(tally.histogram) < 60


@pytest.mark.slow
def test_the_qs_list_is_long_enough_not_to_tilt_a_broad_peak():
    """A short list lowers ρ below the peak. Runs of the correlation time alone give −2.5 %."""
    curve = sis_gpu.scan("star:k=100", time="continuous", **QUICK | {"precision": "3%"}).curve
    refined = {name: column[curve["stage"] == "refined"] for name, column in curve.items()}
    exact = [estimates(star_quasistationary(100, rate))["rho"] for rate in refined["lambda"]]
    assert len(exact) >= 7
    assert_matches(refined, {"rho": np.array(exact)})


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
    assert any(label.startswith("refined points, λ ≈") for label in labels)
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


def test_an_interrupted_search_says_its_best_estimate(caplog):
    def interrupt(label, share):
        if label.startswith("refined"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sis_gpu.scan(SMALL, progress=interrupt, **QUICK)
    said = float(caplog.text.split("the best estimate so far is λ ≈ ")[1].split(",")[0])
    assert said == pytest.approx(sis_gpu.scan(SMALL, **QUICK).threshold.value, rel=0.15)


def test_the_figure_shows_pilot_points_apart():
    result = sis_gpu.scan(SMALL, **QUICK)
    axes = result.plot(Figure().subplots())
    is_pilot, rates = result.curve["stage"] == "pilot", result.curve["lambda"]
    line, pilot = axes.lines[:2]
    assert rates[np.isfinite(line.get_ydata())].tolist() == rates[~is_pilot].tolist()
    assert list(pilot.get_xdata()) == rates[is_pilot].tolist() and is_pilot.any()


@pytest.mark.parametrize("replicas", [2, 7])
def test_few_replicas_take_the_same_search(replicas):
    few = sis_gpu.scan(SMALL, replicas=replicas, **QUICK)
    assert "refined" in few.curve["stage"]
    assert overlap(few.threshold, sis_gpu.scan(SMALL, **QUICK).threshold)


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
    monkeypatch.setattr("sis_gpu.threshold.pilot.first_guess", lambda *_: guess)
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
