"""Running the jobs of a study, each where it runs best."""

import contextlib
import dataclasses
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from sis_gpu.backends.options import MachineOptions
from sis_gpu.backends.selection import host_backend, select_resources, threads_and_memory
from sis_gpu.commands.sweep.kinds import FAILED, KINDS, Outcome
from sis_gpu.commands.sweep.plan import Plan, Planned
from sis_gpu.errors import InputError, RunError, notices
from sis_gpu.graphs.graph import Graph
from sis_gpu.graphs.null_models import NULL_MODELS
from sis_gpu.graphs.reading import graph_from
from sis_gpu.jobs import pool
from sis_gpu.jobs.gauge import Progress
from sis_gpu.options.declaring import shared_options

_WORKING_FOLDER = "running"


@dataclasses.dataclass(frozen=True, kw_only=True)
class Job:
    """All that a worker needs. `source` is a graph, or a generator."""

    key: str
    of: str
    source: Graph | str
    options: Any
    null: str

    def run(self, progress: Progress | None) -> Outcome:
        options, graph = self.options, self.source
        if hasattr(options, "progress"):
            options = dataclasses.replace(options, progress=progress)
        try:
            if isinstance(graph, str):
                graph = graph_from(graph, options)
            if self.null:
                graph = NULL_MODELS[self.null](graph, options.seed)
            return KINDS[self.of].run(graph, options)
        except (InputError, RunError) as error:
            return Outcome(status=FAILED, reason=str(error))
        except MemoryError:
            return Outcome(status=FAILED, reason="out of memory; give fewer --threads")
        except (ArithmeticError, ValueError, LookupError, AssertionError, RuntimeError) as error:
            return Outcome(status=FAILED, reason=f"a fault in sis-gpu; please report {error!r}")

    def lost(self) -> Outcome:
        reason = "its process was killed, perhaps for want of memory; give fewer --threads"
        return Outcome(status=FAILED, reason=reason)


class Runner:
    """Small jobs are shared out whole. A large one gets the whole machine, or the whole cluster.
    `keep` takes each job's key and outcome."""

    def __init__(
        self, plan: Plan, jobs: list[Planned], total: int, keep: Callable[[str, Outcome], None]
    ) -> None:
        self.plan, self.options, self.jobs, self.keep = plan, plan.options, jobs, keep
        self.total, self.done = total, total - len(jobs)

    def _job(self, planned: Planned, **changes: Any) -> Job:
        checked = planned.checked
        return Job(
            key=planned.key,
            of=self.options.of,
            source=planned.spec or self.plan.graphs.get(checked.combination, checked.options),
            options=dataclasses.replace(checked.options, seed=planned.seed, **changes),
            null=planned.null,
        )

    def _each(self, jobs: list[Planned], **changes: Any) -> Iterator[Job]:
        return (self._job(planned, **changes) for planned in jobs)

    def _show(self, share_of_next: float = 0.0) -> None:
        if self.options.progress:
            label = f"{self.done:,} of {self.total:,} jobs"
            self.options.progress(label, (self.done + share_of_next) / max(1, self.total))

    def _finish(self, job: Job, outcome: Outcome) -> None:
        self.keep(job.key, outcome)
        self.done += 1
        self._show()

    def _on_cores(self, jobs: list[Planned]) -> None:
        workers, share = pool.on_cores(self.options, len(jobs))
        host = host_backend(self.options.backend)
        notices.info(f"backend: {host.description}, {len(workers):,} at a time")
        pool.run_jobs(self._each(jobs, devices=None, **share), workers, self._finish)

    def _on_gpus(self, jobs: list[Planned]) -> None:
        resources = select_resources(shared_options(MachineOptions, self.options))
        if resources.name != "cuda":
            self._on_cores(jobs)
            return
        gpus: Any = resources.workers
        notices.info(f"backend: {resources.note}")
        if len(jobs) < len(gpus):
            self._in_turn(jobs, client=None)
            return
        threads, memory = threads_and_memory(self.options)
        share = {"threads": max(1, threads // len(gpus)), "memory": memory // len(gpus)}
        workers = [pool.InThisProcess(gpu.device.index) for gpu in gpus]
        pool.run_jobs(self._each(jobs, **share), workers, self._finish)

    def _in_turn(self, jobs: list[Planned], client: Any) -> None:
        """A scan keeps its units in a folder of its own until it is finished."""
        out = self.options.out
        for planned in jobs:
            changes: dict[str, Any] = {"threads": self.options.threads}
            if self.options.of == "scan":
                changes |= {"client": client, "out": out and out / _WORKING_FOLDER / planned.key}
            job = self._job(planned, **changes)
            with pool.quietly():
                outcome = job.run(lambda _, share: self._show(share))
            self._finish(job, outcome)
            if changes.get("out") and outcome.status != FAILED:
                _remove(changes["out"])

    def _on_dask(self, client: Any) -> None:
        is_scan = self.options.of == "scan"
        shared = [job for job in self.jobs if job.checked.is_large and is_scan]
        whole = [job for job in self.jobs if not (job.checked.is_large and is_scan)]
        notices.info("backend: Dask workers")
        for takes_gpu in (False, True):
            jobs = [j for j in whole if (j.checked.suits_gpu or j.checked.is_large) == takes_gpu]
            each = self._each(jobs, threads=1, memory=None)
            if jobs:
                pool.run_jobs_on_dask(each, client, takes_gpu, self._finish)
        self._in_turn(shared, client)

    def run(self) -> None:
        self._show()
        if self.jobs and self.options.remote:
            from sis_gpu.jobs.cluster import connected

            with connected(self.options.scheduler, self.options.client) as client:
                self._on_dask(client)
            return
        small = [job for job in self.jobs if not job.checked.is_large]
        if jobs := [job for job in small if not job.checked.suits_gpu]:
            self._on_cores(jobs)
        if jobs := [job for job in small if job.checked.suits_gpu]:
            self._on_gpus(jobs)
        self._in_turn([job for job in self.jobs if job.checked.is_large], client=None)


def _remove(working_folder: Path) -> None:
    shutil.rmtree(working_folder, ignore_errors=True)
    with contextlib.suppress(OSError):
        working_folder.parent.rmdir()
