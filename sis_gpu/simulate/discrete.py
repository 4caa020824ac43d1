"""Running a discrete-time task to its tallies."""

from typing import cast

import numpy as np

from sis_gpu.backends import queue
from sis_gpu.backends.batch import Backend, Batch, HostBackend, Snapshot, Task
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.simulate.control import Arrays, Control, Pace, next_stride
from sis_gpu.simulate.tally import (
    BLOCKS,
    SLICES,
    Tally,
    empty_slices,
    half_products,
    make_tally,
    outbreak_tally,
    replicas_by_block,
    weights_by_bin,
    with_phases,
    with_slices,
)


def _wide(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    return (high.astype(object) << 64) + low.astype(object) if high.any() else low


def _stationary_tally(
    experiment: Experiment, point: Point, first: int, records: np.ndarray, histogram: np.ndarray
) -> Tally:
    samples, early = records["samples"], records["early_samples"]
    if experiment.absorbing == "absorb" and not experiment.model.temporal:
        # The kernels sample only live replicas; here the others count as n = 0.
        samples = np.full_like(samples, point.steps // experiment.sample_every)
        early = np.full_like(samples, point.steps // 2 // experiment.sample_every)
        histogram = np.append(samples.sum() - histogram.sum(), histogram[1:])
    counted = {"events": records["ever"]} if point.engine == "queue" else {}
    return make_tally(
        first,
        histogram,
        **counted,
        weight=samples,
        sum_n=records["sum"],
        sum_n2=_wide(records["squares_low"], records["squares_high"]),
        early_weight=early,
        early_sum_n=records["early_sum"],
        change_one=records["change_one"],
        change_two=records["change_two"],
        **half_products(records["sum"], records["early_sum"]),
    )


def _records_by_point(batch: Batch, task: Task) -> list[tuple[int, np.ndarray]]:
    """Each point's first replica, and the records of those that it needs."""
    rows = zip(batch.records(), task.ranges, strict=True)
    return [(first, row[first - task.first : end - task.first]) for row, (first, end) in rows]


def ended_outbreaks(
    graph: Graph, experiment: Experiment, task: Task, backend: Backend, pace: Pace
) -> Batch:
    batch, last = backend.batch(graph, experiment, task), int(task.points[0].steps)
    stride = backend.outbreak_stride
    while batch.step < last and batch.records()["infected"].any():
        batch.advance(min(last, batch.step + stride))
        stride = min(next_stride(stride, pace.pause(0)), max(16, batch.step))
    return batch


def _run_outbreaks(
    graph: Graph, experiment: Experiment, task: Task, backend: Backend, pace: Pace
) -> list[Tally]:
    batch = ended_outbreaks(graph, experiment, task, backend, pace)
    by_point = _records_by_point(batch, task)
    return [
        outbreak_tally(first, row["ever"], row["infected"] > 0, experiment.cutoff)
        for first, row in by_point
    ]


def _sums_so_far(batch: Batch) -> np.ndarray:
    records = batch.records()
    squares = records["squares_high"] * 2.0**64 + records["squares_low"]
    return np.stack((records["samples"], records["sum"], squares), axis=-1)


def saved_bytes(graph: Graph, experiment: Experiment, engine: str) -> int:
    """The size of one replica in a checkpoint, at most."""
    if engine == "queue":
        return queue.lane_bytes(graph, experiment)
    return (graph.nodes // 8 + 1) * (2 if experiment.model.waning else 1)


def _run_stationary(
    graph: Graph, experiment: Experiment, task: Task, backend: Backend, pace: Pace
) -> list[Tally]:
    resume, running_sums = None, empty_slices(experiment, task, pace.control.few_replicas)
    if saved := pace.resume():
        running_sums = saved.pop("slices", running_sums[:0])
        resume = Snapshot(int(saved.pop("step")), **saved)
    batch = backend.batch(graph, experiment, task, resume=resume)
    del saved, resume
    lanes = task.replicas * len(task.points)
    pace.expect_to_save(lanes * saved_bytes(graph, experiment, task.engine))
    relax, steps = int(task.points[0].relax), int(task.points[0].steps)
    last = relax + steps
    slice_ends = [relax + steps * (i + 1) // SLICES for i in range(len(running_sums))]

    def snapshot() -> Arrays:
        state = Snapshot(batch.step, batch.state(), batch.records(), batch.histogram())
        if experiment.model.waning:
            state.removed = batch.removed()
        arrays = {name: array for name, array in vars(state).items() if array is not None}
        return arrays | {"slices": running_sums}

    work = len(graph.indices) * task.replicas * len(task.points)
    stride = max(1, min(64, 2**26 // work)) if backend.compiled else 1
    if task.engine == "queue":
        stride *= int(1 / experiment.model.mu)
    while batch.step < last:
        began = batch.step
        slice_end = next((end for end in slice_ends if end > began), last)
        batch.advance(min(slice_end, began + stride))
        if batch.step in slice_ends:
            running_sums[slice_ends.index(batch.step)] = _sums_so_far(batch)
        if batch.step < last:
            stride = next_stride(batch.step - began, pace.pause(batch.step / last, snapshot))

    slices = np.diff(running_sums, axis=0, prepend=0)
    tallies, histograms = [], batch.histogram()
    by_phase = cast(queue.QueueBatch, batch).phase_sums() if graph.timeline else None
    for i, (first, records) in enumerate(_records_by_point(batch, task)):
        tally = _stationary_tally(experiment, task.points[i], first, records, histograms[i])
        if by_phase is not None:
            own = by_phase[i, first - task.first :][: len(records)]
            tally = with_phases(tally, first, own)
        tallies.append(with_slices(tally, first, slices[:, i]))
    return tallies


def run_steps(
    graph: Graph, experiment: Experiment, task: Task, backend: Backend, control: Control
) -> list[Tally]:
    run = _run_outbreaks if experiment.outbreaks else _run_stationary
    return run(graph, experiment, task, backend, Pace(control, task))


def run_invasion(
    graph: Graph, experiment: Experiment, task: Task, backend: HostBackend, control: Control
) -> list[Tally]:
    pace = Pace(control, task)
    for progress in backend.invade(graph, experiment, task, BLOCKS):
        next_replica, sums, histograms = progress
        pace.pause((next_replica - task.first) / task.replicas)
    replicas = replicas_by_block(task.first, task.end)
    tallies = []
    for (counted, sizes, squares, cubes), histogram in zip(sums, histograms, strict=True):
        fields = {
            "replicas": replicas,
            "weight": counted,
            "sum_n": sizes,
            "sum_n2": squares,
            "sum_n3": cubes,
            "beyond": replicas - counted,
        }
        tallies.append(Tally(fields, weights_by_bin(histogram)))
    return tallies


def run_sweeps(
    graph: Graph, experiment: Experiment, task: Task, backend: HostBackend
) -> list[Tally]:
    """A sweep is one outbreak from every node: s of them end with size s in a cluster of s."""
    sums, histograms = backend.percolate(graph, experiment, task)
    if immune := experiment.model.immune:
        # Each is a cluster of one, and no seed.
        sums[..., 3] -= sums[..., 2] < immune
        sums[..., :3] -= np.uint64(immune)
        histograms[:, 1] -= immune * task.replicas
    return [
        make_tally(
            task.first,
            histogram,
            weight=nodes,
            sum_n=squares,
            sum_n2=_wide(low, high),
            beyond=graph.nodes - immune - nodes,
        )
        for (nodes, squares, low, high), histogram in zip(
            sums.transpose(1, 2, 0), histograms, strict=True
        )
    ]
