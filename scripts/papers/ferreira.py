"""Ferreira, Castellano and Pastor-Satorras, Phys. Rev. E 86, 041125 (2012): continuous-time SIS."""

from typing import Any

import numpy as np

import sis_gpu

from common import COLOURS, Paper, exponent, listed, peak_of, shown

paper = Paper("ferreira", __doc__, 2, 3)
SIZES = paper.pick((200, 400), (1000, 10_000, 100_000))
# Homogeneous networks have more infected at the peak, and cost more.
SMALLER = paper.pick(SIZES, (1000, 10_000, 30_000))
QS: dict[str, Any] = {"time": "continuous", "replicas": 8}
QS |= paper.pick({"relax": 300, "steps": 1000, "qs_memory": 300}, {})


def near(
    name: str, graph: Any, theory: str, low: float, high: float, **options: Any
) -> tuple[Any, dict[str, Any]]:
    """A scan between two multiples of a theory's threshold, and all thresholds."""
    theories = sis_gpu.theory(graph, time="continuous").thresholds
    grid = [float(f"{rate:.4g}") for rate in theories[theory] * np.geomspace(low, high, 11)]
    return paper.scan(name, graph, lambdas=grid, **QS | options), theories


def annealed() -> None:
    axes = paper.panel("annealed networks (Fig. 1)", "$N$", r"$\lambda_p$", "xy")
    for gamma, colour in zip((2.25, 3.5), COLOURS, strict=False):
        peaks, predicted = [], []
        for size in SMALLER:
            graph, width = (
                sis_gpu.read_graph(f"ucm:n={size},gamma={gamma}"),
                size**-0.5 * (30 if gamma < 3 else 10),
            )
            result, theories = near(
                f"annealed-{gamma}-{size}",
                graph,
                "hmf",
                1 / (1 + width / 4),
                1 + width,
                annealed=True,
            )
            peaks.append(peak_of(result))
            predicted.append(theories["hmf"])
        axes.errorbar(SMALLER, *np.transpose(peaks), fmt="o", color=colour, label=f"γ = {gamma}")
        axes.plot(SMALLER, predicted, "--", color=colour, label="HMF")
        ratios = "; ".join(
            shown(*peak, 1 / rate) for peak, rate in zip(peaks, predicted, strict=True)
        )
        paper.row(f"annealed, γ = {gamma}: λ_p / HMF at {listed(SMALLER)}", "tends to 1", ratios)


def regular() -> None:
    axes = paper.panel("random regular, k = 10 (Fig. 2)", r"$\lambda$", r"$\chi$", "y")
    peaks = []
    for size in SMALLER:
        width = 8 / size**0.5
        result, _ = near(
            f"rrn-{size}", f"rrn:n={size},k=10", "pair_hmf", 1.005 - width / 3, 1.005 + width
        )
        axes.errorbar(
            *(result.curve[key] for key in ("lambda", "chi", "chi_err")), label=listed([size])
        )
        peaks.append(shown(*peak_of(result)))
    axes.axvline(1 / 9, color="k", linestyle="--", label="1/(k − 1)")
    paper.row(
        f"RRN k = 10: λ_p at {listed(SMALLER)}", "close to 1/(k − 1) = 0.1111", "; ".join(peaks)
    )


def stars() -> None:
    axes = paper.panel("stars (Fig. 3)", r"$\lambda\sqrt{k}$", r"$\chi$", "y")
    for leaves in paper.pick((50,), (100, 1000, 10_000)):
        result, _ = near(f"star-{leaves}", f"star:k={leaves}", "qmf", 0.6, 4)
        curve = result.curve
        axes.errorbar(
            curve["lambda"] * leaves**0.5, curve["chi"], curve["chi_err"], label=f"k = {leaves:,}"
        )
        paper.row(
            f"star, k = {leaves:,}: λ_p √k", "about 1.5", shown(*peak_of(result), leaves**0.5)
        )


def against_theories(
    axes: Any, gamma: float, sizes: Any, peaks: Any, theories: dict[str, Any], claim: str
) -> None:
    colour = COLOURS[(2.25, 2.75, 3.5).index(gamma)]
    axes.errorbar(sizes, *peaks, fmt="o", color=colour, label=f"γ = {gamma}")
    for name, dashes in (("qmf", "-"), ("hmf", "--")):
        axes.plot(sizes, theories[name], dashes, color=colour)
    for name in ("qmf", "hmf"):
        ratios = "; ".join(
            shown(*peak, 1 / rate) for *peak, rate in zip(*peaks, theories[name], strict=True)
        )
        paper.row(
            f"γ = {gamma}: λ_p / {name.upper()} at {listed(sizes)}",
            claim if name == "qmf" else "",
            ratios,
        )


def scale_free() -> None:
    axes = paper.panel("UCM; QMF solid, HMF dashed (Figs. 4, 6, 7)", "$N$", r"$\lambda_p$", "xy")
    out = None if paper.quick else paper.out / "fss-2.25"
    study = sis_gpu.fss("ucm:gamma=2.25", sizes=SIZES, seed=1, dynamics=False, out=out, **QS)
    table = study.sizes
    peaks = table["lambda_p"], 1.96 * table["lambda_p_err"]
    against_theories(axes, 2.25, SIZES, peaks, study.theory, "both tend to 1")
    for law, sign, name, value in (
        ("rho", -1, "β/ν̄", "0.65"),
        ("chi_n", 1, "γ′/ν̄", "−0.28"),
        ("chi", 1, "(γ′+β)/ν̄", "0.37"),
    ):
        paper.row(f"γ = 2.25: {name}", f"{value}, to N = 10⁷", exponent(study, law, sign))
    heights = paper.panel("at the peak, γ = 2.25 (Fig. 5)", "$N$", "", "xy")
    for name, label in (("rho", r"$\rho$"), ("chi", r"$\chi$"), ("chi_n", r"$\chi_N$")):
        heights.errorbar(SIZES, table[name], table[f"{name}_err"], fmt="o-", label=label)

    for gamma, claim, low, high in ((2.75, "about 1.3", 1, 2.2), (3.5, "", 1.2, 3)):
        runs = [
            near(
                f"ucm-{gamma}-{size}",
                sis_gpu.read_graph(f"ucm:n={size},gamma={gamma},fix_kmax={gamma > 3}"),
                "qmf",
                low,
                high,
            )
            for size in SIZES
        ]
        theories = {name: [found[name] for _, found in runs] for name in ("qmf", "hmf")}
        against_theories(
            axes, gamma, SIZES, np.transpose([peak_of(run) for run, _ in runs]), theories, claim
        )


def two_peaks() -> None:
    size = paper.pick(1000, 2_000_000)
    axes = paper.panel(f"γ = 3.5, {listed([size])} (Fig. 7)", r"$\lambda$", r"$\chi$", "y")
    options = QS | {
        "relax": paper.pick(100, 10_000),
        "steps": paper.pick(300, 20_000),
        "qs_memory": 300,
    }
    graph = sis_gpu.read_graph(f"ucm:n={size},gamma=3.5,fix_kmax=true")
    hub = graph.labels[np.argmax(graph.degrees)]
    result = paper.scan(
        "two-peaks", graph, lambdas="0.035:0.105:15", initial_nodes=[hub], **options
    )
    axes.errorbar(*(result.curve[key] for key in ("lambda", "chi", "chi_err")), fmt="o-")
    theories = sis_gpu.theory(graph, theories="qmf,hmf").thresholds
    for (name, rate), dashes in zip(theories.items(), ("--", "-"), strict=True):
        axes.axvline(rate, color="k", linestyle=dashes, label=name.upper())
    found = "; ".join(shown(p["lambda"], (p["high"] - p["low"]) / 2) for p in result.peaks["chi"])
    beside = f"(QMF {theories['qmf']:.4f}, HMF {theories['hmf']:.4f})"
    paper.row(
        f"γ = 3.5, {listed([size])}: peaks of χ", "two, from N ≈ 10⁶", f"{found or 'none'} {beside}"
    )


for part in (annealed, regular, stars, scale_free, two_peaks):
    part()
paper.finish()
