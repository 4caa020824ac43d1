"""Joining the shards of a study."""

import itertools
from pathlib import Path
from typing import Any

from sis_gpu.commands.sweep import tables
from sis_gpu.commands.sweep.kinds import FAILED, Outcome
from sis_gpu.commands.sweep.tables import Row
from sis_gpu.errors import InputError
from sis_gpu.jobs import job_log
from sis_gpu.jobs.folder import open_folder
from sis_gpu.jobs.result_files import save_result
from sis_gpu.presentation.results import SweepResult


def merge_studies(shards: dict[Path, dict[str, Any]], out: Path) -> SweepResult:
    """`shards` are the job.json in each folder, and make up one whole study."""
    done: dict[str, Outcome] = {}
    parts: dict[int, list[Row]] = {}
    for path, job in shards.items():
        part, count = job["study"]["shard"]
        parts[part] = [Row(**row) for row in job["rows"]]
        found = {key: Outcome.from_json(record) for key, record in job_log.read_log(path)}
        if any(row.key not in found for row in parts[part]):
            raise InputError(
                f"shard {part}/{count} in {path} is not finished; run its command again"
            )
        done |= {row.key: found[row.key] for row in parts[part]}
    # The jobs were dealt to the shards in turn.
    turns = itertools.zip_longest(*(parts[part] for part in sorted(parts)))
    rows = [row for turn in turns for row in turn if row]
    study = job["study"] | {"shard": None, "notes": job["study"]["notes"][:-1]}
    result = tables.summarise(study, rows, done)
    with open_folder(out, job["identity"]) as folder:
        assert folder is not None
        folder.write_job(settings=job["settings"], study=study)
        stored = {key for key, record in job_log.read_log(out) if record["status"] != FAILED}
        with job_log.appending(out) as append:
            for key, outcome in done.items():
                if key not in stored:
                    append(key, vars(outcome))
        save_result(result, out)
    return result
