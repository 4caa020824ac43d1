"""Shards, the SLURM template, and Dask."""

import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import sis_gpu

from support import commands

GRAPH = "rrn:n=100,k=4"
JOB = {"lambdas": "0.2:0.4:5", "relax": 20, "steps": 30, "seed": 7}
VARIED = {"immunize": "acquaintance:0.1", "node_mu": {3: 0.5}, "model": "sirs", "waning": 0.4}
pytestmark = pytest.mark.usefixtures("no_figures")


def _shards(tmp_path, **options):
    folders = [tmp_path / f"shard-{i}" for i in range(3)]
    for i, out in enumerate(folders):
        sis_gpu.scan(GRAPH, shard=f"{i}/3", out=out, **JOB | options)
    return folders


@pytest.mark.parametrize(
    "options",
    [
        {"replicas": 1000},
        {"replicas": 33, "lambdas": 0.3},
        {"model": "sir", "sweeps": 50, "relax": None, "steps": None},
        {"time": "continuous"},
        VARIED | {"time": "discrete", "replicas": 99},
    ],
    ids=str,
)
def test_three_shards_merge_into_the_whole(tmp_path, options):
    merged = sis_gpu.merge(*_shards(tmp_path, **options), out=tmp_path / "merged")
    assert (
        merged.to_json() == sis_gpu.scan(GRAPH, out=tmp_path / "whole", **JOB | options).to_json()
    )
    assert (tmp_path / "merged/curve.csv").read_bytes() == (
        tmp_path / "whole/curve.csv"
    ).read_bytes()
    units = set((tmp_path / "merged/units").iterdir())
    sis_gpu.scan(GRAPH, out=tmp_path / "merged", **JOB | options)
    assert set((tmp_path / "merged/units").iterdir()) == units


def test_merge_names_what_is_wrong(tmp_path):
    first, second, third = _shards(tmp_path, replicas=800)
    whole = sis_gpu.merge(first, second, third, out=tmp_path / "merged")
    assert (
        sis_gpu.merge(first, second, third, first, out=tmp_path / "twice").to_json()
        == whole.to_json()
    )
    sis_gpu.scan(GRAPH, shard="1/3", out=tmp_path / "foreign", **JOB | {"seed": 8, "replicas": 800})
    next((third / "units").iterdir()).unlink()
    for folders, message in (
        ((first, third), "missing shards: 1/3"),
        ((first, tmp_path / "foreign", third), "foreign is foreign.*seed"),
        ((first, tmp_path / "merged"), "no shard"),
        ((first, second, third), "shard 2/3 .* not finished"),
    ):
        with pytest.raises(sis_gpu.InputError, match=message):
            sis_gpu.merge(*folders, out=tmp_path / "failed")
    assert not (tmp_path / "failed").exists()


@pytest.mark.slow
def test_the_slurm_template(tmp_path):
    template = Path(__file__).parents[2] / "scripts/cluster/slurm_array.sh"
    flags = ["--lambda", JOB["lambdas"], "--relax", "20", "--steps", "30", "--seed", "7"]
    for task in "01":
        slurm = {
            "SLURM_ARRAY_TASK_ID": task,
            "SLURM_ARRAY_TASK_COUNT": "2",
            "SLURM_CPUS_PER_TASK": "1",
        }
        slurm["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        command = ["bash", template, GRAPH, tmp_path / "a b", *flags, "--backend", "cpu"]
        assert (
            "1 thread;"
            in subprocess.run(
                command, env=os.environ | slurm, capture_output=True, text=True, check=True
            ).stderr
        )
    merged = sis_gpu.merge(list((tmp_path / "a b").iterdir()), out=tmp_path / "merged")
    assert merged.to_json()["curve"] == sis_gpu.scan(GRAPH, **JOB).to_json()["curve"]


@pytest.fixture
def dask_cluster(tmp_path):
    """A real scheduler and two worker processes on loopback, in a folder of their own."""
    distributed = pytest.importorskip("distributed")
    home, processes = tmp_path / "cluster", []
    home.mkdir()

    def start(*arguments):
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--scheduler-file",
            "address.json",
        ]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        processes.append(subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny")
        with distributed.Client(
            scheduler_file=str(home / "address.json"), set_as_default=False, timeout=120
        ) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, processes[1]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_dask_survives_a_killed_worker(tmp_path, dask_cluster):
    client, worker = dask_cluster
    for options in (
        VARIED,
        VARIED | {"time": "discrete"},
        {"model": "sir", "relax": None, "steps": None},
    ):
        assert (
            sis_gpu.scan(GRAPH, client=client, **JOB | options).to_json()
            == sis_gpu.scan(GRAPH, **JOB | options).to_json()
        )

    options, units = (
        JOB | {"replicas": 4096, "steps": 1500, "engine": "dense"},
        tmp_path / "dask/units",
    )
    at_death = []

    def kill():
        commands.wait_until(lambda: len(list(units.glob("*.unit"))) >= 5)
        worker.kill()
        at_death.append(len(list(units.glob("*.unit"))))

    killer = threading.Thread(target=kill)
    killer.start()
    sis_gpu.scan(GRAPH, scheduler=client.scheduler.address, out=tmp_path / "dask", **options)
    killer.join()
    assert at_death[0] < len(list(units.glob("*.unit"))) and len(client.nthreads()) == 1
    sis_gpu.scan(GRAPH, out=tmp_path / "local", **options)
    assert (tmp_path / "dask/curve.csv").read_bytes() == (tmp_path / "local/curve.csv").read_bytes()

    def shorten_checkpoints():
        from sis_gpu.simulate import control

        control.CHECKPOINT_INTERVAL = 0.01

    client.run(shorten_checkpoints)
    options = JOB | {"lambdas": 0.3, "replicas": 32, "steps": 30_000, "engine": "dense"}
    assert (
        sis_gpu.scan(GRAPH, client=client, **options).to_json()
        == sis_gpu.scan(GRAPH, **options).to_json()
    )
