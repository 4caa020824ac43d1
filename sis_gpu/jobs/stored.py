"""Results in a job's folder: writing them, `load` and `plot`."""

import csv
import dataclasses
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sis_gpu.analysis.results import FssResult, RunResult, ScanResult, Table
from sis_gpu.errors import InputError
from sis_gpu.files import csv_text, json_text, write_text
from sis_gpu.jobs.folder import read_job, read_json
from sis_gpu.models import values

Result = ScanResult | RunResult | FssResult
PathLike = str | os.PathLike[str]
_KINDS: dict[str, Any] = {kind.kind: kind for kind in (ScanResult, RunResult, FssResult)}
_USUAL_FIGURE = {"scan": "curve", "run": "series", "fss": "scaling"}


def _tables(result: Result) -> dict[str, Table | None]:
    if isinstance(result, ScanResult):
        return {"curve": result.curve, "distribution": result.distribution}
    if isinstance(result, FssResult):
        return {"sizes": result.sizes}
    replicas = None
    if result.per_replica:
        count, times = len(result.per_replica["infected"]), result.series["time"]
        replicas = {
            "replica": np.repeat(np.arange(count), len(times)),
            "time": np.tile(times, count),
        }
        replicas |= {state: rows.ravel() for state, rows in result.per_replica.items()}
    return {
        "series": result.series,
        "replicas": replicas,
        "nodes": result.per_node,
        "degrees": result.per_degree,
    }


def save_result(result: Result, path: Path) -> None:
    """A shard has no curve of its own, so it writes only its summary."""
    from sis_gpu.analysis.figures import save_figure

    whole = not getattr(result, "shard", None)
    for name, table in _tables(result).items():
        if table and whole:
            write_text(path / f"{name}.csv", csv_text(table))
        else:
            (path / f"{name}.csv").unlink(missing_ok=True)
    write_text(path / "summary.json", json_text(result.to_json()))
    if whole:
        kind = _USUAL_FIGURE[result.kind]
        save_figure(kind, [result], [path.name], path / f"{kind}.png")


def _read_distribution(path: Path) -> Table:
    with path.open(newline="") as file:
        header, *rows = csv.reader(file)
    columns = np.array(rows, float).reshape(-1, len(header)).T
    return {
        n: c.astype(np.int64) if n in ("n", "width") else c
        for n, c in zip(header, columns, strict=True)
    }


def load(folder: PathLike) -> Result:
    """The result of the finished `scan`, `run` or `fss` in a folder."""
    path = Path(folder)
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


def flattened(arguments: Sequence[Any]) -> list[Any]:
    """Jobs given one by one, or as a list."""
    return [
        job for each in arguments for job in (each if isinstance(each, list | tuple) else [each])
    ]


def plot(
    *folders: PathLike | Result | Sequence[PathLike | Result],
    out: PathLike | None = None,
    kind: str | None = None,
    format: str | None = None,
    names: str | Sequence[str] | None = None,
) -> Path:
    """Draw finished jobs, or results, in one figure. Returns the path of the file."""
    from sis_gpu.analysis import figures

    jobs = flattened(folders)
    if not jobs:
        raise InputError("plot needs the folder of a finished job")
    paths = [Path(job) if isinstance(job, str | os.PathLike) else None for job in jobs]
    results: list[Any] = [
        job if path is None else load(path) for job, path in zip(jobs, paths, strict=True)
    ]
    kind = values.choice("--kind", kind or _USUAL_FIGURE[results[0].kind], figures.FIGURES)
    needed = figures.FIGURES[kind][0]
    if any(result.kind != needed for result in results):
        raise InputError(f"a {kind} figure shows jobs of '{needed}' alone; plot the others apart")
    if any(getattr(result, "shard", None) for result in results):
        raise InputError(
            "a shard is only part of a scan; join the shards with 'sis-gpu merge' first"
        )
    labels = [path.resolve().name if path else f"job {i + 1}" for i, path in enumerate(paths)]
    labels = labels if names is None else [str(name) for name in values.items(names)]
    if len(labels) != len(results):
        raise InputError(f"--names must give one name for each of the {len(results)} jobs")
    suffix = values.choice(
        "--format", format or Path(out or "").suffix[1:] or "png", figures.FORMATS
    )
    target = Path(out) if out else paths[0] or Path()
    if target.is_dir():
        target /= f"{kind}{'-overlay' * (len(results) > 1)}.{suffix}"
    elif not target.suffix:
        target = target.with_suffix(f".{suffix}")
    if target.suffix.lower() != f".{suffix}" or not target.parent.is_dir():
        raise InputError(f"--out {target} must end in .{suffix} and lie in a folder that exists")
    figures.save_figure(kind, results, labels, target)
    return target
