"""Time series: the counts of a task's replicas at each sampled time."""

import dataclasses

import numpy as np

from sis_gpu.backends.batch import Backend, HostBackend, Task
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Experiment
from sis_gpu.simulate.continuous import EVENT_BUDGET
from sis_gpu.simulate.control import Control, Pace, next_stride


@dataclasses.dataclass(frozen=True)
class Trace:
    """`counts` is (times, replicas, 2): infected and removed.

    `occupied` is (nodes, replicas) if nodes were asked for: the measured samples in which each node
    was infected, or for SIR whether it ever was. `measured` counts each replica's samples.
    """

    counts: np.ndarray
    occupied: np.ndarray | None
    measured: np.ndarray


def _measured(
    experiment: Experiment, times: np.ndarray, relax: float, counts: np.ndarray
) -> np.ndarray:
    if experiment.outbreaks:
        return np.ones(counts.shape[1], np.int64)
    live = counts[times > relax, :, 0] >= (experiment.absorbing == "survivors")
    return live.sum(axis=0)


def _bits(state: np.ndarray, task: Task) -> np.ndarray:
    flat = np.ascontiguousarray(state[:, 0]).view(np.uint8)
    return np.unpackbits(flat, axis=1, bitorder="little")[:, task.lanes]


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
    counts = np.zeros((len(times), task.replicas, 2), np.uint32)
    counts[0] = experiment.initial_count
    watching = per_node and not experiment.outbreaks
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
        if experiment.outbreaks and not rows[-1, 0, :, 0].any():
            counts[until // every + 1 :] = rows[-1, 0]
            break
        stride = min(
            next_stride(stride, pace.pause(until / last)), 1 + 2**22 // task.replicas, 8 + until
        )
    counts[..., 1] = counts[..., 1] - counts[..., 0] if experiment.outbreaks else 0
    occupied = None
    if per_node:
        occupied = np.zeros((graph.nodes, task.replicas), np.uint32)
        for i, plane in enumerate([batch.state()] if experiment.outbreaks else planes):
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
    counts = np.zeros((len(times), task.replicas, 2), np.uint32)
    occupied = np.zeros((task.replicas, graph.nodes), np.uint32) if per_node else None
    for i in range(task.replicas):
        process.begin(task.first + i)
        for row, time in enumerate(times.tolist()):
            while not process.advance(time, EVENT_BUDGET, occupancy):
                pace.pause(i / task.replicas)
            counts[row, i] = process.infected, process.removed
            if occupied is not None and time > relax and not experiment.outbreaks:
                occupied[i] += process.states() == 1
            if control.stop.is_set():
                pace.pause(i / task.replicas)
            if experiment.outbreaks and not process.infected:
                counts[row:, i] = counts[row, i]
                break
        if occupied is not None and experiment.outbreaks:
            occupied[i] = process.states() > 0
    by_node = None if occupied is None else occupied.T
    return Trace(counts, by_node, _measured(experiment, times, relax, counts))
