"""What real nodes do to a job: GPUs that are taken or old, homes that are read-only, and Dask."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import sis_gpu
from sis_gpu.jobs import cluster

from support import simulated_gpu
from support.simulated_gpu import counted

ROOT = Path(__file__).parents[2]
GRAPH = "rrn:n=100,k=4"
JOB = {"lambdas": "0.2:0.4:3", "relax": 2, "steps": 4, "replicas": 512, "seed": 1, "theory": False}
JOB |= {"engine": "dense"}

# The report comes last, after all that the interpreter frees as it ends.
PROGRAM = f"""
import atexit, gc, json, logging, pathlib
from support import simulated_gpu
simulated_gpu.install()
report = dict()
def finish():
    gc.collect()
    report["contexts"] = [i for i in range(4) if simulated_gpu.counted(f"calls on {{i}}")]
    report["libraries"] = pathlib.Path("/proc/self/maps").read_text()
    print(json.dumps(report))
atexit.register(finish)
import sis_gpu
logging.basicConfig(level="INFO")
report |= sis_gpu.scan({GRAPH!r}, **{JOB}, **options).to_json()
"""


def _in_new_process(options, environment):
    environment = os.environ | {"PYTHONPATH": str(ROOT / "tests")} | environment
    command = [sys.executable, "-c", f"options = {options}\n{PROGRAM}"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), done.stderr


@pytest.fixture
def expected(monkeypatch):
    monkeypatch.setattr("sis_gpu.backends.selection._verify", lambda *_: None)
    return sis_gpu.scan(GRAPH, backend="cpu", **JOB).to_json()["curve"]


def test_a_named_device_is_the_only_one_opened_and_no_math_library_loads(simulated, expected):
    report, _ = _in_new_process({"devices": 1}, simulated_gpu.variables(gpus=3))
    assert report["contexts"] == [1] and report["curve"] == expected
    assert "libnvrtc" in report["libraries"]
    assert not re.search("libcu(blas|fft|rand|solver|sparse)", report["libraries"])


def test_the_callers_own_device_stays_current(simulated, expected):
    with simulated(gpus=2):
        import cupy

        cupy.cuda.Device(0).use()
        sis_gpu.scan(GRAPH, devices=1, **JOB)
        assert cupy.cuda.runtime.getDevice() == 0 and not counted("kernels on 0")


@pytest.mark.parametrize(("fault", "cause"), [("busy", "in use"), ("old", "capability 3.5")])
def test_an_unusable_gpu_is_left_out_unless_it_was_named(simulated, expected, caplog, fault, cause):
    with simulated(gpus=3, **{fault: 0b010}):
        result = sis_gpu.scan(GRAPH, **JOB)
        assert result.backend == "cuda" and result.to_json()["curve"] == expected
        assert re.search(f"without one GPU: GPU 1 .*{cause}", caplog.text)
        assert not counted("kernels on 1")
        with pytest.raises(sis_gpu.InputError, match=f"GPU 1 .*{cause}"):
            sis_gpu.scan(GRAPH, devices="0,1", **JOB)


@pytest.mark.parametrize(("fault", "cause"), [("busy", "cannot be opened"), ("old", "NVRTC needs")])
def test_without_a_usable_gpu_auto_says_why_and_takes_the_cpu(simulated, caplog, fault, cause):
    with simulated(**{fault: 1}), caplog.at_level("INFO", "sis_gpu"):
        assert sis_gpu.scan(GRAPH, **JOB).backend == "cpu"
        assert re.search(f"not cuda: GPU 0 .*{cause}", caplog.text)
        with pytest.raises(sis_gpu.InputError, match=cause):
            sis_gpu.scan(GRAPH, backend="cuda", **JOB)


def test_a_driver_too_old_for_the_kernels_does_the_same(simulated):
    report, said = _in_new_process({}, simulated_gpu.variables(gpus=1, old_driver=1))
    assert report["backend"] == "cpu" and "not cuda: the kernels do not load on GPU 0" in said


def test_a_missing_device_is_explained(simulated, monkeypatch):
    with pytest.raises(sis_gpu.InputError, match="CUDA_VISIBLE_DEVICES"):
        sis_gpu.scan(GRAPH, backend="cuda", **JOB)
    monkeypatch.setitem(sys.modules, "cupy", None)
    with pytest.raises(sis_gpu.InputError, match=r"CuPy is not installed.*cuda12"):
        sis_gpu.scan(GRAPH, backend="cuda", **JOB)


def test_a_home_that_cannot_be_written(simulated, expected, tmp_path):
    (tmp_path / "home").touch()  # not even root can make a folder in a file
    environment = {"HOME": str(tmp_path / "home")} | simulated_gpu.variables(gpus=1)
    report, _ = _in_new_process({}, environment)
    assert report["backend"] == "cuda" and report["curve"] == expected


def test_a_dask_worker_takes_its_first_gpu_and_large_batches(simulated, expected, monkeypatch):
    distributed = pytest.importorskip("distributed")
    sizes, run_task = [], cluster.run_task

    def noted(graph, experiment, task, *rest):
        sizes.append(task.replicas * len(task.points))
        return run_task(graph, experiment, task, *rest)

    monkeypatch.setattr(cluster, "run_task", noted)
    layout = {"n_workers": 1, "threads_per_worker": 8, "dashboard_address": None}
    with simulated(gpus=3), distributed.Client(processes=False, **layout) as client:
        assert sis_gpu.scan(GRAPH, client=client, **JOB).to_json()["curve"] == expected
        assert counted("kernels on 0") and not counted("calls on 1") + counted("calls on 2")
    assert sizes == [3 * 512]


@pytest.mark.parametrize("extra", ["cuda12", "cuda13"])
def test_the_extras_install_what_the_simulated_gpu_is_tested_with(extra):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    ours, tested = (project["optional-dependencies"][name] for name in (extra, "nvrtc"))
    parts = [re.findall(r"\[(.*?)\]", " ".join(each)) for each in (ours, tested)]
    assert parts == [["cudart,nvrtc"]] * 2
