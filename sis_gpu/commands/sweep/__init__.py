"""`sweep`: a study of many jobs, with one table and one figure."""

import contextlib
import dataclasses
from typing import Any

from sis_gpu.commands.options import SweepOptions
from sis_gpu.commands.sweep import tables
from sis_gpu.commands.sweep.kinds import FAILED, Outcome
from sis_gpu.commands.sweep.plan import Plan, Planned, plain_setting
from sis_gpu.commands.sweep.running import Runner
from sis_gpu.commands.sweep.tables import Row
from sis_gpu.errors import InputError, notices
from sis_gpu.files import plain
from sis_gpu.jobs import job_log
from sis_gpu.jobs.folder import Folder, differences, digest_of, open_folder, seed_for, stored_job
from sis_gpu.jobs.result_files import save_result
from sis_gpu.models.experiment import draw_seed
from sis_gpu.options.signatures import public
from sis_gpu.presentation.results import SweepResult

SHARD_ALONE = "this is shard {}/{} alone; 'sis-gpu merge' joins the shards"


def _seed(options: SweepOptions) -> int:
    seed = seed_for(options.seed, options.out)
    needs = {"--seed": seed, "--out": options.out}
    if options.shard and (missing := [flag for flag, value in needs.items() if value is None]):
        raise InputError(
            f"--shard needs {' and '.join(missing)}: shards share one seed, "
            "and each has a folder of its own"
        )
    return draw_seed() if seed is None else seed


def _settings(plan: Plan) -> dict[str, Any]:
    return plain({name: plain_setting(value) for name, value in plan.fixed.items()})


def _refuse_another_study(folder: Folder, plan: Plan) -> None:
    """Graphs, variables and samples may be added, but not change a flag that all jobs share."""
    stored = stored_job(folder.path)
    if "settings" not in stored:
        return
    varied = {*plan.values, *stored["study"]["vary"]}
    varied |= {"lambdas"} if "lambda" in varied else set()
    before, now = (
        {name: value for name, value in each.items() if name not in varied}
        for each in (stored["settings"], _settings(plan))
    )
    if differing := differences(before, now):
        raise InputError(
            f"{folder.path} holds a different study. It differs in: {differing}. "
            "Repeat its options to resume or extend it, or choose another --out"
        )


def _describe(plan: Plan) -> dict[str, Any]:
    options = plan.options
    notes = [SHARD_ALONE.format(*options.shard)] if options.shard else []
    return {
        "of": options.of,
        "seed": plan.seed,
        "vary": plan.values,
        "samples": options.samples,
        "shard": list(options.shard) if options.shard else None,
        "notes": plan.notes() + notes,
    }


def _run(plan: Plan, jobs: list[Planned], folder: Folder | None) -> dict[str, Outcome]:
    """Jobs that failed before are tried again."""
    wanted, done = {job.key: job for job in jobs}, {}
    for key, record in job_log.read_log(folder.path) if folder else ():
        if key in wanted and record["status"] != FAILED:
            done[key] = Outcome.from_json(record)
    if done and folder:
        notices.info(f"resuming {folder.path}, which holds {len(done):,} of these jobs")
    with job_log.appending(folder.path) if folder else contextlib.nullcontext() as append:

        def keep(key: str, outcome: Outcome) -> None:
            done[key] = outcome
            if append:
                append(key, vars(outcome))

        missing = [job for key, job in wanted.items() if key not in done]
        Runner(plan, missing, len(wanted), keep).run()
    return done


@public(SweepOptions)
def sweep(graphs: Any, options: SweepOptions) -> SweepResult:
    """Run a study: a job for each graph, each combination of the values in `vary`, and each sample.

    `graphs` is one graph as `scan` takes it, a list of them, or a dict of them by name. The job is
    a `scan` unless `of` says otherwise, and takes its usual keywords. A job that fails becomes a
    row with its reason, and makes the result's `ok` false.
    """
    plan = Plan(graphs, options, _seed(options))
    every_job = list(plan.jobs())
    part, count = options.shard or (0, 1)
    jobs = every_job[part::count]
    rows = [Row(key=job.key, cells=job.cells, spec=job.spec) for job in jobs]
    study = _describe(plan)
    with open_folder(options.out, {"kind": "sweep", "of": options.of, "seed": plan.seed}) as folder:
        if folder:
            _refuse_another_study(folder, plan)
            entries: dict[str, Any] = {"settings": _settings(plan), "study": study}
            if options.shard:
                entries["whole"] = digest_of([[job.key, job.cells] for job in every_job])
                entries["rows"] = [dataclasses.asdict(row) for row in rows]
            folder.write_job(**entries)
        result = tables.summarise(study, rows, _run(plan, jobs, folder))
        if folder:
            save_result(result, folder.path)
    for warning in result.warnings:
        notices.warning(warning)
    return result
