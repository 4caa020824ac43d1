"""`merge`: join the shards of a scan."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sis_gpu.analysis.results import ScanResult
from sis_gpu.analysis.summary import Setting, summarise
from sis_gpu.errors import InputError, notices
from sis_gpu.jobs.folder import Folder, differences, open_folder, read_job
from sis_gpu.jobs.ledger import Ledger, shard_ranges
from sis_gpu.jobs.stored import PathLike, flattened, save_result
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.models.model import Model


def _experiment(identity: dict[str, Any]) -> Experiment:
    def fields(kind: Any) -> dict[str, Any]:
        return {f.name: identity[f.name] for f in dataclasses.fields(kind) if f.name in identity}

    entries = fields(Experiment)
    entries["model"] = Model(name=identity["model"], **fields(Model))
    return Experiment(**entries)


def _whole(job: dict[str, Any]) -> dict[str, Any]:
    """What all shards of one scan have in common."""
    request = job["request"]
    return job["identity"] | request | {"shard": f"of {request['shard'][1]}"}


def _check_shards(paths: list[Path]) -> list[dict[str, Any]]:
    jobs = [read_job(path) for path in paths]
    for path, job in zip(paths, jobs, strict=True):
        if not job.get("request", {}).get("shard"):
            raise InputError(f"{path} is no shard; name only folders written with --shard")
        if differing := differences(_whole(job), _whole(jobs[0])):
            raise InputError(
                f"{path} is foreign: it is no shard of the scan in {paths[0]}. "
                f"It differs in: {differing}. Leave it out"
            )
    count = jobs[0]["request"]["shard"][1]
    present = {job["request"]["shard"][0] for job in jobs}
    if len(present) < count:
        absent = [f"{i}/{count}" for i in range(min(count, len(present) + 20)) if i not in present]
        raise InputError(
            f"missing shards: {', '.join(absent)}; run them, and name every shard's folder"
        )
    return jobs


def merge(*folders: PathLike | Sequence[PathLike], out: PathLike) -> ScanResult:
    """Join shards into the folder that an unsharded scan would have written."""
    paths = [Path(folder) for folder in flattened(folders)]
    if not paths:
        raise InputError("merge needs the folders of the shards")
    if Path(out).resolve() in [path.resolve() for path in paths]:
        raise InputError("--out is one of the shards; give the merged job a folder of its own")
    jobs = _check_shards(paths)

    def unfinished(path: Path, job: dict[str, Any]) -> InputError:
        part, count = job["request"]["shard"]
        return InputError(f"shard {part}/{count} in {path} is not finished; run its command again")

    job = next((job for job in jobs if "points" in job), None)
    if job is None:
        raise unfinished(paths[0], jobs[0])
    identity, request = job["identity"], job["request"]
    experiment, points = _experiment(identity), [Point(**point) for point in job["points"]]
    wanted, ledger = shard_ranges(experiment, points, request["replicas"], None), Ledger()
    used = []
    for path in paths:
        for unit_path, task, tallies in Folder(path, identity).units():
            if any(ledger.needs(point, task, wanted) for point in task.points):
                ledger.add(task, tallies, wanted)
                used.append(unit_path)
    for path, each in zip(paths, jobs, strict=True):
        own = shard_ranges(experiment, points, request["replicas"], each["request"]["shard"])
        if ledger.gaps(own):
            raise unfinished(path, each)

    result = summarise(
        Setting(**job["setting"]), experiment, points, [ledger.tally(p) for p in points]
    )
    with open_folder(out, identity) as folder:
        assert folder is not None
        for unit_path in used:
            if unit := folder.read_unit(unit_path):
                folder.save_unit(*unit)
        entries = {name: job[name] for name in ("graph", "points", "setting")}
        folder.write_job(request=request | {"shard": None}, **entries)
        save_result(result, folder.path)
    for warning in result.warnings:
        notices.warning(warning)
    return result
