"""Drawing a result on one pair of Matplotlib axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from sis_gpu.models.model import Model
from sis_gpu.options import values
from sis_gpu.presentation.display import THEORY_NAMES
from sis_gpu.presentation.results import (
    FssResult,
    InfoResult,
    RankResult,
    RunResult,
    ScanResult,
    Table,
    TheoryResult,
)
from sis_gpu.presentation.tables import by_rank

# Okabe and Ito's palette; markers and dashes tell the lines apart without colour too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^vD<>"
DASHES = ("--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (2, 1)), (0, (7, 2)), (0, (1, 2)))
LABELS = {
    "lambda": r"$\lambda = \beta/\mu$",
    "rho": r"$\rho$",
    "chi": r"$\chi$",
    "chi_n": r"$\chi_N$",
    "delta": r"$\Delta$",
    "lifespan": r"lifespan $\tau$",
    "endemic": "P(endemic)",
}
_MOST_MARKS = 200
_PILOT_STYLE: dict[str, Any] = {
    "linestyle": "",
    "markerfacecolor": "none",
    "markeredgewidth": 0.5,
    "linewidth": 0.5,
}


def literal(text: str) -> str:
    """Users' text, safe from being read as mathematics or left out of a legend."""
    shown = "".join(c if c.isprintable() else " " for c in text)
    shown = shown if len(shown) <= 60 else shown[:59] + "…"
    return shown.replace("$", r"\$").replace("_", "\u200b_", int(shown.startswith("_")))


def theory_label(name: str) -> str:
    return THEORY_NAMES.get(name, (name,))[0]


def line_style(i: int) -> dict[str, Any]:
    return {"color": COLOURS[i % len(COLOURS)], "marker": MARKERS[i % len(MARKERS)]}


def _theory_style(i: int) -> dict[str, Any]:
    return {"color": COLOURS[1 + i % 6], "linestyle": DASHES[i % len(DASHES)], "linewidth": 0.9}


def _band(axes: Any, x: np.ndarray, table: Table, name: str, **style: Any) -> None:
    """A line with a band of one standard error."""
    y, error = table[name], np.nan_to_num(table[f"{name}_err"])
    axes.plot(x, y, **style)
    axes.fill_between(x, y - error, y + error, color=style["color"], alpha=0.25, linewidth=0)


def title(result: ScanResult | RunResult | RankResult) -> str:
    return f"{literal(result.graph['name'])}\n{Model(**result.experiment['model'])}"


def simulation_label(result: ScanResult) -> str:
    value = result.threshold.value
    return f"simulation {value:.4g}" if value else "simulation"


def _draw_points(axes: Any, curve: Table, quantity: str, style: dict[str, Any]) -> None:
    """A search's rough pilot points are open markers with error bars, apart from the line."""
    is_pilot = curve.get("stage", np.zeros(len(curve["lambda"]))) == "pilot"
    joined = {
        name: np.where(is_pilot, np.nan, curve[name]) for name in (quantity, f"{quantity}_err")
    }
    _band(axes, curve["lambda"], joined, quantity, **style)
    if is_pilot.any():
        shown = (curve[name][is_pilot] for name in ("lambda", quantity, f"{quantity}_err"))
        axes.errorbar(*shown, **style, **_PILOT_STYLE)


def pilot_handles(result: ScanResult) -> list[Any]:
    """The legend's entry for pilot points, if there are any."""
    if "pilot" not in result.curve.get("stage", ()):
        return []
    return [Line2D([], [], label="pilot points", **line_style(0), **_PILOT_STYLE)]


def draw_estimate(axes: Any, result: ScanResult, quantity: str, i: int) -> None:
    """A quantity against λ, and the threshold with its interval if it is that one's peak."""
    threshold, style = result.threshold, line_style(i)
    if quantity in result.curve:
        _draw_points(axes, result.curve, quantity, style)
    if threshold.value and quantity == threshold.estimator:
        axes.axvspan(threshold.low, threshold.high, color=style["color"], alpha=0.3, lw=0)
        axes.axvline(threshold.value, color=style["color"], linewidth=0.6)
    axes.set_ylabel(LABELS[quantity])


def mark_theories(result: ScanResult, curves_on: Any, lines_on: Sequence[Any]) -> list[Any]:
    """Each theory's curve, and a dashed line at each threshold in view. Returns legend entries."""
    rates, handles = result.curve["lambda"], []
    margin = (rates[-1] - rates[0]) / 2
    if curves_on:
        bottom, top = curves_on.get_ylim()
        curves_on.set_ylim(bottom, 1.15 * top)
    for i, (name, rate) in enumerate(result.theory.items()):
        style, curve = _theory_style(i), result.theory_curves.get(name)
        if rate is None:
            continue
        if curves_on and curve is not None:
            curves_on.plot(rates, np.where(rates > rate, curve, np.nan), **style)
        if rates[0] - margin <= rate <= rates[-1] + margin:
            for axes in lines_on:
                axes.axvline(rate, **style)
        handles.append(Line2D([], [], label=f"{theory_label(name)} {rate:.3g}", **style))
    return handles


def _until_all_have_ended(series: Table) -> Table:
    rows = np.flatnonzero(series["surviving"]).max(initial=0) + 2
    return {name: column[:rows] for name, column in series.items()}


def draw_series(axes: Any, results: Sequence[RunResult], names: Sequence[str]) -> None:
    for i, (result, name) in enumerate(zip(results, names, strict=True)):
        states, series = ["infected"], _until_all_have_ended(result.series)
        if len(results) == 1 and result.series["removed"].any():
            states = [
                name
                for name in ("susceptible", "exposed", "infected", "removed")
                if name in result.series
            ]
        for j, state in enumerate(states):
            label = state if len(results) == 1 else literal(name)
            style = {"color": line_style(i + j)["color"], "linestyle": ("-", *DASHES)[(i + j) % 8]}
            _band(axes, series["time"], series, state, label=label, **style)
            if state == "infected" and "infected_low" in series:
                axes.fill_between(
                    *(series[column] for column in ("time", "infected_low", "infected_high")),
                    label="infected, 5 to 95 % of replicas" if len(results) == 1 else None,
                    color=style["color"],
                    alpha=0.15,
                    linewidth=0,
                )
    if len(results) == 1:
        axes.set_title(rf"{title(results[0])}, $\lambda$ = {results[0].point['lambda']:g}")
    shown = "fraction of nodes" if len(results) == 1 else "fraction of nodes infected"
    axes.set(xlabel="time", ylabel=shown)
    axes.set_ylim(bottom=0)
    axes.legend()


def draw_ranks(axes: Any, result: RankResult, name: str = "", i: int = 0) -> None:
    """The mean outbreak against the rank. Without a `name` for the legend, the first are named."""
    table = by_rank(result)
    seeds = np.count_nonzero(table["size"])
    rows = np.unique(np.geomspace(1, seeds, _MOST_MARKS).round().astype(int)) - 1
    shown = {column: table[column][rows] for column in ("size", "size_err")}
    _band(axes, rows + 1, shown, "size", label=literal(name), **line_style(i))
    axes.set(xscale="log", xlabel="rank", ylabel="mean outbreak size")
    if not name:
        first = ", ".join(literal(str(label)) for label in table["label"][:3])
        axes.set_title(rf"{title(result)}, $\lambda$ = {result.point['lambda']:g}")
        axes.legend(handles=[Line2D([], [], label=f"first: {first}", **line_style(i))])


def draw_power_law(
    axes: Any, x: np.ndarray, table: Table, name: str, fit: Any, label: str, i: int
) -> None:
    if fit:
        exponent, span = fit["exponent"]["value"], np.array([np.nanmin(x), np.nanmax(x)])
        axes.plot(
            span, fit["amplitude"]["value"] * span**exponent, color=line_style(i)["color"], lw=0.7
        )
        label += f", slope {exponent:.2f}"
    axes.errorbar(x, table[name], table[f"{name}_err"], linestyle="", label=label, **line_style(i))
    axes.set(xscale="log", yscale="log")


def draw_peaks(axes: Any, result: FssResult, prefix: str, i: int) -> None:
    """λ_p against N with its fit; without a `prefix` for the legend, also the theories."""
    sizes, shift = result.sizes["nodes"], result.fits["lambda_p"]
    errors = result.sizes["lambda_p_err"]
    axes.errorbar(
        sizes,
        result.sizes["lambda_p"],
        errors,
        linestyle="",
        label=prefix or "peak",
        **line_style(i),
    )
    if shift:
        limit, amplitude, power = (
            shift[k]["value"] for k in ("lambda_c", "amplitude", "inverse_nu")
        )
        fine = np.geomspace(sizes.min(), sizes.max())
        axes.plot(
            fine, limit + amplitude * fine**-power, color=line_style(i)["color"], linewidth=0.7
        )
    for j, name in enumerate(("hmf", "qmf", "pair_qmf", "nonbacktracking") if not prefix else ()):
        if name in result.theory:
            axes.plot(sizes, result.theory[name], label=theory_label(name), **_theory_style(j))
    axes.set(xscale="log", xlabel="$N$", ylabel=r"$\lambda_p$")


def draw_ratios(axes: Any, result: FssResult) -> None:
    """Each size's moment ratio against λ, and the limit of their crossings with its interval."""
    table = result.ratios
    assert table
    for i, size in enumerate(np.unique(table["nodes"])):
        rows = {name: column[table["nodes"] == size] for name, column in table.items()}
        _band(axes, rows["lambda"], rows, "ratio", label=f"$N$ = {size:,}", **line_style(i))
    if fit := result.fits["crossing"]:
        limit = fit["lambda_c"]
        axes.axvspan(limit["low"], limit["high"], color="grey", alpha=0.25, lw=0)
        axes.axvline(
            limit["value"], color="black", lw=0.6, label=rf"$\lambda_c$ = {limit['value']:.5g}"
        )
    axes.set(xlabel=LABELS["lambda"], ylabel="moment ratio")
    axes.locator_params(axis="x", nbins=4)


def draw_scan(axes: Any, result: ScanResult, quantity: str | None) -> None:
    measured = [name for name in LABELS if f"{name}_err" in result.curve]
    quantity = values.choice("quantity", quantity or result.threshold.estimator, measured)
    draw_estimate(axes, result, quantity, 0)
    handles = [Line2D([], [], label=simulation_label(result), **line_style(0))]
    handles += pilot_handles(result)
    if quantity == "rho":
        handles += mark_theories(result, curves_on=axes, lines_on=[])
    else:
        handles += mark_theories(result, curves_on=None, lines_on=[axes])
    axes.set(xlabel=LABELS["lambda"], title=title(result))
    axes.legend(handles=handles)


def _draw_run(axes: Any, result: RunResult) -> None:
    draw_series(axes, [result], [""])


def _draw_fss(axes: Any, result: FssResult) -> None:
    draw_peaks(axes, result, prefix="", i=0)
    axes.legend()


def _draw_theory(axes: Any, result: TheoryResult) -> None:
    """The curves, one for each μ; without a grid, the thresholds."""
    curves = result.curves
    for i, (name, rate) in enumerate(result.thresholds.items()):
        style = _theory_style(i) | {"label": theory_label(name)}
        if name in curves:
            breaks = np.flatnonzero(np.diff(curves["mu"])) + 1
            x, y = (np.insert(curves[column], breaks, np.nan) for column in ("lambda", name))
            axes.plot(x, y, **style)
        elif rate is not None:
            axes.axvline(rate, **style)
    axes.set(xlabel=LABELS["lambda"], ylabel=LABELS["rho"])
    axes.legend()


def _draw_degrees(axes: Any, result: InfoResult) -> None:
    degrees = np.flatnonzero(result.degree_counts[1:]) + 1
    axes.loglog(
        degrees, result.degree_counts[degrees] / result.nodes, linestyle="", **line_style(0)
    )
    axes.set(xlabel="degree $k$", ylabel="$P(k)$", title=literal(result.name))


DRAWERS: dict[str, Any] = {
    "run": _draw_run,
    "rank": draw_ranks,
    "fss": _draw_fss,
    "theory": _draw_theory,
    "info": _draw_degrees,
}
