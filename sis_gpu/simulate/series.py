"""Time series: the counts of a task's replicas at each sampled time."""

import dataclasses

import numpy as np

from sis_gpu.backends.batch import (
    EXPOSED,
    INFECTED,
    REMOVED,
    Backend,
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


@dataclasses.dataclass(frozen=True)
class Trace:
    """`counts` is (times, replicas, states): infected, removed, and with incubation exposed.

    `occupied` is (nodes, replicas) if nodes were asked for: the measured samples in which each node
    was infected, or for SIR, SEIR and SI whether it ever was. `measured` counts each
    replica's samples.
    """

    counts: np.ndarray
    occupied: np.ndarray | None
    measured: np.ndarray


def _measured(
    experiment: Experiment, times: np.ndarray, relax: float, counts: np.ndarray
) -> np.ndarray:
    if experiment.model.cumulative:
        return np.ones(counts.shape[1], np.int64)
    live = counts[times > relax, :, 0] >= (experiment.absorbing == "survivors")
    return live.sum(axis=0)


def _bits(state: np.ndarray, task: Task) -> np.ndarray:
    flat = np.ascontiguousarray(state[:, 0]).view(np.uint8)
    return np.unpackbits(flat, axis=1, bitorder="little")[:, task.lanes]


def is_final(graph: Graph, model: Model, carriers: np.ndarray | int) -> bool:
    """Whether these numbers of infected and exposed end the changes of a cumulative model."""
    return not np.count_nonzero(carriers - (0 if model.ends else pool_size(graph)))


def trace_steps(
    graph: Graph,
    experiment: Experiment,
    task: Task,
    times: np.ndarray,
    per_node: bool,
    backend: Backend,
    control: Control,
) -> Trace:
    """`times` are the multiples of `sample_every`, up to the last step."""
    batch, pace = backend.batch(graph, experiment, task, traced=True), Pace(control, task)
    relax, every, last = task.points[0].relax, experiment.sample_every, int(times[-1])
    counts = np.zeros((len(times), task.replicas, trace_words(experiment)), np.uint32)
    counts[0, :, :2] = experiment.initial_count
    model = experiment.model
    watching = per_node and not model.cumulative
    # Bit planes of how often each node was infected in each replica.
    planes: list[np.ndarray] = []
    stride = 1
    while batch.step < last:
        step, until = batch.step, min(last, batch.step + stride)
        if watching:
            until = min(until, (int(max(step, relax)) // every + 1) * every)
        rows = batch.advance(until)
        assert rows is not None
        counts[step // every + 1 : until // every + 1] = rows[every - 1 - step % every :: every, 0]
        if watching and until > relax and until % every == 0:
            carry = batch.state()
            for i, plane in enumerate(planes):
                planes[i], carry = plane ^ carry, plane & carry
            if carry.any():
                planes.append(carry)
        if model.cumulative and is_final(graph, model, rows[-1, 0, :, 0]):
            counts[until // every + 1 :] = rows[-1, 0]
            break
        stride = min(
            next_stride(stride, pace.pause(until / last)), 1 + 2**22 // task.replicas, 8 + until
        )
    counts[..., 1] = counts[..., 1] - counts[..., 0] if model.immunity else 0
    if model.incubation:
        counts[..., 0] -= counts[..., 2]
    occupied = None
    if per_node:
        occupied = np.zeros((graph.nodes, task.replicas), np.uint32)
        for i, plane in enumerate([batch.state()] if model.cumulative else planes):
            occupied |= _bits(plane, task).astype(np.uint32) << i
    return Trace(counts, occupied, _measured(experiment, times, relax, counts))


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
    counts = np.zeros((len(times), task.replicas, trace_words(experiment)), np.uint32)
    model, cumulative = experiment.model, experiment.model.cumulative
    occupied = np.zeros((task.replicas, graph.nodes), np.uint32) if per_node else None
    for i in range(task.replicas):
        process.begin(task.first + i)
        for row, time in enumerate(times.tolist()):
            while not process.advance(time, EVENT_BUDGET, occupancy):
                pace.pause(i / task.replicas)
            now = process.infected, process.removed, process.exposed
            counts[row, i] = now[: counts.shape[2]]
            if occupied is not None and time > relax and not cumulative:
                occupied[i] += process.states() == INFECTED
            if control.stop.is_set():
                pace.pause(i / task.replicas)
            if cumulative and is_final(graph, model, now[0] + now[2]):
                counts[row:, i] = counts[row, i]
                break
        if occupied is not None and cumulative:
            occupied[i] = np.isin(process.states(), (EXPOSED, INFECTED, REMOVED), kind="table")
    by_node = None if occupied is None else occupied.T
    return Trace(counts, by_node, _measured(experiment, times, relax, counts))
