"""`plot`: figures of finished jobs."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sis_gpu.commands.operands import PathLike, flattened
from sis_gpu.commands.options import FIGURE_FORMATS, PlotOptions
from sis_gpu.errors import InputError
from sis_gpu.jobs.result_files import Result, load_result
from sis_gpu.options import values
from sis_gpu.options.signatures import public
from sis_gpu.presentation import figures


def _check_results(results: list[Any], kind: str) -> None:
    needed = figures.FIGURES[kind][0]
    if any(result.kind != needed for result in results):
        raise InputError(f"a {kind} figure shows jobs of '{needed}' alone; plot the others apart")
    if any(getattr(result, "shard", None) for result in results):
        raise InputError(
            "a shard is only part of a job; join the shards with 'sis-gpu merge' first"
        )


def _legend(paths: list[Path | None], names: Sequence[str] | None) -> Sequence[str]:
    if names is None:
        return [path.resolve().name if path else f"job {i + 1}" for i, path in enumerate(paths)]
    if len(names) != len(paths):
        raise InputError(f"--names must give one name for each of the {len(paths)} jobs")
    return names


def _target(options: PlotOptions, first_folder: Path | None, stem: str) -> Path:
    named = options.out.suffix[1:] if options.out else ""
    suffix = values.choice("--format", options.format or named or "png", FIGURE_FORMATS)
    target = options.out or first_folder or Path()
    if target.is_dir():
        target /= f"{stem}.{suffix}"
    elif not target.suffix:
        target = target.with_suffix(f".{suffix}")
    if target.suffix.lower() != f".{suffix}" or not target.parent.is_dir():
        raise InputError(f"--out {target} must end in .{suffix} and lie in a folder that exists")
    return target


@public(PlotOptions)
def plot(*folders: PathLike | Result | Sequence[PathLike | Result], options: PlotOptions) -> Path:
    """Draw finished jobs, given as folders or results, in one figure, and return its path."""
    jobs = flattened(folders)
    if not jobs:
        raise InputError("plot needs the folder of a finished job")
    paths = [Path(job) if isinstance(job, str | os.PathLike) else None for job in jobs]
    results = [load_result(path) if path else job for job, path in zip(jobs, paths, strict=True)]
    kind = options.kind or figures.USUAL_FIGURE[results[0].kind]
    _check_results(results, kind)
    names = _legend(paths, options.names)
    target = _target(options, paths[0], stem=kind if len(jobs) == 1 else f"{kind}-overlay")
    figures.save_figure(kind, results, names, target)
    return target
