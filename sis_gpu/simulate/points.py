"""The engine and run length of each λ.

Both are pure functions of graph, model and that λ, so a point never depends on the rest of the
grid, the seed, the number of replicas or (in discrete time) the backend. Where they rest on a
pilot run, it has a seed of its own.
"""

import dataclasses
import math

import numpy as np

from sis_gpu.backends.batch import HostBackend, Task
from sis_gpu.graphs.graph import Graph, pattern
from sis_gpu.graphs.immunity import pool_size
from sis_gpu.models.experiment import MAX_STEPS, Experiment, Point
from sis_gpu.models.streams import check_transmission
from sis_gpu.options import values
from sis_gpu.simulate import costs
from sis_gpu.simulate.choice import EngineChoice
from sis_gpu.simulate.continuous import EVENT_BUDGET
from sis_gpu.simulate.engines import DENSE, EVENTS, SPARSE, Engine

# Any change to the choices made here needs a new version; jobs record it.
POINT_RULE_VERSION = 1
DISCRETE_LENGTH = 500  # in infectious periods, 1/μ
LIFESPAN_LIMIT = 1e5
USUAL_QS_MEMORY = 300
_PILOT_SEED = 0
_EVENTS_PER_RUN = 1e6


def _cheaper_engine(graph: Graph, experiment: Experiment, rate: float, host: HostBackend) -> Engine:
    """Compare what a step costs each engine on the CPU, in a pilot's stationary state."""
    model, nodes = experiment.model, graph.nodes
    rule = "hub" if model.waning else "reflect"
    pilot = Experiment(model, _PILOT_SEED, rule, max(1, pool_size(graph) // 16))
    replicas = max(1, min(32, 2**17 // nodes))
    relax = min(2000, math.ceil(96 / model.mu))
    batch = host.batch(graph, pilot, Task((Point(rate, SPARSE.name, relax, 1),), 0, replicas))
    for until in range(0, relax, math.ceil(relax / 8)):
        batch.advance(until)
        if until and batch.records()["infected"].mean() > 0.15 * nodes:
            return DENSE
    batch.advance(relax)
    infected = np.bitwise_count(batch.state()[:, 0, 0]).astype(np.int64)
    hits = model.beta(rate) * int(infected @ graph.degrees) / replicas
    sparse = costs.SPARSE_STEP_NS + costs.SPARSE_NODE_NS * nodes
    sparse += costs.SPARSE_INFECTED_NS * int(infected.sum()) / replicas
    sparse += costs.SPARSE_HIT_NS * hits
    if model.waning:
        sparse += costs.SPARSE_REMOVED_NS * int(np.bitwise_count(batch.removed()).sum()) / replicas
    # A dense word has work to do wherever one of its replicas has an infected neighbour.
    exposed = np.count_nonzero(pattern(graph).T @ infected) if hits else 0
    active = min(nodes, exposed * math.sqrt(256 / replicas))
    dense = costs.DENSE_NODE_NS * nodes + costs.DENSE_ARC_NS * len(graph.indices)
    dense += costs.DENSE_EXPOSED_NS * active
    return SPARSE if sparse < dense else DENSE


def _settled_count(
    graph: Graph, experiment: Experiment, rate: float, host: HostBackend
) -> tuple[float, float]:
    """A pilot's mean number of infected, and the time it took to settle.

    The relaxation time is 1/ρ above threshold and at most about √N at it.
    """
    model, nodes = experiment.model, graph.nodes
    pilot = Experiment(model, _PILOT_SEED, "hub", max(1, pool_size(graph) // 8))
    process = host.process(graph, pilot, Point(rate, EVENTS.name, 0, 1))
    process.begin(0)
    time = 16.0
    while True:
        occupancy = np.zeros(nodes + 1)
        while not process.advance(time / model.mu, EVENT_BUDGET, occupancy):
            pass
        count = max(1.0, float(occupancy @ np.arange(nodes + 1) / occupancy.sum()))
        if time >= max(64, 8 * min(math.sqrt(nodes), nodes / count)):
            return count, time
        time *= 2


def qs_memory_for(count: float) -> int:
    """A list is biased where its configurations are small, and there a long one is cheap."""
    return int(values.significant(min(10_000, max(USUAL_QS_MEMORY, 20_000 / count)), 1))


def _continuous_point(
    graph: Graph, experiment: Experiment, rate: float, host: HostBackend
) -> Point:
    relax, steps, memory, mu = (
        experiment.relax,
        experiment.steps,
        experiment.qs_memory,
        experiment.model.mu,
    )
    if experiment.outbreaks:
        return Point(
            rate, EVENTS.name, 0, steps or (LIFESPAN_LIMIT / mu if experiment.coverage else 1e300)
        )
    qs = experiment.absorbing == "qs"
    if not experiment.stationary:
        usual = DISCRETE_LENGTH / mu
    elif relax is None or steps is None or (qs and memory is None):
        count, settling = _settled_count(graph, experiment, rate, host)
        # Time is cheap where few are infected, and there the QS list needs much of it.
        time = max(settling, _EVENTS_PER_RUN / (4 * count))
        root = math.sqrt(graph.nodes)
        if qs and count < 4 * root:
            # Runs still die out here. Against exact solutions, the list's bias is about 1 % after
            # 1,000 lifespans below threshold, and after 150 √N at it.
            time = max(time, min(3000 * count, 150 * root, 150 * graph.nodes / count))
        usual = values.significant(time / mu, 2)
        memory = memory or qs_memory_for(count)
    relax, steps = usual if relax is None else relax, usual if steps is None else steps
    return Point(rate, EVENTS.name, relax, steps, (memory or 0) if qs else 0)


def whole_periods(graph: Graph, steps: float) -> int:
    """The steps rounded up, so that both halves of a run see every phase of the contacts equally
    often."""
    assert graph.timeline is not None
    stride = 2 * graph.timeline.period
    return min(math.ceil(steps / stride), MAX_STEPS // stride) * stride or MAX_STEPS


def make_point(
    graph: Graph, experiment: Experiment, choice: EngineChoice, rate: float, host: HostBackend
) -> Point:
    model = experiment.model
    if not model.discrete:
        return dataclasses.replace(
            _continuous_point(graph, experiment, rate, host), engine=choice.name
        )
    check_transmission(model, rate)
    if experiment.outbreaks:
        return Point(rate, choice.name, 0, experiment.steps or MAX_STEPS)
    engine = _cheaper_engine(graph, experiment, rate, host) if choice.is_open else choice.first
    usual = min(MAX_STEPS, math.ceil(DISCRETE_LENGTH / min(model.mu, model.waning or 1)))
    if graph.timeline:
        usual = whole_periods(graph, usual)
    steps = experiment.steps or max(usual, experiment.sample_every)
    relax = usual if experiment.relax is None else experiment.relax
    return Point(rate, engine.name, relax, steps)
