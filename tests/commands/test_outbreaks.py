"""What `run` says of outbreaks and incidence, against closed forms and exact chains."""

import collections
import math

import numpy as np
import pytest
from scipy.optimize import brentq

import sis_gpu
from sis_gpu.statistics.outbreaks import least_major_size

from support.commands import in_process
from support.graphs import HEAVY, graph_of
from support.markov import Chain, assert_matches, uniform_start
from support.master_equation import MasterEquation

SHAPE = 1.0 * (np.array(HEAVY) > 0)
SIZE = len(SHAPE)


def _assert_near(found, exact):
    assert abs(found["mean"] - exact) <= 4 * found["err"] + 1e-9, (found, exact)


@pytest.mark.parametrize(("time", "beta"), [("discrete", 0.3), ("continuous", 0.5)])
def test_probability_and_size_on_a_regular_graph(time, beta):
    """A node's arcs share its period, which lowers the probability but not the size."""
    degree, periods = 6, (np.arange(10_000) + 0.5) / 10_000
    chances = np.full(1, beta) if time == "discrete" else 1 - periods**beta

    def reached(escape):
        dies = brentq(lambda q: escape(q, degree - 1) - q, 0, 0.999)
        return 1 - escape(dies, degree)

    probability = reached(lambda q, arcs: np.mean((1 - chances + chances * q) ** arcs))
    size = reached(lambda q, arcs: (1 - chances.mean() * (1 - q)) ** arcs)
    options = {"model": "sir", "time": time, "beta": beta, "replicas": 1000, "seed": 1}
    result = sis_gpu.run(f"rrn:n=20000,k={degree}", **options)
    outbreaks = result.outbreaks
    assert abs(outbreaks["p_major"] - probability) < 4 * outbreaks["p_major_err"]
    _assert_near(outbreaks["final_size"], size)
    assert not result.warnings


def _courses(moves, start):
    """The distribution of (final size, peak), with the mean peak time and duration of each.

    `moves(state)` gives the mean wait, and the probability of each other state after it.
    """
    ended = collections.defaultdict(lambda: np.zeros(3))
    now = {(state, 1): np.array([chance, 0, 0]) for state, chance in start.items()}
    while now:
        following = collections.defaultdict(lambda: np.zeros(3))
        for (state, peak), (chance, peak_time, time) in now.items():
            if 1 not in state and 3 not in state:
                ended[state.count(2), peak] += chance, peak_time, time
                continue
            wait, chances = moves(state)
            later = time + chance * wait
            for new, share in chances.items():
                at_peak = later if new.count(1) > peak else peak_time
                following[new, max(peak, new.count(1))] += share * np.array(
                    [chance, at_peak, later]
                )
        now = following
    return ended


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
@pytest.mark.parametrize("model", [{"model": "sir"}, {"model": "seir", "incubation": 0.6}], ids=str)
@pytest.mark.parametrize("time", ["discrete", "continuous"])
def test_peak_and_duration_match_an_exact_chain(time, model, backend):
    chain = (Chain if time == "discrete" else MasterEquation)(SHAPE, 0.5, mu=0.4, **model)

    def moves(state):
        if time == "discrete":
            rates = {new: p for new, p in chain.successors(state).items() if new != state}
        else:
            column = chain.generator[:, [chain.index[state]]].toarray().ravel()
            rates = {chain.states[i]: column[i] for i in np.flatnonzero(column > 1e-12)}
        total = sum(rates.values())
        return 1 / total, {new: rate / total for new, rate in rates.items()}

    majors = {k: v for k, v in _courses(moves, uniform_start(SIZE, 1)).items() if k[0] >= 3}
    chance, peak_time, duration = sum(majors.values())
    replicas = 20_000 if backend == "cpu" else 400
    coarse = {"sample_every": 3} if time == "discrete" else {"interval": 10}
    options = {"beta": 0.5, "mu": 0.4, "time": time, "backend": backend, "seed": 2} | coarse
    found = sis_gpu.run(graph_of(SHAPE), major=3 / SIZE, replicas=replicas, **options | model)
    outbreaks = found.outbreaks
    assert abs(outbreaks["p_major"] - chance) < 4 * outbreaks["p_major_err"]
    for i, name in enumerate(("final_size", "peak")):
        _assert_near(outbreaks[name], sum(k[i] * v[0] for k, v in majors.items()) / chance / SIZE)
    _assert_near(outbreaks["peak_time"], peak_time / chance)
    _assert_near(outbreaks["duration"], duration / chance)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"engine": "sparse", "sample_every": 2},
        {"node_mu": {0: 0.1, 2: 0.9}},
        {"model": "sirs", "waning": 0.5},
        {"model": "seir", "incubation": 0.5},
        {"model": "si", "mu": None},
    ],
    ids=str,
)
def test_incidence_matches_an_exact_chain(options):
    options, every = {"mu": 0.4} | options, options.get("sample_every", 1)
    rules = {k: v for k, v in options.items() if k not in ("engine", "sample_every") and v}
    chain, caught = Chain(SHAPE, 0.4, **rules), [0.0]
    for before in chain.history(uniform_start(SIZE, 1), 5):
        caught.append(
            sum(
                chance * step * sum(a == 0 and b != 0 for a, b in zip(state, new, strict=True))
                for state, chance in before.items()
                for new, step in chain.successors(state).items()
            )
        )
    exact = np.diff(np.cumsum(caught)[::every], prepend=0) / SIZE
    settings = {"beta": 0.4, "initial": 1, "steps": 6, "replicas": 20_000, "seed": 1}
    result = sis_gpu.run(graph_of(SHAPE), time="discrete", **settings | options)
    assert_matches(result.series, {"incidence": exact})


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
@pytest.mark.parametrize("model", [{}, {"model": "seir", "incubation": 1}], ids=str)
def test_incidence_in_continuous_time_is_that_of_the_log(backend, model):
    options = {"time": "continuous", "beta": 0.8, "steps": 4, "interval": 1, "replicas": 20}
    result = sis_gpu.run("wheel:k=9", events=True, backend=backend, seed=1, **options | model)
    times = result.events["time"][[source is not None for source in result.events["source"]]]
    counts = np.histogram(times, np.arange(5))[0]
    assert result.series["incidence"][1:] * 10 * 20 == pytest.approx(counts) and counts.all()


@pytest.mark.parametrize("options", [{"model": "sir"}, {"time": "continuous"}], ids=str)
def test_bands_are_the_quantiles_of_the_replicas(options):
    settings = {"beta": 0.5, "steps": 30, "replicas": 301, "threads": 3, "seed": 1}
    result = sis_gpu.run("rrn:n=60,k=4", per_replica=True, **settings | options)
    low, high = np.quantile(result.per_replica["infected"] / 60, (0.05, 0.95), axis=0)
    assert result.series["infected_low"] == pytest.approx(low)
    assert result.series["infected_high"] == pytest.approx(high) and high.any()


def test_the_usual_samples_resolve_a_steep_curve():
    options = {"model": "sir", "time": "continuous", "beta": 0.1, "mu": 0.1, "seed": 1}
    usual = sis_gpu.run("rrn:n=1000,k=20", **options)
    fine = sis_gpu.run("rrn:n=1000,k=20", steps=10, interval=0.01, **options)
    assert usual.series["infected"].max() == pytest.approx(fine.series["infected"].max(), abs=0.002)
    assert usual.outbreaks["peak"] == fine.outbreaks["peak"]


def test_the_cutoff_lies_in_the_gap_or_is_doubted(capsys):
    random = np.random.default_rng(1)
    small, large = random.geometric(0.3, 500), random.normal(4000, 300, 60).astype(int)
    cutoff, is_clear = least_major_size(np.concatenate((small, large)), 10_000, seeds=1)
    assert small.max() < cutoff < large.min() and is_clear
    assert least_major_size(small, 10_000, seeds=1) == (math.ceil(10_000 ** (2 / 3)), True)
    critical = "run rrn:n=2000,k=6 --model sir --beta 0.2 --replicas 2000 --seed 1"
    _, printed, notes = in_process(capsys, *critical.split())
    assert "two groups" in notes and "probability of a major outbreak" in printed
    assert "two groups" not in in_process(capsys, *critical.split(), "--major", "0.1")[2]
    with pytest.raises(sis_gpu.InputError, match="--major"):
        sis_gpu.run("star:k=4", beta=0.5, major=0.1)
