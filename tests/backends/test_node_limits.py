"""What a job may take of a node: memory, time for saving, and GPUs that it does not need."""

import re
import threading
import tracemalloc
from pathlib import Path

import pytest

import sis_gpu
from sis_gpu.backends.batch import Task
from sis_gpu.backends.cpu.backend import CpuBackend
from sis_gpu.backends.cuda.backend import CudaBackend
from sis_gpu.backends.cuda.device import Device
from sis_gpu.backends.self_check import find_mismatch
from sis_gpu.jobs import collector
from sis_gpu.jobs.folder import Folder
from sis_gpu.simulate import control

from support import commands
from support.simulated_gpu import counted

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("options", [{}, {"model": "sirs", "time": "discrete", "waning": 0.5}])
def test_gpu_checkpoints_stay_within_the_memory(simulated, tmp_path, monkeypatch, options):
    """The whole state has 10 MB or more. Kernels are not run, so only sizes mean anything."""
    graph, room, peaks = sis_gpu.read_graph("rrn:n=20000,k=4"), 6_000_000, []
    save = Folder.save_checkpoint

    def save_and_die(*arguments):
        save(*arguments)
        peaks.append(tracemalloc.get_traced_memory()[1])
        raise sis_gpu.RunError("killed")

    monkeypatch.setattr("sis_gpu.backends.selection._verify", lambda *_: None)
    monkeypatch.setattr(control, "CHECKPOINT_INTERVAL", -1)
    monkeypatch.setattr(control, "_SAVING_SHARE", float("inf"), raising=False)
    monkeypatch.setattr(Folder, "save_checkpoint", save_and_die)
    job = {"lambdas": "0.2:0.3:4", "replicas": 1024, "engine": "dense", "theory": False}
    job |= {"memory": collector.shared_memory(graph) + room, "initial": 1, "out": tmp_path}
    with simulated(idle=1, memory=10**8):
        CudaBackend(0)
        for _ in ("saving", "resuming"):
            tracemalloc.start()
            with pytest.raises(sis_gpu.RunError, match="killed"):
                sis_gpu.scan(graph, backend="cuda", **job | options)
            tracemalloc.stop()
    assert max(peaks) < room + 56 * graph.nodes + 12 * len(graph.indices)


@pytest.mark.parametrize(("size", "seconds"), [(10**6, 0.02), (10**6, 20), (4.4e9, 60)])
def test_saving_takes_under_a_twentieth_of_the_time(monkeypatch, size, seconds):
    clock = {"now": 0.0, "saving": 0.0}

    class Slow:
        def save_checkpoint(self, task, arrays):
            clock["now"] += seconds
            clock["saving"] += seconds

    monkeypatch.setattr(control.time, "monotonic", lambda: clock["now"])
    pace = control.Pace(control.Control(checkpoints=Slow()), Task((), 0, 1))
    pace.expect_to_save(size)
    for _ in range(3000):
        clock["now"] += 1
        pace.pause(0, dict)
    assert 0 < clock["saving"] < 0.05 * clock["now"]


def test_the_check_on_first_use_launches_every_kernel_and_several_points(simulated, monkeypatch):
    source = "".join(path.read_text() for path in (ROOT / "kernels/cuda").iterdir())
    tasks, batch = [], CudaBackend.batch
    monkeypatch.setattr(
        CudaBackend,
        "batch",
        lambda *given, **named: tasks.append(given[3]) or batch(*given, **named),
    )
    kernels = set(re.findall(r"(?:__global__ void\s+|^[A-Z_]+\()([a-z]\w+)", source, re.MULTILINE))
    with simulated():
        assert find_mismatch(CudaBackend(0), CpuBackend()) is None
        assert {"dense_step_8", "sparse_open"} < kernels
        assert [name for name in kernels if not counted(name)] == []
    assert {task.engine for task in tasks if len(task.points) > 1} == {t.engine for t in tasks}


def test_auto_opens_no_gpu_for_jobs_that_use_none(simulated, tmp_path, monkeypatch, no_figures):
    grid = {"lambdas": "0.1:0.3:4", "steps": 8, "relax": 0, "engine": "dense", "out": tmp_path}
    sis_gpu.scan("complete:n=16", backend="cpu", **grid)
    opened = []
    monkeypatch.setattr(Device, "__init__", lambda *_: opened.append(1) or 1 / 0)
    with simulated():
        assert sis_gpu.scan("complete:n=16", precision=0.2, threads=8).backend == "cpu"
        sis_gpu.theory("complete:n=16", lambdas=0.2, theories="qmf")
        sis_gpu.sweep("complete:n=16", precision=0.2)
        sis_gpu.scan("complete:n=16", **grid)
    assert not opened


def test_every_copy_to_a_gpu_holds_its_source_until_it_is_done():
    folder = ROOT / "sis_gpu/backends/cuda"
    copies = [
        re.findall(r".*(?:\.set|cupy\.asarray)\(.*\n.*", p.read_text()) for p in folder.glob("*.py")
    ]
    found = [" ".join(copy.split()) for each in copies for copy in each]
    assert found == ["target.set(source) self.stream.synchronize()"]


def test_a_scan_says_that_it_waits_for_a_dask_worker(caplog):
    import distributed

    layout = {"n_workers": 0, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.Client(processes=False, **layout) as client:

        def start_one():
            try:
                commands.wait_until(lambda: "waiting for a Dask worker" in caplog.text, 20)
                said.append(True)
            finally:
                client.cluster.scale(1)

        said, starter = [], threading.Thread(target=start_one)
        starter.start()
        sis_gpu.scan("star:k=9", lambdas=0.3, steps=4, relax=0, client=client)
        starter.join()
    assert said
