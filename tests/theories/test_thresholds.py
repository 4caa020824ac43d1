import math

import networkx as nx
import numpy as np
import pytest
from scipy import optimize
from scipy.sparse.linalg import eigsh

import sis_gpu

from support.graphs import HEAVY, HEAVY_ARROWS, graph_of, network


def thresholds(graph, **options):
    return sis_gpu.theory(graph, **options).thresholds


@pytest.mark.parametrize(
    ("name", "five_digits", "six_digits"),
    [
        ("soc-hamsterster.edges", (0.02284, 0.02338, 0.01999), (0.020554, 1.056704, 0.020714)),
        ("PGPgiantcompo.graph", (0.05296, 0.05592, 0.02357), (0.024253, 1.065039, 0.024373)),
        ("power.graph", (0.25831, 0.34828, 0.13364), (0.156987, 1.240240, 0.160608)),
        ("road-euroroad.edges", (0.32398, 0.47925, 0.24935), (0.351473, 1.489308, 0.390581)),
    ],
)
def test_public_networks(name, five_digits, six_digits):
    graph = sis_gpu.read_graph(network(name), giant=True)
    sis, cp, sir = (
        thresholds(graph, time="continuous"),
        thresholds(graph, model="cp"),
        thresholds(graph, model="sir"),
    )
    assert tuple(round(x, 5) for x in (sis["hmf"], sir["hmf"], sis["qmf"])) == five_digits
    assert (
        tuple(round(x, 6) for x in (sis["pair_qmf"], cp["pair_qmf"], sir["nonbacktracking"]))
        == six_digits
    )


def test_regular_graphs():
    graph, k = sis_gpu.read_graph("rrn:n=400,k=5"), 5
    for options, special in (
        ({}, {}),
        ({"time": "continuous"}, {"pair_hmf": 1 / (k - 1), "pair_qmf": 1 / (k - 1)}),
        ({"model": "sirs", "waning": 1}, {}),
        ({"model": "sir"}, {"hmf": 1 / (k - 1), "nonbacktracking": 1 / (k - 1)}),
        ({"model": "sir", "mu": 0.5}, {"hmf": 1 / (k - 1.5), "nonbacktracking": 1 / (k - 1.5)}),
        (
            {"model": "sir", "time": "continuous"},
            {"hmf": 1 / (k - 2), "nonbacktracking": 1 / (k - 2)},
        ),
    ):
        found = thresholds(graph, **options)
        assert found == pytest.approx(dict.fromkeys(found, 1 / k) | special, rel=1e-9)
    found = thresholds(graph, model="cp")
    assert found == pytest.approx(
        dict.fromkeys(found, 1) | dict.fromkeys(("pair_hmf", "pair_qmf"), k / (k - 1)), rel=1e-9
    )
    found = thresholds(graph, contacts=3)
    assert found == pytest.approx(dict.fromkeys(found, 1 / (k * (1 - 0.8**3))), rel=1e-9)


@pytest.mark.parametrize("k", [2, 10, 1000])
def test_stars(k):
    found = thresholds(f"star:k={k}", time="continuous")
    expected = {
        "hmf": 2 / (k + 1),
        "qmf": k**-0.5,
        "hmf_correlated": k**-0.5,
        "pair_qmf": (math.sqrt(2 * k - 1) + 1) / (k - 1),
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-9)
    ratio = (k + 1) ** 2 / (4 * k)
    morita = [
        thresholds(f"star:k={k}", model=f"morita-{name}")["hmf"]
        for name in ("1a", "1b", "1c", "2a", "2b", "2c")
    ]
    assert morita == pytest.approx([1 / ratio] * 3 + [1, 1, 2 / (1 + ratio**0.5)])


def _radius(matrix):
    return np.abs(np.linalg.eigvals(matrix)).max()


GRAPHS = {
    "bipartite": nx.complete_bipartite_graph(3, 5),
    "large bipartite": nx.grid_2d_graph(13, 14),
    "disconnected": nx.disjoint_union_all(
        [nx.star_graph(160), nx.complete_graph(5), nx.empty_graph(2), nx.cycle_graph(4)]
    ),
    "tree": nx.balanced_tree(3, 3),
    "path": nx.path_graph(200),
    "two nodes": nx.path_graph(2),
    "ring with a tail": nx.lollipop_graph(3, 4),
    "directed": nx.gnm_random_graph(170, 420, 1, directed=True),
    "directed ring": nx.cycle_graph(200, nx.DiGraph),
    "acyclic": nx.gn_graph(200, seed=1),
    "reciprocal tree": nx.balanced_tree(2, 3).to_directed(),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_awkward_graphs_give_the_value_or_the_reason(name):
    graph = GRAPHS[name]
    adjacency = nx.to_numpy_array(graph)
    tails, heads = np.nonzero(adjacency)
    backtrack_free = (heads[:, None] == tails) & (tails[:, None] != heads)
    sis, cp, sir = (
        sis_gpu.theory(graph, **o)
        for o in ({"time": "continuous"}, {"model": "cp"}, {"model": "sir"})
    )
    for result in (sis, cp, sir):
        assert {
            name for name, rate in result.thresholds.items() if rate is None
        } == result.reasons.keys()
    for found, matrix in (
        (sis.thresholds["qmf"], adjacency),
        (sir.thresholds["nonbacktracking"], backtrack_free),
    ):
        acyclic = nx.is_directed_acyclic_graph(nx.DiGraph(matrix * 1))
        assert found == (None if acyclic else pytest.approx(1 / _radius(matrix), rel=1e-7))
    if graph.is_directed():
        assert sis.thresholds["pair_qmf"] is None and "undirected" in sis.reasons["pair_qmf"]
        return
    k = adjacency.sum(axis=1)

    def sis_jacobian(rate):
        return rate * (2 + rate) / (2 * rate + 2) * adjacency - np.diag(
            1 + rate**2 * k / (2 * rate + 2)
        )

    def cp_jacobian(rate):
        inverse = adjacency / np.maximum(2 * np.outer(k, k) + rate * np.add.outer(k, k), 1e-9)
        return rate * (2 * k[:, None] + rate) * inverse - np.diag(1 + rate**2 * inverse.sum(axis=1))

    for result, jacobian in ((sis, sis_jacobian), (cp, cp_jacobian)):

        def growth(rate, jacobian=jacobian):
            return np.linalg.eigvals(jacobian(rate)).real.max()

        expected = (
            pytest.approx(optimize.brentq(growth, 1e-3, 300), rel=1e-7) if growth(300) > 0 else None
        )
        assert result.thresholds["pair_qmf"] == expected


@pytest.mark.parametrize("weights", [HEAVY, HEAVY_ARROWS])
def test_weights(weights):
    graph, shares = (
        graph_of(weights),
        weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-9),
    )
    assert thresholds(graph, time="continuous")["qmf"] == pytest.approx(1 / _radius(weights))
    assert thresholds(graph, mu=0.5)["mmca"] == pytest.approx(1 / _radius(weights > 0))
    result = sis_gpu.theory(graph, contacts=2, mu=0.1, lambdas=2)
    assert result.thresholds["mmca"] == pytest.approx(1 / _radius(1 - (1 - shares) ** 2))
    assert "weights" in result.reasons["nphmf"] and np.isnan(result.curves["nphmf"][0])


def test_a_scan_shows_the_theories_of_its_model_and_their_distance():
    options = {"lambdas": "0.15:0.35:9", "replicas": 64, "relax": 100, "steps": 100, "seed": 1}
    result = sis_gpu.scan("rrn:n=300,k=5", **options)
    assert {
        "hmf",
        "qmf",
        "mmca",
        "nphmf",
    } <= result.theory.keys() and "pair_qmf" not in result.theory
    assert result.theory_deviation["qmf"] == pytest.approx(0.2 / result.threshold.value - 1)
    curves = sis_gpu.theory("rrn:n=300,k=5", lambdas=options["lambdas"]).curves
    assert result.theory_curves["mmca"] == pytest.approx(curves["mmca"]) and curves["mmca"][-1] > 0
    assert sis_gpu.scan("rrn:n=300,k=5", theory=False, **options).theory == {}


@pytest.mark.parametrize(
    "spec", ["ucm:n=2e4,gamma=2.7", "er:n=2e4,k=2", "star:k=2e4", "lattice:side=130,periodic=false"]
)
def test_the_radius_of_a_large_graph_is_that_of_arpack(spec):
    graph = sis_gpu.read_graph(spec)
    expected = eigsh(graph.adjacency(), 1, which="LA", ncv=40, tol=1e-9)[0][0]
    found = sis_gpu.theory(graph, theories="qmf").thresholds["qmf"]
    assert found == pytest.approx(1 / expected, rel=1e-8)
