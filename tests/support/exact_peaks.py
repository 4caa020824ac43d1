"""Peaks that are known exactly, on the complete graph of 30 nodes."""

import numpy as np
from scipy import optimize
from scipy.stats import binom

import sis_gpu

from support.markov import estimates


def _sis_on_a_complete_graph(beta, size=30, relax=20):
    """χ over the 40 steps after `relax` under `reflect`, with μ = 1."""
    n = np.arange(size + 1)
    matrix = binom.pmf(n, size - n[:, None], 1 - (1 - beta) ** n[:, None])
    matrix += np.diag(matrix[:, 0])
    matrix[:, 0] = 0
    state, total = np.linalg.matrix_power(matrix, relax)[size // 2], 0
    for _ in range(40):
        state = state @ matrix
        total += state
    return estimates(total)["chi"]


def _sir_on_a_complete_graph(beta, size=30):
    """Δ of the Reed–Frost chain: `chance[s, i]` is that of passing s susceptible, i infected."""
    chance, n = np.zeros((size, size)), np.arange(size)
    chance[size - 1, 1] = 1
    for s in range(size - 1, -1, -1):
        new = chance[s, 1:] @ binom.pmf(n[: s + 1], s, 1 - (1 - beta) ** n[1:, None])
        chance[s - n[: s + 1], n[: s + 1]] += new
    return estimates(np.append(0, chance[::-1, 0]))["delta"]


CASES = {
    "chi": (
        _sis_on_a_complete_graph,
        {"lambdas": "0.025:0.09:14", "relax": 20, "steps": 40, "replicas": 128, "engine": "dense"},
    ),
    "delta": (
        _sir_on_a_complete_graph,
        {"lambdas": "0.008:0.07:21:log", "model": "sir", "sweeps": 512},
    ),
    "search, discrete": (lambda beta: _sis_on_a_complete_graph(beta, relax=2**14), {}),
    "search, delta": (_sir_on_a_complete_graph, {"model": "sir"}),
}


def top_of(curve, bounds):
    best = optimize.minimize_scalar(lambda x: -curve(x), bounds=bounds, options={"xatol": 1e-7})
    return best.x


def exact_peak(case):
    return top_of(CASES[case][0], bounds=(0.01, 0.08))


def thresholds(graph, seeds, **options):
    graph = sis_gpu.read_graph(graph)
    options |= {"theory": False, "threads": 1}
    return [sis_gpu.scan(graph, seed=seed, **options).threshold for seed in range(seeds)]


def share_holding(found, true):
    return sum(each.status == "ok" and each.low <= true <= each.high for each in found) / len(found)


def coverage(case, seeds):
    """The share of seeds whose 95 % interval holds the exact peak."""
    return share_holding(thresholds("complete:n=30", seeds, **CASES[case][1]), exact_peak(case))
