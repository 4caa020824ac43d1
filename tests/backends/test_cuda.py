"""The launch code: batches, memory, and the work that the host's cores take."""

import dataclasses
import threading

import networkx as nx
import numpy as np
import pytest

import sis_gpu
from sis_gpu.backends.batch import Capacity, Task
from sis_gpu.backends.cpu.backend import CpuBackend
from sis_gpu.backends.cuda.backend import CudaBackend
from sis_gpu.backends.cuda.batch import REPLAY
from sis_gpu.backends.cuda.dense import JOINED, hubs_of
from sis_gpu.jobs import collector
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.models.model import Model
from sis_gpu.simulate.tasks import cut_tasks
from sis_gpu.threshold.settings import SETTINGS

from support.commands import in_process
from support.simulated_gpu import counted, forget

GRAPH = "rrn:n=400,k=6"
SIS = {"lambdas": "0.1:0.3:4", "relax": 4, "steps": 8, "replicas": 200}
engines = pytest.mark.parametrize("engine", ["dense", "sparse"])


def _curve(backend, graph=GRAPH, **options):
    return sis_gpu.scan(graph, backend=backend, seed=1, theory=False, **options).to_json()["curve"]


@pytest.fixture
def unchecked(monkeypatch):
    """For tests that repeat the comparison themselves."""
    monkeypatch.setattr("sis_gpu.backends.selection._verify", lambda *_: None)


@pytest.fixture
def tasks(monkeypatch, unchecked):
    """Each task that is run, with the name of its backend."""
    seen, run_task = [], collector.run_task

    def noted(graph, experiment, task, backend, control):
        seen.append((backend.name, task))
        return run_task(graph, experiment, task, backend, control)

    monkeypatch.setattr(collector, "run_task", noted)
    return seen


@engines
def test_a_grid_is_one_batch_with_one_start(simulated, tasks, engine):
    with simulated():
        assert _curve("cuda", engine=engine, **SIS) == _curve("cpu", engine=engine, **SIS)
        assert [name for name, _ in tasks].count("cuda") == counted("start_lanes") == 1


def test_two_devices_share_the_work(simulated, unchecked):
    with simulated(gpus=2):
        assert _curve("cuda", **SIS) == _curve("cpu", **SIS)
        assert counted("kernels on 0") and counted("kernels on 1")
        with pytest.raises(sis_gpu.InputError, match=r"--devices .* 0 to 1"):
            _curve("cuda", devices="2", **SIS)


@engines
def test_batches_stay_within_the_device_memory(simulated, tasks, engine):
    with simulated(memory=400_000):
        assert _curve("cuda", engine=engine, **SIS) == _curve("cpu", engine=engine, **SIS)
        assert not counted("out of memory") and [name for name, _ in tasks].count("cuda") > 1


@engines
def test_running_out_of_memory_gives_the_same_result(simulated, unchecked, engine):
    options = SIS | {"engine": engine, "replicas": {"dense": 200, "sparse": 24}[engine]}
    with simulated(memory=300_000, reported=10**8):
        assert _curve("cuda", **options) == _curve("cpu", **options)
        assert counted("out of memory")


def test_a_graph_too_large_for_the_device_is_refused(simulated, unchecked):
    with simulated(memory=20_000), pytest.raises(sis_gpu.InputError, match="on the GPU"):
        _curve("cuda", **SIS)


@pytest.mark.parametrize("seed", range(20))
def test_wide_tasks_cover_each_replica_once_and_fit(seed):
    random = np.random.default_rng(seed)
    lanes = int(random.choice([3, 32, 96, 1024, 4096]))
    limit = Capacity(lanes, memory=1, lanes=lanes, wide=True, word=32 if lanes > 3 else 1)
    first, end = sorted(random.choice(700, 2, replace=False).tolist())
    points = [Point(rate, "sparse", 0, 1) for rate in range(random.integers(1, 12))]
    cut = list(cut_tasks({p: [(first, end)] for p in points}, lambda _: limit, seed % 3 + 1))
    covered = sorted(
        (p, r) for task in cut for p in task.points for r in range(task.first, task.end)
    )
    assert covered == [(p, r) for p in points for r in range(first, end)]
    assert all(map(limit.holds, cut))


@pytest.mark.parametrize(("engine", "kernels"), [("dense", 3), ("sparse", 2)])
def test_steps_replay_without_the_host(simulated, engine, kernels):
    graph, task = sis_gpu.read_graph(GRAPH), Task((Point(0.2, engine, 0, 10**6),), 0, 8)
    with simulated():
        batch = CudaBackend(0).batch(graph, Experiment(Model(), 1, "reflect", 9), task)
        forget()
        batch.advance(5 * REPLAY)
        assert (counted("graph launches"), counted("direct launches")) == (5, 0)
        assert counted("kernels on 0") == kernels * 5 * REPLAY and counted("waits") <= 2


def test_the_dense_state_takes_two_bits_and_no_list_is_zeroed(simulated):
    graph, experiment = sis_gpu.read_graph("rrn:n=5000,k=4"), Experiment(Model(), 1, "reflect", 1)
    with simulated() as pool:
        held = []
        for engine, replicas in (("dense", 32), ("dense", 128), ("sparse", 128)):
            before, task = pool.used_bytes(), Task((Point(0.2, engine, 0, 1),), 0, replicas)
            forget()
            held.append(CudaBackend(0).batch(graph, experiment, task))
            if held[1:] and engine == "dense":
                assert 2 <= 8 * (pool.used_bytes() - before) / (128 * graph.nodes) <= 3
        assert 8 * counted("bytes set") / (128 * graph.nodes) < 1.1


@pytest.mark.parametrize("count", [2, 57, 119, 120])
def test_the_parallel_start_is_the_sequential_one(cuda, count):
    graph, task = sis_gpu.read_graph("rrn:n=120,k=4"), Task((Point(0.2, "sparse", 0, 1),), 7, 300)
    experiment = Experiment(Model(), count, "reflect", count)
    ours, theirs = (b.batch(graph, experiment, task) for b in (CudaBackend(0), CpuBackend()))
    assert np.array_equal(ours.state(), theirs.state())


def test_no_thread_adds_up_a_hub(cuda):
    graph = sis_gpu.read_graph(nx.disjoint_union(nx.star_graph(64_000), nx.star_graph(300)))
    joins = hubs_of(graph).joins
    assert len(joins) == 3 and all(np.diff(owned).max() <= JOINED for owned in joins)
    options = {"beta": 3e-5, "relax": 0, "steps": 1, "replicas": 32, "engine": "dense"}
    options |= {"initial_nodes": list(range(1, 40_000)), "absorbing": "absorb"}
    curve = _curve("cuda", graph, **options)
    assert curve == _curve("cpu", graph, **options) and 0 < curve["rho"][0] * graph.nodes < 1


def test_a_search_keeps_its_bits_and_adds_replicas_in_one_batch(simulated, tasks, monkeypatch):
    fewer = dataclasses.replace(SETTINGS, least_infections=5000)
    monkeypatch.setattr("sis_gpu.threshold.pilot.SETTINGS", fewer)
    options = {"graph": "complete:n=16", "precision": "6%", "model": "sir", "engine": "sparse"}
    with simulated():
        assert _curve("cuda", **options) == _curve("cpu", **options)
    assert any(len(set(task.spans)) > 1 for _, task in tasks)


def test_under_auto_the_cores_take_the_small_units(simulated, tasks, monkeypatch):
    monkeypatch.setattr("sis_gpu.simulate.costs.GPU_SPARSE_STEP_NS", 10_000)
    options = {"graph": "complete:n=16", "precision": "20%", "threads": 2}
    with simulated():
        curve = _curve("auto", **options)
        assert {name for name, _ in tasks} == {"cpu", "cuda"}
        assert curve == _curve("cpu", **options)


def test_theories_run_while_the_gpu_does(simulated, unchecked, monkeypatch):
    predicting, run_task = threading.Event(), collector.run_task
    expected = sis_gpu.scan(GRAPH, backend="cpu", **SIS).to_json()["theory_curves"]

    def waiting(*arguments):
        assert predicting.wait(60)
        return run_task(*arguments)

    monkeypatch.setattr(collector, "run_task", waiting)
    monkeypatch.setattr("sis_gpu.theories.curves._THREADED_ARCS", 0)
    monkeypatch.setattr("sis_gpu.theories.beside_scan.plain", lambda x: predicting.set() or x)
    with simulated():
        found = sis_gpu.scan(GRAPH, backend="cuda", threads=4, **SIS).theory_curves
    assert {name: curve.tolist() for name, curve in found.items()} == expected


def test_doctor_times_every_backend(simulated, capsys, monkeypatch):
    monkeypatch.setattr("sis_gpu.backends.speed.GRAPH", "rrn:n=100,k=10")
    monkeypatch.setattr("sis_gpu.backends.speed.SECONDS", 0.001)
    monkeypatch.setattr("sis_gpu.commands.doctor.find_mismatch", lambda *_: None)
    with simulated():
        status, out, _ = in_process(capsys, "doctor", "--speed")
    rows = out.partition("send us this report\n")[2].splitlines()[1:]
    assert status == 0 and rows[0].startswith("cuda") and rows[-1].startswith("numpy")
    assert all(float(rate) > 0 for row in rows for rate in row.split()[-4:])
