"""Time series: the counts of a task's replicas at each sampled time."""

import dataclasses

import numpy as np

from sis_gpu.backends.batch import (
    EXPOSED,
    INFECTED,
    REMOVED,
    Backend,
    Batch,
    HostBackend,
    Task,
    trace_words,
)
from sis_gpu.graphs.graph import Graph
from sis_gpu.graphs.immunity import pool_size
from sis_gpu.models.experiment import Experiment
from sis_gpu.models.model import Model
from sis_gpu.simulate.continuous import EVENT_BUDGET
from sis_gpu.simulate.control import Control, Pace, next_stride

# An expected number of infections is kept as a whole number of this many parts.
_PARTS = 2**16
# What is known of one outbreak. The sizes count nodes.
COURSE = np.dtype([(name, float) for name in ("final_size", "peak", "peak_time", "duration")])
_NEVER_FINAL = -1


@dataclasses.dataclass(frozen=True)
class Trace:
    """`counts` is (times, replicas, states): infected, removed, and with incubation exposed. It
    may stop before the last time, if nothing changes any more. `infections` is (times, replicas):
    those since the time before, in `infection_parts`. `courses` has a COURSE for each replica.

    `occupied` is (nodes, replicas) if nodes were asked for: the measured samples in which each node
    was infected, or for SIR, SEIR and SI whether it ever was. `measured` counts each
    replica's samples.
    """

    counts: np.ndarray
    infections: np.ndarray
    courses: np.ndarray
    occupied: np.ndarray | None
    measured: np.ndarray


def infection_parts(model: Model) -> int:
    """The number that stands for one infection in a trace."""
    return _PARTS if model.discrete and not model.cumulative else 1


def measured_samples(
    experiment: Experiment, times: np.ndarray, relax: float, counts: np.ndarray
) -> np.ndarray:
    if experiment.model.cumulative:
        return np.ones(counts.shape[1], np.int64)
    live = counts[times > relax, :, 0] >= (experiment.absorbing == "survivors")
    return live.sum(axis=0)


def _bits(state: np.ndarray, task: Task) -> np.ndarray:
    flat = np.ascontiguousarray(state[:, 0]).view(np.uint8)
    return np.unpackbits(flat, axis=1, bitorder="little")[:, task.lanes]


def _last_carriers(graph: Graph, model: Model) -> int:
    """The number of infected and exposed with which nothing changes any more."""
    if not model.cumulative:
        return _NEVER_FINAL
    return 0 if model.ends else pool_size(graph)


def is_final(graph: Graph, model: Model, carriers: np.ndarray | int) -> bool:
    return bool(np.all(np.equal(carriers, _last_carriers(graph, model))))


def _since_the_time_before(totals: np.ndarray) -> np.ndarray:
    return np.diff(totals, axis=0, prepend=totals[:1])


class _Courses:
    """Follows the outbreaks of a batch through every step, sampled or not."""

    def __init__(self, experiment: Experiment, replicas: int) -> None:
        self.table = np.zeros(replicas, COURSE)
        self.table["peak"], self.table["duration"] = experiment.initial_count, 1

    def add(self, step: int, rows: np.ndarray) -> None:
        """`rows` are a batch's trace of the steps after `step`."""
        table, carriers = self.table, rows[..., 0]
        infected = carriers - rows[..., 2] if rows.shape[2] > 2 else carriers
        highest = infected.max(axis=0)
        higher = highest > table["peak"]
        table["peak"][higher] = highest[higher]
        table["peak_time"][higher] = step + 1 + infected[:, higher].argmax(axis=0)
        table["duration"] += np.count_nonzero(carriers, axis=0)
        table["final_size"] = rows[-1, :, 1]


def _expected_recoveries(
    graph: Graph, model: Model, batch: Batch, task: Task, infected: np.ndarray
) -> np.ndarray:
    """The expected recoveries in the step after `infected` were counted, in units of 1/_PARTS.

    If each node has its own μ, `infected` must be of the batch's present step.
    """
    if graph.relative_mu is None:
        return np.rint(model.recovery * _PARTS * infected).astype(np.int64)
    state = batch.state()
    nodes = np.flatnonzero(state[:, 0].any(axis=1))
    # Whole numbers add up exactly, in whatever order.
    fine = np.rint(model.mu * graph.relative_mu[nodes] * 2**22)
    total = fine @ _bits(state[nodes], task)
    return np.rint(total * (_PARTS / 2**22)).astype(np.int64)[None]


def trace_steps(
    graph: Graph,
    experiment: Experiment,
    task: Task,
    times: np.ndarray,
    per_node: bool,
    backend: Backend,
    control: Control,
) -> Trace:
    """`times` are the multiples of `sample_every`, up to the last step.

    Where nodes can be infected twice, the engines do not count infections. Those are then the
    change in the infected plus the expected recoveries, which has the same mean.
    """
    batch, pace = backend.batch(graph, experiment, task, traced=True), Pace(control, task)
    relax, every, last = task.points[0].relax, experiment.sample_every, int(times[-1])
    counts = np.zeros((len(times), task.replicas, trace_words(experiment)), np.uint32)
    counts[0, :, :2] = experiment.initial_count
    recoveries = np.zeros(counts.shape[:2], np.int64)
    model, courses = experiment.model, _Courses(experiment, task.replicas)
    watching = per_node and not model.cumulative
    # Bit planes of how often each node was infected in each replica.
    planes: list[np.ndarray] = []
    stride, infected = 1, counts[:1, :, 0]
    while batch.step < last:
        step, until = batch.step, min(last, batch.step + stride)
        if watching:
            until = min(until, (int(max(step, relax)) // every + 1) * every)
        if not model.cumulative:
            until = step + 1 if model.node_mu else until
            recoveries[step // every + 1] += _expected_recoveries(
                graph, model, batch, task, infected
            )[0]
        traced = batch.advance(until)
        assert traced is not None
        rows = traced[:, 0]
        counts[step // every + 1 : until // every + 1] = rows[every - 1 - step % every :: every]
        infected = rows[-1:, :, 0]
        if model.ends:
            courses.add(step, rows)
        if not model.cumulative and len(rows) > 1:
            later = _expected_recoveries(graph, model, batch, task, rows[:-1, :, 0])
            np.add.at(recoveries, np.arange(step + 1, until) // every + 1, later)
        if watching and until > relax and until % every == 0:
            carry = batch.state()
            for i, plane in enumerate(planes):
                planes[i], carry = plane ^ carry, plane & carry
            if carry.any():
                planes.append(carry)
        if is_final(graph, model, infected):
            counts = counts[: until // every + 3]
            counts[until // every + 1 :] = rows[-1]
            break
        stride = min(
            next_stride(stride, pace.pause(until / last)), 1 + 2**22 // task.replicas, 8 + until
        )
    growing = counts[..., 1 if model.ends else 0].astype(np.int64)
    infections = infection_parts(model) * _since_the_time_before(growing)
    infections += recoveries[: len(counts)]
    counts[..., 1] = counts[..., 1] - counts[..., 0] if model.immunity else 0
    if model.incubation:
        counts[..., 0] -= counts[..., 2]
    occupied = None
    if per_node:
        occupied = np.zeros((graph.nodes, task.replicas), np.uint32)
        for i, plane in enumerate([batch.state()] if model.cumulative else planes):
            occupied |= _bits(plane, task).astype(np.uint32) << i
    np.minimum(courses.table["duration"], last, out=courses.table["duration"])
    measured = measured_samples(experiment, times, relax, counts)
    return Trace(counts, infections, courses.table, occupied, measured)


def trace_events(
    graph: Graph,
    experiment: Experiment,
    task: Task,
    times: np.ndarray,
    per_node: bool,
    backend: HostBackend,
    control: Control,
) -> Trace:
    process, pace = backend.process(graph, experiment, task.points[0]), Pace(control, task)
    relax, occupancy = task.points[0].relax, np.zeros(graph.nodes + 1)
    model, last_carriers = experiment.model, _last_carriers(graph, experiment.model)
    occupied = np.zeros((task.replicas, graph.nodes), np.uint32) if per_node else None
    watching = per_node and not model.cumulative
    courses, samples = np.zeros(task.replicas, COURSE), []
    out = np.zeros((len(times), 4), np.int64)
    for i in range(task.replicas):
        process.begin(task.first + i)
        row = 0
        while row < len(times) and not (row and out[row - 1, ::2].sum() == last_carriers):
            wanted = times[: row + 1] if watching else times
            began, row = (
                row,
                process.sample(wanted, row, EVENT_BUDGET, last_carriers, occupancy, out),
            )
            if occupied is not None and watching and row > began and times[began] > relax:
                occupied[i] += process.states() == INFECTED
            if row == began or not watching or control.stop.is_set():
                pace.pause(i / task.replicas)
        samples.append(out[:row].copy())
        carriers = process.infected + process.exposed
        duration = times[-1] if carriers else process.ended
        courses[i] = carriers + process.removed, process.peak, process.peak_time, duration
        if occupied is not None and model.cumulative:
            occupied[i] = np.isin(process.states(), (EXPOSED, INFECTED, REMOVED), kind="table")
    table = np.empty((min(len(times), max(map(len, samples)) + 1), task.replicas, 4), np.int64)
    for i, rows in enumerate(samples):
        table[: len(rows), i], table[len(rows) :, i] = rows, rows[-1]
    counts = table[..., : trace_words(experiment)].astype(np.uint32)
    infections = _since_the_time_before(table[..., 3])
    by_node = None if occupied is None else occupied.T
    return Trace(
        counts, infections, courses, by_node, measured_samples(experiment, times, relax, counts)
    )
