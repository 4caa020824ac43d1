"""Results in a job's folder: writing and reading them."""

import csv
import dataclasses
from pathlib import Path
from typing import Any, get_args

import numpy as np

from sis_gpu.errors import InputError
from sis_gpu.files import csv_text, json_text, write_text
from sis_gpu.jobs.folder import read_job, read_json
from sis_gpu.presentation.results import (
    FssResult,
    RankResult,
    RunResult,
    ScanResult,
    SweepResult,
    Table,
)
from sis_gpu.presentation.tables import flat_tables

Result = ScanResult | RunResult | RankResult | FssResult | SweepResult
_KINDS: dict[str, Any] = {kind.kind: kind for kind in get_args(Result)}
# Each table that has a file of its own, and the file's name.
_FILES = {
    "scan": {"curve": "curve", "distribution": "distribution"},
    "run": {
        "series": "series",
        "per_replica": "replicas",
        "per_node": "nodes",
        "per_degree": "degrees",
    },
    "rank": {"per_node": "nodes"},
    "fss": {"sizes": "sizes"},
    "sweep": {"summary": "summary", "jobs": "jobs", "curves": "curves"},
}


def save_result(result: Result, path: Path) -> None:
    """A shard has no curve of its own, so it writes only its summary."""
    whole = not getattr(result, "shard", None)
    tables = flat_tables(result)
    for table, name in (_FILES[result.kind] | {"immune": "immune"}).items():
        if whole and tables.get(table):
            write_text(path / f"{name}.csv", csv_text(tables[table]))
        else:
            (path / f"{name}.csv").unlink(missing_ok=True)
    write_text(path / "summary.json", json_text(result.to_json()))
    if whole:
        from sis_gpu.presentation.figures import USUAL_FIGURE, save_figure

        kind = USUAL_FIGURE[result.kind]
        save_figure(kind, [result], [path.name], path / f"{kind}.png")


def _read_distribution(path: Path) -> Table:
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    columns = np.array(rows, float).reshape(-1, len(header)).T
    return {
        n: c.astype(np.int64) if n in ("n", "width") else c
        for n, c in zip(header, columns, strict=True)
    }


def load_result(path: Path) -> Result:
    read_job(path)
    if not (path / "summary.json").exists():
        raise InputError(f"the job in {path} is not finished; run its command again to resume it")
    summary = read_json(path / "summary.json")
    try:
        result = _KINDS[summary["kind"]].from_json(summary)
        if isinstance(result, ScanResult) and not result.shard:
            return dataclasses.replace(
                result, distribution=_read_distribution(path / "distribution.csv")
            )
    except (KeyError, TypeError, ValueError, AttributeError, OSError) as error:
        raise InputError(
            f"the results in {path} are damaged ({error}); its command, run again, restores them"
        ) from None
    return result
