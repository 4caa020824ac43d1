import math

import networkx as nx
import numpy as np
import pytest
from scipy import integrate, optimize

import sis_gpu
from sis_gpu.models.families import morita
from sis_gpu.theories import solver

from support.graphs import HEAVY_ARROWS, awkward, graph_of
from support.markov import assert_matches
from support.master_equation import birth_death_quasistationary

REGULAR = "rrn:n=200,k=6"


def root(function):
    return optimize.brentq(function, 1e-12, 1, xtol=1e-15)


@pytest.mark.parametrize("rate", [0.1, 1 / 6 * 1.001, 0.25, 1.5])
@pytest.mark.parametrize("reinfection", [False, True])
def test_sis_on_a_regular_graph(rate, reinfection):
    curves = sis_gpu.theory(REGULAR, lambdas=rate, mu=0.4, reinfection=reinfection).curves
    rate, beta = curves["lambda"][0], curves["beta"][0]
    exact = dict.fromkeys(
        ("homogeneous", "hmf", "hmf_correlated", "qmf"), max(0, 1 - 1 / (6 * rate))
    )

    def balance(p):
        return (1 - p * (0.6 if reinfection else 1)) * -math.expm1(
            6 * math.log1p(-beta * p)
        ) / p - 0.4

    exact |= dict.fromkeys(("mmca", "nphmf"), root(balance) if rate > 1 / 6 else 0)
    assert {name: curves[name][0] for name in exact} == pytest.approx(exact, abs=1e-9)


def test_qmf_on_a_star_by_node_and_degree():
    result = sis_gpu.theory(
        "star:k=50", time="continuous", lambdas=0.3, per_node=True, per_degree=True
    )
    hub, leaf = 3.5 / (0.3 * 16), 3.5 / (15 * 1.3)
    assert result.per_node["qmf"][0] == pytest.approx([hub] + [leaf] * 50, abs=1e-9)
    assert result.per_degree["hmf_correlated"][0] == pytest.approx([leaf, hub], abs=1e-9)


def test_sirs_balance():
    curves = sis_gpu.theory(REGULAR, model="sirs", waning=0.5, lambdas=0.5).curves
    assert [curves[name][0] for name in ("homogeneous", "hmf", "qmf")] == pytest.approx(
        [(1 - 1 / 3) / 3] * 3
    )


@pytest.mark.parametrize("model", [each.name for each in morita.MORITA])
def test_morita_against_his_rate_equations(model):
    graph = sis_gpu.read_graph("ucm:n=500,gamma=2.5,kmin=2")
    k, mean = graph.degrees, graph.degrees.mean()

    def rates(_, rho):
        theta = k @ rho / k.sum()
        force = {
            "1a": k * theta / mean,
            "1b": (1 - (1 - theta) ** k) / mean,
            "2a": k * rho.mean() / mean,
            "2b": theta,
        }
        force |= {f"{n}c": (force[f"{n}a"] + force[f"{n}b"]) / 2 for n in "12"}
        return -rho + 2 * (1 - rho) * force[model[-2:]]

    settled = integrate.solve_ivp(rates, (0, 80), np.full(500, 0.5), rtol=1e-10, atol=1e-12).y[
        :, -1
    ]
    assert sis_gpu.theory(graph, model=model, lambdas=2).curves["hmf"][0] == pytest.approx(
        settled.mean(), abs=1e-8
    )


def _iterate(reach, beta, mu, reinfection, steps):
    p, history = np.full(len(reach), 0.5), []
    for _ in range(steps):
        q = np.prod(1 - beta * reach * p[:, None], axis=0)
        p = (1 - q) + (1 - mu) * p * q if reinfection else (1 - p) * (1 - q) + (1 - mu) * p
        history.append(p)
    return np.array(history)


@pytest.mark.parametrize("reinfection", [False, True])
@pytest.mark.parametrize("contacts", ["all", 2])
def test_mmca_on_a_weighted_directed_graph(contacts, reinfection):
    shares = HEAVY_ARROWS / np.maximum(HEAVY_ARROWS.sum(axis=1, keepdims=True), 1e-9)
    reach = HEAVY_ARROWS > 0 if contacts == "all" else 1 - (1 - shares) ** 2
    options = {"contacts": contacts, "reinfection": reinfection, "per_node": True, "steps": 10}
    result = sis_gpu.theory(graph_of(HEAVY_ARROWS), beta="0.5,0.9", mu="0.2,0.4", **options)
    assert result.curves["mu"].tolist() == [0.2, 0.2, 0.4, 0.4]
    for i, (beta, mu) in enumerate(zip(result.curves["beta"], result.curves["mu"], strict=True)):
        history = _iterate(reach, beta, mu, reinfection, 2000)
        assert result.per_node["mmca"][i] == pytest.approx(history[-1], abs=1e-8)
        assert result.series["infected"][i, 1:] == pytest.approx(
            history[:10].mean(axis=1), abs=1e-12
        )


def test_a_two_cycle_is_averaged_and_not_replaced_by_the_unstable_point():
    graph = sis_gpu.read_graph("ucm:n=300,gamma=2.7,kmin=3")
    adjacency, history = graph.adjacency(), np.full((2, 300), 0.5)
    for _ in range(20_000):
        p = history[1]
        history = np.array([p, (1 - p) * (1 - np.exp(adjacency @ np.log(1 - 0.6 * p)))])
    assert np.abs(history[-1] - history[-2]).max() > 0.3
    found = sis_gpu.theory(graph, beta=0.6, per_node=True).per_node["mmca"][0]
    assert found == pytest.approx(history[-2:].mean(axis=0), abs=1e-7)


@pytest.mark.parametrize("reinfection", [False, True])
def test_balancing_finds_what_plain_iteration_settles_in(reinfection):
    graph = nx.barabasi_albert_graph(40, 2, seed=1)
    options = {"beta": "0.4,0.7", "mu": "0.1,0.5,0.8,1", "reinfection": reinfection}
    result = sis_gpu.theory(graph, theories="mmca", per_node=True, **options)
    for i, (beta, mu) in enumerate(zip(result.curves["beta"], result.curves["mu"], strict=True)):
        history = _iterate(nx.to_numpy_array(graph), beta, mu, reinfection, 3000)
        assert result.per_node["mmca"][i] == pytest.approx(history[-2:].mean(axis=0), abs=1e-7)


def test_what_has_not_converged_is_flagged():
    result = sis_gpu.theory(REGULAR, lambdas="0.1667,0.5", mu=0.5, max_iterations=100)
    assert result.converged["mmca"].tolist() == [False, True] and np.isnan(result.curves["mmca"][0])
    assert any("mmca did not converge" in warning for warning in result.warnings)
    rotation = solver.repeated(lambda state, _: np.roll(state, 1, axis=1))
    assert np.isnan(solver.settle(rotation, np.array([[0.1, 0.2, 0.7, 0.4]]))).all()


@pytest.mark.parametrize(
    "options",
    [{}, {"mu": 0.8}, {"contacts": 2, "weighted": True, "directed": True, "reinfection": True}],
    ids=str,
)
def test_mmca_backends_agree_also_near_threshold(cuda, options):
    matrix, options = awkward(options.get("directed")), {"mu": 0.3, "theories": "mmca"} | options
    critical = sis_gpu.theory(matrix, **options).thresholds["mmca"]
    numpy, *others = (
        sis_gpu.theory(
            matrix,
            lambdas=critical * np.array([0.99, 1.01, 2]),
            per_node=True,
            backend=backend,
            **options,
        )
        for backend in ("numpy", "cpu", "cuda")
    )
    assert numpy.curves["mmca"][0] == 0 < numpy.curves["mmca"][1]
    for other in others:
        assert other.per_node["mmca"] == pytest.approx(numpy.per_node["mmca"], abs=1e-8)


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
def test_a_hub_does_not_underflow(backend):
    found = sis_gpu.theory(
        "star:k=100000", beta=0.5, mu=0.5, theories="mmca", per_degree=True, backend=backend
    )
    assert found.per_degree["mmca"][0] == pytest.approx([0.4, 2 / 3], abs=1e-9)


def test_the_sir_recursion_is_exact_along_a_directed_path():
    series = sis_gpu.theory(
        nx.path_graph(5, nx.DiGraph), model="sir", beta=0.5, initial_nodes=[0], steps=6
    ).series
    assert series["infected"][0] * 5 == pytest.approx([1, 0.5, 0.25, 0.125, 0.0625, 0, 0])
    assert series["removed"][0, -1] * 5 == pytest.approx(1.9375)


def test_sir_final_size_on_a_regular_graph():
    result = sis_gpu.theory(REGULAR, model="sir", lambdas="0.19,0.3")
    edge = root(lambda v: (1 - (1 - 0.3 * v) ** 5) / v - 1)
    size = 1 - (1 - 0.3 * edge) ** 6
    for name in ("hmf", "nonbacktracking"):
        assert result.curves[name] == pytest.approx([0, size], abs=1e-9)
        assert result.mean_outbreak[name] == pytest.approx([0, size**2], abs=1e-9)


@pytest.mark.parametrize("options", [{"mu": 0.3}, {"time": "continuous"}], ids=str)
def test_the_mean_outbreak_is_probability_times_size(options):
    graph, options = (
        sis_gpu.read_graph("rrn:n=4000,k=4"),
        options | {"model": "sir", "lambdas": 1.0},
    )
    predicted = sis_gpu.theory(graph, **options)
    curve = sis_gpu.scan(graph, replicas=2500, seed=1, theory=False, **options).curve
    assert_matches(curve, {"rho": predicted.mean_outbreak["hmf"][0]})
    assert predicted.curves["hmf"][0] ** 2 > curve["rho"][0] + 5 * curve["rho_err"][0]


def test_small_outbreaks():
    k, rate, s = 6, 0.2, np.arange(1, 61)
    ways = np.array([math.comb((k - 1) * size, size - 1) for size in s.tolist()], float)
    exact = k / ((k - 2) * s + 2) * ways * rate ** (s - 1) * (1 - rate) ** ((k - 2) * s + 2)
    found = sis_gpu.theory(REGULAR, model="sir", lambdas=rate, outbreak_sizes=60).small_outbreaks
    assert found["probability"][0] == pytest.approx(exact, rel=1e-9)
    result = sis_gpu.theory(
        "ucm:n=400,gamma=3,kmin=1", model="sir", lambdas="0.1,0.99", outbreak_sizes=1500
    )
    assert result.small_outbreaks["probability"].sum(axis=1) == pytest.approx(
        1 - result.curves["hmf"], abs=1e-6
    )


@pytest.mark.parametrize("rate", [0.5, 1, 1.2])
def test_the_one_step_process(rate):
    found = sis_gpu.theory("ucm:n=400,gamma=2.7", model="cp", lambdas=rate).one_step
    exact = birth_death_quasistationary(
        400, lambda n: max(0, rate * n * (1 - rate * found["g"] * n / 400))
    )
    assert found["distribution"][0] == pytest.approx(
        exact[1 : 1 + len(found["distribution"][0])], abs=1e-10
    )
    assert (found["rho"][0], found["lifespan"][0]) == pytest.approx(
        (exact @ np.arange(401) / 400, 1 / exact[1])
    )
