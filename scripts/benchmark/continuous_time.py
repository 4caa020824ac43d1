"""Continuous time against dynSIS. A stationary run changes state 2μρN times in unit time."""

import functools
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

import sis_gpu

from harness import RRN, Bench, Missing, edge_array, fastest, in_new_process, timed

_RELAX = 200


def _ours(graph: sis_gpu.Graph, rate: float, changes: float) -> tuple[float, float]:
    """Seconds for each change of state, and ρ."""
    options = {"time": "continuous", "lambdas": rate, "threads": 1, "seed": 1, "theory": False}
    options |= {"relax": _RELAX, "qs_memory": 300, "replicas": 1}
    rho = sis_gpu.scan(graph, steps=_RELAX, **options).curve["rho"][0]
    length = changes / (2 * rho * graph.nodes)
    seconds, result = timed(sis_gpu.scan, graph, steps=length, **options)
    rho = result.curve["rho"][0]
    return seconds / (2 * rho * graph.nodes * (length + _RELAX)), rho


def _dynsis(
    bench: Bench, graph: sis_gpu.Graph, rate: float, length: int, sampler: str
) -> tuple[float, float]:
    """The same. Two run lengths are timed, so that loading and relaxing drop out."""
    program = shutil.which("dynSIS_sampling", path=Path(sys.executable).parent) or shutil.which(
        "dynSIS_sampling"
    )
    if not program:
        raise Missing("dynSIS is not installed")
    edges = bench.scratch / "dynsis.edges"
    np.savetxt(edges, edge_array(graph) + 1, "%d")
    command = [
        program,
        "--edges-file",
        str(edges),
        "--edges-format",
        "redundant",
        "--lambda",
        str(rate),
    ]
    command += ["--output", f"{bench.scratch}/", "--remove-files", "true", "--verbose", "false"]
    command += ["--use-qs", "true", "--n-samples", "1", "--initial-fraction", "0.5"]
    command += ["--time-scale", "uniform", "--sampler", sampler, "--tmax"]
    short, long = (
        timed(subprocess.run, [*command, str(time)], check=True, capture_output=True)[0]
        for time in (_RELAX, _RELAX + length)
    )
    times, rho = np.loadtxt(bench.scratch / "_results.dat")[:, :2].T
    mean = rho[times > _RELAX].mean()
    mean /= graph.nodes if mean > 1 else 1
    return (long - short) / (2 * mean * graph.nodes * length), mean


def against_dynsis(bench: Bench) -> None:
    for source, rate, length, target in ((RRN, 0.12, 1500, "≥ 40"), ("PGP", 0.05, 6000, "≥ 25")):
        graph = bench.graph(source)
        peer = functools.partial(_dynsis, bench, graph, rate, length)
        (ours, rho), *samplers = fastest(
            2,
            functools.partial(_ours, graph, rate, 5e7),
            functools.partial(peer, "rejection_maxheap"),
            functools.partial(peer, "btree"),
        )
        theirs, their_rho = min(samplers)
        # A run of the peer's length scatters as ours of that length do.
        options = {"relax": _RELAX, "steps": length, "replicas": 16, "theory": False, "seed": 2}
        scatter = (
            4 * sis_gpu.scan(graph, time="continuous", lambdas=rate, **options).curve["rho_err"][0]
        )
        bench.row(
            f"QS SIS on {source.partition(':')[0].upper()}, λ = {rate}, 10⁶ changes/s",
            f"{1e-6 / ours:.3g} (ρ = {rho:.4f})",
            f"dynSIS {1e-6 / theirs:.3g} (ρ = {their_rho:.4f})",
            theirs / ours,
            "×",
            target,
            abs(rho - their_rho) < 4 * scatter,
        )


def hub(bench: Bench) -> None:
    cases = (("star:k=1e5", 0.05), (RRN, 0.12))
    star, regular = fastest(
        2, *(functools.partial(_ours, bench.graph(s), rate, 2e7) for s, rate in cases)
    )
    ours, against = f"{star[0] * 1e9:.0f} ns", f"on the RRN, {regular[0] * 1e9:.0f} ns"
    bench.row("an event on a star of 10⁵ leaves", ours, against, star[0] / regular[0], "×", "≤ 3")


def memory(bench: Bench) -> None:
    path = bench.stored("ucm:n=1e7,gamma=2.7,kmin=3")
    rate = sis_gpu.theory(path, theories="hmf").thresholds["hmf"]
    options = {"time": "continuous", "lambdas": rate, "relax": 2000, "steps": 2000, "replicas": 2}
    seconds, peak = in_new_process(
        f"sis_gpu.scan({path!r}, theory=False, qs_memory=300, **{options})"
    )
    work = f"QS SIS on UCM N=10⁷ at the HMF threshold, two replicas ({seconds:.0f} s)"
    bench.row(work, "peak memory", "", peak / 1e9, " GB", "≤ 4")
