"""The theories with weights, recovery by node and immunity, against their equations written out."""

import networkx as nx
import numpy as np
import pytest

import sis_gpu

GRAPH = nx.karate_club_graph()
WEIGHTS = nx.to_numpy_array(GRAPH)
OWN_MU = {node: 0.2 + node % 3 / 8 for node in range(0, 34, 2)}
MU = np.array([OWN_MU.get(node, 0.4) for node in GRAPH])
OPTIONS = {"weighted": True, "mu": 0.4, "node_mu": OWN_MU, "immune": [0, 32]}
BETAS = [0.08, 0.14]
RULES = [
    {"transmission": "uniform"},
    {"transmission": "scaled"},
    {"transmission": "exposure"},
    {"transmission": "exposure", "contacts": 9},
]


def _chances(beta, transmission, contacts=0):
    """[u, v] is the probability that an infected u infects v in a step."""
    trial = {"uniform": beta, "scaled": beta * WEIGHTS, "exposure": 1 - (1 - beta) ** WEIGHTS}
    met = 1 - (1 - WEIGHTS / WEIGHTS.sum(axis=1)[:, None]) ** contacts if contacts else WEIGHTS > 0
    is_open = ~np.isin(np.arange(34), OPTIONS["immune"])
    return trial[transmission] * met * np.outer(is_open, is_open)


def _hit(chances, infected):
    return 1 - np.prod(1 - chances * infected[:, None], axis=0)


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
@pytest.mark.parametrize("rule", RULES, ids=str)
def test_qmf_and_mmca(rule, backend):
    result = sis_gpu.theory(GRAPH, beta=BETAS, per_node=True, backend=backend, **OPTIONS, **rule)
    critical = _chances(0.4 * result.thresholds["qmf"], **rule)
    assert np.abs(np.linalg.eigvals(critical / MU)).max() == pytest.approx(1)
    assert {name for name, rate in result.thresholds.items() if rate} == {"qmf", "mmca"}
    assert set(result.reasons) == result.thresholds.keys() - {"qmf", "mmca"}
    for i, beta in enumerate(BETAS):
        chances, mmca, qmf = _chances(beta, **rule), np.full(34, 0.5), np.full(34, 0.5)
        for _ in range(1500):
            mmca = (1 - MU) * mmca + (1 - mmca) * _hit(chances, mmca)
            qmf = qmf @ chances / (MU + qmf @ chances)
        assert result.per_node["mmca"][i] == pytest.approx(mmca, abs=1e-6)
        assert result.per_node["qmf"][i] == pytest.approx(qmf, abs=1e-6)
    assert result.curves["mmca"][-1] > 0.01


@pytest.mark.parametrize(
    "model", [{"model": "sirs", "waning": 0.3}, {"model": "seir", "incubation": 0.3}], ids=str
)
def test_the_recursions_in_time(model):
    options = {"time": "discrete", "initial_nodes": [1], "steps": 7} | OPTIONS | RULES[2] | model
    series = sis_gpu.theory(GRAPH, beta=BETAS, **options).series
    onset, waning = model.get("incubation", 0), model.get("waning", 0)
    e, i, r = np.zeros(34), np.eye(34)[1], np.zeros(34)
    for _ in range(7):
        fresh = (1 - e - i - r) * _hit(_chances(BETAS[1], "exposure"), i)
        starting = onset * e if onset else fresh
        e, i, r = e + fresh - starting, (1 - MU) * i + starting, (1 - waning) * r + MU * i
    assert [series[state][1, -1] for state in ("infected", "removed")] == pytest.approx(
        [i.mean(), r.mean()]
    )


@pytest.mark.parametrize(
    "options", [{}, {"time": "continuous"}, {"model": "sir"}, {"model": "sir", "mu": 0.5}], ids=str
)
def test_with_immunity_each_theory_is_that_of_the_network_left(options):
    ours = sis_gpu.theory(GRAPH, immune=[0, 32], lambdas=0.8, **options)
    theirs = sis_gpu.theory(GRAPH.subgraph(set(GRAPH) - {0, 32}), lambdas=0.8, **options)
    assert ours.thresholds == pytest.approx(theirs.thresholds)
    for name in ours.converged:
        assert 34 * ours.curves[name] == pytest.approx(32 * theirs.curves[name])
    for name, size in (theirs.mean_outbreak or {}).items():
        assert 34 * ours.mean_outbreak[name] == pytest.approx(32 * size)


def test_the_contact_process_wastes_contacts_on_the_immune():
    found = sis_gpu.theory("complete:n=11", model="cp", immune=range(5)).thresholds
    assert {name: rate for name, rate in found.items() if rate} == pytest.approx({"qmf": 10 / 5})


def test_mmca_with_recovery_by_node_on_cuda(cuda):
    ours, theirs = (
        sis_gpu.theory(GRAPH, beta=0.1, theories="mmca", backend=backend, **OPTIONS, **RULES[1])
        for backend in ("cuda", "cpu")
    )
    assert ours.curves["mmca"] == pytest.approx(theirs.curves["mmca"], abs=1e-8)
