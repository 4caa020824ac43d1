"""Timing a backend on the fixed job of `doctor --speed`: workload A of docs/performance.md."""

import functools
import time
from collections.abc import Callable

import numpy as np

from sis_gpu.backends.batch import Backend, Task
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.models.model import Model

GRAPH = "rrn:n=10000,k=10"
BETA, PREVALENCE = 0.105, 0.033
# The engine, and the replicas that it gets where the backend holds that many.
JOBS = {"dense": ("dense", 256), "wide dense": ("dense", 16_384), "sparse": ("sparse", 256)}
MMCA_POINTS = 32
SECONDS = 0.2


def _steps_a_second(advance: Callable[[int], object]) -> float:
    """The speed of the first call that lasts long enough. An earlier call warms the backend up."""
    advance(1)
    steps = 1
    while True:
        began = time.perf_counter()
        advance(steps)
        seconds = time.perf_counter() - began
        if seconds >= SECONDS:
            return steps / seconds
        steps *= 4 if seconds < SECONDS / 4 else 2


def _engine_speed(backend: Backend, graph: Graph, engine: str, replicas: int) -> float:
    experiment = Experiment(Model(), 1, "reflect", round(PREVALENCE * graph.nodes))
    replicas = min(replicas, backend.capacity(graph, experiment, engine).replicas)
    batch = backend.batch(graph, experiment, Task((Point(BETA, engine, 0, 2**30),), 0, replicas))
    return graph.nodes * replicas * _steps_a_second(lambda steps: batch.advance(batch.step + steps))


def measure_speed(backend: Backend, graph: Graph) -> dict[str, float]:
    """Node updates a second."""
    speeds = {name: _engine_speed(backend, graph, *job) for name, job in JOBS.items()}
    state, betas = np.full((MMCA_POINTS, graph.nodes), 0.5), np.full(MMCA_POINTS, BETA)
    stepper = backend.mmca(graph, reinfection=False, balancing=False)
    advance = functools.partial(stepper, state, betas, np.ones(MMCA_POINTS))
    return speeds | {"mmca": state.size * _steps_a_second(advance)}
