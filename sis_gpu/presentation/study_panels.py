"""Drawing a study: lines with bands against one variable, or a heat map against two."""

import dataclasses
import re
import textwrap
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

import numpy as np

from sis_gpu.files import Table
from sis_gpu.presentation.display import AS_GIVEN
from sis_gpu.presentation.panels import DASHES, LABELS, line_style, literal, theory_label
from sis_gpu.presentation.results import SweepResult
from sis_gpu.presentation.tables import interval_names, quantities_of

_LABELS = LABELS | {
    "threshold": r"threshold $\lambda$",
    "beta": r"$\beta$",
    "mu": r"$\mu$",
    "gamma": r"$\gamma$",
    "p_major": "P(major outbreak)",
    "final_size": "final size",
    "peak": "peak prevalence",
    "infected": "infected at the end",
    "removed": "removed at the end",
}
_RATES = ("beta", "lambda")
# A variable needs this many values to be a side of a heat map.
_LEAST_SIDE = 3
_MOST_IN_LEGEND, _MOST_PANELS, _MOST_TICKS = 12, 4, 30
# The letters that fit side by side below a panel.
_TICK_CHARACTERS = 40
# A value such as random:0.1 is a name and a number.
_NAME_AND_NUMBER = re.compile(r"(.*)[:=]([0-9.]+(?:e[-+]?[0-9]+)?)")


@dataclasses.dataclass(frozen=True)
class View:
    """The rows of a table that one panel shows. `factors` are the columns that tell rows apart."""

    table: Table
    factors: list[str]
    quantity: str
    title: str = ""

    def levels(self, name: str) -> int:
        return len(set(self.table[name].tolist()))

    @property
    def numeric(self) -> list[str]:
        """The factors that are numbers, those with the most values first."""
        names = (name for name in self.factors if self.table[name].dtype != object)
        return sorted(names, key=self.levels, reverse=True)

    def groups(self, names: list[str]) -> Iterator[tuple[str, Table]]:
        """The rows of each combination of these factors, with its name."""
        rows: dict[tuple, list[int]] = {}
        for i in range(len(self.table[self.quantity])):
            rows.setdefault(tuple(self.table[name][i] for name in names), []).append(i)
        for cells, chosen in rows.items():
            label = ", ".join(map(_cell_label, names, cells))
            yield label, {name: column[chosen] for name, column in self.table.items()}


def _label(name: str) -> str:
    return _LABELS.get(name) or literal(theory_label(name).replace("_", " "))


def _cell_label(name: str, cell: Any) -> str:
    if name == "null":
        return f"null model: {cell}" if cell else AS_GIVEN
    return literal(cell) if isinstance(cell, str) else f"{_label(name)} = {cell:g}"


def _view(table: Table, names: list[str], quantity: str) -> View:
    """The view of a table, in which a value such as random:0.1 is split into two factors."""
    table, factors = dict(table), []
    for name in names:
        matches = [_NAME_AND_NUMBER.fullmatch(str(cell)) for cell in table[name]]
        parts = [match.groups() for match in matches if match]
        if name != "graph" and len(parts) == len(matches):
            table[f"{name} kind"] = np.array([kind for kind, _ in parts], object)
            table[name] = np.array([number for _, number in parts], float)
            factors.append(f"{name} kind")
        factors.append(name)
    view = View(table, factors, quantity)
    return dataclasses.replace(view, factors=[name for name in factors if view.levels(name) > 1])


def _log_scale(values: np.ndarray) -> bool:
    """Whether distinct values are more evenly spaced in their logarithms."""
    values = np.unique(values)
    if len(values) < 3 or values[0] <= 0:
        return False
    steps, ratios = np.diff(values), np.diff(np.log(values))
    return bool(ratios.std() / ratios.mean() < steps.std() / steps.mean() / 2)


def _draw_by_name(axes: Any, view: View, prefix: str, first_style: int) -> None:
    """Where no factor is a number: a mark with its interval for each combination."""
    named = view.factors[:1] or ["graph"]
    places = {label: i for i, (label, _) in enumerate(view.groups(named))}
    lines = list(view.groups(view.factors[1:]))
    low, high, _ = interval_names(view.quantity)
    for i, (label, rows) in enumerate(lines):
        x = np.array([places[_cell_label(named[0], cell)] for cell in rows[named[0]]], float)
        x += 0.5 * ((i + 0.5) / len(lines) - 0.5)
        y = rows[view.quantity]
        errors = np.nan_to_num(np.abs([y - rows[low], rows[high] - y]))
        style = line_style(first_style + i) | {"linestyle": "", "capsize": 2}
        axes.errorbar(x, y, errors, label=f"{prefix} {label}".strip() or None, **style)
    shown = list(places)[:: -(-len(places) // _MOST_TICKS)]
    width = _TICK_CHARACTERS // len(shown)
    is_crowded = width < 10
    texts = [textwrap.fill(PurePath(label).name, 24 if is_crowded else width) for label in shown]
    axes.set_xticks([places[label] for label in shown], texts, rotation=90 * is_crowded)
    axes.set_xlim(-0.5, len(places) - 0.5)


def draw_lines(axes: Any, view: View, prefix: str = "") -> None:
    """Bands are 95 % intervals."""
    first_style = len(axes.get_legend_handles_labels()[0])
    if not view.numeric:
        _draw_by_name(axes, view, prefix, first_style)
    else:
        x, (low, high, _) = view.numeric[0], interval_names(view.quantity)
        for i, (label, rows) in enumerate(view.groups([n for n in view.factors if n != x])):
            order, style = np.argsort(rows[x]), line_style(first_style + i)
            place, value, below, above = (rows[n][order] for n in (x, view.quantity, low, high))
            dashes = ("-", *DASHES)[(first_style + i) // 7 % len(DASHES)]
            axes.plot(place, value, label=f"{prefix} {label}".strip() or None, ls=dashes, **style)
            axes.fill_between(place, below, above, color=style["color"], alpha=0.25, linewidth=0)
        axes.set(xlabel=_label(x), xscale="log" if _log_scale(view.table[x]) else "linear")
    axes.set_ylabel(_label(view.quantity))


def _mean_by_cell(x: np.ndarray, y: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, ...]:
    (columns, i), (rows, j) = np.unique(x, return_inverse=True), np.unique(y, return_inverse=True)
    sums, counts = np.zeros((2, len(rows), len(columns)))
    np.add.at(sums, (j, i), np.nan_to_num(values))
    np.add.at(counts, (j, i), np.isfinite(values))
    return columns, rows, np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)


def _edges(centres: np.ndarray) -> np.ndarray:
    is_log = _log_scale(centres)
    places = np.log(centres) if is_log else centres.astype(float)
    outer = np.pad(places, 1, "reflect", reflect_type="odd")
    middles = (outer[1:] + outer[:-1]) / 2
    return np.exp(middles) if is_log else middles


def _draw_heat(axes: Any, view: View, x: str, y: str) -> None:
    columns, rows, cells = _mean_by_cell(*(view.table[name] for name in (x, y, view.quantity)))
    mesh = axes.pcolormesh(_edges(columns), _edges(rows), cells, cmap="viridis", rasterized=True)
    axes.figure.colorbar(mesh, ax=axes, label=_label(view.quantity))
    for axis, name, centres in (("x", x, columns), ("y", y, rows)):
        scale = "log" if _log_scale(centres) else "linear"
        axes.set(**{f"{axis}label": _label(name), f"{axis}scale": scale})
        axes.set(**{f"{axis}lim": _edges(centres)[[0, -1]]})


def _draw_threshold_line(axes: Any, result: SweepResult, view: View, x: str, y: str) -> None:
    """Jobs at one point have no threshold, so there the line joins each row's largest estimator."""
    table, style = view.table, {"color": "white", "marker": "o", "markeredgecolor": "black"}
    if np.isfinite(table.get("threshold", np.nan)).any():
        rows, *bounds = (
            _mean_by_cell(table[y], 0 * table[y], table[name] * table["rate_per_lambda"])[part]
            for name, part in (("threshold", 0), ("threshold", 2), ("low", 2), ("high", 2))
        )
        middle, low, high = (each[0] for each in bounds)
        axes.fill_betweenx(rows, low, high, color="white", alpha=0.4, linewidth=0)
        axes.plot(middle, rows, label="threshold", **style)
    elif result.of == "scan":
        estimator = "delta" if re.search(r"\bSE?IR\b", result.model) else "chi"
        columns, rows, cells = _mean_by_cell(table[x], table[y], table[estimator])
        best = np.nan_to_num(cells, nan=-1).argmax(axis=1)
        inside = np.where((best > 0) & (best < len(columns) - 1), columns[best], np.nan)
        axes.plot(inside, rows, label=f"threshold, at the largest {LABELS[estimator]}", **style)


def _over_the_grid(result: SweepResult, names: list[str]) -> View | None:
    """The curves over their grid of β or λ, with each row's threshold beside them."""
    curves, summary = dict(result.curves), result.summary
    quantity = next((name for name in ("rho", *quantities_of(result)) if name in curves), None)
    if result.of == "run" or not quantity or "stage" in curves or set(_RATES) & set(names):
        return None
    rate = min(_RATES, key=lambda name: len(np.unique(curves[name])))
    places = {cells: i for i, cells in enumerate(zip(*(summary[n] for n in names), strict=True))}
    rows = [places[cells] for cells in zip(*(curves[name] for name in names), strict=True)]
    line = "threshold" if result.of == "scan" else quantity
    for name, source in zip(
        ("threshold", "low", "high"), (line, *interval_names(line)), strict=False
    ):
        curves[name] = summary[source][rows]
    with np.errstate(invalid="ignore"):
        curves["rate_per_lambda"] = curves[rate] / curves["lambda"]
    return _view(curves, [*names, rate], quantity)


def _sides(view: View) -> tuple[str, str] | None:
    """The two factors of a heat map, with β or λ along the bottom."""
    wide = [name for name in view.numeric if view.levels(name) >= _LEAST_SIDE]
    wide.sort(key=lambda name: name not in _RATES)
    return (wide[0], wide[1]) if len(wide) >= 2 else None


def views_of(result: SweepResult, quantity: str | None = None) -> list[View]:
    """One for each panel of the study's figure."""
    names = ["graph", *result.vary, "null"]
    usual = quantities_of(result)
    if result.of != "theory":
        usual = usual[: 3 if "p_major" in usual else 1]
    views = [_view(result.summary, names, name) for name in ([quantity] if quantity else usual)]
    grid = None if quantity else _over_the_grid(result, names)
    if grid and not _sides(views[0]) and (sides := _sides(grid)) and sides[0] in _RATES:
        views = [grid]
    if views and (sides := _sides(views[0])):
        others = [name for name in views[0].factors if name not in sides]
        parts = list(views[0].groups(others))[:_MOST_PANELS]
        return [View(rows, list(sides), views[0].quantity, label) for label, rows in parts]
    if result.of == "theory" and len(views) > 1:
        return [_theories_as_lines(views)]
    return views


def _theories_as_lines(views: list[View]) -> View:
    first = views[0]
    table = {name: np.tile(first.table[name], len(views)) for name in ("graph", *first.factors)}
    sources = ((view.quantity, *interval_names(view.quantity)[:2]) for view in views)
    for name, columns in zip(("threshold", "low", "high"), zip(*sources, strict=True), strict=True):
        table[name] = np.concatenate([first.table[column] for column in columns])
    labels = np.array([theory_label(view.quantity) for view in views], object)
    table["theory"] = np.repeat(labels, len(first.table["graph"]))
    return View(table, [*first.factors, "theory"], "threshold")


def is_heat_map(view: View) -> bool:
    return _sides(view) is not None


def draw_view(axes: Any, result: SweepResult, view: View, prefix: str = "") -> None:
    sides = _sides(view)
    if sides is None:
        draw_lines(axes, view, prefix)
    else:
        _draw_heat(axes, view, *sides)
        if sides[0] in _RATES:
            _draw_threshold_line(axes, result, view, *sides)
    if 0 < len(axes.get_legend_handles_labels()[0]) <= _MOST_IN_LEGEND:
        axes.legend(frameon=sides is not None)


def study_title(result: SweepResult) -> str:
    graphs = set(result.summary["graph"].tolist())
    lines = [literal(graphs.pop())] if len(graphs) == 1 else []
    for name in result.vary:
        lines = [re.sub(rf"(?<=[:,]){name}=[^,]*,?", "", line).rstrip(",:") for line in lines]
    samples = f"mean of {result.samples:,} samples" if result.samples > 1 else ""
    return "\n".join([*lines, "; ".join(filter(None, [result.model, samples]))]).strip()
