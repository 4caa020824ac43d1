"""Running a discrete-time task to its tallies."""

import numpy as np

from sis_gpu.backends.batch import Backend, Batch, HostBackend, Snapshot, Task
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.simulate.control import Arrays, Control, Pace, next_stride
from sis_gpu.simulate.tally import Tally, half_products, make_tally, outbreak_tally


def _wide(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    return (high.astype(object) << 64) + low.astype(object) if high.any() else low


def _stationary_tally(
    experiment: Experiment, point: Point, first: int, records: np.ndarray, histogram: np.ndarray
) -> Tally:
    samples, early = records["samples"], records["early_samples"]
    if experiment.absorbing == "absorb":
        # The kernels sample only live replicas; here the others count as n = 0.
        samples = np.full_like(samples, point.steps // experiment.sample_every)
        early = np.full_like(samples, point.steps // 2 // experiment.sample_every)
        histogram = np.append(samples.sum() - histogram.sum(), histogram[1:])
    return make_tally(
        first,
        histogram,
        weight=samples,
        first=records["sum"],
        second=_wide(records["squares_low"], records["squares_high"]),
        early_weight=early,
        early_first=records["early_sum"],
        change_one=records["change_one"],
        change_two=records["change_two"],
        **half_products(records["sum"], records["early_sum"]),
    )


def _snapshot(batch: Batch) -> Arrays:
    return vars(Snapshot(batch.step, batch.state(), batch.records(), batch.histogram()))


def run_steps(
    graph: Graph, experiment: Experiment, task: Task, backend: Backend, control: Control
) -> list[Tally]:
    pace, resume = Pace(control, task), None
    if saved := pace.resume():
        resume = Snapshot(int(saved.pop("step")), **saved)
    batch = backend.batch(graph, experiment, task, resume=resume)
    last = int(task.points[0].relax + task.points[0].steps)
    if experiment.outbreaks:
        stride = backend.outbreak_stride
        while batch.step < last and batch.records()["infected"].any():
            batch.advance(min(last, batch.step + stride))
            stride = min(next_stride(stride, pace.pause(0)), max(16, batch.step))
        return [outbreak_tally(task.first, r["ever"], experiment.cutoff) for r in batch.records()]
    work = len(graph.indices) * task.replicas * len(task.points)
    stride = max(1, min(64, 2**26 // work)) if backend.compiled else 1
    while batch.step < last:
        batch.advance(min(last, batch.step + stride))
        if batch.step < last:
            stride = next_stride(stride, pace.pause(batch.step / last, lambda: _snapshot(batch)))
    tallies = zip(task.points, batch.records(), batch.histogram(), strict=True)
    return [_stationary_tally(experiment, point, task.first, *rest) for point, *rest in tallies]


def run_sweeps(
    graph: Graph, experiment: Experiment, task: Task, backend: HostBackend
) -> list[Tally]:
    """A sweep is one outbreak from every node: s of them end with size s in a cluster of s."""
    sums, histograms = backend.percolate(graph, experiment, task)
    return [
        make_tally(
            task.first,
            histogram,
            weight=nodes,
            first=squares,
            second=_wide(low, high),
            beyond=graph.nodes - nodes,
        )
        for (nodes, squares, low, high), histogram in zip(
            sums.transpose(1, 2, 0), histograms, strict=True
        )
    ]
