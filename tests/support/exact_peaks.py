"""Peaks that are known exactly, on the complete graph of 30 nodes."""

import numpy as np
from scipy import optimize
from scipy.stats import binom

import sis_gpu

from support.markov import estimates


def _sis_on_a_complete_graph(beta, size=30):
    """χ over steps 21 to 60 under `reflect`, with μ = 1."""
    n = np.arange(size + 1)
    matrix = binom.pmf(n, size - n[:, None], 1 - (1 - beta) ** n[:, None])
    matrix += np.diag(matrix[:, 0])
    matrix[:, 0] = 0
    state, total = np.eye(size + 1)[size // 2], 0
    for step in range(60):
        state = state @ matrix
        total += state * (step >= 20)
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
}


def coverage(estimator, seeds):
    """The share of seeds whose 95 % interval holds the exact peak."""
    exact, options = CASES[estimator]
    true = optimize.minimize_scalar(
        lambda beta: -exact(beta), bounds=(0.01, 0.08), options={"xatol": 1e-7}
    ).x
    graph = sis_gpu.read_graph("complete:n=30")
    found = [
        sis_gpu.scan(graph, seed=seed, theory=False, threads=1, **options).threshold
        for seed in range(seeds)
    ]
    return sum(each.status == "ok" and each.low <= true <= each.high for each in found) / seeds
