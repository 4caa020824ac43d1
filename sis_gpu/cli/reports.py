"""Results as text for people. Plain text: nothing in a name is markup."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sis_gpu.cli import legends
from sis_gpu.cli.console import as_shown
from sis_gpu.errors import printable
from sis_gpu.graphs.graph import Graph
from sis_gpu.machine import format_bytes
from sis_gpu.models.model import Model
from sis_gpu.presentation.display import (
    cell,
    critical_line,
    heading,
    outbreak_line,
    scan_columns,
    shown_rows,
    study_line,
    study_table,
    theory_titles,
    threshold_line,
)
from sis_gpu.presentation.results import (
    DoctorResult,
    FssResult,
    InfoResult,
    RankResult,
    RunResult,
    ScanResult,
    SweepResult,
    Table,
    TheoryResult,
)
from sis_gpu.presentation.tables import by_rank, flat_tables, outbreak_table

_SHOWN_ROWS = 101
# Of tables whose first rows say most, and of the immune.
_FIRST_ROWS, _SHOWN_LABELS = 20, 10
_LEGEND_WIDTH = 100
# Of `info`. A longer value moves only its own meaning.
_VALUE_WIDTH = 12


def _aligned(rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    cells = [[as_shown(cell(value)) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        yield "  ".join(text.ljust(width) for text, width in zip(row, widths, strict=True)).rstrip()


def _legend(*sentences: str) -> str:
    text = f"({' '.join(filter(None, sentences))})"
    return textwrap.fill(text, _LEGEND_WIDTH, subsequent_indent=" ", break_on_hyphens=False)


def _table(
    table: Table, names: Iterable[str] | None = None, most: int | None = None
) -> Iterator[str]:
    rows, remark = shown_rows(table, names, most)
    yield ""
    yield from _aligned(rows)
    if remark:
        yield f"({remark}; --json and --out give all)"


def _first_rows(table: Table) -> Iterator[str]:
    count = len(next(iter(table.values())))
    yield from _table({name: column[:_FIRST_ROWS] for name, column in table.items()})
    if count > _FIRST_ROWS:
        yield f"(the first {_FIRST_ROWS} of {count:,} rows; --json and --out give all)"


def _immune(labels: list[Any]) -> Iterator[str]:
    if labels:
        more = len(labels) - _SHOWN_LABELS
        rest = f", and {more:,} more that --json and --out list" if more > 0 else ""
        yield f"\nimmune: {', '.join(map(printable, labels[:_SHOWN_LABELS]))}{rest}"


def _spelt_out(titles: Iterable[str]) -> str:
    """A sentence with the full name of each abbreviation that stands alone among the titles."""
    words = {word for title in titles for word in title.replace(",", " ").split()}
    used = [f"{short}: {full}" for short, full in legends.ABBREVIATIONS.items() if short in words]
    return f"{'; '.join(used)}." if used else ""


def _theories_beside(result: ScanResult) -> Iterator[str]:
    """Theories that give the same threshold, or lack one for the same reason, share a line."""
    alike: dict[tuple[str, str], list[str]] = {}
    for name, rate in result.theory.items():
        off = result.theory_deviation[name]
        remark = result.theory_reasons.get(name) if off is None else f"{off:+.1%}"
        alike.setdefault((cell(rate), cell(remark)), []).append(name)
    rows = [(theory_titles(names), *cells) for cells, names in alike.items()]
    yield ""
    yield from _aligned([("theory", "lambda", "against the threshold"), *rows])
    temporal = result.experiment["model"].get("temporal")
    caution = legends.REPEATED_CONTACTS if temporal else legends.FINITE_GRAPH
    yield _legend(_spelt_out(title for title, *_ in rows), caution)


def _scan(result: ScanResult) -> Iterator[str]:
    yield f"{heading(result.graph, result.experiment['model'])}; seed {result.seed}"
    yield ""
    yield threshold_line(result)
    mu = result.experiment["model"]["mu"]
    if result.threshold.value and mu != 1:
        yield f"(λ is β/μ, so β = {result.threshold.value * mu:.5g})"
    if result.theory:
        yield from _theories_beside(result)
    columns = scan_columns(result.curve)
    yield from _table(result.curve, columns)
    outbreaks_end = Model(**result.experiment["model"]).ends
    rho = legends.OUTBREAK_SIZE if outbreaks_end else legends.PREVALENCE
    meanings = legends.CURVE_COLUMNS | {"rho": rho}
    yield _legend(*(meanings.get(name, "") for name in columns), legends.STANDARD_ERROR)
    if result.theory_curve_reasons:
        names = ", ".join(result.theory_curve_reasons)
        yield f"(curves left out for their cost: {names}; 'sis-gpu theory --lambda' computes them)"


def _outbreaks(outbreaks: dict[str, Any]) -> Iterator[str]:
    yield ""
    yield outbreak_line(outbreaks)
    if outbreaks["p_major"]:
        table = outbreak_table(outbreaks)
        names = "major outbreaks", "mean", "mean_err", "median", "5 %", "95 %"
        yield from _table(dict(zip(names, table.values(), strict=True)))
        yield _legend(legends.MAJOR_OUTBREAKS)


def _unit_of_time(result: RunResult) -> str:
    if step := result.graph.get("time_step"):
        return f"Times count steps, and a step lasts {step:g} on the file's clock."
    discrete = Model(**result.experiment["model"]).discrete
    return "Times count steps." if discrete else "Times are in the unit of the rates."


def _run(result: RunResult) -> Iterator[str]:
    point = result.point
    yield (
        f"{heading(result.graph, result.experiment['model'])}; λ = {point['lambda']:g}, "
        f"{point['replicas']:,} replicas; seed {result.seed}"
    )
    if result.outbreaks:
        yield from _outbreaks(result.outbreaks)
    series = {k: v for k, v in result.series.items() if k not in ("infected_low", "infected_high")}
    yield from _table(series, most=_SHOWN_ROWS)
    yield _legend(_unit_of_time(result), legends.SERIES, legends.STANDARD_ERROR)
    for table in (result.per_degree, result.per_node):
        if table:
            yield from _table(table, most=_SHOWN_ROWS)
    if result.per_replica:
        final = {f"final_{state}": rows[:, -1] for state, rows in result.per_replica.items()}
        yield from _table({"replica": np.arange(point["replicas"]), **final}, most=_SHOWN_ROWS)
    if result.events:
        yield from _first_rows(result.events)


def _rank(result: RankResult) -> Iterator[str]:
    point = result.point
    yield (
        f"{heading(result.graph, result.experiment['model'])}; λ = {point['lambda']:g}, "
        f"{point['replicas']:,} outbreaks from each node; seed {result.seed}"
    )
    yield from _first_rows(by_rank(result))
    yield _legend(legends.RANKS, legends.STANDARD_ERROR)


def _theory(result: TheoryResult) -> Iterator[str]:
    yield heading(result.graph, result.model) + (
        "" if result.seed is None else f"; seed {result.seed}"
    )
    yield ""
    rows = [
        (theory_titles([name]), name, rate, result.reasons.get(name, ""))
        for name, rate in result.thresholds.items()
    ]
    yield from _aligned([("theory", "key", "threshold λ", ""), *rows])
    if not result.curves:
        return
    rates = result.curves["lambda"]
    extra = {f"mean_outbreak_{name}": sizes for name, sizes in (result.mean_outbreak or {}).items()}
    extra |= {"one_step": result.one_step["rho"]} if result.one_step else {}
    yield from _table(result.curves | extra)
    outbreaks_end = Model(**result.model).ends
    yield _legend(legends.THEORY_OUTBREAKS if outbreaks_end else legends.THEORY_PREVALENCE)
    for table in (result.per_degree, result.per_node, result.series, result.small_outbreaks):
        for i, rate in enumerate(rates if table else ()):
            yield f"\nλ = {rate:g}, μ = {result.curves['mu'][i]:g}"
            assert table is not None
            yield from _table(
                {k: v[i] if v.ndim == 2 else v for k, v in table.items()}, most=_SHOWN_ROWS
            )


def _fss(result: FssResult) -> Iterator[str]:
    yield f"{printable(result.spec)}; {Model(**result.experiment['model'])}; seed {result.seed}"
    yield ""
    yield critical_line(result)
    yield from _table(result.sizes)
    yield _legend(legends.SIZES, legends.STANDARD_ERROR)
    if result.theory:
        peaks = {name: result.sizes[name] for name in ("nodes", "lambda_p")}
        yield from _table(peaks | result.theory)
        yield _legend(legends.THEORIES_BY_SIZE)
    rows: list[Any] = [
        ("fit", "parameter", "value", "95 % interval", "theory" if result.expected else "")
    ]
    for law, fit in result.fits.items():
        for name, found in (fit or {}).items():
            if name != "amplitude":
                interval = "held" if found["held"] else f"{found['low']:.5g} to {found['high']:.5g}"
                rows.append((law, name, found["value"], interval, result.expected.get(law, "")))
    yield ""
    yield from _aligned(rows)
    yield _legend(legends.FITS)
    if result.fitted_from and result.fitted_from > result.sizes["nodes"][0]:
        yield f"(lambda_p is fitted from N = {result.fitted_from:,} on)"


def _sweep(result: SweepResult) -> Iterator[str]:
    yield study_line(result)
    yield from _table(study_table(result), most=_SHOWN_ROWS)
    yield _legend(legends.SAMPLES if result.samples > 1 else legends.SINGLE_JOBS)


def _info(result: InfoResult) -> Iterator[str]:
    structure = flat_tables(result)["structure"]
    rows = [
        (name, f"{cell(value):<{_VALUE_WIDTH}}  {legends.STRUCTURE.get(name, '')}")
        for name, value in zip(structure["quantity"], structure["value"], strict=True)
    ]
    return _aligned(rows)


def _doctor(result: DoctorResult) -> Iterator[str]:
    yield ", ".join(f"{name} {version}" for name, version in result.versions.items())
    yield f"{result.threads} threads, {format_bytes(result.memory)} free; auto picks {result.auto}"
    yield ""
    rows = [
        (name, b["self_check"] or "missing", b["detail"]) for name, b in result.backends.items()
    ]
    yield from _aligned([("backend", "self-check", ""), *rows])
    if result.speed:
        jobs = next(iter(result.speed.values()))
        rates = [
            (n, *(f"{r / 1e9:.3g}" for r in each.values())) for n, each in result.speed.items()
        ]
        yield ""
        yield "10⁹ node updates a second, on one thread or GPU; please send us this report"
        yield from _aligned([("backend", *jobs), *rates])


def as_json(result: Any, out: str | None) -> dict[str, Any]:
    """`plot` returns a path, and `generate` the graph that it wrote to `out`."""
    if isinstance(result, Path):
        return {"file": str(result)}
    if isinstance(result, Graph):
        return {"file": out, "nodes": result.nodes, "edges": result.edges}
    return result.to_json()


def as_text(result: Any, out: str | None) -> str:
    if isinstance(result, Path):
        return printable(result)
    if isinstance(result, Graph):
        return f"{printable(out)}: {result.nodes:,} nodes, {result.edges:,} edges"
    reports: dict[str, Any] = {
        "scan": _scan,
        "run": _run,
        "rank": _rank,
        "theory": _theory,
        "fss": _fss,
        "sweep": _sweep,
        "info": _info,
        "doctor": _doctor,
    }
    return "\n".join([*reports[result.kind](result), *_immune(getattr(result, "immune", []))])
