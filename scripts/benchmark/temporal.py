"""Contacts in time and laws of periods, against Raphtory, EoN and a plain loop in C."""

import ctypes
import functools
import math
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

import sis_gpu

from harness import RRN, Bench, fastest, in_new_process, timed

LISTS = {
    "hospital": "hospital_lyon_contacts.dat.gz",
    "high school": "HighSchool2013_proximity_net.csv.gz",
    "conference": "SFHH_tij.dat.gz",
    "workplace": "workplace_InVS15_tij.dat.gz",
}
MU = 1 / 4320
_ONE_THREAD = {"threads": 1, "seed": 1, "theory": False}


def _contacts(bench: Bench, name: str) -> sis_gpu.Graph:
    return sis_gpu.read_graph(bench.network(LISTS[name]), temporal=True)


def _agree(ours: float, error: float, theirs: np.ndarray) -> bool:
    return abs(ours - theirs.mean()) < 4 * math.hypot(error, theirs.std() / math.sqrt(len(theirs)))


def _raphtory_graph(graph: sis_gpu.Graph) -> Any:
    """Its edges have a direction."""
    os.environ["RAYON_NUM_THREADS"], os.environ["RAPHTORY_PROGRESS_BARS_ENABLED"] = "1", "0"
    import raphtory

    line, peer = graph.timeline, raphtory.Graph()
    for step, one, other in zip(
        *(a.tolist() for a in (line.steps, line.sources, line.targets)), strict=True
    ):
        peer.add_edge(step, one, other)
        peer.add_edge(step, other, one)
    return peer


def _raphtory_sizes(peer: Any, graph: sis_gpu.Graph, beta: float, count: int) -> np.ndarray:
    """Its seed is infectious from the step after the one that is given."""
    from raphtory.algorithms import temporal_SEIR

    random = np.random.default_rng(1)
    seeds = random.integers(graph.nodes, size=count).tolist()
    starts = (random.integers(graph.timeline.period, size=count) - 1).tolist()
    outbreaks = (
        temporal_SEIR(peer, [seed], beta, start, recovery_rate=MU, rng_seed=i)
        for i, (seed, start) in enumerate(zip(seeds, starts, strict=True))
    )
    return np.array([len(each) for each in outbreaks])


def outbreaks(bench: Bench) -> None:
    """Our time is that of a whole scan at one β."""
    ratios = []
    for name, counts in (("hospital", (8e6, 1e6, 2e5)), ("high school", (8e6, 1e6, 4e4))):
        graph = _contacts(bench, name)
        peer = _raphtory_graph(graph)
        for beta, count, their_count in zip(
            (0.001, 0.01, 0.1), counts, (8000, 3000, 600), strict=True
        ):
            options = {"model": "sir", "mu": MU, "loop": False, "backend": bench.backend}
            scan = functools.partial(sis_gpu.scan, graph, beta=beta, replicas=count, **options)
            (ours, result), (theirs, sizes) = fastest(
                3,
                functools.partial(timed, scan, **_ONE_THREAD),
                functools.partial(timed, _raphtory_sizes, peer, graph, beta, their_count),
            )
            mean, error = (result.curve[key][0] * graph.nodes for key in ("rho", "rho_err"))
            ratios.append(count / ours / (their_count / theirs))
            bench.row(
                f"SIR on the {name}, β = {beta}, outbreaks/s (mean size)",
                f"{count / ours:,.0f} ({mean:.4g} ± {error:.1g})",
                f"Raphtory {their_count / theirs:,.0f} ({sizes.mean():.4g})",
                ratios[-1],
                "×",
                "≥ 60",
                _agree(mean, error, sizes),
            )
    bench.row("geometric mean", "", "", np.exp(np.mean(np.log(ratios))), "×", "≥ 250")


def _plain_sis(bench: Bench) -> Any:
    library, source = bench.scratch / "plain.so", Path(__file__).with_name("plain_contacts.c")
    subprocess.run(["cc", "-O3", "-shared", "-fPIC", source, "-o", library, "-lm"], check=True)
    function = ctypes.CDLL(str(library)).sis
    words = [ctypes.c_int] * 2 + [ctypes.c_void_p] * 3 + [ctypes.c_int] * 3
    function.argtypes, function.restype = [*words, *[ctypes.c_double] * 2], ctypes.c_double
    return function


def endemic(bench: Bench) -> None:
    """The results are compared at the end of a period, by a run of ours that is not timed."""
    graph, plain, periods, beta = _contacts(bench, "high school"), _plain_sis(bench), 40, 0.01
    line, counts = graph.timeline, (2048, 64)
    arrays = (each.ctypes.data for each in (line.steps, line.sources, line.targets))
    given = graph.nodes, len(line.steps), *arrays, line.period, periods, counts[1], beta, MU
    options = {"beta": beta, "mu": MU, "initial": graph.nodes, "start_time": line.first_time}
    options |= {"steps": periods * line.period, "absorbing": "absorb", "backend": bench.backend}
    (ours, _), (theirs, infected) = fastest(
        3,
        lambda: timed(sis_gpu.scan, graph, relax=0, replicas=counts[0], **options, **_ONE_THREAD),
        lambda: timed(plain, *given),
    )
    series = sis_gpu.run(graph, sample_every=line.period, replicas=64, seed=1, **options).series
    same = abs(series["infected"][2:].mean() * graph.nodes / infected - 1) < 0.01
    rates = [n * periods * len(line.steps) / t for n, t in zip(counts, (ours, theirs), strict=True)]
    work = f"SIS on the high school, β = {beta}, 10⁹ contacts × replicas/s"
    shown = f"{rates[0] / 1e9:.3g}", f"a plain loop, {rates[1] / 1e9:.3g}"
    bench.row(work, *shown, rates[0] / rates[1], "×", "≥ 30", same)


def gamma_periods(bench: Bench) -> None:
    import EoN
    import networkx as nx

    graph, beta, random = sis_gpu.read_graph(RRN), 0.05, np.random.default_rng(1)
    network, count, their_count = nx.from_scipy_sparse_array(graph.adjacency()), 1000, 12
    options = {"model": "sir", "time": "continuous", "infectious_period": "gamma:mean=5,sd=2"}

    def delays(node: int, neighbours: list[int]) -> tuple[dict[int, float], float]:
        waits = random.exponential(1 / beta, len(neighbours)).tolist()
        return dict(zip(neighbours, waits, strict=True)), random.gamma(6.25, 0.8)

    def their_sizes() -> np.ndarray:
        start = {"trans_and_rec_time_fxn": delays, "initial_infecteds": list(range(20))}
        return np.array(
            [EoN.fast_nonMarkov_SIR(network, **start)[3][-1] for _ in range(their_count)]
        )

    job = {"beta": beta, "initial_nodes": range(20), "replicas": count, "seed": 1, "threads": 1}
    commands = {
        "`run`": lambda: sis_gpu.run(graph, **options, **job).outbreaks["final_size"]["mean"],
        "`scan`": lambda: sis_gpu.scan(graph, theory=False, **options, **job).curve["rho"][0],
    }
    for name, command in commands.items():
        (ours, share), (theirs, sizes) = fastest(
            3, functools.partial(timed, command), functools.partial(timed, their_sizes)
        )
        bench.row(
            f"{name} of continuous SIR with gamma periods on the RRN, outbreaks/s",
            f"{count / ours:,.0f}",
            f"EoN {their_count / theirs:.3g}",
            count / ours / (their_count / theirs),
            "×",
            "≥ 100",
            _agree(share * graph.nodes, 0, sizes),
        )


def searches(bench: Bench) -> None:
    """Whole commands on all threads, with their folders and figures."""
    folders = (bench.scratch / f"temporal-{i}" for i in range(100))

    def seconds(*arguments: Any) -> float:
        line = [sys.executable, "-m", "sis_gpu", "scan", *arguments, "--seed=1", "--out"]
        return timed(subprocess.run, [*line, next(folders)], check=True, capture_output=True)[0]

    usual = seconds(RRN)
    for name, file in LISTS.items():
        for model in ("sis", "sir"):
            ours = seconds(
                bench.network(file), "--temporal", "--infectious-period=1d", f"--model={model}"
            )
            work = f"the threshold of {model.upper()} on the {name}"
            bench.row(work, f"{ours:.1f} s", f"{RRN}: {usual:.1f} s", ours / usual, "×", "≤ 5")


def memory(bench: Bench) -> None:
    path = bench.scratch / "contacts.tsv"
    sis_gpu.generate("activity:n=20000,m=2,steps=25000,a=0.01", out=path)
    options = {"temporal": True, "mu": 0.002, "beta": 0.06, "replicas": 16, "seed": 1}
    for model, more in (("sir", {}), ("sis", {"relax": 0, "steps": 50_000})):
        seconds, peak = in_new_process(
            f"sis_gpu.scan({str(path)!r}, model={model!r}, **{options | more})"
        )
        work = f"reading 10⁷ contacts, and a scan of {model.upper()} with its theories"
        bench.row(work, f"{seconds:.0f} s", "", peak / 1e9, " GB", "≤ 1")
