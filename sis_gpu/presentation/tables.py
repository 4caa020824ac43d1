"""The tables of a result with one value in each cell, as CSV files and DataFrames need them."""

from typing import Any

import numpy as np

from sis_gpu.files import Table as Table


def _records(rows: list[dict[str, Any]]) -> Table:
    return {name: np.array([row[name] for row in rows]) for name in rows[0]} if rows else {}


def _long(table: Table, outer: Table) -> Table:
    """Unfold the (outer, inner) arrays of a table, whose other columns run along the inner axis."""
    count = len(next(iter(outer.values())))
    length = next(iter(table.values())).shape[-1]
    columns = {name: np.repeat(column, length) for name, column in outer.items()}
    for name, column in table.items():
        columns[name] = column.ravel() if column.ndim == 2 else np.tile(column, count)
    return columns


def _by_theory(thresholds: dict[str, float | None], reasons: dict[str, str]) -> Table:
    return {
        "theory": np.array(list(thresholds), object),
        "lambda": np.array(list(thresholds.values()), float),
        "reason": np.array([reasons.get(name, "") for name in thresholds], object),
    }


def _scan(result: Any) -> dict[str, Table | None]:
    deviations = np.array(list(result.theory_deviation.values()), float)
    peaks = [{"of": name, **peak} for name, each in result.peaks.items() for peak in each]
    return {
        "curve": result.curve,
        "theory": _by_theory(result.theory, result.theory_reasons) | {"deviation": deviations},
        "theory_curves": {"lambda": result.curve["lambda"], **result.theory_curves},
        "peaks": _records(peaks),
        "distribution": result.distribution,
    }


def outbreak_table(outbreaks: dict[str, Any]) -> Table:
    """A row for each quantity of the major outbreaks."""
    rows = {name: each for name, each in outbreaks.items() if isinstance(each, dict)}
    table = {"quantity": np.array(list(rows), object)}
    for name in rows["peak"]:
        table[name] = np.array([row[name] for row in rows.values()], float)
    return table


def _run(result: Any) -> dict[str, Table | None]:
    per_replica = None
    if result.per_replica:
        replicas = {"replica": np.arange(len(result.per_replica["infected"]))}
        per_replica = _long({"time": result.series["time"], **result.per_replica}, replicas)
    return {
        "series": result.series,
        "per_replica": per_replica,
        "per_node": result.per_node,
        "per_degree": result.per_degree,
        "events": result.events,
        "outbreaks": outbreak_table(result.outbreaks) if result.outbreaks else None,
    }


def _rank(result: Any) -> dict[str, Table | None]:
    return {"per_node": result.per_node}


def by_rank(result: Any) -> Table:
    order = np.argsort(result.per_node["rank"], kind="stable")
    return {name: column[order] for name, column in result.per_node.items()}


def _theory(result: Any) -> dict[str, Table | None]:
    tables: dict[str, Table | None] = {
        "curves": result.curves or None,
        "thresholds": _by_theory(result.thresholds, result.reasons),
    }
    points = {name: result.curves[name] for name in ("lambda", "mu") if result.curves}
    for name in ("converged", "mean_outbreak"):
        table = getattr(result, name)
        tables[name] = points | table if table else None
    for name in ("per_node", "per_degree", "series", "small_outbreaks"):
        table = getattr(result, name)
        tables[name] = _long(table, points) if table else None
    return tables


def _fss(result: Any) -> dict[str, Table | None]:
    fits = [
        {"law": law, "parameter": name, **estimate}
        for law, fit in result.fits.items()
        for name, estimate in (fit or {}).items()
    ]
    return {
        "sizes": result.sizes,
        "fits": _records(fits),
        "theory": {"nodes": result.sizes["nodes"], **result.theory},
        "order_parameter": result.order_parameter,
        "decay": result.decay,
        "collapse": result.collapse,
        "ratios": result.ratios,
    }


def _sweep(result: Any) -> dict[str, Table | None]:
    return {"summary": result.summary, "jobs": result.jobs, "curves": result.curves}


def interval_names(quantity: str) -> tuple[str, str, str]:
    """The columns of a study with a quantity's 95 % interval, and its spread between samples."""
    prefix = "" if quantity == "threshold" else f"{quantity}_"
    return f"{prefix}low", f"{prefix}high", f"{prefix}spread"


def quantities_of(result: Any) -> list[str]:
    """The quantities that have an interval in a study's summary, and a value in some job."""
    summary = result.summary
    names = (name for name in summary if interval_names(name)[2] in summary)
    return [name for name in names if np.isfinite(summary[name]).any()]


def _info(result: Any) -> dict[str, Table | None]:
    entries = result.to_json()
    names = [name for name in entries if name not in ("format", "kind", "notices")]
    if result.contacts is None:
        names = names[: names.index("contacts")]
    values = np.array([entries[name] for name in names], object)
    degrees = np.flatnonzero(result.degree_counts)
    return {
        "structure": {"quantity": np.array(names, object), "value": values},
        "degree_counts": {"degree": degrees, "nodes": result.degree_counts[degrees]},
    }


def _doctor(result: Any) -> dict[str, Table | None]:
    return {"backends": _records([{"backend": n, **each} for n, each in result.backends.items()])}


_TABLES = {
    "scan": _scan,
    "run": _run,
    "rank": _rank,
    "theory": _theory,
    "fss": _fss,
    "sweep": _sweep,
    "info": _info,
    "doctor": _doctor,
}


def flat_tables(result: Any) -> dict[str, Table]:
    """The tables that a result has, its main one first."""
    tables = _TABLES[result.kind](result)
    if immune := getattr(result, "immune", None):
        tables["immune"] = {"label": np.fromiter(immune, object, len(immune))}
    return {name: table for name, table in tables.items() if table is not None}
