"""Discrete time against exact Markov chains, run for the same steps."""

import networkx as nx
import numpy as np
import pytest

import sis_gpu

from support.graphs import ARROWS, HEAVY, HEAVY_ARROWS, KITE, WITH_ISOLATED, graph_of, network
from support.markov import Chain, assert_matches, count_distribution, estimates, uniform_start

RULES = ("reflect", "hub", "survivors", "absorb")
QUIET = {"theory": False, "seed": 1, "backend": "cpu"}


def _exact(weights, relax, steps, every=1, initial=2, **model):
    history = Chain(weights, **model).history(uniform_start(len(weights), initial), relax + steps)
    counts = sum(count_distribution(each, len(weights)) for each in history[relax + every :: every])
    counts[0] *= model.get("absorbing") != "survivors"
    return counts / counts.sum()


@pytest.mark.parametrize("absorbing", RULES)
@pytest.mark.parametrize("reinfection", [False, True])
@pytest.mark.parametrize(
    ("weights", "mu"),
    [(KITE, 1), (KITE, 0.4), (ARROWS, 0.7), (WITH_ISOLATED, 0.5)],
    ids=["mu=1", "mu=0.4", "directed", "isolated"],
)
def test_sis(weights, mu, reinfection, absorbing):
    model = {"beta": 0.35, "mu": mu, "reinfection": reinfection, "absorbing": absorbing}
    exact = _exact(weights, 2, 6, **model)
    for engine in ("dense", "sparse"):
        result = sis_gpu.scan(
            graph_of(weights),
            engine=engine,
            relax=2,
            steps=6,
            initial=2,
            replicas=8192,
            **model,
            **QUIET,
        )
        assert_matches(result.curve, estimates(exact))
        shares = np.bincount(
            result.distribution["n"], result.distribution["probability"], len(exact)
        )
        # Steps are correlated, so the bound counts each replica as one sample.
        assert np.all(np.abs(shares - exact) <= 4.5 * np.sqrt(exact / 4096))


@pytest.mark.parametrize("engine", ["dense", "sparse"])
def test_counts_above_eight_and_thinned_samples(engine):
    """On ten nodes, all linked, the number of infected is a chain of its own."""
    from scipy.stats import binom

    n, beta, mu = np.arange(11), 0.25, 0.15
    rows = [
        np.convolve(
            binom.pmf(n[: k + 1], k, 1 - mu), binom.pmf(n[: 11 - k], 10 - k, 1 - (1 - beta) ** k)
        )
        for k in n
    ]
    exact = sum(np.linalg.matrix_power(np.array(rows), step)[5] for step in (4, 7, 10))
    options = {
        "relax": 1,
        "steps": 10,
        "sample_every": 3,
        "absorbing": "absorb",
        "replicas": 16_384,
    }
    assert_matches(
        sis_gpu.scan("complete:n=10", beta=beta, mu=mu, engine=engine, **options, **QUIET).curve,
        estimates(exact),
    )


@pytest.mark.parametrize("absorbing", RULES)
@pytest.mark.parametrize(
    ("weights", "contacts", "reinfection"),
    [
        (KITE, 1, False),
        (KITE, 3, True),
        (HEAVY, 2, False),
        (HEAVY_ARROWS, 3, True),
        (HEAVY, 0, False),
    ],
    ids=["cp", "three", "weighted", "directed", "all"],
)
def test_contacts_and_weights(weights, contacts, reinfection, absorbing):
    model = {"beta": 0.7, "mu": 0.4, "reinfection": reinfection, "absorbing": absorbing}
    flags = (
        {"model": "cp", "time": "discrete"} if contacts == 1 else {"contacts": contacts or "all"}
    )
    result = sis_gpu.scan(
        graph_of(weights), relax=1, steps=6, initial=2, replicas=8192, **model, **flags, **QUIET
    )
    assert_matches(result.curve, estimates(_exact(weights, 1, 6, contacts=contacts, **model)))


@pytest.mark.parametrize(
    ("weights", "model", "flags"),
    [
        (KITE, {}, {"replicas": 30_000}),
        (KITE, {}, {"sweeps": 10_000}),
        (WITH_ISOLATED, {}, {"sweeps": 10_000}),
        (KITE, {"mu": 0.5}, {"replicas": 30_000}),
        (KITE, {"mu": 0.5}, {"replicas": 30_000, "steps": 2, "initial": 2}),
        (ARROWS, {"mu": 0.8}, {"replicas": 30_000}),
        (HEAVY, {"mu": 0.6, "contacts": 2}, {"replicas": 30_000}),
        (KITE, {}, {"replicas": 30_000, "cutoff": 0.5}),
        (KITE, {}, {"sweeps": 10_000, "cutoff": 0.5}),
    ],
)
def test_sir_final_sizes(weights, model, flags):
    size, start = len(weights), uniform_start(len(weights), flags.get("initial", 1))
    final = Chain(weights, 0.45, model="sir", **model).history(start, flags.get("steps", 50))[-1]
    sizes, cutoff = count_distribution(final, size, (1, 2)), int(size * flags.get("cutoff", 1))
    exact = estimates(sizes * (np.arange(size + 1) <= cutoff))
    exact["delta"] = estimates(np.append(sizes[:cutoff], sizes[cutoff:].sum()))["delta"]
    result = sis_gpu.scan(graph_of(weights), model="sir", beta=0.45, **model, **flags, **QUIET)
    assert result.curve["engine"][0] == ("percolation" if "sweeps" in flags else "sparse")
    assert_matches(result.curve, exact)


@pytest.mark.parametrize(
    "options",
    [{"engine": "dense"}, {"engine": "sparse", "absorbing": "survivors"}, {"model": "sir"}],
    ids=str,
)
def test_time_series_and_nodes(options):
    sir, rule = "model" in options, options.get("absorbing", "absorb")
    history = Chain(KITE, 0.4, 0.5, options.get("model", "sis")).history(
        {(0, 0, 0, 1, 0, 0): 1.0}, 8
    )
    detail = {"per_node": True, "per_degree": True, "per_replica": True, "relax": 0 if sir else 2}
    steps = 8 - detail["relax"]
    result = sis_gpu.run(
        graph_of(KITE),
        beta=0.4,
        mu=0.5,
        initial_nodes=[3],
        steps=steps,
        replicas=20_000,
        seed=1,
        **detail,
        **options,
    )
    if rule == "survivors":
        history = [{state: p for state, p in each.items() if 1 in state} for each in history]
    totals = np.array([sum(each.values()) for each in history])
    nodes = np.array(
        [
            [sum(p * (np.array(s) == kind) for s, p in each.items()) for each in history]
            for kind in range(3)
        ]
    )
    exact = dict(
        zip(("susceptible", "infected", "removed"), nodes.mean(axis=2) / totals, strict=True)
    )
    assert_matches(result.series, exact)
    by_node = 1 - nodes[0, -1] if sir else nodes[1, 3:].sum(axis=0) / totals[3:].sum()
    assert_matches(result.per_node, {"rho": by_node})
    degrees = KITE.sum(axis=1)
    assert_matches(result.per_degree, {"rho": [by_node[degrees == k].mean() for k in (1, 2, 4)]})
    assert np.all(sum(result.per_replica.values()) == 6)
    if rule == "absorb":
        assert np.allclose(
            result.per_replica["infected"].mean(axis=0) / 6, result.series["infected"]
        )


@pytest.mark.parametrize(
    "options",
    [
        *(
            {"engine": engine, "absorbing": rule, "replicas": 200}
            for engine in ("dense", "sparse")
            for rule in RULES
        ),
        {"model": "sir", "replicas": 1000},
        {"model": "sir", "sweeps": 200},
    ],
    ids=str,
)
def test_errors_have_the_right_size(options):
    graph, seeds = graph_of(KITE), 80
    if "model" in options:
        final = Chain(KITE, 0.4, model="sir").history(uniform_start(6, 1), 6)[-1]
        exact = estimates(count_distribution(final, 6, (2,)))
    else:
        exact = estimates(
            _exact(KITE, 2, 8, initial=3, beta=0.4, mu=0.6, absorbing=options["absorbing"])
        )
        options = options | {"mu": 0.6, "relax": 2, "steps": 8}
    curves = [
        sis_gpu.scan(graph, beta=0.4, **options, **QUIET | {"seed": seed, "threads": 1}).curve
        for seed in range(seeds)
    ]
    for name, value in exact.items():
        scores = np.array([(curve[name][0] - value) / curve[f"{name}_err"][0] for curve in curves])
        assert abs(scores.mean()) < 4 / seeds**0.5
        assert abs(scores.std() - 1) < 4 / (2 * seeds) ** 0.5


def test_the_start_is_exact_and_uniform():
    options = {"beta": 0, "mu": 1e-6, "steps": 1, "initial": 0.3, "replicas": 4000, "seed": 1}
    result = sis_gpu.run(
        nx.path_graph(30), per_node=True, per_replica=True, engine="dense", **options
    )
    assert np.all(result.per_replica["infected"][:, 0] == 9)
    assert_matches(result.per_node, {"rho": 0.3})


@pytest.mark.slow
def test_peaks_of_the_random_regular_network():
    graph = sis_gpu.read_graph("rrn:n=10000,k=10")
    assert (
        0.101
        < sis_gpu.scan(graph, lambdas="0.098:0.105:8", replicas=64, **QUIET).threshold.value
        < 0.103
    )
    sweeps = sis_gpu.scan(graph, model="sir", lambdas="0.09:0.13:11", **QUIET)
    assert 0.107 < sweeps.threshold.value < 0.114
    outbreaks = sis_gpu.scan(graph, model="sir", lambdas="0.09:0.13:11", replicas=20_000, **QUIET)
    assert 0.107 < outbreaks.threshold.value < 0.114
    for name in ("rho", "chi", "delta"):
        error = np.hypot(sweeps.curve[f"{name}_err"], outbreaks.curve[f"{name}_err"])
        assert np.all(np.abs(sweeps.curve[name] - outbreaks.curve[name]) < 4.5 * error)


def test_peak_of_pgp():
    result = sis_gpu.scan(
        network("PGPgiantcompo.graph"), lambdas="0.026:0.034:9", replicas=128, **QUIET
    )
    assert 0.029 < result.threshold.value < 0.032
