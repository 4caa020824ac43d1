"""Shu, Wang and Tang, "Simulated identification of epidemic threshold in finite-size networks":
Figs. 1–4, and Table I for the networks in the folder --networks. Discrete time, μ = 1."""

import dataclasses
from pathlib import Path

import numpy as np

import sis_gpu
from sis_gpu.presentation.panels import COLOURS
from sis_gpu.statistics.estimates import Z_95

from common import Paper, listed, peak_of, shown

paper = Paper("shu", __doc__, 3, 3)
SIZE = paper.pick(500, 10_000)
SIR = {"model": "sir", "sweeps": paper.pick(128, 4096)}
SIS = paper.pick(
    {"relax": 50, "steps": 50, "replicas": 32}, {"relax": 500, "steps": 500, "replicas": 256}
)
# Under `absorb` the peak depends on the lengths, which the paper does not give. So runs this many
# times as long are made too.
LONGER = 4
KONECT = "konect.cc/networks/"


@dataclasses.dataclass(frozen=True)
class Network:
    """A row of Table I. `peaks` are those of Δ and χ for SIR, then for SIS."""

    name: str
    k_max: int
    peaks: tuple[float, float, float, float]
    source: str


# By nodes in the giant component, so that files can have any name and format.
TABLE = {
    2000: Network("Hamsterster", 273, (0.023, 0.108, 0.025, 0.025), KONECT + "petster-hamster"),
    56739: Network(
        "Brightkite", 1134, (0.014, 0.238, 0.012, 0.012), KONECT + "loc-brightkite_edges"
    ),
    17903: Network("arXiv astro-ph", 504, (0.012, 0.09, 0.012, 0.012), KONECT + "ca-AstroPh"),
    10680: Network("PGP", 206, (0.053, 0.477, 0.033, 0.033), KONECT + "arenas-pgp"),
    4941: Network("power grid", 19, (0.446, 0.496, 0.261, 0.264), KONECT + "opsahl-powergrid"),
    1039: Network("Euroroad", 10, (0.498, 0.711, 0.331, 0.331), KONECT + "subelj_euroroad"),
    2888: Network("Facebook (NIPS)", 769, (0.075, 0.494, 0.079, 0.497), KONECT + "ego-facebook"),
    6474: Network("Route views", 1458, (0.037, 0.345, 0.034, 0.496), KONECT + "as20000102"),
    26475: Network("CAIDA", 2628, (0.019, 0.336, 0.019, 0.019), KONECT + "as-caida20071105"),
    12625: Network(
        "email contacts",
        576,
        (0.027, 0.404, 0.024, 0.025),
        "the authors of Kitsak et al., Nat. Phys. 6, 888 (2010)",
    ),
}


def grid(low: float, high: float, count: int) -> list[float]:
    return [float(f"{rate:.4g}") for rate in np.geomspace(low, min(high, 1), count)]


def largest(result: sis_gpu.ScanResult, name: str) -> tuple[float, float]:
    """The point with the largest value, and the grid's step there. Under `absorb` a curve ends on
    the left where the last replica dies, mostly before it has fallen enough to show a peak."""
    rates, values = result.curve["lambda"], result.curve[name]
    if np.isnan(values).all():
        return np.nan, np.nan
    top = np.nanargmax(values)
    return rates[top], np.gradient(rates)[top]


def regular() -> None:
    cases = [(k, SIZE) for k in paper.pick((10,), (5, 10, 20))] + [
        (10, n) for n in paper.pick((200,), (1000, 30_000))
    ]
    found = []
    for k, size in cases:
        graph, width = sis_gpu.read_graph(f"rrn:n={size},k={k}"), size**-0.5
        near = grid((1 - 3 * width) / k, (1 + 7 * width + 0.5 / k**2) / k, 11)
        sis = [
            paper.scan(f"rrn-{k}-{size}-{rule}", graph, lambdas=near, absorbing=rule, **SIS)
            for rule in ("absorb", "reflect")
        ]
        sir = paper.scan(f"rrn-{k}-{size}-sir", graph, lambdas=grid(0.6 / k, 4 / k, 120), **SIR)
        found.append([largest(sis[0], "chi"), peak_of(sis[1]), peak_of(sir), peak_of(sir, "chi")])
        name = f"RRN k = {k}, {listed([size])}"
        paper.row(
            f"{name}, SIS: χ peak under `absorb`; `reflect`",
            f"1/k = {1 / k:.4f}",
            "; ".join(shown(*p) for p in found[-1][:2]),
        )
        paper.row(
            f"{name}, SIR: Δ peak; χ peak",
            f"1/(k − 1) = {1 / (k - 1):.4f}; well above",
            "; ".join(shown(*p) for p in found[-1][2:]),
        )
    labels = "SIS χ, absorb", "SIS χ, reflect", "SIR Δ", "SIR χ"
    for axis, (name, fixed) in enumerate((("k", SIZE), ("N", 10))):
        axes = paper.panel(f"RRN against {name} (Fig. 1)", f"${name}$", r"$\lambda_p$", "x" * axis)
        rows = sorted(
            (case[axis], case[0], peaks)
            for case, peaks in zip(cases, found, strict=True)
            if case[1 - axis] == fixed
        )
        x, k, peaks = (np.array(column) for column in zip(*rows, strict=True))
        for i, label in enumerate(labels):
            axes.errorbar(x, *peaks[:, i].T, fmt="os^v"[i], label=label)
        axes.plot(x, 1 / k, "k-", x, 1 / (k - 1), "k--")


def distributions() -> None:
    graph = sis_gpu.read_graph(f"rrn:n={SIZE},k=10")
    axes = paper.panel("SIS prevalence, absorb (Fig. 2a)", r"$\rho$", r"$P$", "y")
    table = paper.scan(
        "prevalence", graph, lambdas=[0.1, 0.105, 0.11], absorbing="absorb", **SIS
    ).distribution
    for rate in np.unique(table["lambda"]):
        rows = table["lambda"] == rate
        axes.plot(
            table["n"][rows] / SIZE,
            (table["probability"] / table["width"])[rows],
            ".",
            label=f"λ = {rate}",
        )
    axes = paper.panel("SIR outbreaks; lines are Eq. 10 (Fig. 2b)", "$s$", "$P(s)$", "xy")
    rates = [0.1, 0.11, 0.12]
    table = paper.scan("sizes", graph, lambdas=rates, **SIR).distribution
    small = sis_gpu.theory(
        graph, model="sir", lambdas=rates, outbreak_sizes=SIZE // 20, theories="hmf"
    ).small_outbreaks
    for rate, predicted, colour in zip(rates, small["probability"], COLOURS, strict=False):
        rows = table["lambda"] == rate
        sizes, density = table["n"][rows], (table["probability"] / table["width"])[rows]
        edges = np.unique(np.geomspace(1, SIZE, 50).round())
        shares = np.histogram(sizes, edges, weights=table["probability"][rows])[0]
        centres = np.sqrt(edges[:-1] * (edges[1:] - 1))
        axes.plot(centres, shares / np.diff(edges), ".", color=colour, label=f"λ = {rate}")
        axes.plot(small["size"], predicted, color=colour)
        if rate == 0.11:
            inside = (sizes >= 5) & (sizes <= 100)
            fit, covariance = np.polyfit(
                np.log(sizes[inside]), np.log(density[inside]), 1, cov=True
            )
            paper.row(
                "slope of P(s) at λ = 0.11, s from 5 to 100",
                "about −1.5",
                shown(fit[0], Z_95 * covariance[0, 0] ** 0.5),
            )

    panels = {
        name: paper.panel("SIR under a cutoff (Fig. 3)", r"$\lambda$", label)
        for name, label in (("chi", r"$\chi$"), ("delta", r"$\Delta$"))
    }
    for cutoff in (0.05, 0.1, 0.2):
        result = paper.scan(f"cutoff-{cutoff}", graph, lambdas="0.09:0.14:51", cutoff=cutoff, **SIR)
        for name, axes in panels.items():
            axes.plot(result.curve["lambda"], result.curve[name], label=f"$r_c$ = {cutoff}")
        both = "; ".join(shown(*peak_of(result, name)) for name in panels)
        paper.row(f"r_c = {cutoff}: χ peak; Δ peak", "χ's moves right with r_c; Δ's stays", both)


def scale_free() -> None:
    def measure(gamma: float, size: int, cutoff: str) -> tuple[float, ...]:
        graph = sis_gpu.read_graph(f"ucm:n={size},gamma={gamma},cutoff={cutoff}")
        theories = sis_gpu.theory(graph, model="sir", theories="hmf,qmf").thresholds
        rates = grid(0.4 * theories["hmf"], 5 * theories["hmf"], 90)
        result = paper.scan(f"ucm-{gamma}-{size}-{cutoff}", graph, lambdas=rates, **SIR)
        return *peak_of(result), theories["hmf"], theories["qmf"]

    def draw(
        axes: object, x: object, rows: list[tuple[float, ...]], label: str, colour: str
    ) -> None:
        peak, error, hmf, qmf = np.transpose(rows)
        axes.errorbar(x, peak, error, fmt="o", color=colour, label=label)
        axes.plot(x, hmf, "--", x, qmf, "-", color=colour)

    gammas, sizes = (
        paper.pick((2.25, 3.5), (2.25, 2.5, 2.75, 3, 3.5, 4)),
        paper.pick((300,), (1000, 10_000, 100_000)),
    )
    by_gamma = paper.panel("SIR; HMF dashed, QMF solid (Fig. 4a, b)", r"$\gamma$", r"$\lambda_p$")
    for cutoff, colour in zip(("structural", "natural"), COLOURS, strict=False):
        draw(by_gamma, gammas, [measure(gamma, SIZE, cutoff) for gamma in gammas], cutoff, colour)
        by_size = paper.panel(f"{cutoff} cutoff (Fig. 4c, d)", "$N$", r"$\lambda_p$", "xy")
        for gamma, shade in zip((2.25, 3.5), COLOURS[2:], strict=False):
            rows = [measure(gamma, size, cutoff) for size in sizes]
            draw(by_size, sizes, rows, f"γ = {gamma}", shade)
            peak, error, hmf, qmf = rows[-1]
            claim = "QMF is closer" if (gamma, cutoff) == (2.25, "natural") else "HMF is close"
            ratios = f"{shown(peak, error, 1 / hmf)}; {shown(peak, error, 1 / qmf)}"
            paper.row(
                f"SIR, γ = {gamma}, {cutoff} cutoff, {listed(sizes[-1:])}: Δ peak / HMF; / QMF",
                claim,
                ratios,
            )


def giant_in(path: Path) -> sis_gpu.Graph | None:
    """Some repositories serve a bare edge list under the suffix of another format."""
    for kind in (None, "edgelist"):
        try:
            return sis_gpu.read_graph(path, giant=True, undirected=True, format=kind)
        except sis_gpu.InputError:
            continue
    return None


def table_row(graph: sis_gpu.Graph, network: Network) -> None:
    name, theirs = network.name, network.peaks
    paper.row(f"{name}: largest degree", f"{network.k_max}", f"{graph.degrees.max()}")
    lowest = sis_gpu.theory(graph, theories="qmf").thresholds["qmf"]
    sir = paper.scan(f"{graph.nodes}-sir", graph, lambdas=grid(0.7 * lowest, 0.95, 150), **SIR)
    ours = "; ".join(shown(*peak_of(sir, key)) for key in ("delta", "chi"))
    paper.row(f"{name}, SIR: Δ peak; χ peak", f"{theirs[0]}; {theirs[1]}", ours)

    rates = grid(lowest, 1.25 * theirs[2], paper.pick(5, 22))
    for factor in (1, LONGER):
        lengths = {"relax": factor * SIS["relax"], "steps": factor * SIS["steps"]}
        folder = f"{graph.nodes}-absorb-{factor}"
        absorb = paper.scan(folder, graph, lambdas=rates, absorbing="absorb", **SIS | lengths)
        ours = "; ".join(shown(*largest(absorb, key)) for key in ("delta", "chi"))
        quantity = f"{name}, SIS under `absorb`, {lengths['steps']:,} steps: largest Δ; χ"
        paper.row(quantity, f"{theirs[2]}; {theirs[3]}", ours)

    search = paper.scan(f"{graph.nodes}-search", graph, **paper.pick(SIS, {}))
    chi = ", ".join(shown(p["lambda"], (p["high"] - p["low"]) / 2) for p in search.peaks["chi"])
    said = ", ".join(warning.split(" at ")[0].partition(":")[0] for warning in search.warnings)
    paper.row(f"{name}, SIS by a search: χ peaks", f"{theirs[3]}", f"{chi or 'no peak'} {said}")


def real_networks() -> None:
    missing = dict(TABLE)
    for path in sorted(paper.networks.iterdir()) if paper.networks else ():
        graph = giant_in(path)
        if graph and graph.nodes in missing:
            table_row(graph, missing.pop(graph.nodes))
    for nodes, network in missing.items():
        cure = f"not in --networks; its giant has {nodes:,} nodes, and it is from {network.source}"
        paper.row(network.name, "", cure)


paper.run(regular, distributions, scale_free, real_networks)
