"""Discrete time against graph-tool and cynetdiff, and against itself."""

import functools
import json
import math
import subprocess
from pathlib import Path
from typing import Any

import numpy as np

import sis_gpu

from harness import RRN, UCM, Bench, Missing, edge_array, fastest, in_new_process, timed

# Graph, β, μ, steps discarded and measured, and graph-tool's replicas.
WORKLOADS = {
    "A": (RRN, 0.105, 1, 500, 6),
    "B": (RRN, 0.1, 0.5, 500, 2),
    "C": (UCM, 0.1, 0.5, 150, 1),
    "D": ("PGP", 0.035, 1, 500, 8),
    "E": ("PGP", 0.1, 0.5, 500, 3),
}
OUTBREAKS = ((RRN, 0.111, 100_000), (RRN, 0.15, 2000), ("PGP", 0.05, 500_000))


def timed_scan(
    bench: Bench, graph: sis_gpu.Graph, **options: Any
) -> tuple[float, sis_gpu.ScanResult]:
    """The whole call is timed: pilots, initial states, tallies of every step, and the analysis."""
    options = {"backend": bench.backend, "threads": 1, "seed": 1, "theory": False} | options
    return timed(sis_gpu.scan, graph, **options)


def run_graph_tool(
    bench: Bench, graph: sis_gpu.Graph, betas: list[float], mu: float, steps: int, **details: Any
) -> tuple[float, np.ndarray]:
    edges = bench.scratch / "edges.npy"
    np.save(edges, edge_array(graph))
    job = {
        "nodes": graph.nodes,
        "edges": str(edges),
        "betas": betas,
        "mu": mu,
        "relax": steps,
        "steps": steps,
    } | details
    peer = [
        bench.graph_tool_python,
        str(Path(__file__).with_name("graph_tool_peer.py")),
        json.dumps(job),
    ]
    try:
        found = json.loads(subprocess.run(peer, capture_output=True, check=True).stdout)
    except (OSError, subprocess.CalledProcessError):
        raise Missing(f"{bench.graph_tool_python} cannot run graph-tool") from None
    return found["seconds"], np.array(found["rho"], float)


def agree(curve: dict[str, np.ndarray], at: Any, theirs: Any, their_runs: int) -> bool:
    """Within four standard errors; a replica of the peer scatters as one of ours does."""
    error = curve["rho_err"][at] * np.sqrt(1 + curve["replicas"][at] / their_runs)
    return bool(np.all(np.abs(curve["rho"][at] - theirs) < 4 * error))


def workloads(bench: Bench) -> None:
    replicas, ratios = 16_384 if bench.backend == "cuda" else 512, []
    for name, (source, beta, mu, steps, runs) in WORKLOADS.items():
        try:
            graph = bench.graph(source)
        except Missing as missing:
            bench.skip(f"workload {name}", missing)
            continue
        options = {"beta": beta, "mu": mu, "relax": steps, "steps": steps, "replicas": replicas}
        options |= {"engine": "dense"} if bench.backend == "cuda" else {}
        (ours, result), (theirs, rho) = fastest(
            3,
            functools.partial(timed_scan, bench, graph, **options),
            functools.partial(run_graph_tool, bench, graph, [beta] * runs, mu, steps),
        )
        speeds = [
            graph.nodes * 2 * steps * n / time / 1e9
            for n, time in ((replicas, ours), (runs, theirs))
        ]
        ratios.append(speeds[0] / speeds[1])
        bench.row(
            f"workload {name}, 10⁹ updates/s",
            f"{speeds[0]:.3g} ({result.curve['engine'][0]}, ρ = {result.curve['rho'][0]:.4f})",
            f"graph-tool {speeds[1]:.3g} (ρ = {np.nanmean(rho):.4f})",
            ratios[-1],
            "×",
            "≥ 70",
            agree(result.curve, 0, np.nanmean(rho), np.isfinite(rho).sum()),
        )
    if len(ratios) == len(WORKLOADS):
        bench.row(
            "A–E, geometric mean", "", "graph-tool", math.prod(ratios) ** (1 / 5), "×", "≥ 120"
        )


def whole_scan(bench: Bench) -> None:
    graph = bench.graph(UCM)
    peak = timed_scan(bench, graph, lambdas="0.038:0.05:7", replicas=32, threads=None)[
        1
    ].threshold.value
    grid = np.linspace(0.8, 1.3, 21) * peak
    ours, result = timed_scan(bench, graph, lambdas=grid, replicas=256, relax=500, steps=500)
    sampled = np.arange(0, 21, 2)
    theirs, rho = run_graph_tool(bench, graph, grid[sampled].tolist(), 1, 500)
    theirs *= 21 * 256 / len(sampled)
    above = grid[sampled] > 1.08 * peak
    bench.row(
        f"a whole scan: UCM N=10⁵, 21 points round λ = {peak:.4f}",
        f"{ours:.0f} s",
        f"graph-tool {theirs:,.0f} s, from {len(sampled)} replicas",
        theirs / ours,
        "×",
        "≥ 120",
        agree(result.curve, sampled[above], rho[above], 1),
    )


def cascade(graph: sis_gpu.Graph, beta: float) -> Any:
    import networkx as nx
    from cynetdiff.utils import networkx_to_ic_model

    return networkx_to_ic_model(nx.Graph(graph.adjacency()), activation_prob=beta, rng=1)[0]


def _cynetdiff(graph: sis_gpu.Graph, beta: float, count: int) -> tuple[float, np.ndarray]:
    model = cascade(graph, beta)
    seeds = np.random.default_rng(1).integers(graph.nodes, size=count).tolist()

    def outbreak(seed: int) -> int:
        model.set_seeds([seed])
        model.advance_until_completion()
        return model.get_num_activated_nodes()

    seconds, sizes = timed(lambda: [outbreak(seed) for seed in seeds])
    return seconds, np.array(sizes, float)


def outbreaks(bench: Bench) -> None:
    for source, beta, count in OUTBREAKS:
        graph = bench.graph(source)
        (ours, result), (theirs, sizes) = fastest(
            3,
            functools.partial(timed_scan, bench, graph, model="sir", beta=beta, replicas=4 * count),
            functools.partial(_cynetdiff, graph, beta, count),
        )
        speeds = result.curve["rho"][0] * graph.nodes * 4 * count / ours, sizes.sum() / theirs
        bench.row(
            f"SIR on {source.partition(':')[0].upper()}, β = {beta}, 10⁶ infections/s",
            f"{speeds[0] / 1e6:.3g}",
            f"cynetdiff {speeds[1] / 1e6:.3g}",
            speeds[0] / speeds[1],
            "×",
            "≥ 5",
            agree(result.curve, 0, sizes.mean() / graph.nodes, count),
        )


def _delta(sizes: np.ndarray) -> tuple[float, float]:
    """Δ and its jackknife error."""
    others = len(sizes) - 1
    each = np.sqrt((np.sum(sizes**2) - sizes**2) * others / (sizes.sum() - sizes) ** 2 - 1)
    return float(sizes.std() / sizes.mean()), float(each.std() * math.sqrt(others))


def percolation(bench: Bench) -> None:
    """The time to a given error goes as time × error², with Δ's mean square relative error."""
    graph, grid = bench.graph(RRN), np.linspace(0.08, 0.16, 50)
    ours, result = timed_scan(bench, graph, model="sir", lambdas=grid, sweeps=8192, backend="auto")
    runs = [_cynetdiff(graph, beta, 4000) for beta in grid]
    theirs = sum(seconds for seconds, _ in runs)
    delta, error = np.array([_delta(sizes) for _, sizes in runs]).T
    own, own_error = result.curve["delta"], result.curve["delta_err"]
    errors = [math.sqrt(np.mean((e / own) ** 2)) for e in (own_error, error)]
    bench.row(
        "the same error on a 50-point Δ curve, RRN",
        f"percolation, {errors[0]:.2%} in {ours:.1f} s",
        f"cynetdiff, {errors[1]:.2%} in {theirs:.0f} s",
        theirs * errors[1] ** 2 / (ours * errors[0] ** 2),
        "×",
        "≥ 100",
        np.median(np.abs(delta - own) / np.hypot(error, own_error)) < 2,
    )


def engine_choice(bench: Bench) -> None:
    """The time of `auto`'s pilot and chosen engine over that of the better engine, at worst."""
    cases = (
        (RRN, 1, (0.05, 0.1, 0.102, 0.103, 0.104, 0.106, 0.12, 0.5)),
        ("PGP", 1, (0.01, 0.028, 0.032, 0.035, 0.038, 0.042, 0.05, 0.2)),
        ("ucm:n=1e4,gamma=2.7,kmin=3", 0.5, (0.03, 0.07, 0.075, 0.08, 0.085, 0.1, 0.3)),
    )
    for source, mu, grid in cases:
        graph, worst = bench.graph(source), (0.0, 0.0)
        for rate in grid:
            scan = functools.partial(
                timed_scan,
                bench,
                graph,
                backend="cpu",
                lambdas=rate,
                mu=mu,
                relax=500,
                steps=500,
                replicas=256,
            )
            [(pilot, result)] = fastest(4, functools.partial(scan, replicas=1, relax=0, steps=1))
            chosen = result.curve["engine"][0]
            rival = "dense" if chosen == "sparse" else "sparse"
            runs = [functools.partial(scan, engine=engine) for engine in (chosen, rival)]
            own = runs[0]()[0]
            # The sparse engine can take very long, and an eighth of the replicas then shows it.
            if rival == "sparse" and runs[1](replicas=32)[0] > own / 2:
                worst = max(worst, ((pilot + own) / own, rate))
                continue
            (own, _), (other, _) = fastest(4, *runs)
            worst = max(worst, ((pilot + own) / min(own, other), rate))
        name = source.partition(":")[0].upper()
        bench.row(
            f"`auto` on {name}, μ = {mu}, {len(grid)} λ",
            f"worst at λ = {worst[1]}",
            "the better engine",
            worst[0],
            "×",
            "≤ 1.3",
        )


def threads(bench: Bench) -> None:
    scan = functools.partial(
        timed_scan, bench, bench.graph(RRN), backend="cpu", lambdas="0.095:0.12:12"
    )
    (one, first), (two, second) = fastest(
        2, functools.partial(scan, threads=1), functools.partial(scan, threads=2)
    )
    same = np.array_equal(first.curve["chi"], second.curve["chi"])
    bench.row(
        "a scan on two threads",
        f"{two:.1f} s",
        f"one thread, {one:.1f} s",
        one / two,
        "×",
        "≥ 1.8",
        same,
    )


def sizes(bench: Bench) -> None:
    """Workload C at three sizes. Two run lengths are timed, so that the start drops out."""
    options = {"beta": 0.1, "mu": 0.5, "relax": 0, "engine": "dense", "backend": bench.backend}
    each = {}
    for power, extra, rounds in ((5, 100, 3), (6, 24, 2), (7, 12, 1)):
        graph = bench.graph(bench.stored(f"ucm:n=1e{power},gamma=2.7,kmin=3"))
        # From this start the prevalence is stationary within a few steps.
        scan = functools.partial(timed_scan, bench, graph, replicas=256, initial=0.2, **options)
        scan(steps=1, initial=1)
        short, long = fastest(
            rounds, functools.partial(scan, steps=2), functools.partial(scan, steps=2 + extra)
        )
        each[power] = (long[0] - short[0]) / (extra * 256 * graph.nodes) * 1e9
    for power, target in ((6, "≤ 2"), (7, "≤ 3")):
        work = f"time per update at N = 10{'⁶⁷'[power - 6]}"
        bench.row(
            work,
            f"{each[power]:.2f} ns",
            f"N = 10⁵, {each[5]:.2f} ns",
            each[power] / each[5],
            "×",
            target,
        )
    path = bench.stored("ucm:n=1e7,gamma=2.7,kmin=3")
    options |= {"steps": 2, "initial": 0.02, "theory": False, "threads": 4}
    one, two = (
        in_new_process(f"sis_gpu.scan({path!r}, replicas={n}, **{options})")[1] for n in (512, 1024)
    )
    bench.row(
        "10⁷ nodes × 1,024 replicas, four threads", "peak memory", "", two / 1e9, " GB", "≤ 8"
    )
    if bench.backend == "cpu":
        bits = 8 * (two - one) / (1e7 * 512)
        bench.row(
            "dense state of a node and replica",
            "peak memory with 1,024 in flight",
            "with 512",
            bits,
            " bits",
            "≤ 4",
        )
