"""Results as text for people. Plain text: nothing in a name is markup."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from sis_gpu.analysis.results import (
    DoctorResult,
    FssResult,
    InfoResult,
    RunResult,
    ScanResult,
    Table,
    TheoryResult,
)
from sis_gpu.analysis.summary import SYMBOLS
from sis_gpu.cli.progress import printable
from sis_gpu.machine import format_bytes
from sis_gpu.models.model import Model

_SHOWN_ROWS = 101


def _cell(value: Any) -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "–"
    return f"{value:.6g}" if isinstance(value, float) else printable(value)


def _with_error(value: float, error: float) -> str:
    if not (math.isfinite(value) and error > 0):
        return _cell(value)
    decimals = max(0, 1 - math.floor(math.log10(error)))
    if decimals > 9 or error > 1e6:
        return f"{value:.4g} ± {error:.2g}"
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"


def _aligned(rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    cells = [[_cell(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        yield "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()


def _table(
    table: Table, names: Iterable[str] | None = None, most: int | None = None
) -> Iterator[str]:
    """Columns with their errors folded in. With `most`, evenly spaced rows."""
    count = len(next(iter(table.values())))
    rows = np.unique(np.linspace(0, count - 1, min(count, most or count)).round().astype(int))
    columns = []
    for name in names or (name for name in table if not name.endswith("_err")):
        cells = table[name][rows].tolist()
        if f"{name}_err" in table:
            cells = list(map(_with_error, cells, table[f"{name}_err"][rows].tolist()))
        columns.append([name, *cells])
    yield ""
    yield from _aligned(zip(*columns, strict=True))
    if len(rows) < count:
        yield f"({len(rows)} of {count:,} rows; --json and --out give all)"


def _heading(graph: dict[str, Any], model: dict[str, Any]) -> str:
    links = "arcs" if graph["directed"] else "edges"
    size = f"{graph['nodes']:,} nodes, {graph['edges']:,} {links}"
    return f"{printable(graph['name'])}: {size}; {Model(**model)}"


def _scan(result: ScanResult) -> Iterator[str]:
    curve, threshold = result.curve, result.threshold
    yield f"{_heading(result.graph, result.experiment['model'])}; seed {result.seed}"
    estimates = ("rho", "chi", "delta", "endemic", "lifespan")
    shown = [name for name in estimates if name in curve and np.isfinite(curve[name]).any()]
    yield from _table(curve, ("lambda", *shown, "replicas", "engine"))
    yield ""
    source = f"peak of {SYMBOLS[threshold.estimator]}"
    if threshold.value is None:
        yield f"threshold: none found (status {threshold.status}, {source})"
    else:
        yield (
            f"threshold: λ = {threshold.value:.5g}, 95 % interval {threshold.low:.5g} "
            f"to {threshold.high:.5g} ({source})"
        )
    if result.theory:
        rows: list[Any] = [("theory", "lambda", "against the threshold")]
        for name, rate in result.theory.items():
            off = result.theory_deviation[name]
            rows.append(
                (name, rate, result.theory_reasons.get(name) if off is None else f"{off:+.1%}")
            )
        yield ""
        yield from _aligned(rows)


def _run(result: RunResult) -> Iterator[str]:
    point = result.point
    yield (
        f"{_heading(result.graph, result.experiment['model'])}; λ = {point['lambda']:g}, "
        f"{point['replicas']:,} replicas; seed {result.seed}"
    )
    for table in (result.series, result.per_degree, result.per_node):
        if table:
            yield from _table(table, most=_SHOWN_ROWS)
    if result.per_replica:
        final = {f"final_{state}": rows[:, -1] for state, rows in result.per_replica.items()}
        yield from _table({"replica": np.arange(point["replicas"]), **final}, most=_SHOWN_ROWS)


def _theory(result: TheoryResult) -> Iterator[str]:
    yield _heading(result.graph, result.model)
    yield ""
    rows = [(name, rate, result.reasons.get(name, "")) for name, rate in result.thresholds.items()]
    yield from _aligned([("theory", "threshold", ""), *rows])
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
    yield from _table(result.sizes)
    yield from _table({name: result.sizes[name] for name in ("nodes", "lambda_p")} | result.theory)
    rows: list[Any] = [
        ("fit", "parameter", "value", "95 % interval", "theory" * bool(result.expected))
    ]
    for law, fit in result.fits.items():
        for name, found in (fit or {}).items():
            if name != "amplitude":
                interval = "held" if found["held"] else f"{found['low']:.5g} to {found['high']:.5g}"
                rows.append((law, name, found["value"], interval, result.expected.get(law, "")))
    yield ""
    yield from _aligned(rows)


def _info(result: InfoResult) -> Iterator[str]:
    return _aligned(
        pair for pair in result.to_json().items() if pair[0] not in ("format", "kind", "notices")
    )


def _doctor(result: DoctorResult) -> Iterator[str]:
    yield ", ".join(f"{name} {version}" for name, version in result.versions.items())
    yield f"{result.threads} threads, {format_bytes(result.memory)} free; auto picks {result.auto}"
    yield ""
    rows = [
        (name, b["self_check"] or "missing", b["detail"]) for name, b in result.backends.items()
    ]
    yield from _aligned([("backend", "self-check", ""), *rows])


def describe_result(result: Any) -> str:
    reports: dict[str, Any] = {
        "scan": _scan,
        "run": _run,
        "theory": _theory,
        "fss": _fss,
        "info": _info,
        "doctor": _doctor,
    }
    return "\n".join(reports[result.kind](result))
