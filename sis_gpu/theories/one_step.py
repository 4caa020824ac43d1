"""The contact process as a one-step process in the number of infected: Mata, Eq. 47–51."""

import math

import numpy as np

from sis_gpu.graphs.graph import Graph


def heterogeneity(graph: Graph) -> float:
    """g = ⟨k²⟩/⟨k⟩²."""
    return float(np.mean(graph.degrees.astype(float) ** 2) / graph.degrees.mean() ** 2)


def quasistationary(graph: Graph, rate: float) -> np.ndarray:
    """P̄ₙ from n = 1 on, for deaths at rate n and births at uₙ = λn(1 − λgn/N).

    The flux across each n gives (n + 1)P̄ₙ₊₁ = uₙP̄ₙ + P̄₁ Σ_{m>n} P̄ₘ. Solving that with the sum
    taken from the last estimate is inverse iteration; logarithms keep it finite above threshold.
    """
    if rate == 0:
        return np.ones(1)
    scale = graph.nodes / heterogeneity(graph)
    last = min(graph.nodes, math.ceil(scale / rate))
    last = min(last, int(max(0, rate - 1) / rate**2 * scale + 40 * math.sqrt(scale)) + 100)
    n = np.arange(1, last)
    births = np.maximum(rate * n * (1 - rate * n / scale), 1e-300)
    balance = np.append(0, np.cumsum(np.log(births / (n + 1))))
    logs = balance - np.logaddexp.reduce(balance)
    for _ in range(500):
        tails = np.logaddexp.accumulate(logs[::-1])[::-1]
        fresh = balance + np.logaddexp.accumulate(tails - np.log(np.arange(1, last + 1)) - balance)
        before, logs = logs, fresh - np.logaddexp.reduce(fresh)
        if np.abs(np.exp(logs) - np.exp(before)).sum() < 1e-12:
            break
    return np.exp(logs)
