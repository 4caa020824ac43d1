"""Figures of results, one journal column wide. They need no display."""

import itertools
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from sis_gpu.analysis.results import FssResult, RunResult, ScanResult, Table
from sis_gpu.analysis.scaling import log_binned
from sis_gpu.files import atomic_file
from sis_gpu.models.model import Model

FORMATS = ("png", "svg", "pdf")
COLUMN = 3.4
# Okabe and Ito's palette; markers and dashes tell the lines apart without colour too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^vD<>"
DASHES = ("--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (2, 1)), (0, (7, 2)), (0, (1, 2)))
_STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 6.5,
    "legend.frameon": False,
    "lines.linewidth": 1,
    "lines.markersize": 2.5,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "pdf.fonttype": 42,
    "text.usetex": False,
}
_LABELS = {
    "rho": r"$\rho$",
    "chi": r"$\chi$",
    "chi_n": r"$\chi_N$",
    "delta": r"$\Delta$",
    "lifespan": r"lifespan $\tau$",
    "endemic": "P(endemic)",
}
_THEORIES = {
    "hmf": "HMF",
    "hmf_correlated": "corr. HMF",
    "qmf": "QMF",
    "pair_hmf": "pair HMF",
    "pair_qmf": "pair QMF",
    "mmca": "MMCA",
    "nphmf": "npHMF",
    "nonbacktracking": "non-backtr.",
    "chung_lu_vu": "Chung–Lu–Vu",
}


def _literal(text: str) -> str:
    """Users' text, safe from being read as mathematics or left out of a legend."""
    shown = "".join(c if c.isprintable() else " " for c in text)
    shown = shown if len(shown) <= 60 else shown[:59] + "…"
    return shown.replace("$", r"\$").replace("_", "\u200b_", int(shown.startswith("_")))


def _style(i: int) -> dict[str, Any]:
    return {"color": COLOURS[i % len(COLOURS)], "marker": MARKERS[i % len(MARKERS)]}


def _theory_style(i: int) -> dict[str, Any]:
    return {"color": COLOURS[1 + i % 6], "linestyle": DASHES[i % len(DASHES)], "linewidth": 0.9}


def _panels(count: int, height: float, share: bool = True) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(COLUMN, height), layout="constrained")
    return figure, list(figure.subplots(count, 1, sharex=share, squeeze=False)[:, 0])


def _band(axes: Any, x: np.ndarray, table: Table, name: str, **style: Any) -> None:
    """A line with a band of one standard error."""
    y, error = table[name], np.nan_to_num(table[f"{name}_err"])
    axes.plot(x, y, **style)
    axes.fill_between(x, y - error, y + error, color=style["color"], alpha=0.25, linewidth=0)


def _title(result: ScanResult | RunResult) -> str:
    return f"{_literal(result.graph['name'])}\n{Model(**result.experiment['model'])}"


def _legend_below(figure: Figure, handles: Sequence[Any], columns: int) -> None:
    figure.legend(handles=handles, loc="outside lower center", ncols=columns, columnspacing=1)


def _label_log_axes(figure: Figure) -> None:
    """On a logarithmic axis of under two decades, powers of ten alone are too few labels."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        low, high = axis.get_view_interval()
        if axis.get_scale() == "log" and high < 100 * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)) if high > 5 * low else MaxNLocator(4))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(NullFormatter())


def _mark_theories(result: ScanResult, panels: list[Any]) -> list[Any]:
    """A dashed line at each threshold in view, and each theory's curve in the top panel."""
    rates, handles = result.curve["lambda"], []
    margin = (rates[-1] - rates[0]) / 2
    limits = panels[0].get_ylim()
    for i, (name, rate) in enumerate(result.theory.items()):
        style, curve = _theory_style(i), result.theory_curves.get(name)
        if rate is None:
            continue
        if curve is not None:
            panels[0].plot(rates, np.where(rates > rate, curve, np.nan), **style)
        if rates[0] - margin <= rate <= rates[-1] + margin:
            for axes in panels[1:]:
                axes.axvline(rate, **style)
        handles.append(Line2D([], [], label=f"{_THEORIES.get(name, name)} {rate:.3g}", **style))
    panels[0].set_ylim(limits[0], 1.15 * limits[1])
    return handles


def curve_figure(results: Sequence[ScanResult], names: Sequence[str]) -> Figure:
    lifespans = [result.threshold.estimator == "lifespan" for result in results]
    quantities = ["rho", "chi", "delta"] * (not all(lifespans)) + ["endemic", "lifespan"] * any(
        lifespans
    )
    figure, panels = _panels(len(quantities), 1.1 + 1.3 * len(quantities))
    handles = []
    for i, (result, name) in enumerate(zip(results, names, strict=True)):
        threshold, style = result.threshold, _style(i)
        for axes, quantity in zip(panels, quantities, strict=True):
            if quantity in result.curve:
                _band(axes, result.curve["lambda"], result.curve, quantity, **style)
            if threshold.value and quantity == threshold.estimator:
                axes.axvspan(threshold.low, threshold.high, color=style["color"], alpha=0.3, lw=0)
                axes.axvline(threshold.value, color=style["color"], linewidth=0.6)
            axes.set_ylabel(_LABELS[quantity])
        label = "simulation"
        if len(results) > 1:
            label = f"{_literal(name)}: {Model(**result.experiment['model'])}"
        label += f" {threshold.value:.4g}" * (len(results) == 1) if threshold.value else ""
        handles.append(Line2D([], [], label=label, **style))
    rates = np.concatenate([result.curve["lambda"] for result in results])
    if rates.min() > 0 and rates.max() > 8 * rates.min():
        panels[-1].set_xscale("log")
    else:
        panels[-1].locator_params(axis="x", nbins=5)
    if len(results) == 1:
        panels[0].set_title(_title(results[0]))
        handles += _mark_theories(results[0], panels)
    panels[-1].set_xlabel(r"$\lambda = \beta/\mu$")
    _legend_below(figure, handles, 2 if len(results) == 1 else 1)
    return figure


def distribution_figure(results: Sequence[ScanResult], names: Sequence[str]) -> Figure:
    figure, (axes,) = _panels(1, 3)
    styles = map(_style, itertools.count())
    for result, name in zip(results, names, strict=True):
        table, rates = result.distribution, result.curve["lambda"]
        count = max(1, 5 // len(results))
        middle = int(np.argmin(np.abs(rates - (result.threshold.value or np.median(rates)))))
        chosen = np.linspace(0, len(rates) - 1, count).round().astype(int)
        chosen[np.argmin(np.abs(chosen - middle))] = middle
        for rate in rates[np.unique(chosen)]:
            rows = table["lambda"] == rate
            label = rf"$\lambda$ = {rate:.4g}" + f", {_literal(name)}" * (len(results) > 1)
            binned = log_binned({key: column[rows] for key, column in table.items()})
            axes.loglog(*binned, linestyle="", label=label, **next(styles))
    sir = results[0].experiment["model"]["name"] == "sir"
    axes.set(
        xlabel="outbreak size $s$" if sir else "infected $n$",
        ylabel="$P(s)$" if sir else r"$\bar P_n$",
    )
    axes.set_title(_title(results[0]) if len(results) == 1 else "")
    axes.legend()
    return figure


def series_figure(results: Sequence[RunResult], names: Sequence[str]) -> Figure:
    figure, (axes,) = _panels(1, 2.8)
    for i, (result, name) in enumerate(zip(results, names, strict=True)):
        states = ["infected"]
        if len(results) == 1 and Model(**result.experiment["model"]).immunity:
            states = ["susceptible", "infected", "removed"]
        for j, state in enumerate(states):
            label = state if len(results) == 1 else _literal(name)
            style = {"color": _style(i + j)["color"], "linestyle": ("-", *DASHES)[(i + j) % 8]}
            _band(axes, result.series["time"], result.series, state, label=label, **style)
    if len(results) == 1:
        axes.set_title(rf"{_title(results[0])}, $\lambda$ = {results[0].point['lambda']:g}")
    axes.set(xlabel="time", ylabel="fraction of nodes" + " infected" * (len(results) > 1))
    axes.set_ylim(bottom=0)
    axes.legend()
    return figure


def _power_panel(
    axes: Any, x: np.ndarray, table: Table, name: str, fit: Any, label: str, i: int
) -> None:
    if fit:
        exponent, span = fit["exponent"]["value"], np.array([np.nanmin(x), np.nanmax(x)])
        axes.plot(
            span, fit["amplitude"]["value"] * span**exponent, color=_style(i)["color"], lw=0.7
        )
        label += f", slope {exponent:.2f}"
    axes.errorbar(x, table[name], table[f"{name}_err"], linestyle="", label=label, **_style(i))
    axes.set(xscale="log", yscale="log")


def _size_panels(result: FssResult, prefix: str, i: int, peak: Any, heights: Any) -> None:
    sizes, shift = result.sizes["nodes"], result.fits["lambda_p"]
    errors = result.sizes["lambda_p_err"]
    peak.errorbar(
        sizes, result.sizes["lambda_p"], errors, linestyle="", label=prefix or "peak", **_style(i)
    )
    if shift:
        limit, amplitude, power = (
            shift[k]["value"] for k in ("lambda_c", "amplitude", "inverse_nu")
        )
        fine = np.geomspace(sizes.min(), sizes.max())
        peak.plot(fine, limit + amplitude * fine**-power, color=_style(i)["color"], linewidth=0.7)
    for j, name in enumerate(("hmf", "qmf", "pair_qmf", "nonbacktracking") if not prefix else ()):
        if name in result.theory:
            peak.plot(sizes, result.theory[name], label=_THEORIES[name], **_theory_style(j))
    peak.set(xscale="log", xlabel="$N$", ylabel=r"$\lambda_p$")
    for j, name in enumerate(("rho", "chi", "chi_n", "lifespan")):
        if name in result.sizes and np.isfinite(result.sizes[name]).any():
            label = f"{prefix} {_LABELS[name]}".strip()
            _power_panel(heights, sizes, result.sizes, name, result.fits[name], label, 4 * i + j)
    heights.set(xlabel="$N$", ylabel="at the peak")
    # Room for the legends.
    peak.margins(y=0.35)
    heights.margins(y=0.35)


def scaling_figure(results: Sequence[FssResult], names: Sequence[str]) -> Figure:
    extras = [key for key in ("order_parameter", "decay", "collapse") if getattr(results[0], key)]
    extras = extras if len(results) == 1 else []
    figure, panels = _panels(2 + len(extras), 0.4 + 1.7 * (2 + len(extras)), share=False)
    for i, (result, name) in enumerate(zip(results, names, strict=True)):
        _size_panels(result, _literal(name) * (len(results) > 1), i, *panels[:2])
    result = results[0]
    for key, axes in zip(extras, panels[2:], strict=True):
        table = getattr(result, key)
        if key == "collapse":
            for i, size in enumerate(np.unique(table["nodes"])):
                rows = table["nodes"] == size
                axes.loglog(
                    table["x"][rows], table["y"][rows], label=f"$N$ = {size:,}", **_style(i)
                )
            axes.set(xlabel=r"$n/\sqrt{N/g}$", ylabel=r"$\bar P_n \sqrt{N/g}$")
        else:
            x, fit, label = (
                ("time", "delta", "time")
                if key == "decay"
                else ("distance", "beta", r"$\lambda - \lambda_p$")
            )
            law = result.fits[fit]
            if law and key == "decay":
                law = law | {"exponent": {"value": -law["exponent"]["value"]}}
            _power_panel(axes, table[x], table, "rho", law, _LABELS["rho"], 0)
            axes.set(xlabel=label, ylabel=_LABELS["rho"])
    for axes in panels:
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="best", ncols=2, columnspacing=0.8, handletextpad=0.3)
    if len(results) == 1:
        panels[0].set_title(f"{_literal(result.spec)}\n{Model(**result.experiment['model'])}")
    return figure


FIGURES: dict[str, tuple[str, Callable[[Any, Sequence[str]], Figure]]] = {
    "curve": ("scan", curve_figure),
    "distribution": ("scan", distribution_figure),
    "series": ("run", series_figure),
    "scaling": ("fss", scaling_figure),
}


def save_figure(kind: str, results: Sequence[Any], names: Sequence[str], path: Path) -> None:
    with mpl.rc_context(_STYLE), warnings.catch_warnings(), atomic_file(path) as file:
        # A name in a script that the font lacks, or a panel without data, is no reason to alarm.
        warnings.simplefilter("ignore", UserWarning)
        figure = FIGURES[kind][1](results, names)
        _label_log_axes(figure)
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=300)
