"""Against release 0.2.0, which is installed from git in an environment of its own."""

import functools
import json
import os
import resource
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
from graph_input import ten_million_lines

from harness import RRN, Bench, fastest, in_new_process

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from support import zoo

RELEASED_COMMIT = "dbf5b83"
SEEDS = (1, 2, 3)
CONTINUOUS = ("--time", "continuous")
SEARCHES = (
    (RRN,),
    (RRN, *CONTINUOUS),
    (RRN, "--mu", "0.1"),
    ("rrn:n=1e5,k=10",),
    ("ucm:n=1e5,gamma=2.7",),
    ("ucm:n=1e5,gamma=2.7", *CONTINUOUS),
    ("PGPgiantcompo.graph", *CONTINUOUS),
    ("soc-brightkite.mtx",),
)
SIR = ("--model", "sir")
SMALL_MU_AND_SIR = (
    ("rrn:n=1000,k=6", "--mu", "0.001"),
    ("rrn:n=1000,k=6", *SIR, "--mu", "0.01"),
    ("ucm:n=1e5,gamma=2.7", *SIR, "--mu", "0.2"),
    ("ucm:n=1e5,gamma=2.7", *SIR, *CONTINUOUS),
    ("ucm:n=1e6,gamma=2.7", *SIR),
)
SMALL_GRAPHS = ("planted group", "care home, continuous", "clique with a tail")

_TIMED_SCAN = """
import json, time
from sis_gpu import read_graph, scan
graph = read_graph({graph!r})
scan("rrn:n=100,k=4", lambdas=0.3, theory=False, backend="cpu")
began = time.process_time()
curve = scan(graph, seed=1, threads=1, theory=False, backend="cpu", **{options}).curve
print(json.dumps([time.process_time() - began, curve["chi"].tolist()]))
"""
_TIMED_READ = """
import json, time
began = time.process_time()
from sis_gpu import read_graph
graph = read_graph({path!r})
print(json.dumps([time.process_time() - began, graph.fingerprint]))
"""


def _released_python(bench: Bench) -> Path:
    python = bench.scratch / "released/bin/python"
    if not python.exists():
        source = f"git+{Path(__file__).resolve().parents[2].as_uri()}@{RELEASED_COMMIT}"
        subprocess.run([sys.executable, "-m", "venv", python.parents[1]], check=True)
        subprocess.run([python, "-m", "pip", "install", source], check=True, capture_output=True)
    return python


def _printed(bench: Bench, *command: Any, isa: str | None = None) -> Any:
    """It runs outside the checkout, so that each Python finds its own package."""
    environment = os.environ | ({"SIS_GPU_ISA": isa} if isa else {})
    done = subprocess.run(
        command, check=True, capture_output=True, cwd=bench.scratch, env=environment
    )
    return json.loads(done.stdout)


def _command(bench: Bench, python: Any, *arguments: Any) -> tuple[float, dict[str, Any]]:
    """The CPU seconds of a whole scan on one thread, and its result."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    flags = "--json", "--backend", "cpu", "--threads", "1"
    result = _printed(bench, python, "-m", "sis_gpu", "scan", *map(str, arguments), *flags)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, result


def _speedup(bench: Bench, job: tuple[str, ...], seeds: tuple[int, ...], target: str) -> float:
    """One row. The results are the same if the two releases' intervals overlap for most seeds."""
    name, *flags = job
    graph = name if ":" in name else str(bench.network(name))
    ours, theirs, overlaps = 0.0, 0.0, 0
    for seed in seeds:
        arguments = graph, *flags, "--seed", seed
        their_seconds, their_result = _command(bench, _released_python(bench), *arguments)
        seconds, result = _command(bench, sys.executable, *arguments)
        ours, theirs = ours + seconds / len(seeds), theirs + their_seconds / len(seeds)
        now, then = result["threshold"], their_result["threshold"]
        overlaps += now["low"] <= then["high"] and then["low"] <= now["high"]
    bench.row(
        f"`scan {' '.join(job)}`, CPU seconds",
        f"{ours:.1f} ({now['low']:.5g}–{now['high']:.5g})",
        f"0.2.0: {theirs:.1f} ({then['low']:.5g}–{then['high']:.5g})",
        theirs / ours,
        "×",
        target,
        overlaps > len(seeds) / 2,
    )
    return theirs / ours


def searches(bench: Bench) -> None:
    ratios = [_speedup(bench, job, SEEDS, "≥ 0.667") for job in SEARCHES]
    bench.row("geometric mean", "", "", np.exp(np.mean(np.log(ratios))), "×", "≥ 1")


def small_mu_and_sir(bench: Bench) -> None:
    ratios = [_speedup(bench, job, SEEDS[:1], "≥ 3") for job in SMALL_MU_AND_SIR]
    bench.row("geometric mean", "", "", np.exp(np.mean(np.log(ratios))), "×", "≥ 10")


def small_graphs(bench: Bench) -> None:
    """Awkward graphs of up to 5,000 nodes, against the search on a regular graph of 10⁴."""
    usual = np.mean([_command(bench, sys.executable, RRN, "--seed", seed)[0] for seed in SEEDS])
    jobs = {"SIRS that dies out": ("rrn:n=1000,k=6", "--model", "sirs", "--waning", "0.01")}
    for number, name in enumerate(SMALL_GRAPHS):
        source, options = zoo.ZOO[name].source(bench.scratch / f"zoo-{number}.edges")
        flags = [f"--{key}" if v is True else f"--{key}={v}" for key, v in options.items()]
        jobs[name] = source, *flags
    jobs["power grid"] = (str(bench.network("power.graph")),)
    jobs["food web"] = str(bench.network("foodweb-baydry.konect")), "--weighted", *CONTINUOUS
    for name, job in jobs.items():
        seconds = np.mean([_command(bench, sys.executable, *job, "--seed", s)[0] for s in SEEDS])
        bench.row(name, f"{seconds:.1f} s", f"{RRN}: {usual:.1f} s", seconds / usual, "×", "≤ 5")


def large_searches(bench: Bench) -> None:
    for nodes, target in (("1e6", "≤ 90"), ("1e7", "≤ 1800")):
        graph = f"ucm:n={nodes},gamma=2.7"
        work = f"assert sis_gpu.scan({graph!r}, seed=1, backend={bench.backend!r}).threshold.value"
        seconds, peak = in_new_process(work)
        bench.row(f"`scan {graph}`, all threads", f"{peak / 1e9:.2g} GB", "", seconds, " s", target)


def grids(bench: Bench) -> None:
    dense = {"lambdas": "0.095:0.115:21", "relax": 200, "steps": 200, "engine": "dense"}
    qs = {"time": "continuous", "relax": 2000, "steps": 5000, "qs_memory": 300}
    pgp = str(bench.network("PGPgiantcompo.graph"))
    cases = (
        ("a dense 21-point scan of the RRN", RRN, dense, None),
        ("the same under AVX2", RRN, dense, "avx2"),
        ("continuous `qs` on the RRN", RRN, qs | {"lambdas": "0.11:0.116:3"}, None),
        ("continuous `qs` on PGP", pgp, qs | {"lambdas": "0.028:0.034:7"}, None),
    )
    for work, graph, options, isa in cases:
        code = _TIMED_SCAN.format(graph=graph, options=options)
        pythons = sys.executable, _released_python(bench)
        sides = [functools.partial(_printed, bench, each, "-c", code, isa=isa) for each in pythons]
        (ours, curve), (theirs, their_curve) = fastest(5, *sides)
        against = f"0.2.0, {theirs:.2f} s"
        bench.row(work, f"{ours:.2f} s", against, theirs / ours, "×", same=curve == their_curve)


def reading(bench: Bench) -> None:
    code = _TIMED_READ.format(path=str(ten_million_lines(bench)[0]))
    pythons = sys.executable, _released_python(bench)
    sides = [functools.partial(_printed, bench, each, "-c", code) for each in pythons]
    (ours, graph), (theirs, their_graph) = fastest(5, *sides)
    times = f"{ours:.2f} s", f"0.2.0, {theirs:.2f} s"
    bench.row("reading 10⁷ lines", *times, ours / theirs, "×", "≤ 1.1", graph == their_graph)
