"""Morita, Sci. Rep. 6, 22506 (2016), Fig. 2: six SIS models against their degree-based theory."""

import functools

import numpy as np

import sis_gpu
from sis_gpu.presentation.panels import COLOURS

from common import Paper, listed

paper = Paper("morita", __doc__, 2, 3)
SIZE, GRAPHS = paper.pick((1000, 2), (100_000, 3))
GAMMAS = 2.25, 2.75
RATES = np.array(paper.pick([2.0, 4], [0.5, 1, 1.5, 2, 3, 4]))
FINE = np.arange(1, 81) / 20
# A run relaxes as long as it measures. The last length is the paper's.
LENGTHS = paper.pick((5, 20), (25, 100, 400, 1600, 10_000))
# A point has settled once ρ differs from that at the length before by less than this, or by less
# than three times its noise. That is large where a hub infects all its neighbours at once.
SETTLED = 0.002
# About how long a fluctuation of ρ lasts, for that noise.
FLUCTUATION_TIME = 2


@functools.cache
def graph_of(gamma: float, seed: int) -> sis_gpu.Graph:
    return sis_gpu.read_graph(
        f"ucm:n={SIZE},gamma={gamma},kmin=2,cutoff=none,connected=true,seed={seed}"
    )


def curve_of(model: str, gamma: float, seed: int, rates: np.ndarray, length: int) -> dict:
    run = {"relax": length, "steps": length, "replicas": 1, "absorbing": "absorb"}
    name, graph = f"{model}-{gamma}-{seed}-{length}", graph_of(gamma, seed)
    return paper.scan(name, graph, model=model, lambdas=rates, **run).curve


def settled_prevalence(model: str, gamma: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """ρ at each λ, and the length that it took."""
    rho, lengths = np.full(len(RATES), np.inf), np.zeros(len(RATES), int)
    moving = np.arange(len(RATES))
    for length in LENGTHS:
        curve = curve_of(model, gamma, seed, RATES[moving], length)
        changes = np.abs(curve["rho"] - rho[moving])
        noise = np.sqrt(curve["chi_n"] / SIZE * FLUCTUATION_TIME / np.maximum(lengths[moving], 1))
        rho[moving], lengths[moving] = curve["rho"], length
        moving = moving[changes >= np.maximum(SETTLED, 3 * noise)]
        if not len(moving):
            break
    return rho, lengths


def standard_error(by_graph: np.ndarray) -> np.ndarray:
    return by_graph.std(axis=0, ddof=1) / np.sqrt(GRAPHS)


def compare(model: str, gamma: float, axes: object, colour: str) -> None:
    runs = [settled_prevalence(model, gamma, seed) for seed in range(GRAPHS)]
    simulated, lengths = map(np.array, zip(*runs, strict=True))
    graphs = (graph_of(gamma, seed) for seed in range(GRAPHS))
    theories = [sis_gpu.theory(g, model=model, lambdas=FINE, theories="hmf") for g in graphs]
    curves = np.array([theory.curves["hmf"] for theory in theories])
    axes.plot(FINE, curves.mean(axis=0), color=colour, label=f"γ = {gamma}")
    axes.errorbar(RATES, simulated.mean(axis=0), standard_error(simulated), fmt="x", color=colour)

    predicted = curves[:, np.searchsorted(FINE, RATES)]
    gaps, shown_at = predicted - simulated, np.searchsorted(RATES, (2, 4))
    theirs = "; ".join(f"{predicted[:, i].mean():.3f}" for i in shown_at)
    ours = (f"{gaps[:, i].mean():.3f} ± {standard_error(gaps)[i]:.3f}" for i in shown_at)
    paper.row(
        f"model {model[-2:]}, γ = {gamma}: theory less simulated ρ at λ = 2 and 4",
        f"theory {theirs}",
        f"{'; '.join(ours)}; settled by {lengths.max():,} + {lengths.max():,}",
    )


def six_models() -> None:
    for model in (f"morita-{contacts}{role}" for contacts in "12" for role in "abc"):
        axes = paper.panel(f"model {model[-2:]}, {listed([SIZE])}", r"$\lambda$", r"$\rho$")
        for gamma, colour in zip(GAMMAS, COLOURS, strict=False):
            compare(model, gamma, axes, colour)


def full_length() -> None:
    """The paper's own lengths, where the theory is furthest off."""
    rate = np.array([2.0])
    for gamma in GAMMAS:
        settled = settled_prevalence("morita-2a", gamma, 0)[0][np.searchsorted(RATES, rate)]
        full = curve_of("morita-2a", gamma, 0, rate, LENGTHS[-1])["rho"]
        quantity = f"model 2a, γ = {gamma}, λ = 2, one graph: ρ settled; at the paper's lengths"
        paper.row(quantity, "", f"{settled[0]:.4f}; {full[0]:.4f}")


paper.run(six_models, full_length)
