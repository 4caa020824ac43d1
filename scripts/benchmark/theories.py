"""MMCA against plain iteration, and the thresholds of a large graph."""

from typing import Any

import numpy as np

import sis_gpu

from harness import UCM, Bench, in_new_process, timed

# What the solver reaches: ten times its tolerance.
_ACCURACY = 1e-9


def _iterate(adjacency: Any, beta: float, mu: float, limit: np.ndarray) -> bool:
    """Plain iteration, which is told the answer and stops as soon as it is close enough."""
    p = np.full(len(limit), 0.5)
    for step in range(50_000):
        p = (1 - p) * (1 - np.exp(adjacency @ np.log1p(-beta * p))) + (1 - mu) * p
        if step % 8 == 0 and np.abs(p - limit).max() < _ACCURACY:
            return True
    return False


def mmca(bench: Bench) -> None:
    graph, mu = bench.graph(UCM), 0.5
    critical = mu * sis_gpu.theory(UCM, theories="qmf").thresholds["qmf"]
    betas = np.append(
        critical * np.array([1.01, 1.02, 1.05, 1.1]), np.geomspace(1.2 * critical, 0.5, 60)
    )
    options = {
        "mu": mu,
        "theories": "mmca",
        "per_node": True,
        "threads": 1,
        "backend": bench.backend,
    }
    ours, result = timed(sis_gpu.theory, graph, beta=betas, **options)
    adjacency, cases = (
        graph.adjacency(),
        zip(result.curves["beta"], result.per_node["mmca"], strict=True),
    )
    theirs, reached = timed(lambda: [_iterate(adjacency, beta, mu, limit) for beta, limit in cases])
    work = "MMCA, UCM N=10⁵, 64 β from 1 % above threshold"
    bench.row(
        work,
        f"{ours:.1f} s",
        f"SciPy iteration, {theirs:.0f} s",
        theirs / ours,
        "×",
        "≥ 10",
        all(reached),
    )


def thresholds(bench: Bench) -> None:
    path = bench.stored("ucm:n=1e6,gamma=2.7,kmin=3")
    both = "[sis_gpu.theory(graph, time=kind) for kind in ('discrete', 'continuous')]"
    seconds, peak = in_new_process(f"graph = sis_gpu.read_graph({path!r}); {both}")
    bench.row("all SIS thresholds, UCM N=10⁶", "time", "", seconds, " s", "≤ 60")
    bench.row("the same", "peak memory", "", peak / 1e9, " GB", "≤ 2")
