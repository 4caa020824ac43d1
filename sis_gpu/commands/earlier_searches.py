"""Searches that an earlier release stored: a finished one gives its result, and an interrupted one
hands its points to the pilot scan."""

import dataclasses
from pathlib import Path
from typing import Any

from sis_gpu.commands.options import FssOptions
from sis_gpu.errors import InputError, notices
from sis_gpu.files import plain
from sis_gpu.jobs.collector import Collector
from sis_gpu.jobs.folder import stored_job
from sis_gpu.jobs.result_files import load_result
from sis_gpu.models.experiment import Point
from sis_gpu.threshold.request import Request, is_of_earlier_search


def stored_result(path: Path) -> Any:
    """The result in a folder, or None if the job is not finished or its results are damaged."""
    try:
        return load_result(path)
    except InputError:
        return None


def say_stored(result: Any, job: dict[str, Any], path: Path) -> None:
    release = job.get("versions", {}).get("sis-gpu", "an earlier release")
    notices.info(f"{path} holds the result of sis-gpu {release}; a new --out searches anew")
    for warning in result.warnings:
        notices.warning(warning)


def finished_earlier(job: dict[str, Any], request: dict[str, Any], path: Path) -> Any:
    """The stored result, if an earlier search has finished this very request."""
    is_finished = "points" in job and job.get("request") == plain(request)
    if is_finished and is_of_earlier_search(job) and (result := stored_result(path)):
        say_stored(result, job, path)
        return result
    return None


def finished_earlier_study(path: Path, options: FssOptions, request: Request) -> Any:
    """The stored result, if an earlier release has finished this very study. Such a study chose
    the precision and budget of its scans itself, unless they were given."""
    job = stored_job(path)
    result = stored_result(path) if is_of_earlier_search(job) else None
    if result is None:
        return None
    stored_request = stored_job(path / f"n{options.sizes[0]}-s0").get("request", {})
    asked = plain(dataclasses.asdict(request))
    keys = [
        "grid",
        "replicas",
        "estimator",
        *(k for k in ("precision", "budget") if vars(options)[k]),
    ]
    held = {
        "inverse_nu" if law == "lambda_p" else law: estimate["value"]
        for law, fit in result.fits.items()
        for estimate in (fit or {}).values()
        if estimate["held"]
    }
    scans = [f"n{size}-s{sample}" for size in options.sizes for sample in range(options.samples)]
    is_same = (
        all(stored_request.get(key) == asked[key] for key in keys)
        and held == (options.hold or {})
        and result.samples * len(result.sizes["nodes"]) == len(scans)
        and all((path / name / "summary.json").exists() for name in scans)
    )
    if is_same:
        say_stored(result, job, path)
    return result if is_same else None


def adopted_points(job: dict[str, Any], collector: Collector) -> dict[Point, int]:
    """The longest runs at each λ, with their replicas. Earlier searches started from the nodes of
    highest degree, so where weights or recovery by node matter, their stationary runs do not fit.

    The choice is made once and recorded, so that the job takes the same path when it resumes.
    """
    if not is_of_earlier_search(job):
        return {Point(**point): replicas for point, replicas in job.get("adopted", ())}
    graph, experiment = collector.graph, collector.experiment
    if experiment.stationary and (graph.weights is not None or graph.relative_mu is not None):
        return {}
    stored = collector.stored_replicas()
    by_rate = {point.rate: point for point in sorted(stored, key=lambda p: (p.rate, p.steps))}
    return {point: stored[point] for point in by_rate.values() if point.rate > 0}


def adoption_entry(job: dict[str, Any], adopted: dict[Point, int]) -> dict[str, Any]:
    """What job.json records of that."""
    began_to_search = job.get("request", {"grid": True})["grid"] is None
    if "adopted" in job or (is_of_earlier_search(job) and began_to_search):
        return {"adopted": [[point.to_json(), replicas] for point, replicas in adopted.items()]}
    return {}
