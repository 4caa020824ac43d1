"""`merge`: join the shards of a scan or of a study."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sis_gpu.commands.operands import PathLike, flattened
from sis_gpu.commands.options import MergeOptions
from sis_gpu.commands.scan_summary import Setting, summarise
from sis_gpu.commands.sweep.shards import merge_studies
from sis_gpu.errors import InputError, notices
from sis_gpu.jobs.folder import Folder, differences, open_folder, read_job
from sis_gpu.jobs.identity import experiment_in
from sis_gpu.jobs.ledger import Ledger, shard_ranges
from sis_gpu.jobs.result_files import save_result
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.options.signatures import public
from sis_gpu.presentation.results import ScanResult, SweepResult


def _shard(job: dict[str, Any]) -> Any:
    return job.get("request", job.get("study", {})).get("shard")


def _whole(job: dict[str, Any]) -> dict[str, Any]:
    """What all shards of one scan or study have in common."""
    asked = job.get("request") or job["settings"] | {"jobs": job["whole"]}
    return job["identity"] | asked | {"shard": f"of {_shard(job)[1]}"}


def _check_shards(paths: list[Path]) -> list[dict[str, Any]]:
    jobs = [read_job(path) for path in paths]
    for path, job in zip(paths, jobs, strict=True):
        if not _shard(job):
            raise InputError(f"{path} is no shard; name only folders written with --shard")
        if differing := differences(_whole(job), _whole(jobs[0])):
            raise InputError(
                f"{path} is foreign: it is no shard of the job in {paths[0]}. "
                f"It differs in: {differing}. Leave it out"
            )
    count = _shard(jobs[0])[1]
    present = {_shard(job)[0] for job in jobs}
    if len(present) < count:
        absent = [f"{i}/{count}" for i in range(min(count, len(present) + 20)) if i not in present]
        raise InputError(
            f"missing shards: {', '.join(absent)}; run them, and name every shard's folder"
        )
    return jobs


def _unfinished(path: Path, job: dict[str, Any]) -> InputError:
    part, count = job["request"]["shard"]
    return InputError(f"shard {part}/{count} in {path} is not finished; run its command again")


def _gather(
    shards: dict[Path, dict[str, Any]], experiment: Experiment, points: list[Point], replicas: int
) -> tuple[Ledger, list[Path]]:
    """The tallies of all shards, and the units that hold them."""
    wanted = shard_ranges(experiment, points, replicas, shard=None)
    ledger, used = Ledger(), []
    for path, job in shards.items():
        for unit_path, task, tallies in Folder(path, job["identity"]).units():
            if any(ledger.needs(point, task, wanted) for point in task.points):
                ledger.add(task, tallies, wanted)
                used.append(unit_path)
    for path, job in shards.items():
        if ledger.gaps(shard_ranges(experiment, points, replicas, job["request"]["shard"])):
            raise _unfinished(path, job)
    return ledger, used


def _store(out: Path, job: dict[str, Any], units: list[Path], result: ScanResult) -> None:
    with open_folder(out, job["identity"]) as folder:
        assert folder is not None
        for path in units:
            if unit := folder.read_unit(path):
                folder.save_unit(*unit)
        entries = {name: job[name] for name in ("graph", "points", "setting")}
        folder.write_job(request=job["request"] | {"shard": None}, **entries)
        save_result(result, folder.path)


def _merge_scans(shards: dict[Path, dict[str, Any]], out: Path) -> ScanResult:
    job = next((each for each in shards.values() if "points" in each), None)
    if job is None:
        raise _unfinished(*next(iter(shards.items())))
    experiment = experiment_in(job["identity"])
    points = [Point(**point) for point in job["points"]]
    ledger, units = _gather(shards, experiment, points, job["request"]["replicas"])
    tallies = {point: ledger.tally(point) for point in points}
    result = summarise(Setting(**job["setting"]), experiment, tallies)
    _store(out, job, units, result)
    return result


@public(MergeOptions)
def merge(
    *folders: PathLike | Sequence[PathLike], options: MergeOptions
) -> ScanResult | SweepResult:
    """Join the shards of a scan or study, which are parts that ran separately.

    The new folder is the one that the whole job would have written.
    """
    paths = [Path(folder) for folder in flattened(folders)]
    if not paths:
        raise InputError("merge needs the folders of the shards")
    if options.out.resolve() in [path.resolve() for path in paths]:
        raise InputError("--out is one of the shards; give the merged job a folder of its own")
    shards = dict(zip(paths, _check_shards(paths), strict=True))
    is_study = shards[paths[0]]["identity"]["kind"] == "sweep"
    result = merge_studies(shards, options.out) if is_study else _merge_scans(shards, options.out)
    for warning in result.warnings:
        notices.warning(warning)
    return result
