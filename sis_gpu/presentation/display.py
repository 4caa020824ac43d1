"""Results in a few words, and tables as rows of text, for terminals and notebooks."""

import html
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from sis_gpu.errors import printable
from sis_gpu.models.model import Model
from sis_gpu.presentation.tables import Table, by_rank, flat_tables, interval_names, quantities_of

SYMBOLS = {"rho": "ρ", "chi": "χ", "chi_n": "χ_N", "delta": "Δ", "lifespan": "lifespan"}
# Each theory's short name, and its whole one.
THEORY_NAMES = {
    "homogeneous": ("homogeneous", "homogeneous mixing"),
    "hmf": ("HMF", "heterogeneous mean field (HMF)"),
    "hmf_correlated": ("correlated HMF", "HMF with degree correlations"),
    "qmf": ("QMF", "quenched mean field (QMF)"),
    "pair_hmf": ("pair HMF", "heterogeneous pair approximation"),
    "pair_qmf": ("pair QMF", "quenched pair approximation"),
    "mmca": ("MMCA", "microscopic Markov chain (MMCA)"),
    "nphmf": ("npHMF", "non-perturbative HMF"),
    "nonbacktracking": ("non-backtracking", "non-backtracking matrix"),
    "propagator": ("propagator", "infection propagator"),
    "chung_lu_vu": ("Chung–Lu–Vu", "Chung–Lu–Vu estimate of QMF"),
}
# Among null models, the name of the graph itself.
AS_GIVEN = "as given"
_HTML_ROWS = 30
_LIMITS = {"crossing": "crossing of moment ratios", "lambda_p": "limit of the peaks"}


def cell(value: Any) -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "–"
    return f"{value:.6g}" if isinstance(value, float) else printable(value)


def _with_error(value: float, error: float) -> str:
    if not (math.isfinite(value) and error > 0):
        return cell(value)
    decimals = max(0, 1 - math.floor(math.log10(error)))
    if decimals > 9 or error > 1e6:
        return f"{value:.4g} ± {error:.2g}"
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"


def shown_rows(
    table: Table, names: Iterable[str] | None = None, most: int | None = None
) -> tuple[list[tuple[str, ...]], str]:
    """A header and up to `most` evenly spaced rows, with errors folded into their columns; and a
    remark if rows are left out."""
    count = len(next(iter(table.values()), ()))
    rows = np.unique(np.linspace(0, count - 1, min(count, most or count)).round().astype(int))
    columns = []
    for name in names or (name for name in table if not name.endswith("_err")):
        values = table[name][rows].tolist()
        if f"{name}_err" in table:
            cells = map(_with_error, values, table[f"{name}_err"][rows].tolist())
        else:
            cells = map(cell, values)
        columns.append([name, *cells])
    remark = f"{len(rows)} of {count:,} rows" if len(rows) < count else ""
    return list(zip(*columns, strict=True)) or [()], remark


def scan_columns(curve: Table) -> tuple[str, ...]:
    estimates = ("rho", "chi", "delta", "endemic", "lifespan")
    measured = [name for name in estimates if name in curve and np.isfinite(curve[name]).any()]
    return "lambda", *measured, "replicas", "engine"


def _size(graph: dict[str, Any]) -> str:
    links = "arcs" if graph["directed"] else "edges"
    size = f"{printable(graph['name'])}: {graph['nodes']:,} nodes, {graph['edges']:,} {links}"
    if not graph.get("contacts"):
        return size
    return f"{size}, {graph['contacts']:,} contacts in steps of {graph['time_step']:g}"


def heading(graph: dict[str, Any], model: dict[str, Any]) -> str:
    return f"{_size(graph)}; {Model(**model)}"


def theory_titles(names: list[str]) -> str:
    """A single theory's whole name, or the short names of several."""
    short, whole = zip(*(THEORY_NAMES[name] for name in names), strict=True)
    return whole[0] if len(names) == 1 else ", ".join(short)


def threshold_line(result: Any) -> str:
    threshold = result.threshold
    source = f"peak of {SYMBOLS[threshold.estimator]}"
    if threshold.value is None:
        return f"threshold: none found (status {threshold.status}, {source})"
    source = "; ".join([source, *map(printable, result.caveats)])
    return (
        f"threshold: λ = {threshold.value:.5g}, 95 % interval {threshold.low:.5g} "
        f"to {threshold.high:.5g} ({source})"
    )


def outbreak_line(outbreaks: dict[str, Any]) -> str:
    share = _with_error(outbreaks["p_major"], outbreaks["p_major_err"] or 0)
    return (
        f"probability of a major outbreak: {share} "
        f"(one that reaches {100 * outbreaks['cutoff']:.3g} % of the nodes or more)"
    )


def sharper_limit(result: Any) -> tuple[str, dict[str, float]] | None:
    """Of a finite-size study's estimates of λ_c, the one with the narrower interval."""
    fits = {law: fit["lambda_c"] for law in _LIMITS if (fit := result.fits.get(law))}
    return min(fits.items(), key=lambda pair: pair[1]["high"] - pair[1]["low"], default=None)


def critical_line(result: Any) -> str:
    sharper = sharper_limit(result)
    if sharper is None:
        return "no λ_c"
    interval = "λ_c = {value:.5g}, 95 % interval {low:.5g} to {high:.5g}".format(**sharper[1])
    return f"{interval} ({_LIMITS[sharper[0]]})"


def study_line(result: Any) -> str:
    statuses = result.jobs["status"].tolist()
    jobs = f"{len(statuses):,} {'job' if len(statuses) == 1 else 'jobs'} of {result.of}"
    failed = f"{statuses.count('failed'):,} failed" if not result.ok else ""
    return "; ".join(filter(None, [jobs, failed, result.model, f"seed {result.seed}"]))


def study_table(result: Any) -> Table:
    """The columns of a study's summary that are shown. Only the first quantity has its interval."""
    summary, quantities = result.summary, quantities_of(result)
    names = ["graph", *result.vary, "null", "samples", *quantities[:1]]
    names += [*interval_names(quantities[0]), *quantities[1:]] if quantities else []

    def says_something(name: str) -> bool:
        return any(
            cell(value) not in ("", "–") for value in summary.get(name, np.zeros(0)).tolist()
        )

    table = {name: summary[name] for name in filter(says_something, [*names, "caveats"])}
    if "null" in table:
        table["null"] = np.array([name or AS_GIVEN for name in table["null"]], object)
    return table


def _summary(result: Any) -> list[str]:
    match result.kind:
        case "scan":
            what = heading(result.graph, result.experiment["model"])
            return [what, threshold_line(result)]
        case "run" | "rank":
            point = f"λ = {result.point['lambda']:g}, {result.point['replicas']:,} replicas"
            outbreaks = getattr(result, "outbreaks", None)
            major = [outbreak_line(outbreaks)] if outbreaks else []
            return [heading(result.graph, result.experiment["model"]), point, *major]
        case "theory":
            return [heading(result.graph, result.model), f"{len(result.thresholds)} theories"]
        case "fss":
            study = f"{printable(result.spec)}; {Model(**result.experiment['model'])}"
            return [study, critical_line(result)]
        case "sweep":
            return [study_line(result)]
        case "info":
            return [_size(vars(result))]
        case _:
            verdict = "passed" if result.ok else "failed"
            return [f"auto picks {result.auto}", f"the self-check {verdict}"]


def short_text(result: Any) -> str:
    parts = _summary(result)
    if count := len(getattr(result, "warnings", ())):
        parts.append("1 warning" if count == 1 else f"{count} warnings")
    return f"<{type(result).__name__} {'; '.join(parts)}>"


def as_html(result: Any) -> str:
    """The summary, the warnings and the main table. Nothing in a name is markup."""

    def element(tag: str, text: str) -> str:
        # Jupyter's MathJax would read the text between two dollars as mathematics.
        shown = html.escape(text).replace("$", "<span>$</span>")
        return f"<{tag}>{shown}</{tag}>"

    table = next(iter(flat_tables(result).values()))
    if result.kind == "rank":
        table = {name: column[:_HTML_ROWS] for name, column in by_rank(result).items()}
    if result.kind == "sweep":
        table = study_table(result)
    names = scan_columns(table) if result.kind == "scan" else None
    (header, *rows), remark = shown_rows(table, names, _HTML_ROWS)
    notes = [f"note: {printable(warning)}" for warning in getattr(result, "warnings", ())]
    lines = [element("p", line) for line in (*_summary(result), *notes)]
    lines.append("<table>")
    for tag, row in (("th", header), *(("td", row) for row in rows)):
        lines.append("<tr>" + "".join(element(tag, text) for text in row) + "</tr>")
    lines.append("</table>")
    if remark:
        lines.append(element("p", f"{remark}; to_pandas() gives all"))
    return "\n".join(["<div>", *lines, "</div>"])
