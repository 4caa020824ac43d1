"""Whole commands. The real host code runs on a simulated GPU whose kernels are left out, and each
thread's own time is measured. A search gets its results from the CPU, which has the same bits."""

import dataclasses
import sys
import time
from collections.abc import Callable
from typing import Any
from unittest import mock

from tasks import Seconds, task_seconds

import sis_gpu
from sis_gpu.backends.batch import Backend, Task
from sis_gpu.backends.cpu.backend import CpuBackend
from sis_gpu.graphs.graph import Graph
from sis_gpu.jobs import collector
from sis_gpu.models.experiment import Experiment
from sis_gpu.simulate.starts import started_at
from sis_gpu.simulate.tasks import run_task

# Assumed: the host's cores, and the seconds to start Python, and then CUDA with its self-check.
CORES, PYTHON_START, CUDA_START = 8, 1.0, 1.0


@dataclasses.dataclass(kw_only=True)
class Unit:
    """`launching` is the host's part of a unit on the GPU; `cpu` the seconds that one core took."""

    graph: Graph
    experiment: Experiment
    task: Task
    on_gpu: bool
    launching: float = 0.0
    cpu: float | None = None


@dataclasses.dataclass(frozen=True, kw_only=True)
class Estimate:
    """In seconds. `host` is the part of `whole` in which the GPU waits, and `working` that
    from the first round to the last."""

    batches: int
    device: float
    working: float
    whole: float
    cpu_backend: float

    @property
    def host(self) -> float:
        return self.whole - self.device


def _timed(function: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    began = time.thread_time()
    result = function(*arguments)
    return time.thread_time() - began, result


def _makespan(durations: list[float], cores: int) -> float:
    loads = [0.0] * cores
    for duration in durations:
        loads[loads.index(min(loads))] += duration
    return max(loads)


class Recording:
    """`rounds` holds the units of each call of the collector. `serial` is the main thread's
    seconds, and `theories` those of all threads that work on theories beside the GPU."""

    def __init__(self, graph: str, options: dict[str, Any]) -> None:
        self.searching = "lambdas" not in options
        self.rounds: list[list[Unit]] = []
        self.pilots: list[float] = []
        scan, collect = sys.modules[sis_gpu.scan.__module__], collector.Collector.collect
        make_point = scan.make_point

        def pilot(*arguments: Any) -> Any:
            seconds, point = _timed(make_point, *arguments)
            self.pilots.append(seconds)
            return point

        def new_round(*arguments: Any) -> Any:
            self.rounds.append([])
            return collect(*arguments)

        with (
            mock.patch.object(collector, "run_task", self._run),
            mock.patch.object(collector.Collector, "collect", new_round),
            mock.patch.object(scan, "make_point", pilot),
        ):
            began = time.process_time()
            self.serial, _ = _timed(lambda: sis_gpu.scan(graph, seed=1, threads=CORES, **options))
            everything = time.process_time() - began
        units = sum(each.launching + (each.cpu or 0) for units in self.rounds for each in units)
        self.theories = max(0.0, everything - self.serial - units - sum(self.pilots))

    def _run(
        self, graph: Graph, experiment: Experiment, task: Task, backend: Backend, control: Any
    ) -> Any:
        started = started_at(graph, experiment, task.points[0])
        unit = Unit(graph=graph, experiment=started, task=task, on_gpu=backend.name == "cuda")
        self.rounds[-1].append(unit)
        if unit.on_gpu:
            unit.launching, tallies = _timed(run_task, graph, experiment, task, backend, control)
        if self.searching or not unit.on_gpu:
            parts = task.by_point()
            unit.cpu, tallies = _timed(
                lambda: [run_task(graph, experiment, p, CpuBackend(), control)[0] for p in parts]
            )
        return tallies


def estimate(graph: str, **options: Any) -> Estimate:
    recording = Recording(graph, options)
    known: dict[Any, Seconds] = {}
    batches, device, rounds, on_cores = 0, 0.0, 0.0, 0.0
    for units in recording.rounds:
        gpu_thread = 0.0
        for unit in (each for each in units if each.on_gpu):
            shape = unit.task.points, unit.task.replicas, unit.task.spans
            if shape not in known:
                known[shape] = task_seconds(unit.graph, unit.experiment, unit.task)
            unit.cpu = unit.cpu or known[shape].cpu
            batches += 1
            device += known[shape].device
            gpu_thread += known[shape].device + unit.launching
        helping = [each.cpu or 0.0 for each in units if not each.on_gpu]
        rounds += max(gpu_thread, _makespan(helping, CORES - 1))
        on_cores += sum(each.cpu or 0.0 for each in units) / CORES

    before = PYTHON_START + recording.serial
    working = max(rounds, recording.theories / (CORES - 1))
    return Estimate(
        batches=batches,
        device=device,
        working=working,
        whole=before + CUDA_START + _makespan(recording.pilots, CORES - 1) + working,
        cpu_backend=before + sum(recording.pilots) + on_cores,
    )
