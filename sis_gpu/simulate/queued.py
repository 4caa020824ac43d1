"""Running the queue engine: to the final sizes of outbreaks, or to a time series."""

from typing import cast

import numpy as np

from sis_gpu.backends.batch import Backend, Task, trace_words
from sis_gpu.backends.queue import CUT_SHORT, TRACED_COUNTS, QueueBatch
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Experiment
from sis_gpu.simulate import series
from sis_gpu.simulate.control import Control, Pace, next_stride
from sis_gpu.simulate.tally import Tally, outbreak_tally


def final_sizes(
    graph: Graph, experiment: Experiment, task: Task, backend: Backend, pace: Pace
) -> tuple[np.ndarray, np.ndarray]:
    """The sizes, and whether the limit of steps cut each outbreak short: (points, replicas)."""
    batch = cast(QueueBatch, backend.batch(graph, experiment, task))
    done, stride = 0, batch.threads * (64 if backend.compiled else 1)
    while done < batch.lanes:
        end = min(batch.lanes, done + stride)
        batch.find_sizes(done, end)
        stride = max(batch.threads, next_stride(stride, pace.pause(end / batch.lanes)))
        done = end
    sizes = batch.sizes()
    return sizes & np.uint32(CUT_SHORT - 1), sizes >= CUT_SHORT


def run_outbreaks(
    graph: Graph, experiment: Experiment, task: Task, backend: Backend, control: Control
) -> list[Tally]:
    sizes, going_on = final_sizes(graph, experiment, task, backend, Pace(control, task))
    tallies = []
    for i, (first, end) in enumerate(task.ranges):
        own = i, slice(first - task.first, end - task.first)
        tallies.append(outbreak_tally(first, sizes[own], going_on[own], experiment.cutoff))
    return tallies


def trace(
    graph: Graph,
    experiment: Experiment,
    task: Task,
    times: np.ndarray,
    per_node: bool,
    backend: Backend,
    control: Control,
) -> series.Trace:
    """`times` are the multiples of `sample_every`, up to the last step."""
    batch = cast(QueueBatch, backend.batch(graph, experiment, task, traced=True))
    model, pace = experiment.model, Pace(control, task)
    if per_node and not model.cumulative:
        batch.count_by_node()
    start = np.zeros((1, task.replicas, TRACED_COUNTS), np.uint32)
    start[..., 0], start[..., 3] = experiment.initial_count, batch.records()["ever"][0]
    parts, row, stride = [start], 0, 1
    while row + 1 < len(times):
        is_final = series.is_final(graph, model, parts[-1][-1, :, 0])
        row = min(len(times) - 1, row + (1 if is_final else stride))
        rows = batch.advance(int(times[row]))
        assert rows is not None
        parts.append(rows[:, 0])
        if is_final:
            break
        stride = min(next_stride(stride, pace.pause(row / len(times))), 8 + row)
    table = np.concatenate(parts)
    table[..., 0] -= table[..., 2]
    counts = table[..., : trace_words(experiment)]
    # The kernel's count of infections wraps round, and so does this difference.
    infections = np.diff(table[..., 3], axis=0, prepend=table[:1, :, 3]).astype(np.int64)

    found, courses = batch.named_counts(), np.zeros(task.replicas, series.COURSE)
    courses["final_size"] = table[-1, :, 3]
    courses["peak"], courses["peak_time"] = found["peak"], found["peak_time"]
    courses["duration"] = np.where(found["length"], times[-1], found["ended"])
    return series.Trace(
        counts=counts,
        infections=infections * series.infection_parts(model),
        courses=courses,
        occupied=batch.occupancy().T if per_node else None,
        measured=series.measured_samples(experiment, times, task.points[0].relax, counts),
    )
