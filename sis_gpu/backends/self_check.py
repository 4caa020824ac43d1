"""A short job that one backend must reproduce from another, bit for bit."""

import dataclasses
from collections.abc import Iterator
from typing import Any, cast

import numpy as np

from sis_gpu.backends.batch import Backend, Task
from sis_gpu.backends.cuda.dense import JOINED
from sis_gpu.backends.packing import PIECE
from sis_gpu.backends.queue import SIZES, QueueBatch
from sis_gpu.graphs.build import build_graph
from sis_gpu.graphs.edges import Edges
from sis_gpu.graphs.graph import Graph, edge_ends
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.timeline import Timeline
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.models.model import Model
from sis_gpu.models.streams import philox

_SEED = 2**40 + 1
_CASES = (
    ("dense", Model(mu=0.5, reinfection=True), "hub", 0.3),
    ("dense", Model(), "reflect", 0.02),
    ("sparse", Model(mu=0.5), "reflect", 0.1),
    ("sparse", Model("sir", contacts=3), "absorb", 0.9),
)
_VARIED: dict[str, Any] = {"transmission": "scaled", "node_mu": True, "immune": 60}
# These get two values of λ, but fewer replicas and steps, so that no job waits long for them.
_BRIEF_CASES = (
    ("dense", Model("sirs", mu=0.5, waning=0.3), "reflect", 0.3),
    ("sparse", Model("sirs", mu=0.5, waning=0.3), "hub", 0.3),
    ("sparse", Model("seir", incubation=0.6, **_VARIED), "absorb", 0.9),
    ("sparse", Model(**_VARIED), "hub", 0.05),
    ("sparse", Model(mu=0.5, reinfection=True), "reflect", 0.1),
)
# The queue engine's: a model, its absorbing rule, and whether it is traced.
_TIMED: dict[str, Any] = {"temporal": True, "infectious_period": "table:0.25-0.5-0.25", "mu": 0.5}
_QUEUED_CASES = (
    (Model("sirs", mu=0.5, waning=0.3), "reflect", False),
    (Model(reinfection=True, schedule=((4, 0.5),), **_VARIED), "hub", True),
    (Model("seir", incubation=0.5, latent_period="fixed:2", **_TIMED), "absorb", True),
    (Model("sir", **_TIMED), "absorb", False),
    (Model(**_TIMED), "reflect", False),
)


def philox_is_sound() -> bool:
    """Whether Philox4x32-10 gives the known answers that Random123 publishes."""
    pi = (0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344)
    vectors = (
        ((0, 0), (0,) * 4, [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]),
        ((2**32 - 1,) * 2, (2**32 - 1,) * 4, [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD]),
        ((0xA4093822, 0x299F31D0), pi, [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1]),
    )
    return all(philox((key[0], key[1]), *counter).tolist() == out for key, counter, out in vectors)


def _graph() -> Graph:
    """A ring with a node in every class of degree, and an isolated one."""
    ring = np.arange(600)
    spokes = [(np.full(k, hub), ring[-k:]) for hub, k in ((0, 520), (1, 100), (2, 20), (3, 9))]
    sources, targets = np.concatenate([(ring, np.roll(ring, 1)), *spokes], axis=1)
    return build_graph(Edges(sources, targets, np.arange(601)), "self-check", GraphOptions())[0]


def _star() -> Graph:
    """A star whose hub is counted in so many pieces that a GPU adds them up in two rounds."""
    leaves = np.arange(1, JOINED * PIECE + 2)
    edges = Edges(np.zeros_like(leaves), leaves, np.arange(len(leaves) + 1))
    return build_graph(edges, "self-check", GraphOptions())[0]


def _varied(graph: Graph) -> Graph:
    """The graph with weights, immune nodes and recovery by node."""
    nodes, arcs = np.arange(graph.nodes), np.arange(len(graph.indices))
    return dataclasses.replace(
        graph, weights=1 / (1 + arcs % 5), immune=nodes % 10 == 7, relative_mu=1 / (1 + nodes % 3)
    )


def _outcome(
    backend: Backend, graph: Graph, experiment: Experiment, task: Task, steps: int
) -> list[np.ndarray]:
    """The arrays that a backend gives for each point.

    The points share a batch if the backend can do that.
    """
    limit = backend.capacity(graph, experiment, task.engine)
    arrays: list[Any] = []
    for part in [task] if limit.holds(task) else task.by_point():
        batch = backend.batch(graph, experiment, part, traced=True)
        trace, state = batch.advance(steps), batch.state()
        for i in range(len(part.points)):
            arrays += batch.histogram()[i], batch.records()[i]
            arrays += cast(np.ndarray, trace)[:, i], state[:, i]
    return arrays


def _with_times(graph: Graph) -> Graph:
    """Each edge is a contact in one of three steps."""
    sources, targets, _ = edge_ends(graph)
    steps = (np.arange(len(sources)) * 3 // len(sources)).astype(np.uint32)
    timeline = Timeline(
        steps=steps, sources=sources, targets=targets, weights=None, first_time=0, step=1, period=4
    )
    return dataclasses.replace(graph, timeline=timeline)


def _queued_outcome(
    backend: Backend, graph: Graph, experiment: Experiment, traced: bool
) -> list[Any]:
    task = Task(tuple(Point(rate, "queue", 2, 8) for rate in (0.04, 0.3)), 5, 13)
    batch = cast(QueueBatch, backend.batch(graph, experiment, task, traced))
    if batch.work == SIZES:
        batch.find_sizes(0, batch.lanes)
        return [batch.sizes()]
    trace = batch.advance(10)
    return [trace, batch.occupancy(), batch.histogram(), batch.records(), batch.phase_sums()]


def _jobs(graph: Graph, varied: Graph) -> Iterator[tuple[Graph, Experiment, Task, int]]:
    for case in (*_CASES, *_BRIEF_CASES):
        engine, model, absorbing, rate = case
        end, steps = (105, 19) if case in _CASES else (37, 8)
        rates = (rate,) if case in _CASES else (rate / 2, rate)
        task = Task(tuple(Point(each, engine, 3, 16) for each in rates), 5, end)
        experiment = Experiment(model, _SEED, absorbing, initial_count=5)
        yield varied if model.node_mu else graph, experiment, task, steps
    star = _star()
    experiment = Experiment(Model(), _SEED, "absorb", initial_count=star.nodes // 2)
    yield star, experiment, Task((Point(1 / star.nodes, "dense", 0, 2),), 0, 32), 2


def find_mismatch(backend: Backend, reference: Backend) -> str | None:
    """The name of the first case on which the two differ. A GPU launches every kernel."""
    graph = _graph()
    varied = _varied(graph)
    for job in _jobs(graph, varied):
        pairs = zip(_outcome(backend, *job), _outcome(reference, *job), strict=True)
        if not all(np.array_equal(*pair) for pair in pairs):
            return f"the {job[2].engine} engine on {job[1].model}"
    timed = _with_times(graph)
    for model, absorbing, traced in _QUEUED_CASES:
        own = timed if model.temporal else varied if model.node_mu else graph
        queued = own, Experiment(model, _SEED, absorbing, initial_count=5), traced
        outcomes = (_queued_outcome(runner, *queued) for runner in (backend, reference))
        if not all(np.array_equal(*pair) for pair in zip(*outcomes, strict=True)):
            return f"the queue engine on {model}"
    reach = dataclasses.replace(varied, weights=np.full(len(graph.indices), 0.5), immune=None)
    arguments = np.full((3, graph.nodes), 0.5), np.array([0.1, 0.5, 1]), np.array([1, 0.5, 0.2]), 5
    ours, theirs = (runner.mmca(reach, False, False)(*arguments) for runner in (backend, reference))
    return None if np.allclose(ours, theirs, rtol=0, atol=1e-12) else "MMCA"
