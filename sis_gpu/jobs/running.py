"""`run`: time series at one λ."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any, Unpack, cast

import numpy as np

from sis_gpu.analysis.averages import RatioSums
from sis_gpu.analysis.results import RunResult, Table
from sis_gpu.backends.batch import Backend, HostBackend, Task
from sis_gpu.backends.selection import host_only_work, select_resources
from sis_gpu.errors import InputError, notices
from sis_gpu.files import plain
from sis_gpu.graphs.graph import Graph, describe
from sis_gpu.graphs.reading import take_graph
from sis_gpu.jobs.collecting import Meter, affordable_workers
from sis_gpu.jobs.folder import adopt_seed, open_folder
from sis_gpu.jobs.preparing import SimulationOptions, check_names, design_warnings, identity_of
from sis_gpu.jobs.stored import save_result
from sis_gpu.jobs.threads import run_in_threads
from sis_gpu.models import values
from sis_gpu.models.experiment import Experiment, Point, make_experiment
from sis_gpu.models.model import lambda_grid, refuse
from sis_gpu.simulate.control import Control
from sis_gpu.simulate.points import choose_engine, make_point
from sis_gpu.simulate.series import Trace, trace_events, trace_steps
from sis_gpu.simulate.tasks import capacity_of, cut_tasks, in_halves

USUAL_LENGTH = 100  # in infectious periods, 1/μ
_STATES = ("susceptible", "infected", "removed")


class RunOptions(SimulationOptions, total=False):
    """The flags of `run`; docs/reference.md describes each."""

    interval: float | None
    per_replica: bool
    per_node: bool
    per_degree: bool


class _Averages:
    """Exact sums over the replicas of all traces."""

    def __init__(
        self, graph: Graph, experiment: Experiment, times: int, kept_replicas: int
    ) -> None:
        self.graph, self.experiment = graph, experiment
        self.states = {state: RatioSums() for state in (*_STATES, "surviving")}
        self.nodes, self.classes = RatioSums(), RatioSums()
        self.degrees, self.of_node, self.sizes = np.unique(
            graph.degrees, return_inverse=True, return_counts=True
        )
        self.kept = np.zeros((2, kept_replicas, times), np.uint32)

    def add(self, task: Task, trace: Trace) -> None:
        infected, removed = trace.counts.transpose(2, 0, 1)
        everyone = np.ones_like(infected)
        counted = infected > 0 if self.experiment.absorbing == "survivors" else everyone
        counts = self.graph.nodes - infected - removed, infected, removed
        for state, count in zip(_STATES, counts, strict=True):
            self.states[state].add(count * counted, counted)
        self.states["surviving"].add(infected > 0, everyone)
        if self.kept.size:
            self.kept[:, task.first : task.end] = infected.T, removed.T
        if trace.occupied is not None:
            self.nodes.add(trace.occupied, trace.measured[None])
            by_degree = np.zeros((len(self.sizes), task.replicas), np.int64)
            np.add.at(by_degree, self.of_node, trace.occupied)
            self.classes.add(by_degree, trace.measured[None])

    def series(self) -> Table:
        table: Table = {}
        for state, sums in self.states.items():
            table |= sums.columns(state, 1 if state == "surviving" else self.graph.nodes)
        return table

    def per_replica(self) -> Table:
        infected, removed = self.kept.astype(np.int64)
        return dict(
            zip(_STATES, (self.graph.nodes - infected - removed, infected, removed), strict=True)
        )

    def per_node(self) -> Table:
        return {
            "label": self.graph.labels,
            "degree": self.graph.degrees,
            **self.nodes.columns("rho", 1),
        }

    def per_degree(self) -> Table:
        return {
            "degree": self.degrees,
            "nodes": self.sizes,
            **self.classes.columns("rho", self.sizes),
        }


def _spacing(experiment: Experiment, interval: Any) -> tuple[float, int]:
    """The time between samples, and their number after time 0."""
    length = (experiment.relax or 0) + (experiment.steps or 0)
    if experiment.model.discrete:
        refuse(interval, "--interval", "in discrete time", "give --sample-every")
        return experiment.sample_every, int(length) // experiment.sample_every
    spacing = (
        length / 100 if interval is None else values.real("--interval", interval, True, length)
    )
    return spacing, int(min(length / spacing + 1e-9, 1e18))


def run_series(graph: Graph, options: dict[str, Any]) -> RunResult:
    adopt_seed(options)
    experiment = make_experiment(options, graph, usual_absorbing="absorb")
    model, grid = experiment.model, lambda_grid(options, experiment.model)
    if not grid or len(grid) > 1:
        raise InputError("run needs one value of --lambda or --beta; 'scan' takes a grid")
    engine = choose_engine(options, graph, experiment, scanning=False)
    usual = math.ceil(USUAL_LENGTH / model.mu) if model.discrete else USUAL_LENGTH / model.mu
    steps = experiment.steps or max(usual, experiment.sample_every)
    experiment = dataclasses.replace(experiment, relax=experiment.relax or 0, steps=steps)
    replicas = values.whole(
        "--replicas", 256 if options.get("replicas") is None else options["replicas"]
    )
    spacing, samples = _spacing(experiment, options.get("interval"))
    resources = select_resources(options, host_only_work(engine))
    per_replica, per_node, per_degree = (
        bool(options.get(f"per_{k}")) for k in ("replica", "node", "degree")
    )
    by_node = per_node or per_degree
    # Bytes of the result, and of one replica in a task.
    shared = (samples + 1) * (2000 + 200 * replicas * per_replica) + 400 * graph.nodes * by_node
    each = 120 * (samples + 1) + 60 * graph.nodes * by_node
    affordable_workers(graph, resources, each, shared)

    point = make_point(graph, experiment, engine, grid[0], resources.host)
    limit = capacity_of(graph, experiment, point, resources.workers[0])
    room = max(256 * (point.engine == "dense" and each < 2**22), 2**28 // each, 1)
    limit = dataclasses.replace(limit, replicas=min(limit.replicas, room // 32 * 32 or room))
    workers = affordable_workers(
        graph, resources, limit.memory + each * min(replicas, limit.replicas), shared
    )
    times = np.arange(samples + 1) * spacing
    times = times if model.discrete else np.array([values.significant(time) for time in times])
    averages = _Averages(graph, experiment, len(times), replicas * per_replica)
    meter = Meter(options.get("progress"), "running", replicas)
    control = Control(report=meter.report)

    def work(task: Task, backend: Backend) -> list[tuple[Task, Trace]]:
        def trace(part: Task) -> Trace:
            if model.discrete:
                return trace_steps(graph, experiment, part, times, by_node, backend, control)
            return trace_events(
                graph, experiment, part, times, by_node, cast(HostBackend, backend), control
            )

        return list(in_halves(task, trace))

    def finish(task: Task, traces: list[tuple[Task, Trace]]) -> None:
        for part, trace in traces:
            averages.add(part, trace)
        meter.finish(task)

    identity = identity_of("run", graph, experiment, engine, resources) | {"lambda": point.rate}
    with open_folder(options.get("out"), identity) as folder:
        notices.info(f"backend: {resources.note}; seed {experiment.seed}")
        warnings = design_warnings(graph, experiment, grid)
        for warning in warnings:
            notices.warning(warning)
        tasks: Iterator[Task] = cut_tasks({point: [(0, replicas)]}, lambda _: limit, len(workers))
        run_in_threads(tasks, work, workers, control, finish, meter.tick)
        result = RunResult(
            describe(graph),
            plain(dataclasses.asdict(experiment)),
            resources.name,
            experiment.seed,
            _describe_point(experiment, point, replicas),
            {"time": times, **averages.series()},
            averages.per_replica() if per_replica else None,
            averages.per_node() if per_node else None,
            averages.per_degree() if per_degree else None,
            warnings,
        )
        if folder:
            save_result(result, folder.path)
    return result


def _describe_point(experiment: Experiment, point: Point, replicas: int) -> dict[str, Any]:
    beta = experiment.model.beta(point.rate)
    return {"lambda": point.rate, "beta": beta, "engine": point.engine, "replicas": replicas}


def run(graph: Any, **given: Unpack[RunOptions]) -> RunResult:
    """The fractions of susceptible, infected and removed nodes against time, with their errors.

    Runs end when the infection dies out, unless `absorbing` says otherwise.
    """
    options = check_names(given, RunOptions)
    return run_series(take_graph(graph, options), options)
