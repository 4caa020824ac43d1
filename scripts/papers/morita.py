"""Morita, Sci. Rep. 6, 22506 (2016), Fig. 2: six SIS models against their degree-based theory."""

import numpy as np

import sis_gpu

from common import COLOURS, Paper, listed

paper = Paper("morita", __doc__, 2, 3)
SIZE, GRAPHS = paper.pick((1000, 1), (100_000, 2))
RATES = np.array([0.5, 1, 1.5, 2, 3, 4])
FINE = np.linspace(0.05, 4, 80)
# The paper's 10⁴ + 10⁴ time units buy precision that a comparison with these curves does not need.
RUN = {"relax": 20, "steps": 10, "replicas": 2, "absorbing": "absorb"}

graphs = {
    gamma: [
        sis_gpu.read_graph(
            f"ucm:n={SIZE},gamma={gamma},kmin=2,cutoff=none,connected=true,seed={seed}"
        )
        for seed in range(GRAPHS)
    ]
    for gamma in (2.25, 2.75)
}
for model in (f"morita-{contacts}{role}" for contacts in "12" for role in "abc"):
    axes = paper.panel(f"model {model[-2:]}, {listed([SIZE])}", r"$\lambda$", r"$\rho$")
    for (gamma, samples), colour in zip(graphs.items(), COLOURS, strict=False):
        scans = [
            paper.scan(f"{model}-{gamma}-{i}", g, model=model, lambdas=RATES, **RUN)
            for i, g in enumerate(samples)
        ]
        simulated = np.array([scan.curve["rho"] for scan in scans])
        own = np.mean([scan.curve["rho_err"] ** 2 for scan in scans], axis=0)
        error = np.sqrt(
            np.maximum(simulated.var(axis=0) * GRAPHS / max(GRAPHS - 1, 1), own) / GRAPHS
        )
        curves = [
            sis_gpu.theory(g, model=model, lambdas=FINE, theories="hmf").curves["hmf"]
            for g in samples
        ]
        axes.plot(FINE, np.mean(curves, axis=0), color=colour, label=f"γ = {gamma}")
        axes.errorbar(RATES, simulated.mean(axis=0), error, fmt="x", color=colour)
        predicted = np.interp(RATES, FINE, np.mean(curves, axis=0))
        paper.row(
            f"model {model[-2:]}, γ = {gamma}: ρ at λ = 2 and 4",
            f"theory {predicted[3]:.3f}; {predicted[5]:.3f}",
            "; ".join(f"{simulated[:, i].mean():.3f} ± {error[i]:.3f}" for i in (3, 5)),
        )
paper.finish()
