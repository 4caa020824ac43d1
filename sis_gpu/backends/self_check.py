"""A short job that one backend must reproduce from another, bit for bit."""

import dataclasses

import numpy as np

from sis_gpu.backends.batch import Backend, Task
from sis_gpu.graphs.build import Edges, build_graph
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.models.model import Model

_CASES = (
    ("dense", Model(mu=0.5, reinfection=True), "hub", 0.3),
    ("dense", Model(), "reflect", 0.02),
    ("sparse", Model(mu=0.5), "reflect", 0.1),
    ("sparse", Model("sir", contacts=3), "absorb", 0.9),
)


def _graph() -> Graph:
    """A ring with a node in every class of degree, and an isolated one."""
    ring = np.arange(600)
    spokes = [(np.full(k, hub), ring[-k:]) for hub, k in ((0, 520), (1, 100), (2, 20), (3, 9))]
    sources, targets = np.concatenate([(ring, np.roll(ring, 1)), *spokes], axis=1)
    return build_graph(Edges(sources, targets, np.arange(601)), "self-check", None, False)


def find_mismatch(backend: Backend, reference: Backend) -> str | None:
    """The name of the first case on which the two differ."""
    graph = _graph()
    for engine, model, absorbing, rate in _CASES:
        experiment = Experiment(model, 2**40 + 1, absorbing, initial_count=5)
        task = Task((Point(rate, engine, 3, 16),), 5, 105)
        results = []
        for runner in (backend, reference):
            batch = runner.batch(graph, experiment, task, traced=True)
            results.append((batch.advance(19), batch.state(), batch.histogram()))
            results[-1] += (batch.records()["squares_low"],)
        if not all(np.array_equal(a, b) for a, b in zip(*results, strict=True)):
            return f"the {engine} engine on {model}"
    reach = dataclasses.replace(graph, weights=np.full(len(graph.indices), 0.5))
    arguments = np.full((3, graph.nodes), 0.5), np.array([0.1, 0.5, 1]), np.array([1, 0.5, 0.2]), 5
    ours, theirs = (runner.mmca(reach, False)(*arguments) for runner in (backend, reference))
    return None if np.allclose(ours, theirs, rtol=0, atol=1e-12) else "MMCA"
