"""Results as text for people. Plain text: nothing in a name is markup."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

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
    study_columns,
    study_line,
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
_FINITE_GRAPH = "(a finite graph's peak lies off the theories' limit; 'sis-gpu fss' closes the gap)"
_MEAN_FIELD = "(these theories neglect repeated contacts with the same people, so they lie too low)"


def _aligned(rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    cells = [[as_shown(cell(value)) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        yield "  ".join(text.ljust(width) for text, width in zip(row, widths, strict=True)).rstrip()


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
    if result.threshold.value:
        yield _MEAN_FIELD if result.experiment["model"].get("temporal") else _FINITE_GRAPH


def _scan(result: ScanResult) -> Iterator[str]:
    yield f"{heading(result.graph, result.experiment['model'])}; seed {result.seed}"
    yield ""
    yield threshold_line(result)
    mu = result.experiment["model"]["mu"]
    if result.threshold.value and mu != 1:
        yield f"(λ is β times the mean infectious period, so β = {result.threshold.value * mu:.5g})"
    if result.theory:
        yield from _theories_beside(result)
    yield from _table(result.curve, scan_columns(result.curve))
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


def _run(result: RunResult) -> Iterator[str]:
    point = result.point
    yield (
        f"{heading(result.graph, result.experiment['model'])}; λ = {point['lambda']:g}, "
        f"{point['replicas']:,} replicas; seed {result.seed}"
    )
    if result.outbreaks:
        yield from _outbreaks(result.outbreaks)
    series = {k: v for k, v in result.series.items() if k not in ("infected_low", "infected_high")}
    for table in (series, result.per_degree, result.per_node):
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


def _theory(result: TheoryResult) -> Iterator[str]:
    yield heading(result.graph, result.model) + (
        "" if result.seed is None else f"; seed {result.seed}"
    )
    yield ""
    rows = [
        (theory_titles([name]), name, rate, result.reasons.get(name, ""))
        for name, rate in result.thresholds.items()
    ]
    yield from _aligned([("theory", "key", "threshold", ""), *rows])
    if not result.curves:
        return
    rates = result.curves["lambda"]
    extra = {f"mean_outbreak_{name}": sizes for name, sizes in (result.mean_outbreak or {}).items()}
    extra |= {"one_step": result.one_step["rho"]} if result.one_step else {}
    yield from _table(result.curves | extra)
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
    yield from _table({name: result.sizes[name] for name in ("nodes", "lambda_p")} | result.theory)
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
    if result.fitted_from and result.fitted_from > result.sizes["nodes"][0]:
        yield f"(lambda_p is fitted from N = {result.fitted_from:,} on)"


def _sweep(result: SweepResult) -> Iterator[str]:
    yield study_line(result)
    yield from _table(result.summary, study_columns(result), most=_SHOWN_ROWS)
    if result.samples > 1:
        yield "(low to high is the 95 % interval of the mean; spread is the samples' deviation)"


def _info(result: InfoResult) -> Iterator[str]:
    return _aligned(zip(*flat_tables(result)["structure"].values(), strict=True))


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
