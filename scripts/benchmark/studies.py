"""A study against the loop that a user would otherwise write."""

import json
import subprocess
import sys

from harness import Bench, fastest, in_new_process, timed

_GRAPH, _JOBS = "rrn:n=1000,k=6", 200
_LOOP = """
import json, logging, sys
import sis_gpu
logging.getLogger("sis_gpu").setLevel(logging.ERROR)
jobs = json.load(sys.stdin)
scans = (sis_gpu.scan(spec, seed=seed, threads=1, backend="cpu") for spec, seed in jobs)
print(json.dumps([scan.threshold.value for scan in scans]))
"""


def _printed(*arguments: str, given: str = "") -> tuple[float, object]:
    command = [sys.executable, *arguments]
    seconds, done = timed(
        subprocess.run, command, input=given, capture_output=True, text=True, check=True
    )
    return seconds, json.loads(done.stdout)


def against_a_loop(bench: Bench) -> None:
    """Whole processes. The study also writes its folder and figure, and the loop nothing."""
    line = ["-m", "sis_gpu", "sweep", _GRAPH, f"--samples={_JOBS}", "--seed=1", "--backend=cpu"]
    folders = (str(bench.scratch / f"study-{i}") for i in range(4))

    def study(threads: int) -> tuple[float, object]:
        return _printed(*line, f"--threads={threads}", "--json", "--out", next(folders))

    jobs = _printed(*line, "--of=theory", "--theories=hmf", "--json")[1]["jobs"]
    pairs = json.dumps(list(zip(jobs["spec"], jobs["seed"], strict=True)))
    (loop, expected), (one, first), (two, second) = fastest(
        2, lambda: _printed("-c", _LOOP, given=pairs), lambda: study(1), lambda: study(2)
    )
    same = first["jobs"]["threshold"] == second["jobs"]["threshold"] == expected
    work, against = f"{_JOBS} searches of `{_GRAPH}`", f"a plain loop, {loop:.1f} s"
    bench.row(work, f"one thread, {one:.1f} s", against, one / loop, "× the time", "≤ 1.1", same)
    bench.row(work, f"two threads, {two:.1f} s", against, loop / two, "× faster", "≥ 1.7", same)


def growth(bench: Bench) -> None:
    options = {"precision": 0.1, "threads": 1, "seed": 1, "backend": "cpu"}
    (few, few_bytes), (many, many_bytes) = (
        in_new_process(
            f"sis_gpu.sweep('rrn:n=200,k=6', samples={count}, out={str(folder)!r}, **{options})"
        )
        for count in (100, 1000)
        for folder in [bench.scratch / f"growth-{count}"]
    )
    work = "1,000 rough searches of `rrn:n=200,k=6`"
    bench.row(work, f"{many:.0f} s", f"100, {few:.1f} s", many / few, "× the time", "≤ 11")
    sizes = f"{many_bytes / 1e6:.0f} MB", f"100, {few_bytes / 1e6:.0f} MB"
    bench.row(work, *sizes, (many_bytes - few_bytes) / 900e3, " kB a job")
