"""Contacts in time, laws of periods and schedules, alone and combined, against exact chains."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import sis_gpu
from sis_gpu.models.laws import law_of

from support.markov import assert_matches, count_distribution, estimates, uniform_start
from support.timed_chain import TimedChain, erlang_counts

# Step, two nodes and a weight. Step 2 is empty, and step 4 has a pair in both orders.
CONTACTS = [
    (0, 0, 1, 2),
    (0, 1, 2, 0.5),
    (1, 2, 3, 1),
    (3, 3, 0, 1.5),
    (3, 1, 2, 1),
    (3, 3, 1, 0.25),
    (4, 0, 2, 2),
    (4, 1, 0, 1),
]
STATIC = [(0, 0, 1, 2), (0, 1, 2, 0.5), (0, 2, 0, 1), (0, 2, 3, 1.5)]
LAW, LATENCY = (0.2, 0.5, 0.3), (0.6, 0.4)
SCHEDULE = {2: 0.25, 4: 0, 5: 1.2}
SIR, SIRS = {"model": "sir"}, {"model": "sirs", "waning": 0.4}
SEIR = {"model": "seir", "incubation": 0.6}
MIXED = {"transmission": "exposure", "directed": True}

STATIONARY = {
    "plain": {"absorbing": "hub"},
    "reflect": {"absorbing": "reflect", "start_time": 3},
    "absorb": {"absorbing": "absorb", "transmission": "scaled"},
    "reinfection": {"absorbing": "hub", "reinfection": True, "mu": LAW},
    "longer-period": {"absorbing": "reflect", "period": 7, "immune": (3,)},
    "sirs": SIRS | {"absorbing": "reflect"},
    "sirs-all": SIRS | MIXED | {"absorbing": "hub", "mu": LAW},
    "static-law": {"temporal": False, "absorbing": "reflect", "mu": LAW},
    "static-sirs": SIRS | MIXED | {"temporal": False, "absorbing": "hub", "mu": LAW},
}
ENDING = {
    "plain": SIR,
    "no-loop": SIR | {"loop": False, "mu": 0.2},
    "start": SIR | {"start_time": 4, "immune": (1,)},
    "law": SIR | MIXED | {"mu": LAW},
    "seir": SEIR,
    "seir-laws": SEIR | {"mu": LAW, "incubation": LATENCY, "transmission": "scaled"},
    "static-law": SIR | {"temporal": False, "mu": LAW},
    "static-latency": SEIR | MIXED | {"temporal": False, "incubation": LATENCY},
}
SERIES = {
    "sis": {},
    "si": {"model": "si", "mu": None},
    "schedule": SIR | {"schedule": SCHEDULE},
    "static-schedule": {"temporal": False, "schedule": SCHEDULE},
    "static-all": SIRS | MIXED | {"temporal": False, "schedule": SCHEDULE, "mu": LAW},
    "hub": SIRS | {"absorbing": "hub", "mu": LAW, "immune": (3,)},
    "all": SEIR | MIXED | {"schedule": SCHEDULE, "mu": LAW, "incubation": LATENCY},
}


def job(case, folder):
    """The graph, the options of the product, the chain, and the phases at which runs start."""
    case = {"beta": 0.4, "mu": 0.5, "temporal": True} | case
    reading = {"temporal": case.pop("temporal"), "directed": case.pop("directed", False)}
    rows = CONTACTS if reading["temporal"] else STATIC
    reading |= {name: case.pop(name) for name in ("period", "start_time") if name in case}
    steps = [[] for _ in range(reading.get("period", rows[-1][0] + 1))]
    for step, one, other, weight in rows:
        steps[step] += [(one, other, weight), (other, one, weight)][: 2 - reading["directed"]]
    chain = TimedChain(steps=steps, size=4, **case)

    first = 0 if reading["temporal"] else 1
    lines = [("time", "source", "target", "weight"), *rows]
    path = folder / "contacts.csv"
    path.write_text("".join(",".join(map(str, line[first:])) + "\n" for line in lines))
    graph = sis_gpu.read_graph(path, weighted=True, loop=case.pop("loop", True), **reading)
    for name, flag in (("mu", "infectious_period"), ("incubation", "latent_period")):
        if isinstance(case.get(name), tuple):
            case[flag] = "table:" + "-".join(map(str, case.pop(name)))
    phases = [reading["start_time"]] if "start_time" in reading else range(len(steps))
    return graph, case | {"seed": 1, "time": "discrete"}, chain, phases


def exact_counts(chain, phases, seeds, steps, states=(1,)):
    """With shape (first phase, time, number of nodes)."""
    start = uniform_start(4, seeds, chain.immune)
    histories = (chain.history(start, steps, phase) for phase in phases)
    return np.array([[count_distribution(each, 4, states) for each in h] for h in histories])


@pytest.mark.parametrize("name", STATIONARY)
def test_an_epidemic_that_lasts(name, tmp_path):
    graph, options, chain, phases = job(STATIONARY[name], tmp_path)
    period = len(chain.steps)
    run = {"initial": 2, "relax": 3, "steps": max(period, 5), "sample_every": 1}
    curve = sis_gpu.scan(graph, replicas=40_000, theory=False, **run, **options).curve
    by_phase = np.zeros((period, 5))
    for first, counts in zip(phases, exact_counts(chain, phases, 2, 3 + run["steps"]), strict=True):
        for time in range(4, len(counts)):
            by_phase[(first + time) % period] += counts[time]
    whole, shares = estimates(by_phase.sum(axis=0)), by_phase.sum(axis=1) / by_phase.sum()
    variance = shares @ [estimates(counts)["chi_n"] for counts in by_phase]
    assert_matches(curve, {"rho": whole["rho"], "chi": variance / whole["rho"]})


@pytest.mark.parametrize("name", ENDING)
def test_final_sizes(name, tmp_path):
    graph, options, chain, phases = job(ENDING[name], tmp_path)
    options["beta"] = [0.1, options["beta"]]
    curve = sis_gpu.scan(graph, replicas=60_000, theory=False, **options).curve
    sizes = exact_counts(chain, phases, 1, 45, (1, 2, 3))[:, -1].sum(axis=0)
    assert_matches(curve, {name: [value] for name, value in estimates(sizes).items()}, at=[1])


@pytest.mark.parametrize("name", SERIES)
def test_time_series(name, tmp_path):
    graph, options, chain, phases = job(SERIES[name], tmp_path)
    run = {"initial": 1, "steps": 8, "sample_every": 1, "replicas": 30_000}
    series = sis_gpu.run(graph, **run, **options).series
    for column, state in (("infected", 1), ("removed", 2), ("exposed", 3)):
        exact = exact_counts(chain, phases, 1, 8, (state,)).mean(axis=0) @ np.arange(5) / 4
        assert_matches(series, {column: exact} if column in series or exact.any() else {})


def test_rank_gives_each_seeds_mean_outbreak(tmp_path):
    graph, options, chain, phases = job(ENDING["law"], tmp_path)
    table = sis_gpu.rank(graph, replicas=20_000, **options).per_node
    for i, node in enumerate(table["label"].tolist()):
        start = {tuple(int(u == node) for u in range(4)): 1}
        ends = [count_distribution(chain.history(start, 14, p)[-1], 4, (2,)) for p in phases]
        assert_matches(table, {"size": np.mean(ends, axis=0) @ np.arange(5)}, at=i)


@pytest.mark.parametrize("backend", ["numpy", "cuda"])
def test_every_backend_gives_the_same_bits(backend, tmp_path, request):
    if backend == "cuda":
        request.getfixturevalue("cuda")
    commands = [
        ("scan", STATIONARY, {"initial": 2, "relax": 3, "steps": 30, "theory": False}, "curve"),
        ("scan", ENDING, {"theory": False}, "curve"),
        ("run", SERIES, {"steps": 12}, "series"),
    ]
    for command, cases, run, table in commands:
        for name, case in cases.items():
            graph, options, _, _ = job(case, tmp_path)
            cpu, other = (
                getattr(sis_gpu, command)(graph, replicas=19, backend=each, **run, **options)
                for each in ("cpu", backend)
            )
            assert cpu.to_json()[table] == other.to_json()[table], name


@pytest.mark.parametrize("name", SERIES)
def test_events_follow_contacts_of_their_step(name, tmp_path, no_figures):
    case = SERIES[name] | ({"start_time": 1} if SERIES[name].get("temporal", True) else {})
    graph, options, chain, (phase,) = job(case, tmp_path)
    options |= {"initial": 1, "steps": 12, "replicas": 40}
    result = sis_gpu.run(graph, events=True, **options)
    assert result.to_json()["series"] == sis_gpu.run(graph, **options).to_json()["series"]
    events = zip(*(result.events[key].tolist() for key in ("time", "source", "label")), strict=True)
    caught = [(int(time), source, node) for time, source, node in events if source is not None]
    assert caught
    for time, source, node in caught:
        arcs = chain.steps[(phase + time - 1) % len(chain.steps)]
        assert (source, node) in [arc[:2] for arc in arcs]


def _agree(one, other, names=("rho", "chi")):
    for name in names:
        error = np.hypot(one[f"{name}_err"], other[f"{name}_err"])
        assert np.all(np.abs(one[name] - other[name]) < 4.5 * error), name


@pytest.mark.parametrize(
    "run", [{"absorbing": "hub", "relax": 100, "steps": 600}, SIR | {"replicas": 20_000}]
)
def test_contacts_that_never_change_give_the_static_result(run):
    graph = nx.karate_club_graph()
    run = {"beta": [0.06, 0.12], "mu": 0.4, "replicas": 256, "theory": False, "seed": 1} | run
    _agree(sis_gpu.scan([graph] * 3, temporal=True, **run).curve, sis_gpu.scan(graph, **run).curve)


@pytest.mark.parametrize(("time", "mean"), [("discrete", 4), ("continuous", 0.5)])
def test_a_memoryless_law_is_mu(time, mean):
    run = {"lambdas": 0.4, "time": time, "steps": 40, "relax": 5, "replicas": 8, "seed": 1}
    law = sis_gpu.scan("rrn:n=30,k=4", infectious_period=mean, **run)
    assert (
        law.to_json()["curve"]
        == sis_gpu.scan("rrn:n=30,k=4", mu=1 / mean, **run).to_json()["curve"]
    )


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
@pytest.mark.parametrize(
    ("model", "stages", "schedule"),
    [
        ("sis", (0, 2), {}),
        ("sis", (0, 1), {1: 0.2, 2: 2}),
        ("sir", (0, 3), {1: 0, 2: 1.5}),
        ("seir", (2, 2), {2: 0.3}),
    ],
)
def test_erlang_periods_and_schedules_in_continuous_time(model, stages, schedule, backend):
    weights = np.array([[0, 2, 0.5], [2, 0, 1], [0.5, 1, 0]])
    latent, infectious = stages
    options = {"infectious_period": f"gamma:mean=2,sd={2 / infectious**0.5}"}
    options |= {"infectious_period": 2} if infectious == 1 else {}
    options |= {"latent_period": f"gamma:mean=1,sd={1 / latent**0.5}"} if latent else {}
    options |= {"model": model, "schedule": schedule or None, "backend": backend, "seed": 1}
    run = {"time": "continuous", "beta": 0.6, "steps": 4, "interval": 1, "initial_nodes": [0]}
    graph = sis_gpu.read_graph(weights, weighted=True)
    replicas = 40_000 if backend == "cpu" else 1500
    series = sis_gpu.run(graph, replicas=replicas, **run, **options).series
    rates = 0.6, latent, infectious / 2
    exact = erlang_counts(weights, rates, stages, 0, model, schedule, range(5)) / 3
    assert_matches(series, {"infected": exact[:, 0]})
    assert_matches(series, {} if model == "sis" else {"removed": exact[:, 1]})


@pytest.mark.parametrize("time", ["discrete", "continuous"])
def test_a_fixed_period_is_bond_percolation(time):
    graph, beta = nx.house_graph(), 0.2
    open_chance = 1 - (1 - beta) ** 3 if time == "discrete" else 1 - np.exp(-3 * beta)
    sizes = np.zeros(6)
    for kept in itertools.product((0, 1), repeat=6):
        part = nx.empty_graph(5)
        part.add_edges_from(itertools.compress(graph.edges, kept))
        for component in nx.connected_components(part):
            chance = open_chance ** sum(kept) * (1 - open_chance) ** (6 - sum(kept))
            sizes[len(component)] += chance * len(component)
    run = {"time": time, "beta": beta, "replicas": 50_000, "theory": False, "seed": 1}
    curve = sis_gpu.scan(graph, infectious_period="fixed:3", **SIR, **run).curve
    assert_matches(curve, estimates(sizes))


def test_gamma_periods_match_eon():
    eon = pytest.importorskip("EoN")
    graph, random = nx.karate_club_graph(), np.random.default_rng(1)
    sizes = [
        eon.fast_nonMarkov_SIR(
            graph,
            trans_time_fxn=lambda *_: random.exponential(1 / 0.08),
            rec_time_fxn=lambda _: random.gamma(6.25, 0.8),
            initial_infecteds=[seed % 34],
        )[3][-1]
        for seed in range(3400)
    ]
    run = {"time": "continuous", "beta": 0.08, "replicas": 100_000, "theory": False, "seed": 1}
    curve = sis_gpu.scan(graph, infectious_period="gamma:mean=5,sd=2", **SIR, **run).curve
    _agree(curve, {"rho": np.mean(sizes) / 34, "rho_err": stats.sem(sizes) / 34}, ["rho"])


@pytest.mark.parametrize(
    ("kind", "law"),
    [
        ("gamma", stats.gamma(2.5, scale=2)),
        ("lognormal", stats.lognorm(0.5, scale=4)),
        ("weibull", stats.weibull_min(1.7, scale=6)),
    ],
)
def test_a_continuous_law_is_rounded_to_the_nearest_step(kind, law):
    text = f"{kind}:mean={law.mean()},sd={law.std()}"
    chances = np.diff(law.cdf(np.arange(1, 12) + 0.5), prepend=0)
    assert law_of(text, True).chances[:11] == pytest.approx(chances, abs=1e-8)
    exact = law.expect(lambda period: 1 - np.exp(-0.3 * period))
    assert law_of(text, False).transmissibility(0.3) == pytest.approx(exact, rel=1e-5)
