"""The two engines that draw whole infectious periods, against exact chains and closed forms."""

import numpy as np
import pytest

import sis_gpu
from sis_gpu.backends.batch import Snapshot, Task
from sis_gpu.backends.cpu.backend import CpuBackend
from sis_gpu.backends.cuda.backend import CudaBackend
from sis_gpu.backends.reference.backend import NumpyBackend
from sis_gpu.models import waits
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.models.model import Model

from support.markov import Chain, assert_matches, count_distribution, estimates, uniform_start
from support.variations import ALL, SEIR, SIRS, final_sizes, job_with

STATIONARY = {
    "reflect": {"absorbing": "reflect"},
    "reinfection": {"absorbing": "reflect", "reinfection": True},
    "one-step": {"absorbing": "hub", "mu": 1, "reinfection": True, "directed": True},
    "absorb": {"absorbing": "absorb", "transmission": "scaled"},
    "all": ALL | {"absorbing": "hub", "reinfection": True},
    "sirs-reflect": SIRS | {"absorbing": "reflect", "beta": 0.5},
    "sirs-hub": SIRS | ALL | {"absorbing": "hub"},
}
ENDING = {
    "plain": {"model": "sir", "weighted": False},
    "one-step": {"model": "sir", "mu": 1, "directed": True},
    "certain": {"model": "sir", "beta": 1, "directed": True, "immune": [0, 2]},
    "all": SEIR | ALL,
}


def test_the_integer_logarithm_is_accurate():
    for random in (0, 1, 2**32 - 1, *np.random.default_rng(1).integers(2**32, size=500).tolist()):
        exact = -np.log2((random | 1) / 2**32)
        assert (
            waits.exponential(random) > 0 and abs(waits.exponential(random) / 2**32 - exact) < 2e-7
        )


@pytest.mark.parametrize("name", STATIONARY)
def test_the_queue_engine_follows_the_chain(name):
    weights, graph, options, exact = job_with("discrete", STATIONARY[name])
    run = {"initial": 2, "relax": 3, "steps": 9, "sample_every": 2, "replicas": 30_000}
    curve = sis_gpu.scan(graph, engine="queue", theory=False, seed=1, **run, **options).curve
    history = Chain(weights, **exact).history(uniform_start(5, 2, exact.get("immune", ())), 12)
    assert_matches(curve, estimates(sum(count_distribution(each, 5) for each in history[5::2])))


def test_short_steps_give_the_process_in_continuous_time():
    run = {"lambdas": 0.3, "absorbing": "hub", "replicas": 64, "theory": False, "seed": 1}
    stepped = sis_gpu.scan("rrn:n=50,k=4", mu=1e-4, engine="queue", steps=2e7, **run).curve
    timed = sis_gpu.scan("rrn:n=50,k=4", time="continuous", steps=2e3, **run).curve
    assert abs(stepped["rho"] - timed["rho"]) < 4.5 * np.hypot(stepped["rho_err"], timed["rho_err"])


@pytest.mark.parametrize(
    ("engine", "time", "name"),
    [
        *((engine, "discrete", name) for engine in ("queue", "invasion") for name in ENDING),
        *(("invasion", "continuous", name) for name in ("plain", "one-step", "all")),
    ],
)
def test_final_sizes(engine, time, name):
    case = ENDING[name] | ({"transmission": "uniform"} if time == "continuous" else {})
    weights, graph, options, exact = job_with(time, case)
    exact.pop("transmission" if time == "continuous" else "", None)
    sizes = final_sizes(time, weights, exact, uniform_start(5, 1, exact.get("immune", ())))
    options["beta"] = [0.1, options["beta"]]
    curve = sis_gpu.scan(
        graph, engine=engine, replicas=40_000, theory=False, seed=1, **options
    ).curve
    assert_matches(curve, {name: [value] for name, value in estimates(sizes).items()}, at=[1])


def test_an_outbreak_does_not_depend_on_the_rest_of_the_grid():
    options = {"model": "sir", "mu": 0.3, "engine": "invasion", "replicas": 500, "seed": 1}
    few, many = (
        sis_gpu.scan("rrn:n=300,k=4", lambdas=grid, theory=False, **options).to_json()["curve"]
        for grid in (0.3, "0,0.1,0.3,2")
    )
    assert few == {name: column[2:3] for name, column in many.items()}


@pytest.mark.parametrize(
    ("spec", "model", "rate"),
    [
        ("rrn:n=40,k=4", Model("sirs", mu=0.2, waning=0.1), 0.4),
        ("activity:n=40,m=2,steps=60,a=0.1", Model("sirs", mu=0.1, waning=0.2, temporal=True), 6),
    ],
    ids=["static", "temporal"],
)
def test_a_checkpoint_of_the_queue_engine_moves_between_backends(cuda, spec, model, rate):
    graph = sis_gpu.read_graph(spec, temporal=model.temporal)
    experiment = Experiment(model, 1, "reflect", initial_count=3)
    task = Task((Point(rate, "queue", 10, 110),), 3, 9)
    whole = CpuBackend().batch(graph, experiment, task)
    whole.advance(120)
    snapshot = None
    for backend, until in ((CpuBackend(), 31), (CudaBackend(0), 77), (NumpyBackend(), 120)):
        batch = backend.batch(graph, experiment, task, resume=snapshot)
        batch.advance(until)
        snapshot = Snapshot(until, batch.state(), batch.records(), batch.histogram())
    assert np.array_equal(snapshot.records, whole.records())
    assert np.array_equal(snapshot.histogram, whole.histogram())
    # Eight counts and a word for each node come before the scratch memory, which can differ.
    kept = slice(8 + graph.nodes)
    assert np.array_equal(snapshot.state[:, kept], whole.state()[:, kept])


@pytest.mark.parametrize(
    ("command", "options", "message"),
    [
        ("rank", {"engine": "invasion"}, "'rank'"),
        ("scan", {"engine": "invasion"}, "--model sis"),
        ("scan", {"engine": "queue", "contacts": 2}, "--contacts"),
    ],
)
def test_refusals(command, options, message):
    with pytest.raises(sis_gpu.InputError, match=message):
        getattr(sis_gpu, command)("rrn:n=40,k=4", lambdas=0.3, **options)
