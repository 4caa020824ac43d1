"""Studies: their rows, their summary and their figure."""

import csv
import os
import signal

import networkx as nx
import numpy as np
import pytest

import sis_gpu
from sis_gpu.commands.sweep import kinds
from sis_gpu.options.variables import check_variables

from support.commands import as_json, in_process

GRAPH = "rrn:n=60,k=4"
GRID = {"lambdas": "0.15:0.5:6", "relax": 20, "steps": 40, "replicas": 32, "theory": False}


def _rows(table):
    return [dict(zip(table, cells, strict=True)) for cells in zip(*table.values(), strict=True)]


def test_each_row_is_the_single_job():
    varied = {"k": [4, 6], "immunize": "random:0.1,degree:0.1"}
    options = {"mu": 0.5, "precision": 0.2}
    study = sis_gpu.sweep("rrn:n=80", vary=varied, samples=2, seed=5, **options)
    assert len(set(study.jobs["spec"])) == 4 and study.jobs["seed"][0] == 5
    for row in _rows(study.jobs):
        alone = sis_gpu.scan(row["spec"], immunize=row["immunize"], seed=row["seed"], **options)
        found = alone.threshold
        assert (row["threshold"], row["low"], row["high"]) == (found.value, found.low, found.high)
        assert row["qmf"] == alone.theory["qmf"] and f"k={row['k']}" in row["spec"]
    last = study.curves["chi"][-len(alone.curve["chi"]) :]
    assert np.array_equal(last, alone.curve["chi"])
    pairs = study.jobs["threshold"].reshape(4, 2)
    assert study.summary["threshold"] == pytest.approx(pairs.mean(axis=1))
    assert study.summary["spread"] == pytest.approx(pairs.std(axis=1, ddof=1))
    assert "immune set" not in "".join([*study.summary["caveats"], *study.warnings])


def test_runs_and_theories_make_rows_too():
    options = {"model": "sir", "mu": 0.5, "seed": 1}
    runs = sis_gpu.sweep(GRAPH, of="run", vary={"beta": [0.1, 0.6]}, **options)
    alone = sis_gpu.run(GRAPH, beta=0.6, **options)
    assert runs.jobs["p_major"][1] == alone.outbreaks["p_major"]
    assert runs.curves["infected"][runs.curves["beta"] == 0.6].tolist() == list(
        alone.series["infected"]
    )
    graphs = {"club": nx.karate_club_graph(), "pairs": [(0, 1), (1, 2), (2, 0)]}
    theories = sis_gpu.sweep(graphs, of="theory", theories="qmf", lambdas="0.2,0.9")
    assert theories.jobs["graph"].tolist() == ["club", "pairs"]
    assert theories.jobs["qmf"] == pytest.approx([1 / 6.7256977, 0.5])
    assert len(theories.curves["qmf"]) == 4


def test_the_interval_covers_a_known_mean():
    """On G(n, p) the homogeneous threshold is n / 2m, where the edges m are binomial."""
    from scipy.stats import binom

    edges = np.arange(1, 436)
    exact = binom.pmf(edges, 435, 0.4) @ (30 / (2 * edges))
    options = {"of": "theory", "theories": "homogeneous", "samples": 6, "threads": 1}
    found = [sis_gpu.sweep("er:n=30,p=0.4", seed=seed, **options).summary for seed in range(400)]
    covered = [each["homogeneous_low"] <= exact <= each["homogeneous_high"] for each in found]
    assert 0.92 <= np.mean(covered) <= 0.98


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("mu=0.5:1:3", [0.5, 0.75, 1]),
        ("n=10:1e3:3:log", [10, 100, 1000]),
        ("immunize=degree:0.1, random:0:0.2:2", ["degree:0.1", "random:0", "random:0.2"]),
        ("law=gamma:mean=5,sd=2,fixed:3", ["gamma:mean=5,sd=2", "fixed:3"]),
        ("layers=a=1,b=0;a=1,b=1:2:2", ["a=1,b=0", "a=1,b=1", "a=1,b=2"]),
    ],
)
def test_values_are_lists_and_ranges(text, expected):
    assert list(check_variables("--vary", text).values()) == [expected]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--vary mu=0.5,1.5", "mu=1.5: --mu 1.5 is above 1"),
        ("--vary k=4,70", "k must lie between"),
        ("--vary muu=1", "did you mean mu?"),
        ("--vary mu", "lacks a value"),
        ("--vary mu=1 --vary mu=0.5", "twice"),
        ("--vary mu=1 --mu 0.5", "both given and varied"),
        ("--vary seed=1,2", "--samples"),
        ("--vary threads=1,2", "whole study"),
        ("--of run --beta 0.1 --precision 1%", "--precision has no meaning with --of run"),
        ("--vary mu=0.1:1:9000 --samples 9000", "81,000,000 jobs"),
        ("--shard 0/2", "--seed"),
    ],
)
def test_a_bad_job_is_refused_before_any_runs(capsys, tmp_path, flags, message):
    status, _, said = in_process(capsys, "sweep", GRAPH, *flags.split(), "--out", tmp_path / "out")
    assert status == 2 and message in said and not (tmp_path / "out").exists()


def test_a_job_that_fails_is_a_row_and_is_tried_again(capsys, tmp_path, monkeypatch, no_figures):
    def failing(job):
        if job.model.mu == 0.5:
            raise sis_gpu.RunError("the disk is on fire")
        return solve(job)

    solve = kinds.solve_theories
    line = "sweep", GRAPH, "--of=theory", "--vary=mu=0.2,0.5,1", "--threads=1", "--out", tmp_path
    with monkeypatch.context() as patch:
        patch.setattr(kinds, "solve_theories", failing)
        status, printed, said = in_process(capsys, *line)
    assert status == 1 and "1 failed" in printed and "3 jobs" in said and "on fire" in said
    jobs = sis_gpu.load(tmp_path).jobs
    assert jobs["status"].tolist() == ["ok", "failed", "ok"] and "on fire" in jobs["reason"][1]
    assert as_json(capsys, *line)["jobs"]["status"] == ["ok"] * 3


def test_a_killed_worker_costs_one_job():
    from sis_gpu.jobs import pool

    class Job:
        def __init__(self, deadly):
            self.deadly = deadly

        def run(self, progress):
            return os.kill(os.getpid(), signal.SIGKILL) if self.deadly else os.getpid()

        def lost(self):
            return "lost"

    found = []
    pool.run_jobs(map(Job, (0, 1, 0)), [pool.InOwnProcess()], lambda _, x: found.append(x))
    assert found[1] == "lost" and len({os.getpid(), *found}) == 4


def test_progress_is_one_bar():
    shown = []
    sis_gpu.sweep(GRAPH, samples=4, progress=lambda *now: shown.append(now), **GRID)
    assert [share for _, share in shown] == [0, 0.25, 0.5, 0.75, 1] and "4 of 4" in shown[-1][0]


def test_a_job_file_is_a_study(capsys, tmp_path, no_figures):
    (tmp_path / "ring.txt").write_text("a b\nb c\nc a\n")
    text = 'graph = ["ring.txt", "star:k=4"]\nof = "theory"\nmu = [1, 0.5]\nout = "study"\n'
    (tmp_path / "job.toml").write_text(text + "[vary]\nreinfection = [false, true]\n")
    summary = as_json(capsys, "sweep", tmp_path / "job.toml")["summary"]
    assert summary["mu"] == [1, 1, 0.5, 0.5] * 2 and summary["qmf"] == pytest.approx([0.5] * 8)
    assert summary["reinfection"][:2] == ["false", "true"] and (tmp_path / "study").exists()


@pytest.mark.parametrize(
    ("options", "x", "y", "lines"),
    [
        ({"vary": {"mu": [0.5, 1]}, "null": "degree"}, r"$\mu$", "threshold", 2),
        ({"vary": "immunize=random:0:0.1:2,degree:0:0.1:2"}, "immunize", "threshold", 2),
        ({"vary": {"mu": [0.4, 0.7, 1]}}, r"$\lambda", r"$\mu$", 1),
        ({"vary": {"mu": [0.4, 0.7, 1], "beta": "0.1:0.5:4"}, "lambdas": None}, "beta", "mu", 1),
        ({"vary": {"mu": [0.4, 0.7, 1], "n": [40, 50, 60]}}, r"$\mu$", "n", 0),
    ],
    ids=str,
)
def test_the_figure_suits_the_variables(options, x, y, lines):
    from matplotlib.figure import Figure

    axes = sis_gpu.sweep(GRAPH, seed=1, threads=1, **GRID | options).plot(Figure().subplots())
    assert x in axes.get_xlabel() and y in axes.get_ylabel() and len(axes.lines) == lines
    assert len(axes.figure.axes) == (1 if y == "threshold" else 2)
    assert all(np.isfinite(line.get_xydata()).all(axis=1).any() for line in axes.lines)


def test_a_folder_has_few_files_and_keeps_names_as_text(tmp_path):
    graphs = {"=cmd|$x$ <b>": GRAPH, "ring": "lattice:side=30,dim=1"}
    study = sis_gpu.sweep(graphs, samples=3, out=tmp_path, **GRID)
    files = {path.name for path in tmp_path.rglob("*")} - {".lock"}
    tables = {"jobs.csv", "summary.csv", "curves.csv"}
    assert files == {"job.json", "jobs.log", "summary.json", "study.png", *tables}
    with (tmp_path / "summary.csv").open() as file:
        assert next(csv.DictReader(file))["graph"] == "'=cmd|$x$ <b>"
    loaded = sis_gpu.load(tmp_path)
    assert loaded.to_json() == study.to_json() and "<b>" not in loaded._repr_html_()
    assert loaded.to_pandas().shape[0] == 2 and loaded.to_pandas("curves").shape[0] == 36
    assert sis_gpu.plot(tmp_path, study, out=tmp_path / "both.svg").exists()
