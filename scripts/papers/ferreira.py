"""Ferreira, Castellano and Pastor-Satorras, Phys. Rev. E 86, 041125 (2012): continuous-time SIS."""

from typing import Any

import sis_gpu
from sis_gpu.presentation.panels import COLOURS
from sis_gpu.statistics.estimates import Z_95

from common import Paper, by_size, exponent, listed, shown

paper = Paper("ferreira", __doc__, 2, 3)
SIZES = paper.pick((200, 400), (1000, 10_000, 100_000, 1_000_000))
# Annealed and regular networks cost more at their peak.
SMALLER = SIZES[:3]
LARGEST = paper.pick(800, 10_000_000)
QS: dict[str, Any] = {"time": "continuous", "precision": paper.pick(0.2, 0.03)}
QS |= paper.pick({"budget": 3e8}, {})
GRAPHS = paper.pick(1, 3)
BROAD = {"precision": 0.08, "samples": 2}
SPECS = {2.25: "gamma=2.25", 2.75: "gamma=2.75", 3.5: "gamma=3.5,cutoff=none,fix_kmax=true"}
CLAIMS = {2.25: "both tend to 1", 2.75: "about 1.3", 3.5: "near HMF at small N"}


def study_of(name: str, spec: str, **options: Any) -> sis_gpu.FssResult:
    peaks_only = {"sizes": SIZES, "crossing": False, "dynamics": False}
    return paper.study(name, spec, **peaks_only | QS | options)


def annealed() -> None:
    axes = paper.panel("annealed networks (Fig. 1)", "$N$", r"$\lambda_p$", "xy")
    for gamma, colour in zip((2.25, 3.5), COLOURS, strict=False):
        study = study_of(f"annealed-{gamma}", f"ucm:gamma={gamma}", annealed=True, sizes=SMALLER)
        peaks, errors = study.sizes["lambda_p"], Z_95 * study.sizes["lambda_p_err"]
        axes.errorbar(SMALLER, peaks, errors, fmt="o", color=colour, label=f"γ = {gamma}")
        axes.plot(SMALLER, study.theory["hmf"], "--", color=colour, label="HMF")
        ratios = by_size(study, study.theory["hmf"])
        paper.row(f"annealed, γ = {gamma}: λ_p / HMF at {listed(SMALLER)}", "tends to 1", ratios)


def regular() -> None:
    axes = paper.panel("random regular, k = 10 (Fig. 2)", "$N$", r"$\lambda_p$", "x")
    study = study_of("rrn", "rrn:k=10", sizes=SMALLER, theory=False)
    axes.errorbar(SMALLER, study.sizes["lambda_p"], Z_95 * study.sizes["lambda_p_err"], fmt="o")
    axes.axhline(1 / 9, color="k", linestyle="--", label="1/(k − 1)")
    paper.row(
        f"RRN k = 10: λ_p at {listed(SMALLER)}", "close to 1/(k − 1) = 0.1111", by_size(study)
    )


def stars() -> None:
    axes = paper.panel("stars (Fig. 3)", r"$\lambda\sqrt{k}$", r"$\chi$", "y")
    sizes = {"k": list(paper.pick((50, 60), (100, 1000, 10_000)))}
    study = sis_gpu.sweep("star", vary=sizes, seed=1, theory=False, out=paper.folder("stars"), **QS)
    for i, leaves in enumerate(study.jobs["k"].tolist()):
        rows = study.curves["k"] == leaves
        rates, chi, errors = (study.curves[name][rows] for name in ("lambda", "chi", "chi_err"))
        axes.errorbar(rates * leaves**0.5, chi, errors, label=f"k = {leaves:,}")
        peak, low, high = (study.jobs[name][i] for name in ("threshold", "low", "high"))
        ours = shown(peak, (high - low) / 2, leaves**0.5)
        paper.row(f"star, k = {leaves:,}: λ_p √k", "about 1.5", ours)


def exponents(study: sis_gpu.FssResult) -> None:
    for law, sign, name, value in (
        ("rho", -1, "β/ν̄", "0.65"),
        ("chi_n", 1, "γ′/ν̄", "−0.28"),
        ("chi", 1, "(γ′+β)/ν̄", "0.37"),
    ):
        quantity = f"γ = 2.25, {listed(study.sizes['nodes'])}: {name}"
        paper.row(quantity, f"{value}, to N = 10⁷", exponent(study, law, sign))


def against_theories(study: sis_gpu.FssResult, gamma: float) -> None:
    where = f"{listed(study.sizes['nodes'])}, {study.samples} a size"
    for name, theirs in (("qmf", CLAIMS[gamma]), ("hmf", "")):
        quantity = f"γ = {gamma}: λ_p / {name.upper()} at {where}"
        paper.row(quantity, theirs, by_size(study, study.theory[name]))


def scale_free() -> None:
    axes = paper.panel("UCM; QMF solid, HMF dashed (Figs. 4, 6, 7)", "$N$", r"$\lambda_p$", "xy")
    heights = paper.panel("at the peak, γ = 2.25 (Fig. 5)", "$N$", "", "xy")
    for gamma, colour in zip(SPECS, COLOURS, strict=False):
        # At γ = 3.5 the peak is broad, and costs far more to place.
        options = {"samples": GRAPHS} | (paper.pick({}, BROAD) if gamma > 3 else {})
        study = study_of(f"ucm-{gamma}", f"ucm:{SPECS[gamma]}", **options)
        table, errors = study.sizes, Z_95 * study.sizes["lambda_p_err"]
        axes.errorbar(SIZES, table["lambda_p"], errors, fmt="o", color=colour, label=f"γ = {gamma}")
        axes.plot(SIZES, study.theory["qmf"], "-", SIZES, study.theory["hmf"], "--", color=colour)
        against_theories(study, gamma)
        if gamma == min(SPECS):
            exponents(study)
            for name, label in (("rho", r"$\rho$"), ("chi", r"$\chi$"), ("chi_n", r"$\chi_N$")):
                heights.errorbar(SIZES, table[name], table[f"{name}_err"], fmt="o-", label=label)


def largest() -> None:
    """One graph a size, up to the paper's largest. The smaller ones are those of `scale_free`."""
    for gamma in (2.25, 2.75):
        study = study_of(f"ucm-{gamma}", f"ucm:{SPECS[gamma]}", sizes=(*SIZES[1:], LARGEST))
        against_theories(study, gamma)
        if gamma == min(SPECS):
            exponents(study)


def two_peaks() -> None:
    """The second peak needs an outlying hub, which the structural cutoff would remove."""
    axes = paper.panel(f"γ = 3.5, {listed([LARGEST])} (Fig. 7)", r"$\lambda$", r"$\chi$", "xy")
    graph = sis_gpu.read_graph(f"ucm:n={LARGEST},{SPECS[3.5]}")
    result = paper.scan(
        "two-peaks", graph, **QS | paper.pick({}, {"precision": 0.15, "budget": 2e12})
    )
    axes.errorbar(*(result.curve[key] for key in ("lambda", "chi", "chi_err")), fmt="o-")
    theories = sis_gpu.theory(graph, theories="qmf,hmf").thresholds
    for (name, rate), dashes in zip(theories.items(), ("--", "-"), strict=True):
        axes.axvline(rate, color="k", linestyle=dashes, label=name.upper())
    found = "; ".join(shown(p["lambda"], (p["high"] - p["low"]) / 2) for p in result.peaks["chi"])
    beside = f"QMF {theories['qmf']:.4f}, HMF {theories['hmf']:.4f}, k_max {graph.degrees.max()}"
    quantity = f"γ = 3.5, {listed([LARGEST])}: peaks of χ"
    paper.row(quantity, "two, at the largest sizes", f"{found or 'none'} ({beside})")
    paper.row("its warnings", "", " / ".join(result.warnings))


paper.run(annealed, regular, stars, scale_free, largest, two_peaks)
