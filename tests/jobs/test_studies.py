"""However a study is cut up, stopped or shared out, it gives the same tables."""

import time

import psutil
import pytest

import sis_gpu
from sis_gpu.commands.sweep import running

from support import commands
from support.simulated_gpu import counted

GRAPH = "er:n=60,k=5"
GRID = {"lambdas": "0.1:0.5:6", "relax": 20, "steps": 40, "replicas": 32, "theory": False}
STUDY = GRID | {"vary": {"mu": [0.5, 1]}, "samples": 3, "null": "degree", "seed": 3}
pytestmark = pytest.mark.usefixtures("no_figures")


def _tables(folder):
    return [(folder / f"{name}.csv").read_bytes() for name in ("jobs", "summary", "curves")]


@pytest.fixture
def expected(tmp_path):
    sis_gpu.sweep(GRAPH, threads=1, backend="cpu", out=tmp_path / "plain", **STUDY)
    return _tables(tmp_path / "plain")


@pytest.fixture
def computed(monkeypatch):
    keys, run = [], running.Job.run
    monkeypatch.setattr(running.Job, "run", lambda job, *a: keys.append(job.key) or run(job, *a))
    return keys


def test_it_extends_without_repeating_work(tmp_path, expected, computed):
    options = STUDY | {"threads": 1, "out": tmp_path / "grown"}
    sis_gpu.sweep(GRAPH, **options | {"vary": None, "mu": 0.5, "samples": 1, "null": None})
    sis_gpu.sweep(GRAPH, **options | {"vary": {"mu": [1]}, "samples": 2})
    sis_gpu.sweep(GRAPH, **options | {"seed": None})
    assert len(computed) == len(set(computed)) == 12 and _tables(tmp_path / "grown") == expected
    with pytest.raises(sis_gpu.InputError, match=r"different study.*steps"):
        sis_gpu.sweep(GRAPH, **options | {"steps": 41})


def test_a_changed_file_is_not_taken_for_the_old_one(tmp_path, computed):
    graph, immune = tmp_path / "graph.txt", tmp_path / "immune.txt"
    ring = "a b\nb c\nc d\nd a\n"
    for edges, labels in ((ring, "a\n"), (ring, "b\n"), (ring + "a c\n", "b\n"), (ring, "a\n")):
        graph.write_text(edges)
        immune.write_text(labels)
        sis_gpu.sweep(graph, of="theory", immune=immune, out=tmp_path / "study")
    assert len(computed) == 3


def test_a_damaged_line_is_computed_again(tmp_path, expected, computed, caplog):
    log = tmp_path / "plain/jobs.log"
    log.write_bytes(log.read_bytes().replace(b"0.", b"1.", 1)[:-40])
    sis_gpu.sweep(GRAPH, threads=1, out=log.parent, **STUDY)
    sis_gpu.sweep(GRAPH, threads=1, out=log.parent, **STUDY)
    assert len(computed) == 2 and "2 damaged" in caplog.text and _tables(log.parent) == expected


def test_shards_merge_and_the_whole_extends(tmp_path, expected, computed):
    shards = [tmp_path / f"shard-{i}" for i in range(5)]
    for i, out in enumerate(shards):
        sis_gpu.sweep(GRAPH, shard=(i, 5), threads=1, out=out, **STUDY)
    with pytest.raises(sis_gpu.InputError, match="missing shards: 4/5"):
        sis_gpu.merge(shards[:4], out=tmp_path / "whole")
    merged = sis_gpu.merge(shards[::-1], out=tmp_path / "whole")
    assert _tables(tmp_path / "whole") == expected
    assert merged.to_json() == sis_gpu.load(tmp_path / "plain").to_json()
    sis_gpu.sweep(GRAPH, threads=1, out=tmp_path / "whole", **STUDY | {"samples": 4})
    assert len(computed) == 16
    sis_gpu.sweep(GRAPH, shard="4/5", threads=1, out=shards[4], **STUDY | {"samples": 4})
    with pytest.raises(sis_gpu.InputError, match="foreign"):
        sis_gpu.merge(shards, out=tmp_path / "other")


def test_it_resumes_after_a_kill_and_leaves_no_process(tmp_path):
    options = STUDY | {"vary": "mu=0.5,1", "samples": 60, "null": None, "engine": "dense"}
    given = {name.replace("lambdas", "lambda"): each for name, each in options.items() if each}
    line = "sweep", GRAPH, *(f"--{name}={each}" for name, each in given.items())
    line += "--threads=2", "--no-theory"
    process, log = commands.start(*line, "--out", tmp_path / "job"), tmp_path / "job/jobs.log"
    commands.wait_until(lambda: log.exists() and log.read_bytes().count(b"\n") >= 60)
    children = psutil.Process(process.pid).children()
    process.kill()
    process.communicate()
    assert children and log.read_bytes().count(b"\n") < 120
    deadline = time.monotonic() + 20
    while any(c.is_running() and c.status() != psutil.STATUS_ZOMBIE for c in children):
        assert time.monotonic() < deadline
    sis_gpu.sweep(GRAPH, threads=2, out=tmp_path / "job", **options)
    sis_gpu.sweep(GRAPH, threads=1, out=tmp_path / "plain", **options)
    assert _tables(tmp_path / "job") == _tables(tmp_path / "plain")


def test_a_large_job_resumes_within_itself(tmp_path, expected, monkeypatch):
    def interrupt(label, share):
        if list(tmp_path.glob("job/running/*/units/*.unit")):
            raise KeyboardInterrupt

    monkeypatch.setattr("sis_gpu.commands.sweep.plan.LARGE_ARCS", 0)
    with pytest.raises(KeyboardInterrupt):
        sis_gpu.sweep(GRAPH, out=tmp_path / "job", progress=interrupt, **STUDY)
    sis_gpu.sweep(GRAPH, out=tmp_path / "job", **STUDY)
    assert _tables(tmp_path / "job") == expected and not (tmp_path / "job/running").exists()


def test_each_gpu_takes_whole_jobs(tmp_path, simulated, monkeypatch):
    monkeypatch.setattr("sis_gpu.backends.selection._verify", lambda *_: None)
    options = STUDY | {"engine": "dense", "relax": 2, "steps": 8, "null": None}
    sis_gpu.sweep(GRAPH, backend="cpu", threads=1, out=tmp_path / "cpu", **options)
    with simulated(gpus=2):
        sis_gpu.sweep(GRAPH, out=tmp_path / "gpus", **options)
        assert counted("kernels on 0") and counted("kernels on 1") and counted("start_lanes") == 6
    assert _tables(tmp_path / "gpus") == _tables(tmp_path / "cpu")


@pytest.mark.parametrize("large", [0, 2**18])
def test_dask_gives_the_same_tables(tmp_path, expected, monkeypatch, large):
    import distributed

    monkeypatch.setattr("sis_gpu.commands.sweep.plan.LARGE_ARCS", large)
    layout = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.Client(processes=False, **layout) as client:
        sis_gpu.sweep(GRAPH, client=client, out=tmp_path / "dask", **STUDY)
    assert _tables(tmp_path / "dask") == expected
