"""Weights, recovery by node, immunity, SI, SEIR and SIRS against exact chains and EoN."""

import networkx as nx
import numpy as np
import pytest

import sis_gpu

from support.markov import Chain, assert_matches, count_distribution, estimates, uniform_start
from support.master_equation import MasterEquation
from support.variations import CASES, CODES, CONTINUOUS, DISCRETE, final_sizes, job


def _means(distributions, states):
    return {
        state: np.array([each((CODES[state],)) @ np.arange(6) / 5 for each in distributions])
        for state in CODES.keys() & states
    }


@pytest.mark.parametrize("name", DISCRETE)
def test_discrete_series(name):
    weights, graph, options, exact = job("discrete", name)
    result = sis_gpu.run(
        graph, initial=2, steps=6, replicas=40_000, per_node=True, seed=1, **options
    )
    history = Chain(weights, **exact).history(uniform_start(5, 2, exact.get("immune", ())), 6)
    counts = [lambda states, each=each: count_distribution(each, 5, states) for each in history]
    surviving = [1 - each((1, 3))[0] for each in counts]
    assert_matches(result.series, _means(counts, result.series) | {"surviving": surviving})
    assert ("exposed" in result.series) == ("incubation" in options)

    cumulative = options.get("model") in ("si", "sir", "seir")
    measured = history[-1:] if cumulative else history[1:]
    by_node = [
        sum(
            chance * (np.array(state) > 0 if cumulative else np.equal(state, 1))
            for state, chance in each.items()
        )
        for each in measured
    ]
    assert_matches(result.per_node, {"rho": np.mean(by_node, axis=0)})


@pytest.mark.parametrize(("backend", "replicas"), [("cpu", 10_000), ("numpy", 400)])
@pytest.mark.parametrize("name", CONTINUOUS)
def test_continuous_series(name, backend, replicas):
    weights, graph, options, exact = job("continuous", name)
    run = {"initial": 2, "steps": 3, "interval": 1, "replicas": replicas, "backend": backend}
    series = sis_gpu.run(graph, seed=1, **run, **options).series
    chain = MasterEquation(weights, **exact)
    history = chain.evolve(uniform_start(5, 2, exact.get("immune", ())), 0, 3, 4)
    counts = [lambda states, each=each: chain.counts(each, states) for each in history]
    assert_matches(series, _means(counts, series))


@pytest.mark.parametrize("beta", [0.004, 0.2], ids=["skipping", "trying-each"])
def test_each_arc_of_a_long_row_has_its_own_probability(beta):
    weights = 1 + np.arange(70) % 13
    star = np.column_stack((np.zeros(70), np.arange(1, 71), weights))
    options = {"weighted": True, "transmission": "exposure", "initial_nodes": [0], "steps": 1}
    found = sis_gpu.run(star, beta=beta, replicas=40_000, per_node=True, seed=1, **options).per_node
    assert_matches(found, {"rho": 1 - (1 - beta) ** weights}, at=slice(1, None))


ENDING = [key for key, case in CASES.items() if case.get("model") in ("sir", "seir")]


@pytest.mark.parametrize(("time", "name"), ENDING)
def test_final_sizes_in_scans_and_ranks(time, name):
    weights, graph, options, exact = job(time, name)
    immune = exact.get("immune", ())
    by_seed = np.zeros((5, 6))
    for seed in set(range(5)) - set(immune):
        by_seed[seed] = final_sizes(time, weights, exact, {tuple(np.eye(5, dtype=int)[seed]): 1})
    curve = sis_gpu.scan(graph, seed=1, theory=False, **options).curve
    assert_matches(curve, estimates(by_seed.sum(axis=0)))
    ranks = sis_gpu.rank(graph, seed=1, replicas=8000, **options).per_node
    assert_matches(ranks, {"size": by_seed @ np.arange(6)})


@pytest.mark.parametrize("cutoff", [None, 0.5])
def test_percolation_leaves_the_immune_out_as_seeds(cutoff):
    weights, graph, _, _ = job("discrete", "seir")
    options = {"model": "sir", "beta": 0.4, "immune": [2]}
    curve = sis_gpu.scan(graph, sweeps=20_000, cutoff=cutoff, seed=1, **options).curve
    sizes = final_sizes("discrete", weights, options, uniform_start(5, 1, [2]))
    counted = sizes * (np.arange(6) <= 5 * (cutoff or 1))
    assert_matches(curve, {name: estimates(counted)[name] for name in ("rho", "chi")})


@pytest.mark.parametrize(
    "name", [n for n, c in DISCRETE.items() if c.get("absorbing") in ("hub", "reflect")]
)
def test_stationary_scans(name):
    weights, graph, options, exact = job("discrete", name)
    run = {"initial": 1, "relax": 4, "steps": 8, "replicas": 10_000, "theory": False}
    curve = sis_gpu.scan(graph, seed=1, **run, **options).curve
    history = Chain(weights, **exact).history(uniform_start(5, 1, exact.get("immune", ())), 12)
    assert_matches(curve, estimates(sum(count_distribution(each, 5) for each in history[5:])))


def test_the_quasistationary_state_with_immunity_and_recovery_by_node():
    weights, graph, options, exact = job("continuous", "cp")
    run = {"relax": 3000, "steps": 5000, "qs_memory": 2000, "replicas": 24, "theory": False}
    curve = sis_gpu.scan(graph, seed=1, **run, **options).curve
    assert_matches(curve, estimates(MasterEquation(weights, **exact).quasistationary()[0]))


class _EonStream(np.random.Generator):
    """EoN picks weighted edges with `choice`, which would turn their tuples into arrays."""

    def __init__(self, seed):
        super().__init__(np.random.PCG64(seed))

    def choice(self, items):
        return items[self.integers(len(items))]


@pytest.mark.parametrize("model", ["si", "seir", "sirs"])
def test_against_eon(model):
    eon = pytest.importorskip("EoN")
    graph, runs, times = nx.karate_club_graph(), 400, np.arange(1, 5)
    rates = {node: 0.3 + node % 4 / 2 for node in graph}
    nx.set_node_attributes(graph, rates, "recovery")
    spontaneous, induced, caught = nx.DiGraph(), nx.DiGraph(), "E" if model == "seir" else "I"
    induced.add_edge(("I", "S"), ("I", caught), rate=0.15, weight_label="weight")
    options = {}
    if model != "si":
        spontaneous.add_edge("I", "R", rate=1, weight_label="recovery")
        spontaneous.add_edge(*("EI" if model == "seir" else "RS"), rate=0.8)
        options = {"node_mu": "recovery", "incubation" if model == "seir" else "waning": 0.8}
    start = dict.fromkeys(graph, "S") | {0: "I", 2: "immune", 33: "immune"}

    stream = _EonStream(1)
    theirs = []
    for _ in range(runs):
        moments, infected = eon.Gillespie_simple_contagion(
            graph, spontaneous, induced, start, ["I"], tmax=5, rng=stream
        )
        theirs.append(infected[np.searchsorted(moments, times) - 1] / len(graph))
    ours = sis_gpu.run(
        graph,
        model=model,
        time="continuous",
        weighted=True,
        beta=0.15,
        immune=[2, 33],
        initial_nodes=[0],
        steps=4,
        interval=1,
        replicas=4000,
        seed=1,
        **options,
    ).series
    error = np.hypot(ours["infected_err"][1:], np.std(theirs, axis=0) / np.sqrt(runs))
    assert np.all(np.abs(ours["infected"][1:] - np.mean(theirs, axis=0)) < 4.5 * error)
