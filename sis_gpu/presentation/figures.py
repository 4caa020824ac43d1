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

from sis_gpu.errors import InputError
from sis_gpu.files import atomic_file
from sis_gpu.models.model import Model
from sis_gpu.options import values
from sis_gpu.presentation import study_panels
from sis_gpu.presentation.panels import (
    DRAWERS,
    LABELS,
    draw_estimate,
    draw_peaks,
    draw_power_law,
    draw_ranks,
    draw_ratios,
    draw_scan,
    draw_series,
    line_style,
    literal,
    mark_theories,
    pilot_handles,
    simulation_label,
    title,
)
from sis_gpu.presentation.results import FssResult, RankResult, RunResult, ScanResult, SweepResult
from sis_gpu.presentation.tables import quantities_of
from sis_gpu.statistics.scaling import log_binned

USUAL_FIGURE = {
    "scan": "curve",
    "run": "series",
    "rank": "ranks",
    "fss": "scaling",
    "sweep": "study",
}
COLUMN = 3.4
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


def _panels(count: int, height: float, share: bool = True) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(COLUMN, height), layout="constrained")
    return figure, list(figure.subplots(count, 1, sharex=share, squeeze=False)[:, 0])


def _legend_below(figure: Figure, handles: Sequence[Any], columns: int) -> None:
    figure.legend(handles=handles, loc="outside lower center", ncols=columns, columnspacing=1)


def _label_log_axes(figure: Figure) -> None:
    """Add labels to logarithmic axes of under two decades, where powers of ten are too few."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        low, high = axis.get_view_interval()
        if axis.get_scale() == "log" and high < 100 * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)) if high > 5 * low else MaxNLocator(4))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(NullFormatter())


def curve_figure(results: Sequence[ScanResult], names: Sequence[str]) -> Figure:
    lifespans = [result.threshold.estimator == "lifespan" for result in results]
    quantities = [] if all(lifespans) else ["rho", "chi", "delta"]
    if any(lifespans):
        quantities += ["endemic", "lifespan"]
    figure, panels = _panels(len(quantities), 1.1 + 1.3 * len(quantities))
    handles = []
    for i, (result, name) in enumerate(zip(results, names, strict=True)):
        for axes, quantity in zip(panels, quantities, strict=True):
            draw_estimate(axes, result, quantity, i)
        label = simulation_label(result)
        if len(results) > 1:
            label = f"{literal(name)}: {Model(**result.experiment['model'])}"
        handles.append(Line2D([], [], label=label, **line_style(i)))
    rates = np.concatenate([result.curve["lambda"] for result in results])
    if rates.min() > 0 and rates.max() > 8 * rates.min():
        panels[-1].set_xscale("log")
    else:
        panels[-1].locator_params(axis="x", nbins=5)
    if len(results) == 1:
        panels[0].set_title(title(results[0]))
        handles += pilot_handles(results[0])
        handles += mark_theories(results[0], curves_on=panels[0], lines_on=panels[1:])
    panels[-1].set_xlabel(LABELS["lambda"])
    _legend_below(figure, handles, 2 if len(results) == 1 else 1)
    return figure


def distribution_figure(results: Sequence[ScanResult], names: Sequence[str]) -> Figure:
    figure, (axes,) = _panels(1, 3)
    styles = map(line_style, itertools.count())
    for result, name in zip(results, names, strict=True):
        table, rates = result.distribution, result.curve["lambda"]
        count = max(1, 5 // len(results))
        middle = int(np.argmin(np.abs(rates - (result.threshold.value or np.median(rates)))))
        chosen = np.linspace(0, len(rates) - 1, count).round().astype(int)
        chosen[np.argmin(np.abs(chosen - middle))] = middle
        for rate in rates[np.unique(chosen)]:
            rows = table["lambda"] == rate
            label = rf"$\lambda$ = {rate:.4g}"
            if len(results) > 1:
                label += f", {literal(name)}"
            binned = log_binned({key: column[rows] for key, column in table.items()})
            axes.loglog(*binned, linestyle="", label=label, **next(styles))
    sir = Model(**results[0].experiment["model"]).ends
    axes.set(
        xlabel="outbreak size $s$" if sir else "infected $n$",
        ylabel="$P(s)$" if sir else r"$\bar P_n$",
    )
    axes.set_title(title(results[0]) if len(results) == 1 else "")
    axes.legend()
    return figure


def series_figure(results: Sequence[RunResult], names: Sequence[str]) -> Figure:
    figure, (axes,) = _panels(1, 2.8)
    draw_series(axes, results, names)
    return figure


def ranks_figure(results: Sequence[RankResult], names: Sequence[str]) -> Figure:
    """The second panel shows how much of a node's outbreak its degree explains."""
    figure, (ranks, degrees) = _panels(2, 4.4, share=False)
    for i, (result, name) in enumerate(zip(results, names, strict=True)):
        draw_ranks(ranks, result, name if len(results) > 1 else "", i)
        table = result.per_node
        linked = (table["degree"] > 0) & (table["size"] > 0)
        style = line_style(i) | {"markersize": 1.5, "alpha": 0.5, "rasterized": True}
        degrees.plot(table["degree"][linked], table["size"][linked], linestyle="", **style)
    if len(results) > 1:
        ranks.legend()
    degrees.set(xscale="log", xlabel="degree $k$", ylabel="mean outbreak size")
    return figure


def _size_panels(result: FssResult, prefix: str, i: int, peak: Any, heights: Any) -> None:
    draw_peaks(peak, result, prefix, i)
    sizes = result.sizes["nodes"]
    for j, name in enumerate(("rho", "chi", "chi_n", "lifespan")):
        if name in result.sizes and np.isfinite(result.sizes[name]).any():
            label = f"{prefix} {LABELS[name]}".strip()
            draw_power_law(heights, sizes, result.sizes, name, result.fits[name], label, 4 * i + j)
    heights.set(xlabel="$N$", ylabel="at the peak")
    # Room for the legends.
    peak.margins(y=0.35)
    heights.margins(y=0.35)


def scaling_figure(results: Sequence[FssResult], names: Sequence[str]) -> Figure:
    tables = "ratios", "order_parameter", "decay", "collapse"
    extras = [key for key in tables if getattr(results[0], key)]
    extras = extras if len(results) == 1 else []
    figure, panels = _panels(2 + len(extras), 0.4 + 1.7 * (2 + len(extras)), share=False)
    for i, (result, name) in enumerate(zip(results, names, strict=True)):
        _size_panels(result, literal(name) if len(results) > 1 else "", i, *panels[:2])
    result = results[0]
    for key, axes in zip(extras, panels[2:], strict=True):
        table = getattr(result, key)
        if key == "ratios":
            draw_ratios(axes, result)
        elif key == "collapse":
            for i, size in enumerate(np.unique(table["nodes"])):
                rows = table["nodes"] == size
                axes.loglog(
                    table["x"][rows], table["y"][rows], label=f"$N$ = {size:,}", **line_style(i)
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
            draw_power_law(axes, table[x], table, "rho", law, LABELS["rho"], 0)
            axes.set(xlabel=label, ylabel=LABELS["rho"])
    for axes in panels:
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="best", ncols=2, columnspacing=0.8, handletextpad=0.3)
    if len(results) == 1:
        panels[0].set_title(f"{literal(result.spec)}\n{Model(**result.experiment['model'])}")
    return figure


def study_figure(results: Sequence[SweepResult], names: Sequence[str]) -> Figure:
    """Studies share a panel where they show the same quantity against the same variable."""
    shared: dict[Any, list[tuple[SweepResult, study_panels.View, str]]] = {}
    for result, name in zip(results, names, strict=True):
        for view in study_panels.views_of(result):
            panel = (
                id(view) if study_panels.is_heat_map(view) else (view.quantity, *view.numeric[:1])
            )
            prefix = literal(name) if len(results) > 1 else ""
            shared.setdefault(panel, []).append((result, view, prefix))
    count = max(1, len(shared))
    figure, panels = _panels(count, 0.8 + 2 * count, share=False)
    for axes, drawings in zip(panels, shared.values(), strict=False):
        for result, view, prefix in drawings:
            study_panels.draw_view(axes, result, view, prefix)
            axes.set_title(f"{prefix} {view.title}" if study_panels.is_heat_map(view) else "")
    if not shared:
        panels[0].text(0.5, 0.5, "no job has a result", ha="center")
    if len(results) == 1:
        figure.suptitle(study_panels.study_title(results[0]), fontsize="medium")
    return figure


def _draw_study(axes: Any, result: SweepResult, quantity: str | None) -> None:
    quantity = quantity and values.choice("quantity", quantity, quantities_of(result))
    for view in study_panels.views_of(result, quantity)[:1]:
        study_panels.draw_view(axes, result, view)
        axes.set_title(f"{study_panels.study_title(result)}\n{view.title}".strip())


def draw_result(result: Any, axes: Any, quantity: str | None) -> Any:
    """Draw a result on one pair of axes, by default those of a new figure."""
    with_quantity: dict[str, Any] = {"scan": draw_scan, "sweep": _draw_study}
    if result.kind not in {*DRAWERS, *with_quantity}:
        raise InputError(f"a result of {result.kind} has no figure; to_pandas() gives its table")
    if result.kind in DRAWERS:
        values.refuse(quantity, "quantity", f"for a result of {result.kind}")
    if axes is None:
        from matplotlib import pyplot

        _, axes = pyplot.subplots(layout="constrained")
    if result.kind in DRAWERS:
        DRAWERS[result.kind](axes, result)
    else:
        with_quantity[result.kind](axes, result, quantity)
    return axes


FIGURES: dict[str, tuple[str, Callable[[Any, Sequence[str]], Figure]]] = {
    "curve": ("scan", curve_figure),
    "distribution": ("scan", distribution_figure),
    "series": ("run", series_figure),
    "ranks": ("rank", ranks_figure),
    "scaling": ("fss", scaling_figure),
    "study": ("sweep", study_figure),
}


def save_figure(kind: str, results: Sequence[Any], names: Sequence[str], path: Path) -> None:
    with mpl.rc_context(_STYLE), warnings.catch_warnings(), atomic_file(path) as file:
        # A name in a script that the font lacks, or a panel without data, is no reason to alarm.
        warnings.simplefilter("ignore", UserWarning)
        figure = FIGURES[kind][1](results, names)
        _label_log_axes(figure)
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=300)
