"""The moves of single nodes in a time series, retraced from the job and the seed."""

from collections.abc import Iterator

import numpy as np

from sis_gpu.backends.batch import MOVE, HostBackend, Task
from sis_gpu.backends.reference.queue import ReferenceQueueBatch
from sis_gpu.backends.reference.queue_replay import QueueReplay
from sis_gpu.backends.reference.replay import Replay
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Experiment
from sis_gpu.simulate.continuous import EVENT_BUDGET
from sis_gpu.simulate.series import is_final


def _steps(graph: Graph, experiment: Experiment, task: Task, last: int) -> Iterator[np.ndarray]:
    replay, model = Replay(graph, experiment, task), experiment.model
    yield replay.start()
    for _ in range(last):
        final = model.cumulative and is_final(graph, model, replay.carriers)
        if final or replay.all_susceptible:
            return
        yield replay.advance()


def stepped_moves(
    graph: Graph, experiment: Experiment, task: Task, last: int
) -> Iterator[np.ndarray]:
    """The moves in discrete time, ordered by replica, step and node.

    A single replica comes step by step, and several come all at once.
    """
    steps = _steps(graph, experiment, task, last)
    if task.engine == "queue":
        batch = ReferenceQueueBatch(graph, experiment, task, traced=True)
        yield from (QueueReplay(batch, lane).run(last) for lane in range(task.replicas))
    elif task.replicas == 1:
        yield from steps
    else:
        moves = np.concatenate(list(steps))
        yield moves[np.argsort(moves["replica"], kind="stable")]


def timed_moves(
    graph: Graph, experiment: Experiment, task: Task, times: np.ndarray, host: HostBackend
) -> Iterator[np.ndarray]:
    """The moves in continuous time, ordered by replica and time.

    The process stops where it did for the series, and so repeats it.
    """
    process = host.process(graph, experiment, task.points[0], logging=True)
    occupancy, model = np.zeros(graph.nodes + 1), experiment.model
    for replica in range(task.first, task.end):
        process.begin(replica)
        for time in times.tolist():
            while not process.advance(time, EVENT_BUDGET, occupancy):
                yield process.take_moves().view(MOVE)
            yield process.take_moves().view(MOVE)
            if model.cumulative and is_final(graph, model, process.infected + process.exposed):
                break
