"""Benchmarks, with the peers in the same run. Prints a report in Markdown.

    python scripts/benchmark [SECTION ...] [--networks DIR] [--backend cuda]

Each row is a ratio or a size beside its target. A row whose peer is not installed says so. The exit
status is 1 if a peer's result differs from ours.
"""

import argparse
import os
import platform
import sys
import tempfile
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import arm
import batch_jobs
import continuous_time
import discrete_time
import graph_input
import readers
import release
import studies
import temporal
import theories
import variations

import sis_gpu

from harness import Bench, Missing

SECTIONS = {
    "search": release.searches,
    "small-mu-and-sir": release.small_mu_and_sir,
    "small-graphs": release.small_graphs,
    "large-search": release.large_searches,
    "grids": release.grids,
    "arm": arm.dense_step,
    "sis": discrete_time.workloads,
    "scan": discrete_time.whole_scan,
    "sir": discrete_time.outbreaks,
    "percolation": discrete_time.percolation,
    "weighted": variations.weighted,
    "models": variations.models,
    "rank": variations.ranks,
    "auto": discrete_time.engine_choice,
    "threads": discrete_time.threads,
    "size": discrete_time.sizes,
    "continuous": continuous_time.against_dynsis,
    "hub": continuous_time.hub,
    "qs-memory": continuous_time.memory,
    "mmca": theories.mmca,
    "thresholds": theories.thresholds,
    "read": graph_input.reading,
    "read-release": release.reading,
    "readers": readers.growth,
    "generate": graph_input.generating,
    "temporal-sir": temporal.outbreaks,
    "temporal-sis": temporal.endemic,
    "temporal-search": temporal.searches,
    "temporal-memory": temporal.memory,
    "gamma": temporal.gamma_periods,
    "study": studies.against_a_loop,
    "study-growth": studies.growth,
    "storing": batch_jobs.storing,
    "memory": batch_jobs.memory,
    "dask": batch_jobs.dask,
    "interrupt": batch_jobs.interrupt,
    "help": batch_jobs.help_time,
}


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sections", nargs="*", help=f"from {', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--networks", type=Path, help="a folder with the public networks")
    parser.add_argument("--backend", default="auto", help="for the sections that a GPU can run")
    parser.add_argument("--graph-tool-python", default="/usr/bin/python3", help="has graph-tool")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - SECTIONS.keys():
        parser.error(f"there is no section {min(unknown)}; choose from {', '.join(SECTIONS)}")
    found = sis_gpu.doctor()
    backend = found.auto if arguments.backend == "auto" else arguments.backend
    if not found.backends.get(backend, {}).get("available"):
        parser.error(f"the backend {backend} is not available; see 'sis-gpu doctor'")
    print(", ".join(f"{name} {version}" for name, version in found.versions.items()))
    print(f"{processor()}, {found.threads} threads; {found.backends[backend]['detail']}")
    print(f"self-check: {found.backends[backend]['self_check']}\n")
    print("| work | ours | against | figure | target | |\n| --- | --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(backend, arguments.networks, arguments.graph_tool_python, Path(scratch))
        for name in arguments.sections or SECTIONS:
            try:
                SECTIONS[name](bench)
            except (Missing, ModuleNotFoundError) as missing:
                bench.skip(name, missing)
    sys.exit(int(bench.disagreed))


if __name__ == "__main__":
    main()
