"""Job folders: nothing finished is lost, and nothing is counted twice."""

import errno
import json
import os
import shutil
import signal
import time

import numpy as np
import pytest

import sis_gpu
from sis_gpu.jobs import collector
from sis_gpu.jobs.folder import Folder, open_folder
from sis_gpu.simulate import continuous, control, discrete

from support import commands

DISCRETE_SIRS = {"model": "sirs", "time": "discrete", "mu": 0.5, "waning": 0.2, "lambdas": 0.8}
GRAPH = "rrn:n=200,k=4"
JOB = {
    "lambdas": "0.2:0.35:4",
    "relax": 20,
    "steps": 30,
    "replicas": 600,
    "seed": 7,
    "theory": False,
}
pytestmark = pytest.mark.usefixtures("no_figures")


def curve(out, **changes):
    sis_gpu.scan(GRAPH, out=out, **JOB | changes)
    return (out / "curve.csv").read_bytes()


@pytest.fixture
def computed(monkeypatch):
    """The replicas × points of each task that is run."""
    sizes, run_task = [], collector.run_task

    def counted(graph, experiment, task, *rest):
        sizes.append(task.replicas * len(task.points))
        return run_task(graph, experiment, task, *rest)

    monkeypatch.setattr(collector, "run_task", counted)
    return sizes


@pytest.mark.slow
def test_more_replicas_and_points_reuse_what_is_there(tmp_path, computed):
    larger = {"replicas": 1000, "lambdas": "0.2:0.35:7"}
    expected, smaller = curve(tmp_path / "a", **larger), curve(tmp_path / "b")
    computed.clear()
    assert curve(tmp_path / "b", seed=None, backend="numpy", **larger) == expected
    assert sum(computed) == 7 * 1000 - 4 * 600
    computed.clear()
    assert curve(tmp_path / "b") == smaller and not computed
    assert curve(tmp_path / "a") == smaller


def test_a_resume_on_the_gpu(tmp_path, cuda):
    expected = curve(tmp_path / "job", backend="cpu")
    for unit in sorted((tmp_path / "job/units").iterdir())[::2]:
        unit.unlink()
    assert curve(tmp_path / "job", backend="cuda") == expected


@pytest.mark.slow
def test_an_automatic_scan_retraces_its_path(tmp_path, computed):
    automatic = {"lambdas": None, "replicas": None, "precision": "5%"}
    expected = curve(tmp_path / "job", **automatic)
    computed.clear()
    assert curve(tmp_path / "job", **automatic) == expected and not computed
    for unit in sorted((tmp_path / "job/units").iterdir())[::3]:
        unit.unlink()
    assert curve(tmp_path / "job", backend="numpy", **automatic) == expected and computed


def test_damaged_and_foreign_units_are_computed_again(tmp_path, computed, caplog):
    expected = curve(tmp_path / "job")
    curve(tmp_path / "other", seed=8)
    truncated, altered, replaced, *_ = sorted((tmp_path / "job/units").iterdir())
    truncated.write_bytes(truncated.read_bytes()[:-5])
    content = bytearray(altered.read_bytes())
    content[200] ^= 1
    altered.write_bytes(content)
    shutil.copy(next((tmp_path / "other/units").iterdir()), replaced)
    computed.clear()
    assert curve(tmp_path / "job") == expected and computed
    assert caplog.text.count("is damaged") == 3


def test_a_full_disk_keeps_what_was_done(tmp_path, monkeypatch):
    expected, fsync = curve(tmp_path / "reference"), os.fsync

    def full(descriptor):
        if len(list((tmp_path / "job").glob("units/*.unit"))) >= 3:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        fsync(descriptor)

    with (
        monkeypatch.context() as patch,
        pytest.raises(sis_gpu.RunError, match=r"No space left.*is kept"),
    ):
        patch.setattr(os, "fsync", full)
        curve(tmp_path / "job")
    assert len(list((tmp_path / "job/units").iterdir())) == 3
    with pytest.raises(sis_gpu.InputError, match="not finished"):
        sis_gpu.load(tmp_path / "job")
    assert curve(tmp_path / "job") == expected


def test_folders_that_are_refused(tmp_path):
    (tmp_path / "thesis.tex").write_text("precious")
    with pytest.raises(sis_gpu.InputError, match=r"other files.*thesis"):
        curve(tmp_path)
    with pytest.raises(sis_gpu.InputError, match="can be written"):
        curve(tmp_path / "thesis.tex" / "job")
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]
    job = tmp_path / "job"
    expected = curve(job)
    with pytest.raises(sis_gpu.InputError, match=r"different job.*mu \('1.0', not '0.5'\), seed"):
        curve(job, mu=0.5, seed=1)
    with pytest.raises(sis_gpu.InputError, match="differs in: graph"):
        sis_gpu.scan(GRAPH + ",seed=1", out=job, **JOB)
    stored = json.loads((job / "job.json").read_text())
    with (
        open_folder(job, stored["identity"]),
        pytest.raises(sis_gpu.InputError, match="another process"),
    ):
        curve(job)
    (job / "job.json").write_text(json.dumps(stored | {"format": 2}))
    for opening in (curve, sis_gpu.load):
        with pytest.raises(sis_gpu.InputError, match=r"format 2.*upgrade"):
            opening(job)
    assert (job / "curve.csv").read_bytes() == expected


@pytest.mark.parametrize(
    ("options", "backends"),
    [
        ({"engine": "dense"}, ("cpu", "numpy", "cuda", "cpu")),
        ({"engine": "sparse", "mu": 0.5}, ("cpu", "numpy", "cuda", "cpu")),
        ({"time": "continuous", "relax": 60, "replicas": 2}, ("cpu",) * 9),
        ({"model": "sirs", "waning": 2, "relax": 60, "replicas": 2}, ("cpu",) * 9),
        (DISCRETE_SIRS | {"engine": "dense"}, ("cpu", "numpy", "cuda", "cpu")),
        (
            DISCRETE_SIRS | {"immunize": "random:0.1", "node_mu": {1: 0.1}},
            ("cpu", "numpy", "cuda", "cpu"),
        ),
    ],
    ids=["dense", "sparse", "qs", "sirs", "dense-sirs", "sparse-sirs"],
)
def test_a_long_unit_goes_on_from_its_checkpoint(tmp_path, monkeypatch, cuda, options, backends):
    options = {"lambdas": 0.3, "replicas": 1, "relax": 100, "steps": 300, "threads": 1} | options
    expected, save, reached = curve(tmp_path / "reference", **options), Folder.save_checkpoint, []

    def save_and_die(self, task, arrays):
        save(self, task, arrays)
        reached.append(int(arrays["step"]) if "step" in arrays else arrays["process"].tobytes())
        if len(reached) % 2 == 0:
            raise sis_gpu.RunError("killed")

    with monkeypatch.context() as patch:
        patch.setattr(control, "CHECKPOINT_INTERVAL", -1)
        patch.setattr(control, "_SAVING_SHARE", float("inf"))
        patch.setattr(discrete, "next_stride", lambda *_: 7)
        patch.setattr(continuous, "EVENT_BUDGET", 150)
        patch.setattr(Folder, "save_checkpoint", save_and_die)
        for backend in backends:
            with pytest.raises(sis_gpu.RunError, match="killed"):
                curve(tmp_path / "job", backend=backend, **options)
    assert len(set(reached)) > len(backends)
    assert curve(tmp_path / "job", **options) == expected
    assert not list(tmp_path.glob("job/units/*.checkpoint"))


def test_a_checkpoint_is_used_under_another_thread_count(tmp_path, monkeypatch, computed):
    options = {"lambdas": 0.3, "replicas": 128, "steps": 300, "engine": "sparse", "backend": "cpu"}
    expected, save = curve(tmp_path / "reference", **options), Folder.save_checkpoint

    def save_and_die(*arguments):
        save(*arguments)
        raise sis_gpu.RunError("killed")

    with monkeypatch.context() as patch, pytest.raises(sis_gpu.RunError, match="killed"):
        patch.setattr(control, "CHECKPOINT_INTERVAL", -1)
        patch.setattr(control, "_SAVING_SHARE", float("inf"))
        patch.setattr(Folder, "save_checkpoint", save_and_die)
        curve(tmp_path / "job", threads=1, **options)
    computed.clear()
    assert curve(tmp_path / "job", threads=4, **options) == expected and computed == [128]


@pytest.mark.slow
def test_kills_at_random_moments(tmp_path):
    options = {"lambdas": "0.2:0.35:8", "replicas": 12288, "relax": 100, "steps": 100}
    options |= {"engine": "dense"}
    flags = [f"--{name.replace('lambdas', 'lambda')}={value}" for name, value in options.items()]
    units, random = tmp_path / "job/units", np.random.default_rng(1)
    for _ in range(6):
        before = len(list(units.glob("*.unit")))
        process = commands.start(
            "scan",
            GRAPH,
            *flags,
            "--seed",
            7,
            "--threads",
            1,
            "--backend",
            "cpu",
            "--out",
            tmp_path / "job",
        )
        while len(list(units.glob("*.unit"))) == before and process.poll() is None:
            time.sleep(0.005)
        time.sleep(0.02 * random.random())
        process.kill()
        process.communicate()
        assert process.returncode == -signal.SIGKILL
    assert curve(tmp_path / "job", **options) == curve(tmp_path / "reference", **options)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_signals_save_and_exit(tmp_path, number):
    flags = [
        "--lambda",
        0.3,
        "--steps",
        10**9,
        "--replicas",
        32,
        "--engine",
        "dense",
        "--backend",
        "cpu",
    ]
    process = commands.start("scan", GRAPH, *flags, "--out", tmp_path)
    process.stderr.readline()
    time.sleep(control.WORTH_SAVING + 1)
    process.send_signal(number)
    out, errors = process.communicate(timeout=60)
    assert (process.returncode, out) == (128 + number, "")
    assert "scanning: 0%" in errors and "Traceback" not in errors and "\x1b" not in errors
    assert len(list(tmp_path.glob("units/*.checkpoint"))) == 1


@pytest.mark.slow
def test_two_processes_on_one_folder(tmp_path):
    flags = [
        "--lambda",
        JOB["lambdas"],
        "--relax",
        20,
        "--steps",
        30,
        "--replicas",
        600,
        "--seed",
        7,
    ]
    processes = [commands.start("scan", GRAPH, *flags, "--out", tmp_path / "job") for _ in range(2)]
    errors = [process.communicate()[1] for process in processes]
    assert min(process.returncode for process in processes) == 0
    assert all(
        p.returncode == 0 or "another process" in e for p, e in zip(processes, errors, strict=True)
    )
    assert (tmp_path / "job/curve.csv").read_bytes() == curve(tmp_path / "reference")


def test_load_returns_the_result(tmp_path):
    scanned = sis_gpu.scan(GRAPH, out=tmp_path / "scan", **JOB | {"theory": True})
    ran = sis_gpu.run(
        GRAPH, lambdas=0.3, steps=5, per_node=True, per_replica=True, out=tmp_path / "run"
    )
    assert sis_gpu.load(tmp_path / "scan").to_json() == scanned.to_json()
    assert sis_gpu.load(tmp_path / "run").to_json() == ran.to_json()
    assert np.array_equal(
        sis_gpu.load(tmp_path / "scan").distribution["probability"],
        scanned.distribution["probability"],
    )


@pytest.mark.parametrize(
    ("first", "second"),
    [({"immune": [1]}, {"immune": [2]}), ({"node_mu": {1: 0.5}}, {"node_mu": {2: 0.5}})],
    ids=str,
)
def test_other_immune_nodes_or_rates_make_another_job(tmp_path, first, second):
    expected = curve(tmp_path, **first)
    with pytest.raises(sis_gpu.InputError, match="different job"):
        curve(tmp_path, **second)
    assert curve(tmp_path, **first) == expected
