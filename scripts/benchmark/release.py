"""Against release 0.1.0, installed from git in an environment of its own."""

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

import sis_gpu
from sis_gpu.presentation.results import Threshold

from harness import RRN, Bench, fastest, in_new_process

RELEASE = "4176b35"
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
# The fixed grid that checks a search has runs this many times as long as those at its peak.
_LONGER = 5
_SUMMIT_POINTS = 7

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
    python = bench.scratch / "release/bin/python"
    if not python.exists():
        source = f"git+{Path(__file__).resolve().parents[2].as_uri()}@{RELEASE}"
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


def _long_run(graph: str, search: dict[str, Any]) -> Threshold:
    """On a fixed grid across the search's peak; longer, from half the nodes, if it shows none."""
    curve, model = search["curve"], search["experiment"]["model"]
    rates, peak = np.array(curve["lambda"]), search["threshold"]["value"]
    near = np.sort(np.argsort(np.abs(rates - peak))[:_SUMMIT_POINTS])
    reach = 1.3 * np.ptp(rates[near]) / 2
    steps = _LONGER * curve["steps"][near[_SUMMIT_POINTS // 2]]
    options = {"engine": "sparse"} if model["time"] == "discrete" else {"time": "continuous"}
    for length, initial in ((steps, 0.02), (3 * steps, 0.5)):
        found = sis_gpu.scan(
            graph,
            mu=model["mu"],
            lambdas=np.linspace(peak - reach, peak + reach, 9),
            relax=int(length // 4),
            steps=int(length),
            replicas=16,
            initial=initial,
            seed=99,
            theory=False,
            **options,
        ).threshold
        if found.status == "ok":
            break
    return found


def searches(bench: Bench) -> None:
    released, ratios = _released_python(bench), []
    for name, *flags in SEARCHES:
        graph = name if ":" in name else str(bench.network(name))
        theirs, ours, results = 0.0, 0.0, []
        for seed in SEEDS:
            theirs += _command(bench, released, graph, *flags, "--seed", seed)[0] / len(SEEDS)
            seconds, result = _command(bench, sys.executable, graph, *flags, "--seed", seed)
            ours += seconds / len(SEEDS)
            results.append(result)
        found, long = [each["threshold"] for each in results], _long_run(graph, results[0])
        overlap = long.status == "ok" and all(
            each["low"] <= long.high and long.low <= each["high"] for each in found
        )
        shown = ", ".join(f"{each['low']:.5g}–{each['high']:.5g}" for each in found)
        warnings = sum(len(each["warnings"]) for each in results)
        ratios.append(theirs / ours)
        bench.row(
            f"`scan {' '.join((name, *flags))}`, CPU seconds",
            f"{ours:.1f} ({shown}; {warnings} warnings)",
            f"0.1.0: {theirs:.0f} (long runs: {long.low or 0:.5g}–{long.high or 0:.5g})",
            ratios[-1],
            "×",
            "≥ 2",
            overlap,
        )
    bench.row("geometric mean", "", "", np.exp(np.mean(np.log(ratios))), "×", "≥ 10")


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
        ("a dense 21-point scan of the RRN", RRN, dense, None, "≥ 1.4"),
        ("the same under AVX2", RRN, dense, "avx2", "≥ 1.4"),
        ("continuous `qs` on the RRN", RRN, qs | {"lambdas": "0.11:0.116:3"}, None, "≥ 1.3"),
        ("continuous `qs` on PGP", pgp, qs | {"lambdas": "0.028:0.034:7"}, None, "≥ 1.3"),
    )
    for work, graph, options, isa, target in cases:
        code = _TIMED_SCAN.format(graph=graph, options=options)
        pythons = sys.executable, _released_python(bench)
        sides = [functools.partial(_printed, bench, each, "-c", code, isa=isa) for each in pythons]
        (ours, curve), (theirs, their_curve) = fastest(5, *sides)
        against = f"0.1.0, {theirs:.2f} s"
        bench.row(work, f"{ours:.2f} s", against, theirs / ours, "×", target, curve == their_curve)


def reading(bench: Bench) -> None:
    code = _TIMED_READ.format(path=str(ten_million_lines(bench)[0]))
    pythons = sys.executable, _released_python(bench)
    sides = [functools.partial(_printed, bench, each, "-c", code) for each in pythons]
    (ours, graph), (theirs, their_graph) = fastest(5, *sides)
    times = f"{ours:.2f} s", f"0.1.0, {theirs:.2f} s"
    bench.row("reading 10⁷ lines", *times, ours / theirs, "×", "≤ 1.1", graph == their_graph)
