"""Continuous time against master equations, closed forms and EoN."""

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import linalg

import sis_gpu
from sis_gpu.models.families import morita

from support.graphs import ARROWS, HEAVY, HEAVY_ARROWS, KITE, WITH_ISOLATED, graph_of
from support.markov import assert_matches, estimates, uniform_start
from support.master_equation import (
    MasterEquation,
    birth_death_quasistationary,
    star_quasistationary,
)

QUIET = {"time": "continuous", "theory": False, "seed": 1}
MODELS = {
    "sis": (KITE, {"beta": 0.7}),
    "sis-directed": (HEAVY_ARROWS, {"beta": 1.2}),
    "sis-weighted": (HEAVY, {"beta": 0.6}),
    "sis-annealed": (KITE, {"beta": 0.7, "annealed": True}),
    "cp": (WITH_ISOLATED, {"model": "cp", "beta": 2}),
    "cp-directed": (HEAVY_ARROWS, {"model": "cp", "beta": 2}),
    "cp-annealed": (KITE, {"model": "cp", "beta": 2, "annealed": True}),
    "sir": (KITE, {"model": "sir", "beta": 1}),
    "sir-directed": (HEAVY_ARROWS, {"model": "sir", "beta": 1}),
    "sirs": (HEAVY, {"model": "sirs", "beta": 1.5, "waning": 0.9}),
    "sirs-directed": (ARROWS, {"model": "sirs", "beta": 2, "waning": 2}),
    **{
        name: (KITE, {"model": name, "beta": 2.2}) for name in [each.name for each in morita.MORITA]
    },
}
BOTH = pytest.mark.parametrize("backend", ["cpu", "numpy"])


@BOTH
@pytest.mark.parametrize("name", MODELS)
def test_time_series(name, backend):
    weights, model = MODELS[name]
    equation, size = MasterEquation(weights, mu=0.8, **model), len(weights)
    history = equation.evolve(uniform_start(size, 2), 0, 3, 4)
    exact = {
        state: np.array(
            [equation.counts(each, (kind,)) @ np.arange(size + 1) / size for each in history]
        )
        for kind, state in enumerate(("susceptible", "infected", "removed"))
    }
    options = {
        "mu": 0.8,
        "initial": 2,
        "steps": 3,
        "interval": 1,
        "seed": 1,
        "time": "continuous",
        "threads": 1,
    }
    replicas = 20_000 if backend == "cpu" else 700
    assert_matches(
        sis_gpu.run(
            graph_of(weights), backend=backend, replicas=replicas, **model, **options
        ).series,
        exact,
    )


@BOTH
@pytest.mark.parametrize("absorbing", ["reflect", "hub", "field", "survivors", "absorb"])
@pytest.mark.parametrize("name", ["sis", "sirs"])
def test_absorbing_rules(name, absorbing, backend):
    weights, model = MODELS[name]
    model = (
        model
        | {"absorbing": absorbing, "mu": 1.3}
        | ({"field": 0.1} if absorbing == "field" else {})
    )
    exact = MasterEquation(weights, **model).time_average(uniform_start(len(weights), 1), 1, 5)
    exact[0] *= absorbing != "survivors"
    options = {
        "initial": 1,
        "relax": 1,
        "steps": 4,
        "replicas": 4000 if backend == "cpu" else 400,
        "threads": 1,
    }
    assert_matches(
        sis_gpu.scan(graph_of(weights), backend=backend, **model, **options, **QUIET).curve,
        estimates(exact),
    )


@BOTH
def test_sir_final_sizes(backend):
    equation = MasterEquation(HEAVY, 0.8, model="sir")
    exact = equation.counts(equation.evolve(uniform_start(5, 1), 0, 60, 2)[-1], (2,))
    replicas = 100_000 if backend == "cpu" else 2000
    result = sis_gpu.scan(
        graph_of(HEAVY), model="sir", beta=0.8, backend=backend, replicas=replicas, **QUIET
    )
    assert_matches(result.curve, estimates(exact))


def _check_quasistationary(weights, model, **run):
    counts, lifespan = MasterEquation(weights, **model).quasistationary()
    results = [sis_gpu.scan(graph_of(weights), **model, **run, **QUIET)]
    assert_matches(results[0].curve, estimates(counts) | {"lifespan": lifespan})
    found = np.bincount(
        results[0].distribution["n"], results[0].distribution["probability"], len(counts)
    )
    # P̄ₙ has no errors of its own; that of P̄₁ sets the scale.
    relative = results[0].curve["lifespan_err"][0] / lifespan
    assert np.all(np.abs(found - counts) <= 6 * relative * np.sqrt(counts * counts.max()) + 1e-12)


@pytest.mark.parametrize("scale", [0.3, 2], ids=["below", "above"])
@pytest.mark.parametrize(
    "name",
    [
        "sis",
        "sis-weighted",
        "sis-annealed",
        "cp-annealed",
        "sirs",
        *[each.name for each in morita.MORITA],
    ],
)
def test_quasistationary_state(name, scale):
    weights, model = MODELS[name]
    run = {"relax": 20_000, "steps": 5000, "qs_memory": 2000, "qs_refresh": 0.5, "replicas": 24}
    _check_quasistationary(weights, model | {"beta": model["beta"] * scale}, **run)


@pytest.mark.parametrize("beta", [0.3, 1.2])
@pytest.mark.slow
def test_quasistationary_state_in_numpy(beta):
    run = {
        "relax": 600,
        "steps": 300,
        "qs_memory": 300,
        "qs_refresh": 1,
        "replicas": 16,
        "threads": 1,
    }
    _check_quasistationary(KITE, {"beta": beta}, backend="numpy", **run)


def _assert_within_two_percent(curve, counts):
    for name, exact in (estimates(counts) | {"lifespan": 1 / counts[1]}).items():
        if name != "lifespan" or exact < 1000:
            assert abs(curve[name][0] - exact) < 0.02 * exact + 3 * curve[f"{name}_err"][0], name


@pytest.mark.parametrize("rate", [0.005, 0.045, 0.1])
def test_star_of_a_thousand_leaves_with_default_settings(rate):
    counts = star_quasistationary(1000, rate)
    if rate == 0.005:
        assert counts @ np.arange(1002) == pytest.approx(1.373, abs=5e-4)
    curve = sis_gpu.scan("star:k=1000", lambdas=rate, **QUIET).curve
    assert_matches(curve, estimates(counts) | {"lifespan": 1 / counts[1]}, sigmas=5)
    _assert_within_two_percent(curve, counts)


@pytest.mark.parametrize("rate", [0.8, 1.0, 1.05])
def test_default_settings_near_a_threshold(rate):
    counts = birth_death_quasistationary(3000, lambda n: rate * n * (1 - n / 3000))
    curve = sis_gpu.scan("rrn:n=3000,k=4", model="cp", annealed=True, lambdas=rate, **QUIET).curve
    _assert_within_two_percent(curve, counts)


@BOTH
def test_lifespan_method(backend):
    """A chain over (infected, ever infected), solved for the fate and the time to it."""
    from scipy import sparse

    beta, states, entries = 0.8, {}, []
    pending = [(frozenset([u]), frozenset([u])) for u in range(6)]
    for state in pending:
        states[state] = len(states)
    dying = {}
    for infected, ever in pending:
        i = states[infected, ever]
        moves = [(1, infected - {u}) for u in infected]
        moves += [
            (beta, infected | {v})
            for u in infected
            for v in np.flatnonzero(KITE[u]).tolist()
            if v not in infected
        ]
        for rate, new in moves:
            entries.append((rate, i, i))
            if not new:
                dying[i] = rate
            elif len(ever | new) < 4:
                if (new, ever | new) not in states:
                    states[new, ever | new] = len(states)
                    pending.append((new, ever | new))
                entries.append((-rate, i, states[new, ever | new]))
    rates, rows, columns = zip(*entries, strict=True)
    solve = linalg.splu(sparse.csc_array((rates, (rows, columns)))).solve
    finite = solve(np.array([dying.get(i, 0.0) for i in range(len(states))]))
    exact = {
        "endemic": 1 - finite[:6].mean(),
        "lifespan": solve(finite)[:6].sum() / finite[:6].sum(),
    }
    options = {
        "estimator": "lifespan",
        "coverage": 0.67,
        "replicas": 100_000 if backend == "cpu" else 2000,
    }
    assert_matches(
        sis_gpu.scan(graph_of(KITE), beta=beta, backend=backend, **options, **QUIET).curve, exact
    )


@pytest.mark.parametrize("model", ["sis", "sir"])
def test_time_series_agree_with_eon(model):
    eon = pytest.importorskip("EoN")
    graph, times, random = (
        nx.barabasi_albert_graph(150, 2, seed=1),
        np.arange(5.0),
        np.random.default_rng(1),
    )
    simulate, runs = eon.fast_SIS if model == "sis" else eon.fast_SIR, []
    for _ in range(150):
        when, _, infected, *_ = simulate(
            graph, 0.5, 0.9, initial_infecteds=list(range(10)), tmax=4, rng=random
        )
        runs.append(infected[np.searchsorted(when, times, side="right") - 1] / 150)
    options = {
        "beta": 0.5,
        "mu": 0.9,
        "initial_nodes": range(10),
        "steps": 4,
        "interval": 1,
        "replicas": 3000,
    }
    series = sis_gpu.run(graph, model=model, time="continuous", seed=1, **options).series
    error = np.hypot(series["infected_err"], np.std(runs, axis=0) / 150**0.5)
    assert np.all(np.abs(series["infected"] - np.mean(runs, axis=0)) <= 4.5 * error + 1e-12)


def test_results_do_not_depend_on_the_thread_count():
    options = {"lambdas": "0.2,0.4", "relax": 50, "steps": 50, "replicas": 37} | QUIET
    one, three = (
        sis_gpu.scan("rrn:n=100,k=4", threads=n, **options).to_json()["curve"] for n in (1, 3)
    )
    assert one == three


@pytest.mark.slow
def test_the_peak_of_the_random_regular_network_is_not_the_discrete_one():
    options = {"relax": 3000, "steps": 3000, "replicas": 16} | QUIET
    assert (
        0.110
        < sis_gpu.scan("rrn:n=10000,k=10", lambdas="0.108:0.118:6", **options).threshold.value
        < 0.116
    )


@pytest.mark.slow
def test_the_annealed_peak_approaches_hmf():
    gaps = []
    for size in (200, 10_000):
        graph = sis_gpu.read_graph(f"ucm:n={size},gamma=3.5")
        hmf = sis_gpu.theory(graph, theories="hmf").thresholds["hmf"]
        found = sis_gpu.scan(graph, annealed=True, **QUIET).threshold
        gaps.append((found.low / hmf - 1, found.high / hmf - 1))
    assert 0 < gaps[1][0] < gaps[1][1] < gaps[0][0] / 2


def test_discrete_time_converges_as_mu_falls():
    options = {"lambdas": 0.6, "absorbing": "reflect", "theory": False, "seed": 1, "replicas": 512}
    limit = sis_gpu.scan("rrn:n=40,k=3", time="continuous", relax=30, steps=200, **options).curve
    scores = []
    for mu in (0.5, 0.1, 0.004):
        curve = sis_gpu.scan(
            "rrn:n=40,k=3", mu=mu, relax=round(30 / mu), steps=round(200 / mu), **options
        ).curve
        scores.append(
            abs(curve["rho"][0] - limit["rho"][0])
            / np.hypot(curve["rho_err"][0], limit["rho_err"][0])
        )
    assert scores[0] > scores[1] > 4 > scores[2]


def test_on_a_large_graph_the_qs_list_keeps_the_hub():
    """A star beside a long ring, which it touches by one edge. What the ring adds is tiny."""
    leaves, ring, rate = 400, np.arange(401, 140_000), 0.09
    spokes = np.stack((np.zeros(leaves, int), np.arange(1, leaves + 1)), axis=1)
    edges = np.concatenate((spokes, np.stack((ring, np.roll(ring, 1)), axis=1), [[leaves, 401]]))
    graph, start = sis_gpu.read_graph(edges), [0, *ring[::50]]
    run = {"time": "continuous", "relax": 4000, "steps": 4000, "replicas": 24, "qs_memory": 500}
    result = sis_gpu.scan(graph, lambdas=rate, initial_nodes=start, theory=False, seed=1, **run)
    assert_matches(result.curve, {"chi": estimates(star_quasistationary(leaves, rate))["chi"]})
    assert not result.warnings and result.curve["chi_err"][0] < 0.03 * result.curve["chi"][0]
    series = sis_gpu.run(
        graph, lambdas=rate, initial_nodes=start, absorbing="qs", per_replica=True, seed=1, **run
    )
    late = series.per_replica["infected"][:, 50:].mean(axis=1)
    assert late.min() > 0.5 * estimates(star_quasistationary(leaves, rate))["rho"] * (leaves + 1)
