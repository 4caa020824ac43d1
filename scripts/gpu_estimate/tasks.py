"""A task's seconds on the device, from single steps that are run in states that the CPU made."""

import contextlib
import dataclasses
import os
import time
from collections.abc import Iterator
from unittest import mock

import numpy as np
from roofline import A100, EFFICIENCY, Cost, cost_of

from sis_gpu.backends.batch import Batch, Snapshot, Task
from sis_gpu.backends.cpu.backend import CpuBackend
from sis_gpu.backends.cuda.backend import CudaBackend
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Experiment

from support import simulated_gpu

# The blocks that stand for a launch whose threads do not feed the next one's.
SAMPLED_BLOCKS, ALL_BLOCKS = 3000, 2**40
# The replicas that the CPU simulates for a dense task, which are repeated over the others.
DENSE_REPLICAS, DENSE_STEPS = 256, 16
# The same for a sparse one, which is profiled with that many: at most, and times the nodes.
SPARSE_REPLICAS, SPARSE_NODES = 4, 10**6


@dataclasses.dataclass(frozen=True)
class Seconds:
    """`cpu` is what one core would take, extrapolated from the replicas that it simulated."""

    device: float
    cpu: float


@contextlib.contextmanager
def profiling(blocks: int, scale: float = 1) -> Iterator[list[Cost]]:
    """Yields a list that gets the cost of each launch."""
    costs: list[Cost] = []
    simulated_gpu.forget()
    with mock.patch.dict(os.environ, simulated_gpu.variables(profile=blocks, idle=0)):
        yield costs
    costs += [cost_of(profile, A100, scale) for profile in simulated_gpu.profiles()]


def total(costs: list[Cost]) -> float:
    return sum(cost.seconds for cost in costs)


def snapshot_of(batches: list[Batch], copies: int = 1) -> Snapshot:
    """Of one batch for each point."""
    return Snapshot(
        step=batches[0].step,
        state=np.concatenate([np.tile(batch.state(), copies) for batch in batches], axis=1),
        records=np.concatenate([np.tile(batch.records(), copies) for batch in batches]),
        histogram=np.concatenate([batch.histogram() for batch in batches]),
    )


def step_costs(
    graph: Graph, experiment: Experiment, task: Task, state: Snapshot, scale: float = 1
) -> list[Cost]:
    """Of a task with `scale` times the replicas. A sparse one gets the threads a lane of that."""
    backend = CudaBackend(0)
    threads = round(backend.device.resident_threads / scale)
    sparse = task.engine == "sparse"
    with profiling(ALL_BLOCKS if sparse else SAMPLED_BLOCKS, scale) as costs:
        with mock.patch.object(backend.device, "resident_threads", threads):
            batch = backend.batch(graph, experiment, task, resume=state)
        if not sparse:  # the blocks that are left out would have written a state like this
            with backend.device.active():
                batch.buffers[1].set(batch.buffers[0].get())
        batch.advance(state.step + 1)
    return costs


def start_seconds(graph: Graph, experiment: Experiment, task: Task) -> float:
    with profiling(SAMPLED_BLOCKS) as costs:
        CudaBackend(0).batch(graph, experiment, task)
        cleared = simulated_gpu.counted("bytes set")
    return total(costs) + cleared / A100.bytes_per_second / EFFICIENCY


def _advance(batches: list[Batch], until: int) -> float:
    began = time.thread_time()
    for batch in batches:
        batch.advance(until)
    return time.thread_time() - began


def _on_the_cpu(graph: Graph, experiment: Experiment, task: Task) -> list[Batch]:
    return [CpuBackend().batch(graph, experiment, part) for part in task.by_point()]


def _dense(graph: Graph, experiment: Experiment, task: Task, steps: int) -> Seconds:
    batches = _on_the_cpu(graph, experiment, Task(task.points, 0, DENSE_REPLICAS))
    cpu = _advance(batches, DENSE_STEPS) * steps / DENSE_STEPS * task.replicas / DENSE_REPLICAS
    copies = -(-task.replicas // DENSE_REPLICAS)
    whole = Task(task.points, 0, copies * DENSE_REPLICAS)
    costs = step_costs(graph, experiment, whole, snapshot_of(batches, copies))
    return Seconds(device=steps * total(costs), cpu=cpu)


def _sparse(graph: Graph, experiment: Experiment, task: Task, steps: int) -> Seconds:
    """The cost follows the number infected, so steps are sampled through the relaxation."""
    few = Task(task.points, 0, max(1, min(SPARSE_REPLICAS, SPARSE_NODES // graph.nodes)))
    replicas = np.mean([end - first for first, end in task.ranges])
    scale, relax = float(replicas / few.replicas), int(task.points[0].relax)
    batches = _on_the_cpu(graph, experiment, few)
    moments = [moment for moment in (0, 1, 4, 16, 64, 256, 1024) if moment < relax]
    moments += [relax, (relax + steps) // 2, steps - 1]
    cpu, each = 0.0, []
    for moment in moments:
        cpu += _advance(batches, moment)
        each.append(total(step_costs(graph, experiment, few, snapshot_of(batches), scale)))
    return Seconds(device=float(np.trapezoid(each, moments)), cpu=cpu * scale)


def task_seconds(graph: Graph, experiment: Experiment, task: Task) -> Seconds:
    steps = int(task.points[0].relax + task.points[0].steps)
    stepping = (_sparse if task.engine == "sparse" else _dense)(graph, experiment, task, steps)
    return Seconds(stepping.device + start_seconds(graph, experiment, task), stepping.cpu)
