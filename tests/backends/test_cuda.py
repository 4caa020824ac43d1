"""The launch code: batching, memory, several devices, and the stand-in's own checks."""

import inspect
import re
import sys

import numpy as np
import pytest

import sis_gpu
from sis_gpu.backends.batch import Task
from sis_gpu.backends.cuda.backend import CudaBackend
from sis_gpu.backends.cuda.batches import REPLAY
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.models.model import Model

from support import emulated_cupy
from support.emulated_cupy import skip_self_check

GRAPH = "rrn:n=400,k=6"
SIS = {"lambdas": "0.1:0.3:4", "relax": 4, "steps": 8, "replicas": 200, "engine": "dense"}


def _curve(backend, **options):
    return sis_gpu.scan(GRAPH, backend=backend, seed=1, theory=False, **options).to_json()["curve"]


def test_two_devices_share_the_work(emulator):
    with emulator(devices=2) as machine, skip_self_check():
        assert _curve("cuda", **SIS) == _curve("cpu", **SIS)
        assert machine.counts["kernel on 0"] and machine.counts["kernel on 1"]
        machine.counts.clear()
        _curve("auto", devices="1", **SIS)
        assert machine.counts["kernel on 1"] and not machine.counts["kernel on 0"]
        with pytest.raises(sis_gpu.InputError, match=r"--devices .* 0 to 1"):
            _curve("cuda", devices="2", **SIS)


@pytest.mark.parametrize("engine", ["dense", "sparse"])
def test_batches_stay_within_the_device_memory(emulator, engine):
    with emulator(memory=200_000) as machine, skip_self_check():
        assert _curve("cuda", **SIS | {"engine": engine}) == _curve(
            "cpu", **SIS | {"engine": engine}
        )
        assert not machine.counts["out of memory"]
        assert sum(name.endswith("_start") for name, *_ in machine.log) > 1


def test_running_out_of_memory_gives_a_smaller_batch_and_the_same_result(emulator):
    with emulator(memory=70_000, reported=10**8) as machine, skip_self_check():
        assert _curve("cuda", **SIS) == _curve("cpu", **SIS)
        assert machine.counts["out of memory"]


def test_an_overflowing_frontier_gives_the_same_result(emulator):
    options = {"model": "sir", "lambdas": 0.9, "replicas": 64}
    with emulator(reported=200_000) as machine, skip_self_check():
        capacity = CudaBackend(0).capacity(
            sis_gpu.read_graph(GRAPH), Experiment(Model("sir"), 1, "absorb", 1), "sparse"
        )
        assert _curve("cuda", **options) == _curve("cpu", **options)
        assert (
            capacity.replicas >= 64 and sum(name == "sparse_start" for name, *_ in machine.log) > 2
        )


def test_a_graph_too_large_for_the_device_is_refused(emulator):
    with (
        emulator(memory=20_000),
        skip_self_check(),
        pytest.raises(sis_gpu.InputError, match="on the GPU"),
    ):
        _curve("cuda", **SIS)


@pytest.mark.parametrize("engine", ["dense", "sparse"])
def test_steps_replay_without_the_host(emulator, engine):
    graph, task = sis_gpu.read_graph(GRAPH), Task((Point(0.2, engine, 0, 10**6),), 0, 8)
    with emulator() as machine:
        batch = CudaBackend(0).batch(graph, Experiment(Model(), 1, "reflect", 9), task)
        machine.counts.clear()
        batch.advance(5 * REPLAY)
        assert machine.counts["graph launch"] == 5 and machine.counts["direct launch"] == 0
        assert machine.counts["synchronisation"] <= 2


def test_the_dense_state_takes_at_most_four_bits(emulator):
    graph = sis_gpu.read_graph("rrn:n=5000,k=4")
    with emulator() as machine:
        used = []
        for replicas in (32, 32, 160):
            task = Task((Point(0.2, "dense", 0, 1),), 0, replicas)
            batch = CudaBackend(0).batch(graph, Experiment(Model(), 1, "reflect", 1), task)
            used.append(machine.used[0])
            del batch
        assert 2 <= 8 * (used[2] - used[1]) / (128 * graph.nodes) <= 4


def test_the_stand_in_refuses_what_cupy_would_pass_on(emulator):
    with emulator():
        device = CudaBackend(0).device
        with device.active():
            kernel, values = device.kernel("mmca", "mmca_step"), device.zeros(4, np.float64)
            graph = device.zeros(2, np.int64), device.zeros(1, np.uint32)
            sound = [np.uint32(1)] * 4 + [*graph, np.uint64(0)] + [values] * 4
            kernel((1,), (1,), tuple(sound))
            for at, wrong in (
                (0, 1),
                (0, np.uint64(1)),
                (4, graph[1]),
                (7, values[::2]),
                (7, np.zeros(4)),
            ):
                with pytest.raises(AssertionError):
                    kernel((1,), (1,), (*sound[:at], wrong, *sound[at + 1 :]))


def test_the_stand_in_has_the_signatures_of_cupy():
    cupy = pytest.importorskip("cupy")
    calls = (
        "asarray zeros RawModule RawModule.get_function RawKernel.__call__ ndarray.get ndarray.set "
        "cuda.Device cuda.Stream cuda.Stream.begin_capture cuda.Stream.end_capture "
        "cuda.Graph.launch cuda.runtime.getDeviceCount cuda.runtime.memGetInfo "
        "cuda.runtime.getDeviceProperties"
    )

    def find(module, path):
        for name in path.split("."):
            module = getattr(module, name)
        return module

    for path in calls.split():
        try:
            real = list(inspect.signature(find(cupy, path)).parameters)
        except (ValueError, TypeError):
            listed = re.search(r"\((.*)\)", find(cupy, path).__doc__.splitlines()[0])[1]
            real = re.findall(r"(\w+)(?:=[^,]*)?(?:,|$)", listed)
        for i, ours in enumerate(inspect.signature(find(emulated_cupy, path)).parameters.values()):
            assert ours.name in real if ours.kind is ours.KEYWORD_ONLY else real[i] == ours.name, (
                path
            )
    for path in (
        "memory.OutOfMemoryError",
        "runtime.CUDARuntimeError",
        "driver.CUDADriverError",
        "compiler.CompileException",
    ):
        assert issubclass(find(cupy.cuda, path), Exception) and find(emulated_cupy.cuda, path)


def test_a_missing_device_is_explained(emulator, monkeypatch, caplog):
    with emulator(devices=0), pytest.raises(sis_gpu.InputError, match="CUDA_VISIBLE_DEVICES"):
        _curve("cuda", **SIS)
    monkeypatch.setitem(sys.modules, "cupy", None)
    with pytest.raises(sis_gpu.InputError, match=r"CuPy is not installed.*cuda12"):
        _curve("cuda", **SIS)
    with caplog.at_level("INFO", "sis_gpu"):
        _curve("auto", **SIS)
    assert re.search(r"backend: cpu .*not cuda: CuPy is not installed", caplog.text)
