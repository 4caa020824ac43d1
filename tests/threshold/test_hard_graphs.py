"""Graphs shaped like contact data: the threshold is right, or its own line says why not."""

import networkx as nx
import numpy as np
import pytest

import sis_gpu
from sis_gpu.presentation.display import threshold_line

from support import zoo
from support.exact_curves import Blocks

QUICK = {"precision": "5%", "seed": 1}


def overlap(first, second):
    return first.low <= second.high and second.low <= first.high


def weighted(rows):
    graph = nx.Graph()
    graph.add_weighted_edges_from((int(one), int(two), weight) for one, two, weight in rows)
    return graph


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_a_group_with_few_but_heavy_ties_sets_the_threshold(seed):
    town = weighted(zoo.care_home())
    options = QUICK | {"weighted": True, "time": "continuous", "seed": seed}
    result = sis_gpu.scan(town, **options)
    home = sis_gpu.scan(town.subgraph(range(1500, 1540)), **options)
    assert overlap(result.threshold, home.threshold)
    assert [peak["lambda"] for peak in result.peaks["chi"][1:]] == pytest.approx([0.115], rel=0.05)
    assert "the lowest of 2 peaks" in threshold_line(result)


@pytest.mark.parametrize("rows", [zoo.clique_with_tail(24, 200), zoo.planted_group(2000, size=24)])
def test_a_clique_that_reflect_would_lose_is_measured_under_hub(rows):
    result = sis_gpu.scan(rows, **QUICK)
    assert "took --absorbing hub" in result.warnings[0]
    alone = sis_gpu.scan("complete:n=24", absorbing="hub", **QUICK).threshold
    assert result.threshold.value == pytest.approx(alone.value, rel=0.05)


def test_a_shoulder_below_the_peak_reaches_the_thresholds_line():
    """The exact χ has a top at 0.0078 that stands out by 1 %, and its main peak at 0.021."""
    graph = weighted(Blocks((8, 60), first=30, between=0.05).edges())
    result = sis_gpu.scan(graph, weighted=True, time="continuous", **QUICK)
    assert "a lower peak is possible near 0.00" in threshold_line(result)


def test_runs_that_have_not_mixed_widen_the_interval():
    lengths = {"relax": 60, "steps": 60, "replicas": 1024, "lambdas": "0.16:0.19:13"}
    result = sis_gpu.scan("rrn:n=5000,k=6", seed=1, **lengths)
    assert "the runs there have not mixed" in threshold_line(result)
    assert result.threshold.high > 1.04 * result.threshold.low


def test_a_bipartite_graph_gets_its_cause_first_and_a_cure_that_works():
    graph = nx.complete_bipartite_graph(3, 200)
    result = sis_gpu.scan(graph, **QUICK)
    assert result.threshold.value is None and "give --mu 0.5" in result.warnings[0]
    assert sis_gpu.scan(graph, mu=0.5, **QUICK).threshold.status == "ok"


def test_lasting_immunity_on_a_small_graph_has_no_threshold():
    result = sis_gpu.scan("rrn:n=300,k=6", model="sirs", waning=0.01, seed=2)
    assert result.threshold.value is None
    assert "too small to stay endemic" in result.warnings[0]


def test_small_mu_takes_the_queue_and_nears_continuous_time():
    short = sis_gpu.scan("rrn:n=200,k=6", mu=0.001, **QUICK)
    assert set(short.curve["engine"]) == {"queue"}
    continuous = sis_gpu.scan("rrn:n=200,k=6", time="continuous", absorbing="reflect", **QUICK)
    assert overlap(short.threshold, continuous.threshold)


def test_sir_says_that_a_dense_block_carries_outbreaks_sooner():
    result = sis_gpu.scan(zoo.planted_group(3000, size=15), model="sir", **QUICK)
    assert result.threshold.value > 0.25
    onset = float(threshold_line(result).split("carries outbreaks from about ")[1].rstrip(")"))
    assert onset == pytest.approx(1 / 13, rel=0.02)


def test_sir_without_cycles_has_no_transition():
    graph = nx.gnp_random_graph(100, 0.1, seed=1, directed=True)
    result = sis_gpu.scan(nx.DiGraph(e for e in graph.edges if e[0] < e[1]), model="sir", seed=1)
    assert result.threshold.value is None and "no cycle" in result.warnings[0]


@pytest.mark.slow
def test_a_flat_top_is_said_and_not_refined():
    line = threshold_line(sis_gpu.scan(nx.path_graph(150), model="sir", seed=1))
    assert "the top is flat" in line and "the graph has no cycles" in line


def test_a_point_where_nothing_varies_makes_no_top():
    """This search lays a point at β = 1, where Δ is 0. The exact Δ is level from 0.80 to 0.92."""
    result = sis_gpu.scan(nx.path_graph(200), model="sir", seed=9, theory=False)
    assert result.curve["delta"][-1] < 1e-3
    assert 0.80 < result.threshold.value < 0.92 and "the top is flat" in result.caveats


def test_a_random_immune_set_is_named_in_the_thresholds_line():
    options = {"model": "sir", **QUICK}
    drawn = sis_gpu.scan("rrn:n=300,k=6", immunize="random:0.2", **options)
    assert "for this one immune set" in threshold_line(drawn)
    assert sis_gpu.scan("ba:n=300,m=4", immunize="degree:0.02", **options).caveats == []


@pytest.mark.parametrize(
    ("options", "transmissibility"),
    [
        ({"time": "continuous"}, lambda rate, w: rate * w / (1 + rate * w)),
        ({"transmission": "exposure"}, lambda rate, w: 1 - (1 - rate) ** w),
    ],
)
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_the_nonbacktracking_threshold_of_unequal_arcs(options, transmissibility, kind):
    """Against the matrix itself. One pair is very heavy, which misleads QMF."""
    graph, random = kind(nx.gnm_random_graph(30, 90, seed=1)), np.random.default_rng(1)
    for number, (_, _, data) in enumerate(graph.edges(data=True)):
        data["weight"] = random.uniform(1, 4) if number else 500
    found = sis_gpu.theory(graph, weighted=True, model="sir", **options).thresholds
    arcs = list(graph.to_directed().edges(data="weight"))
    shares = [transmissibility(found["nonbacktracking"], weight) for _, _, weight in arcs]
    follows = np.array([[b == c and d != a for c, d, _ in arcs] for a, b, _ in arcs])
    assert np.abs(np.linalg.eigvals(follows * shares)).max() == pytest.approx(1, abs=1e-5)
