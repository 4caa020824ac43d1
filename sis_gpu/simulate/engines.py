"""The engines. Each says what it can run, how much at once and at what cost, and runs a task."""

import dataclasses
from typing import cast

import numpy as np

from sis_gpu.backends.batch import Backend, Capacity, HostBackend, Task
from sis_gpu.backends.queue_tables import MOST_PHASES
from sis_gpu.graphs.graph import Graph
from sis_gpu.graphs.immunity import pool_of
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.models.model import Model
from sis_gpu.models.options import SCALED
from sis_gpu.models.probabilities import SHORT_ROW
from sis_gpu.options.values import significant
from sis_gpu.simulate import continuous, costs, discrete, queued, series
from sis_gpu.simulate.control import Control, Pace
from sis_gpu.simulate.tally import LIFE_QUANTA, Tally

USUAL_OUTBREAKS = 16384
_MOST_SHARED_POINTS = 256
# Saving or resuming holds the state as it is stored, as the engine orders it, and one in between.
_CHECKPOINT_COPIES = 3


class Engine:
    name: str
    # What a message calls this engine's work, if no GPU does it.
    host_only: str | None = None
    # Whether every backend gives the same bits, and not only the same law.
    same_bits = True
    # Whether one replica serves all points of a task, at the cost of one.
    shares_points = False
    # The option that gives the number of replicas.
    counted_by = "replicas"
    # Batches are not cut below this many replicas to keep more workers busy.
    full_batch = 1
    # Whether `run` and `rank` can take it; every engine serves `scan`.
    serves_series = serves_ranks = True

    def obstacle(self, graph: Graph, experiment: Experiment) -> str | None:
        """Why this engine cannot run an experiment, as in "it has no meaning with …"."""
        model = experiment.model
        if not model.discrete:
            return "in continuous time"
        return f"with {model.timing_flag}" if model.timing_flag else None

    def usual_replicas(self, experiment: Experiment) -> int:
        return USUAL_OUTBREAKS if experiment.outbreaks else 256

    def capacity(
        self, graph: Graph, experiment: Experiment, point: Point, backend: Backend
    ) -> Capacity:
        return backend.capacity(graph, experiment, self.name)

    def cost(self, graph: Graph, experiment: Experiment, point: Point, tally: Tally) -> float:
        """The work that went into a tally, in updates."""
        raise NotImplementedError

    def run(
        self, graph: Graph, experiment: Experiment, task: Task, backend: Backend, control: Control
    ) -> list[Tally]:
        """One tally for each of the task's points. May raise BatchTooLarge."""
        return discrete.run_steps(graph, experiment, task, backend, control)

    def trace(
        self,
        graph: Graph,
        experiment: Experiment,
        task: Task,
        times: np.ndarray,
        per_node: bool,
        backend: Backend,
        control: Control,
    ) -> series.Trace:
        return series.trace_steps(graph, experiment, task, times, per_node, backend, control)

    def final_sizes(
        self, graph: Graph, experiment: Experiment, task: Task, backend: Backend, pace: Pace
    ) -> np.ndarray:
        return discrete.ended_outbreaks(graph, experiment, task, backend, pace).records()["ever"][0]

    def sums_by_seed(
        self, graph: Graph, experiment: Experiment, task: Task, backend: Backend, control: Control
    ) -> tuple[np.ndarray, np.ndarray]:
        """Seeds, which can repeat, and for each a sum of s − 1 and of its square over outbreaks of
        size s. Replicas start in turn."""
        sizes = self.final_sizes(graph, experiment, task, backend, Pace(control, task))
        others, pool = sizes.astype(np.uint64) - 1, pool_of(graph)
        return pool[np.arange(task.first, task.end) % len(pool)], np.stack(
            (others, others**2), axis=1
        )


def _first_that_applies(obstacles: dict[str, bool]) -> str | None:
    return next((context for context, applies in obstacles.items() if applies), None)


def _has_plain_channels(graph: Graph, model: Model) -> bool:
    """Whether each arc transmits on its own, at a rate in proportion to its weight."""
    channels = model.definition.channels(graph)
    return channels.strength is None and not channels.broadcast and not channels.first_only


def _ever_infected(graph: Graph, tally: Tally) -> float:
    """The infections in all outbreaks.

    Outbreaks beyond the cutoff are taken to reach half the nodes.
    """
    beyond = tally.total("replicas") - tally.total("weight")
    return tally.total("sum_n") + beyond * graph.nodes / 2


def mean_infected(graph: Graph, experiment: Experiment, tally: Tally) -> float:
    """The mean number infected, or the mean number of infections in a run that ends."""
    replicas = max(tally.total("replicas"), 1)
    if experiment.coverage:
        endemic = (replicas - tally.total("weight")) * experiment.coverage
        return (endemic + costs.LIFESPAN_INFECTIONS * tally.total("sum_n") / LIFE_QUANTA) / replicas
    if experiment.outbreaks:
        return _ever_infected(graph, tally) / replicas
    return tally.total("sum_n") / max(tally.total("weight"), 1)


def _time_infected(graph: Graph, experiment: Experiment, point: Point, tally: Tally) -> float:
    """The steps or time that the nodes of one replica spend infected."""
    start = costs.START_PERIODS * (point.start or graph.nodes) / experiment.model.mu
    return mean_infected(graph, experiment, tally) * (point.relax + point.steps) + start


def sparse_infection_cost(graph: Graph, model: Model) -> float:
    """The cost of all the steps that one infection spends in the sparse engine's lists."""
    step = float(costs.SPARSE_INFECTED_STEP)
    if model.weighted:
        step += costs.SPARSE_TRIED_ARC * min(len(graph.indices) / graph.nodes, SHORT_ROW)
    periods = 1.0 if graph.relative_mu is None else float(np.mean(1 / graph.relative_mu))
    dormant = model.waning or model.incubation
    return step * periods / model.mu + (costs.SPARSE_DORMANT_STEP / dormant if dormant else 0)


class _Dense(Engine):
    name = "dense"
    full_batch = 256

    def obstacle(self, graph: Graph, experiment: Experiment) -> str | None:
        model = experiment.model
        if model.discrete and (model.ends or model.contacts):
            return "outside SIS, SIRS and SI with all contacts"
        if model.discrete and (model.weighted or model.node_mu):
            return "with --transmission or --node-mu"
        return super().obstacle(graph, experiment)

    def capacity(
        self, graph: Graph, experiment: Experiment, point: Point, backend: Backend
    ) -> Capacity:
        return dataclasses.replace(super().capacity(graph, experiment, point, backend), word=32)

    def cost(self, graph: Graph, experiment: Experiment, point: Point, tally: Tally) -> float:
        return tally.total("replicas") * graph.nodes * (point.relax + point.steps)


class _Sparse(Engine):
    name = "sparse"

    def cost(self, graph: Graph, experiment: Experiment, point: Point, tally: Tally) -> float:
        replicas, each = tally.total("replicas"), sparse_infection_cost(graph, experiment.model)
        if experiment.outbreaks:
            return each * _ever_infected(graph, tally) + costs.OUTBREAK_START * replicas
        infected = _time_infected(graph, experiment, point, tally)
        return replicas * infected * experiment.model.mu * each


def _transmissions_a_step(graph: Graph, model: Model, rate: float) -> float:
    """The expected transmissions in one step along all contacts, if everybody were infectious."""
    timeline = graph.timeline
    weights = timeline.weights if timeline else graph.weights
    contacts = len(graph.indices) * 1.0
    if timeline:
        contacts = len(timeline.steps) * (1 if graph.directed else 2) / timeline.period
    return contacts * significant(float(np.mean(model.probability(model.beta(rate), weights))), 6)


class _Queue(Engine):
    name = "queue"

    def obstacle(self, graph: Graph, experiment: Experiment) -> str | None:
        obstacles = {
            "in continuous time": not experiment.model.discrete,
            "with --contacts, or in the contact process": experiment.model.contacts > 0,
        }
        return _first_that_applies(obstacles)

    def cost(self, graph: Graph, experiment: Experiment, point: Point, tally: Tally) -> float:
        replicas, model = tally.total("replicas"), experiment.model
        transmissions = _transmissions_a_step(graph, model, point.rate)
        skips = costs.QUEUE_SKIP * transmissions / (graph.nodes * model.mu)
        if experiment.outbreaks:
            each = costs.QUEUE_OUTBREAK_INFECTION + skips
            return each * _ever_infected(graph, tally) + costs.QUEUE_START * replicas
        if not graph.timeline:
            return (costs.QUEUE_INFECTION + skips) * tally.total("events")
        phases = min(1, MOST_PHASES / graph.timeline.period)
        step = costs.TIMELINE_SKIP * transmissions / (1 if graph.directed else 2)
        step += costs.TIMELINE_INFECTION * model.mu + costs.TIMELINE_NODE * graph.nodes * phases
        infections = costs.TIMELINE_INFECTION * tally.total("events")
        return infections + step * replicas * (point.relax + point.steps)

    def run(
        self, graph: Graph, experiment: Experiment, task: Task, backend: Backend, control: Control
    ) -> list[Tally]:
        run = queued.run_outbreaks if experiment.outbreaks else discrete.run_steps
        return run(graph, experiment, task, backend, control)

    def trace(
        self,
        graph: Graph,
        experiment: Experiment,
        task: Task,
        times: np.ndarray,
        per_node: bool,
        backend: Backend,
        control: Control,
    ) -> series.Trace:
        return queued.trace(graph, experiment, task, times, per_node, backend, control)

    def final_sizes(
        self, graph: Graph, experiment: Experiment, task: Task, backend: Backend, pace: Pace
    ) -> np.ndarray:
        return queued.final_sizes(graph, experiment, task, backend, pace)[0][0]


class _Invasion(Engine):
    name = "invasion"
    host_only = "the invasion engine"
    shares_points = True
    serves_series = serves_ranks = False
    full_batch = 64

    def obstacle(self, graph: Graph, experiment: Experiment) -> str | None:
        model = experiment.model
        obstacles = {
            f"with --model {model.name}": not model.ends or not _has_plain_channels(graph, model),
            "with --transmission scaled": model.transmission == SCALED,
            "with --temporal": model.temporal,
            "with --contacts": model.contacts > 0,
            "with --steps": experiment.steps is not None,
        }
        return _first_that_applies(obstacles)

    def capacity(
        self, graph: Graph, experiment: Experiment, point: Point, backend: Backend
    ) -> Capacity:
        replicas = 2**18 if backend.compiled else max(1, 2**20 // graph.nodes)
        memory = 8 * graph.nodes + 16 * len(graph.indices) + 2**24
        return Capacity(replicas, memory=memory, lanes=replicas * _MOST_SHARED_POINTS)

    def cost(self, graph: Graph, experiment: Experiment, point: Point, tally: Tally) -> float:
        infections = costs.INVASION_INFECTION * _ever_infected(graph, tally)
        return infections + costs.INVASION_START * tally.total("replicas")

    def run(
        self, graph: Graph, experiment: Experiment, task: Task, backend: Backend, control: Control
    ) -> list[Tally]:
        return discrete.run_invasion(graph, experiment, task, cast(HostBackend, backend), control)


class _Percolation(Engine):
    name = "percolation"
    host_only = "percolation"
    shares_points = True
    counted_by = "sweeps"
    serves_series = False

    def obstacle(self, graph: Graph, experiment: Experiment) -> str | None:
        model = experiment.model
        one_random_seed = experiment.initial_count == 1 and not experiment.initial_nodes
        obstacles = {
            "in continuous time": not model.discrete,
            f"with --model {model.name}": not model.ends,
            "with --temporal": model.temporal,
            "with μ below 1": model.mu < 1,
            "with --node-mu": model.node_mu,
            "with --transmission": model.weighted,
            "with --contacts": model.contacts > 0,
            "on a directed graph": graph.directed,
            "with more than one initial node, or a given one": not one_random_seed,
            "with --steps": experiment.steps is not None,
        }
        return _first_that_applies(obstacles)

    def usual_replicas(self, experiment: Experiment) -> int:
        return 1024

    def capacity(
        self, graph: Graph, experiment: Experiment, point: Point, backend: Backend
    ) -> Capacity:
        size = graph.edges + graph.nodes
        if not backend.compiled:
            size *= costs.NUMPY_SLOWNESS**2
        sweeps = max(1, min(1024, 2**27 // size))
        memory = 4 * graph.nodes + 16 * graph.edges + 2**24
        return Capacity(sweeps, memory=memory, lanes=sweeps * _MOST_SHARED_POINTS)

    def cost(self, graph: Graph, experiment: Experiment, point: Point, tally: Tally) -> float:
        sweep = costs.SWEEP_EDGE * graph.edges + costs.SWEEP_NODE * graph.nodes
        return tally.total("replicas") * sweep

    def run(
        self, graph: Graph, experiment: Experiment, task: Task, backend: Backend, control: Control
    ) -> list[Tally]:
        return discrete.run_sweeps(graph, experiment, task, cast(HostBackend, backend))

    def sums_by_seed(
        self, graph: Graph, experiment: Experiment, task: Task, backend: Backend, control: Control
    ) -> tuple[np.ndarray, np.ndarray]:
        sums = cast(HostBackend, backend).percolate_by_node(graph, experiment, task)
        seeds = np.flatnonzero(sums[:, 0])
        return seeds, sums[seeds]


class _Events(Engine):
    name = "events"
    host_only = "continuous time"
    same_bits = False

    def obstacle(self, graph: Graph, experiment: Experiment) -> str | None:
        return "in discrete time" if experiment.model.discrete else None

    def usual_replicas(self, experiment: Experiment) -> int:
        return USUAL_OUTBREAKS if experiment.outbreaks else 16

    def capacity(
        self, graph: Graph, experiment: Experiment, point: Point, backend: Backend
    ) -> Capacity:
        if experiment.outbreaks:
            replicas = min(2**14, 2**27 // graph.nodes)
            if not backend.compiled:
                replicas //= costs.NUMPY_SLOWNESS
        else:
            periods = experiment.model.mu * (point.relax + point.steps)
            replicas = min(256, int(2e4 / periods), 2**17 // graph.nodes)
        stored = min(2**28, 4 * point.qs_memory * (graph.nodes + 16))
        return Capacity(max(1, replicas), memory=24 * graph.nodes + stored)

    def cost(self, graph: Graph, experiment: Experiment, point: Point, tally: Tally) -> float:
        replicas = tally.total("replicas")
        if experiment.coverage:
            return costs.LIFESPAN_INFECTION * replicas * mean_infected(graph, experiment, tally)
        if experiment.outbreaks:
            infections = _ever_infected(graph, tally)
            return costs.EVENTS_PER_INFECTION * infections + costs.OUTBREAK_START * replicas
        if events := tally.total("events"):
            is_plain = graph.weights is None and not experiment.model.waning
            return events * (costs.PLAIN_EVENT if is_plain else costs.EVENT)
        # Units that 0.2.0 stored have no count of their events.
        infected = _time_infected(graph, experiment, point, tally)
        return replicas * infected * (costs.EVENTS_PER_INFECTION * experiment.model.mu)

    def run(
        self, graph: Graph, experiment: Experiment, task: Task, backend: Backend, control: Control
    ) -> list[Tally]:
        return continuous.run_events(graph, experiment, task, cast(HostBackend, backend), control)

    def trace(
        self,
        graph: Graph,
        experiment: Experiment,
        task: Task,
        times: np.ndarray,
        per_node: bool,
        backend: Backend,
        control: Control,
    ) -> series.Trace:
        host = cast(HostBackend, backend)
        return series.trace_events(graph, experiment, task, times, per_node, host, control)

    def final_sizes(
        self, graph: Graph, experiment: Experiment, task: Task, backend: Backend, pace: Pace
    ) -> np.ndarray:
        process = cast(HostBackend, backend).process(graph, experiment, task.points[0])
        return continuous.ended_outbreaks(task, process, graph.nodes, pace)[:, 0]


DENSE, SPARSE, PERCOLATION, EVENTS = _Dense(), _Sparse(), _Percolation(), _Events()
QUEUE, INVASION = _Queue(), _Invasion()
ENGINES = {engine.name: engine for engine in (DENSE, SPARSE, QUEUE, PERCOLATION, INVASION, EVENTS)}


def engine_of(point: Point) -> Engine:
    return ENGINES[point.engine]


def capacity_of(graph: Graph, experiment: Experiment, point: Point, backend: Backend) -> Capacity:
    return engine_of(point).capacity(graph, experiment, point, backend)


def capacity_with_checkpoints(
    graph: Graph, experiment: Experiment, point: Point, backend: Backend, room: int
) -> Capacity:
    """The capacity of a worker that saves long runs, and has `room` bytes of the host's memory."""
    limit = capacity_of(graph, experiment, point, backend)
    if experiment.outbreaks or not experiment.model.discrete:
        return limit
    lane_bytes = _CHECKPOINT_COPIES * discrete.saved_bytes(graph, experiment, point.engine)
    return limit.with_checkpoints(lane_bytes, room)


def work_of(graph: Graph, experiment: Experiment, tallies: dict[Point, Tally]) -> float:
    """The cost of the tallies of several points, in updates."""
    total = 0.0
    for point, tally in tallies.items():
        engine = engine_of(point)
        cost = engine.cost(graph, experiment, point, tally)
        total = max(total, cost) if engine.shares_points else total + cost
    return total
