"""The paper on the non-perturbative heterogeneous mean field, Figs. 1–3: MMCA, npHMF and HMF
against synchronous Monte Carlo."""

import numpy as np

import sis_gpu
from sis_gpu.presentation.panels import COLOURS
from sis_gpu.statistics.estimates import Z_95

from common import Paper

paper = Paper("nphmf", __doc__, 2, 3)
graph = sis_gpu.read_graph(f"ucm:n={paper.pick(1000, 10_000)},gamma=2.7,kmin=3")
BETAS = np.round(np.linspace(0.05, 1, paper.pick(5, 20)), 4)
RUN = paper.pick(
    {"relax": 50, "steps": 50, "replicas": 32}, {"relax": 300, "steps": 200, "replicas": 256}
)
NAMES = {"mmca": "MMCA", "nphmf": "npHMF", "hmf_correlated": "HMF"}


def compare(mu: float, reinfection: bool) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    options = {"beta": BETAS, "mu": mu, "reinfection": reinfection}
    simulated = paper.scan(f"mu={mu}-{reinfection}", graph, **options, **RUN).curve
    return simulated, sis_gpu.theory(graph, theories=list(NAMES), **options).curves


def largest_error(simulated: dict[str, np.ndarray], predicted: np.ndarray) -> str:
    inside = BETAS >= 0.2
    errors = (predicted / simulated["rho"] - 1)[inside]
    worst = np.argmax(np.abs(errors))
    noise = (simulated["rho_err"] / simulated["rho"])[inside][worst]
    return f"{errors[worst]:+.2%} ± {Z_95 * noise:.2%} at β = {BETAS[inside][worst]:g}"


for reinfection in (False, True):
    kind = "with" if reinfection else "without"
    axes = paper.panel(f"μ = 0.5, {kind} reinfection (Fig. 1)", r"$\beta$", r"$\rho$")
    simulated, curves = compare(0.5, reinfection)
    axes.plot(BETAS, simulated["rho"], "ko", label="Monte Carlo")
    claims = "closest", "slightly worse", "fails away from threshold"
    for (name, label), dashes, claim in zip(NAMES.items(), ("-", "--", ":"), claims, strict=True):
        axes.plot(BETAS, curves[name], dashes, label=label)
        paper.row(
            f"{label}, {kind} reinfection: largest error of ρ for β ≥ 0.2",
            claim,
            largest_error(simulated, curves[name]),
        )

small = sis_gpu.read_graph("ucm:n=500,gamma=2.7,kmin=3")
options = {"beta": 0.3, "mu": 0.5, "reinfection": True}
run = sis_gpu.run(small, per_node=True, per_degree=True, seed=1, **options, **RUN)
predicted = sis_gpu.theory(small, theories="nphmf", per_node=True, per_degree=True, **options)
axes = paper.panel("N = 500, β = 0.3 (Fig. 2)", r"$p_i$, Monte Carlo", r"$\rho_k$, npHMF")
axes.plot(run.per_node["rho"], predicted.per_node["nphmf"][0], "k.", label="nodes")
axes.plot(run.per_degree["rho"], predicted.per_degree["nphmf"][0], "s", label="mean by degree")
axes.axline((0.6, 0.6), slope=1, color="grey")
gaps = [
    np.abs(ours["nphmf"][0] - theirs["rho"])
    for ours, theirs in ((predicted.per_degree, run.per_degree), (predicted.per_node, run.per_node))
]
paper.row(
    "ρ_k against the simulated mean of each degree: largest gap",
    "close",
    f"{gaps[0].max():.4f} ± {Z_95 * run.per_degree['rho_err'][gaps[0].argmax()]:.4f}",
)
paper.row(
    "ρ_k against single nodes: largest gap",
    "wider at low ρ_k",
    f"{gaps[1].max():.4f}, at degree {run.per_node['degree'][gaps[1].argmax()]}",
)

panels = {
    name: paper.panel(f"{NAMES[name]}, with reinfection (Fig. 3)", r"$\beta$", r"$\rho$")
    for name in ("mmca", "nphmf")
}
errors = paper.panel("error of MMCA (solid) and npHMF", r"$\beta$", r"$\rho$ − Monte Carlo")
for mu, colour in zip(
    paper.pick((0.2, 1.0), (0.1, 0.2, 0.4, 0.6, 0.8, 1.0)), COLOURS, strict=False
):
    simulated, curves = compare(mu, True)
    for (name, axes), dashes in zip(panels.items(), ("-", "--"), strict=True):
        axes.plot(BETAS, simulated["rho"], "o", color=colour)
        axes.plot(BETAS, curves[name], color=colour, label=f"μ = {mu}")
        errors.plot(BETAS, curves[name] - simulated["rho"], dashes, color=colour)
    both = "; ".join(largest_error(simulated, curves[name]) for name in panels)
    paper.row(
        f"μ = {mu}, with reinfection: the same for MMCA; npHMF", "both good, MMCA better", both
    )
paper.finish()
