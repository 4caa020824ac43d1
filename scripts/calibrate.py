"""How often the threshold's 95 % interval holds the true peak, on the zoo of tests/support/zoo.py.

Prints a Markdown table, with an earlier release beside this one if --released names its Python.
"""

import argparse
import concurrent.futures
import dataclasses
import itertools
import json
import logging
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import sis_gpu
from sis_gpu.commands.options import ScanOptions
from sis_gpu.commands.preparing import read_with_nodes
from sis_gpu.commands.scan import check_scan, measure_points, run_scan
from sis_gpu.models.experiment import Point
from sis_gpu.options.declaring import check_options
from sis_gpu.statistics.estimates import estimate_columns

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.zoo import ZOO, Job

_SCANS = """
import json, logging, sys, time
import sis_gpu
logging.getLogger("sis_gpu").setLevel(logging.ERROR)
graph, options, seeds = json.loads(sys.argv[1])
for seed in seeds:
    began = time.process_time()
    result = sis_gpu.scan(graph, seed=seed, threads=1, backend="cpu", theory=False, **options)
    seconds = time.process_time() - began
    rule = {name: result.experiment.get(name) for name in ("absorbing", "hub")}
    print(json.dumps(vars(result.threshold) | {"seconds": seconds, "rule": rule}))
"""
# A long run has 11 points at which the estimator's logarithm is within _DEPTH of its top. It is
# _LONGER times as long as a search's runs, and has _MORE times the work in each point.
_POINTS, _DEPTH, _LONGER, _MORE = 11, 0.15, 4, 16


@dataclasses.dataclass(frozen=True)
class Runs:
    """One job over its seeds. A run without a threshold has NaN, and covers nothing."""

    values: np.ndarray
    lows: np.ndarray
    highs: np.ndarray
    seconds: np.ndarray
    truths: np.ndarray

    @property
    def covered(self) -> np.ndarray:
        return (self.lows <= self.truths) & (self.truths <= self.highs)

    @property
    def agreement(self) -> float:
        """The share of the pairs of seeds whose intervals overlap."""
        pairs = itertools.combinations(zip(self.lows, self.highs, strict=True), 2)
        return float(np.mean([one[0] <= two[1] and two[0] <= one[1] for one, two in pairs]))

    def cells(self) -> list[str]:
        errors = self.values / self.truths - 1
        bias = f"{np.nanmean(errors):+.2%} ± {np.nanstd(errors) / np.sqrt(len(errors)):.2%}"
        width = np.nanmedian((self.highs - self.lows) / self.values)
        coverage = f"{self.covered.sum()}/{len(errors)}"
        seconds = f"{self.seconds.mean():.2f}"
        return [coverage, bias, f"{width:.1%}", f"{self.agreement:.0%}", seconds]


def long_run(source: str, options: dict[str, Any]) -> float:
    """The top of a quartic through a narrow grid. A search only says where to lay the grid."""
    machine = {"seed": 2**30, "threads": 1, "backend": "cpu", "theory": False}
    asked = check_options(ScanOptions, machine | options)
    scan = check_scan(*read_with_nodes(source, asked))
    found = run_scan(scan)[0]
    curve, estimator, peak = found.curve, found.threshold.estimator, found.threshold.value
    places = np.linspace(-0.5, 0.5, 1001)
    heights = np.interp(places, np.log(curve["lambda"] / peak), np.log(curve[estimator]))
    reach = np.abs(places[heights < heights[500] - _DEPTH]).min(initial=0.5)
    places = np.linspace(-reach, reach, _POINTS)

    nearest = np.argmin(np.abs(curve["lambda"] - peak))
    row = {name: column.tolist()[nearest] for name, column in curve.items()}
    point = Point(peak, row["engine"], 0, 2**31 - 1 if scan.experiment.model.discrete else 1e300)
    replicas = 2 * _MORE * row["replicas"]
    if scan.experiment.stationary:
        relax, steps = _LONGER * row["relax"], _LONGER * row["steps"]
        point = Point(peak, row["engine"], relax, steps, row.get("qs_memory", 0), row["initial"])
        replicas = _MORE // _LONGER * row["replicas"]
    points = [dataclasses.replace(point, rate=rate) for rate in (peak * np.exp(places)).tolist()]
    tallies = list(measure_points(scan, points, replicas).values())
    values = estimate_columns(tallies, scan.experiment, scan.graph.nodes)[estimator]
    fine, fitted = np.polynomial.Polynomial.fit(places, np.log(values), 4).linspace(10_001)
    return peak * np.exp(fine[np.argmax(fitted)])


def scans(python: str, source: str, options: dict[str, Any], seeds: range) -> list[dict[str, Any]]:
    """They run outside the checkout, so that each Python finds its own package."""
    command = python, "-c", _SCANS, json.dumps([source, options, list(seeds)])
    done = subprocess.run(command, check=True, stdout=subprocess.PIPE, cwd=tempfile.gettempdir())
    return [json.loads(line) for line in done.stdout.splitlines()]


def judged(job: Job, found: list[dict[str, Any]], reference: float | None) -> Runs:
    """An exact peak is that of the absorbing rule which each run took."""
    rules = [json.dumps(each["rule"]) for each in found]
    truths = {rule: reference or job.exact_peak(json.loads(rule)) for rule in set(rules)}
    names = "value", "low", "high", "seconds"
    columns = (np.array([each[name] for each in found], float) for name in names)
    return Runs(*columns, np.array([truths[rule] for rule in rules]))


def calibrate(name: str, arguments: argparse.Namespace) -> list[Runs]:
    """The runs of this release, and those of the earlier one if it is given."""
    logging.getLogger("sis_gpu").setLevel(logging.ERROR)
    job, first = ZOO[name], arguments.first_seed
    counts = {sys.executable: arguments.seeds if job.exact else max(2, arguments.seeds // 10)}
    if arguments.released:
        counts[arguments.released] = arguments.released_seeds
    with tempfile.TemporaryDirectory() as folder:
        source, options = job.source(Path(folder, "graph.edges"))
        reference = None if job.exact else long_run(source, options)
        found = [
            scans(each, source, options, range(first, first + counts[each])) for each in counts
        ]
    return [judged(job, each, reference) for each in found]


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def print_total(label: str, jobs: list[list[Runs]]) -> None:
    for release, runs in zip(("this", "the earlier"), zip(*jobs, strict=True), strict=False):
        covered = np.concatenate([each.covered for each in runs])
        seconds = np.exp(np.mean([np.log(each.seconds.mean()) for each in runs]))
        print(
            f"- {label} ({len(runs)}), {release} release: {covered.mean():.1%} of "
            f"{len(covered):,} intervals cover; {seconds:.2f} CPU s in the geometric mean."
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", help="parts of the names of jobs (default: all)")
    parser.add_argument("--seeds", type=int, default=200, help="a tenth of it without exact answer")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--tuning", action="store_true", help="leave the unseen jobs out")
    parser.add_argument("--released", help="a Python in which an earlier release is installed")
    parser.add_argument("--released-seeds", type=int, default=5)
    parser.add_argument("--processes", type=int, default=2)
    arguments = parser.parse_args()
    names = [name for name in ZOO if any(part in name for part in arguments.jobs or [""])]
    names = [name for name in names if not (arguments.tuning and ZOO[name].unseen)]

    columns = ["covered", "bias", "width", "seeds agree", "CPU s"]
    columns += [f"earlier: {name}" for name in columns if arguments.released]
    print(f"sis-gpu {sis_gpu.__version__}; * marks the unseen jobs\n")
    print_row("job", "true peak", "from", *columns)
    print_row(*["---"] * (3 + len(columns)))
    done = {}
    with concurrent.futures.ProcessPoolExecutor(arguments.processes) as pool:
        results = pool.map(calibrate, names, itertools.repeat(arguments))
        for name, runs in zip(names, results, strict=True):
            job, done[name] = ZOO[name], runs
            truth = f"{runs[0].truths[0]:.5g}", "exact" if job.exact else "long run"
            print_row(name + " *" * job.unseen, *truth, *(c for each in runs for c in each.cells()))
    print()
    print_total("All jobs", list(done.values()))
    print_total("Unseen jobs", [runs for name, runs in done.items() if ZOO[name].unseen])


if __name__ == "__main__":
    main()
