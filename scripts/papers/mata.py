"""Mata, arXiv:2010.02360: the χ peak against the lifespan peak (Figs. 2–3), and the scaling of the
contact process (section VI)."""

from typing import Any

import numpy as np

import sis_gpu

from common import Paper, by_size, exponent, listed, peak_of, shown

paper = Paper("mata", __doc__, 2, 3)
SIZES = paper.pick((200, 400), (1000, 10_000, 100_000))
CP_SIZES = paper.pick((200, 400, 800), (1000, 10_000, 100_000, 1_000_000))
QS: dict[str, Any] = {"time": "continuous", "precision": paper.pick(0.2, 0.02)}
QS |= paper.pick({"budget": 3e8}, {})


def estimators() -> None:
    panels = {
        "chi": paper.panel("SIS, γ = 2.75 (Fig. 2a)", r"$\lambda$", r"$\chi$", "y"),
        "lifespan": paper.panel("finite runs (Fig. 2b)", r"$\lambda$", r"lifespan $\tau$", "y"),
    }
    peaks: dict[str, list[tuple[float, float]]] = {name: [] for name in panels}
    for size in SIZES:
        graph = sis_gpu.read_graph(f"ucm:n={size},gamma=2.75,kmin=3")
        lowest = sis_gpu.theory(graph, theories="qmf").thresholds["qmf"]
        grid = [float(f"{rate:.4g}") for rate in lowest * np.geomspace(1, 1 + 5 * size**-0.2, 11)]
        runs = {
            "lambdas": grid,
            "time": "continuous",
            "replicas": paper.pick(2000, 100_000 if size < 1e5 else 15_000),
        }
        for name, options in (("chi", QS), ("lifespan", runs)):
            result = paper.scan(f"{name}-{size}", graph, estimator=name, **options)
            curve = result.curve
            panels[name].errorbar(
                curve["lambda"], curve[name], curve[f"{name}_err"], label=listed([size])
            )
            peaks[name].append(peak_of(result))
        both = "; ".join(shown(*each[-1]) for each in peaks.values())
        paper.row(
            f"SIS, γ = 2.75, {listed([size])}: χ peak; lifespan peak", "they agree well", both
        )
    axes = paper.panel("the two peaks (Fig. 3)", "$N$", r"$\lambda_p$", "xy")
    for (name, found), marker in zip(peaks.items(), "os", strict=True):
        axes.errorbar(SIZES, *np.transpose(found), fmt=f"{marker}-", label=name)


def contact_process() -> None:
    options = QS | {"model": "cp", "replicas": 8, "crossing": False}
    # β and δ are measured on a study's largest graph. Each study resumes the one before.
    for count in range(2, len(CP_SIZES) + 1):
        study = paper.study("cp", "ucm:gamma=2.75,kmin=3", sizes=CP_SIZES[:count], **options)
        both = "; ".join(exponent(study, law) for law in ("beta", "delta"))
        quantity = f"CP: β; δ (Eq. 41, 42) at {listed(CP_SIZES[count - 1 : count])}"
        paper.row(quantity, f"{study.expected['beta']:.3f}", both)
    table = study.sizes
    theirs = f"pair HMF {study.theory['pair_hmf'][-1]:.4f}; HMF 1"
    paper.row(f"CP, γ = 2.75: λ_p at {listed(CP_SIZES)}", theirs, by_size(study))
    laws = {
        "rho_vs_gn": "ρ against gN (Eq. 52)",
        "lifespan_vs_n_over_g": "lifespan against N/g (Eq. 53)",
        "rho": "ρ against N (Eq. 54)",
        "lifespan": "lifespan against N (Eq. 54)",
    }
    for law, name in laws.items():
        paper.row(f"CP: exponent, {name}", f"{study.expected[law]:.3f}", exponent(study, law))
    for name, x, label, slope in (
        ("rho", table["nodes"] * table["g"], "$gN$", -0.5),
        ("lifespan", table["nodes"] / table["g"], "$N/g$", 0.5),
    ):
        axes = paper.panel("CP at the peak", label, name, "xy")
        axes.errorbar(x, table[name], table[f"{name}_err"], fmt="o")
        axes.plot(x, table[name][-1] * (x / x[-1]) ** slope, "k--", label=f"slope {slope}")
    axes = paper.panel("collapse (Eq. 51)", r"$n/\sqrt{N/g}$", r"$\bar P_n\sqrt{N/g}$", "xy")
    for size in np.unique(study.collapse["nodes"]) if study.collapse else ():
        rows = study.collapse["nodes"] == size
        axes.plot(study.collapse["x"][rows], study.collapse["y"][rows], ".-", label=listed([size]))


paper.run(estimators, contact_process)
