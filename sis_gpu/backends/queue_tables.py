"""What the queue engine reads: QueueTables and QueueRules in kernels/contacts.h."""

import dataclasses
import math
from typing import Any

import numpy as np

from sis_gpu.backends import packing
from sis_gpu.backends.batch import Task
from sis_gpu.graphs.edges import pack, unpack
from sis_gpu.graphs.graph import Graph, offsets, per_graph
from sis_gpu.graphs.immunity import open_graph, open_timeline
from sis_gpu.models import waits
from sis_gpu.models.experiment import Experiment, revived_node
from sis_gpu.models.model import Model
from sis_gpu.models.streams import Purpose, stream_key

NO_STEP = 2**32 - 1
# No exponential variate exceeds this, so a contact with this hazard is certain to transmit.
_CERTAIN_HAZARD = 33
# A timeline is sampled at up to this many steps of its period.
MOST_PHASES = 64
_NO_WORDS = np.zeros(0, np.uint32)
RULES = np.dtype(
    [
        ("key", np.uint32, 2),
        *((name, np.float32) for name in ("recovery_scale", "linger_scale")),
        *((name, np.uint64) for name in ("contacts", "room")),
        *((name, np.uint32) for name in ("period", "loops", "start", "segments")),
        *((name, np.uint32) for name in ("infectious_bins", "latent_bins", "phases")),
        *((name, np.uint32) for name in ("one_way", "counts_dead", "padding")),
    ]
)


@dataclasses.dataclass(frozen=True)
class QueueTables:
    """The arrays that the kernels read, in the order of their arguments.

    An empty array is a missing one.
    """

    plan: np.ndarray
    rules: np.ndarray
    indptr: np.ndarray
    targets: np.ndarray
    steps: np.ndarray
    sources: np.ndarray
    hazards: np.ndarray
    scales: np.ndarray
    segment_ends: np.ndarray
    recovery_scales: np.ndarray
    laws: np.ndarray
    listed: np.ndarray
    phases: np.ndarray

    def rule(self, name: str) -> Any:
        return self.rules.view(RULES)[name][0].item()


@dataclasses.dataclass(frozen=True, eq=False)
class Rows:
    """Contacts by row, without those of the immune. A static graph has no `steps`, and only the
    single row of a timeline has `sources`."""

    indptr: np.ndarray
    targets: np.ndarray
    weights: np.ndarray | None
    steps: np.ndarray = dataclasses.field(default_factory=_NO_WORDS.copy)
    sources: np.ndarray = dataclasses.field(default_factory=_NO_WORDS.copy)


@per_graph
def rows_by_node(graph: Graph) -> Rows:
    if graph.timeline is None:
        arcs = open_graph(graph)
        return Rows(arcs.indptr, arcs.indices.view(np.uint32), arcs.weights)
    timeline = open_timeline(graph)
    # Entry 2i is the source of contact i, and entry 2i + 1 its target.
    ends = np.stack((timeline.sources, timeline.targets), axis=1).ravel()
    stride = 2 if graph.directed else 1
    keys = pack(ends[::stride], np.arange(0, len(ends), stride, dtype=np.int32))
    keys.sort()
    indptr = np.searchsorted(keys, np.arange(graph.nodes + 1) << 32)
    entries = unpack(keys)[1].copy()
    del keys
    # NumPy would widen all the indices at once.
    parts = np.array_split(entries, 1 + len(entries) // 2**20)
    targets = np.concatenate([ends[part ^ 1] for part in parts]).view(np.uint32)
    steps = np.concatenate([timeline.steps[part >> 1] for part in parts])
    weights = None if timeline.weights is None else timeline.weights[entries >> 1]
    return Rows(indptr, targets, weights, steps)


@per_graph
def _single_row(graph: Graph, each_way_apart: bool) -> Rows:
    timeline = open_timeline(graph)
    sources, targets = timeline.sources.view(np.uint32), timeline.targets.view(np.uint32)
    if each_way_apart:
        pairs = np.stack((sources, targets), axis=1)
        sources, targets = pairs.ravel(), pairs[:, ::-1].ravel()
        timeline = timeline.take(np.arange(len(sources)) // 2)
    return Rows(
        offsets(np.array([len(targets)])), targets, timeline.weights, timeline.steps, sources
    )


def rows_in_use(graph: Graph, model: Model, as_timeline: bool) -> Rows:
    """The rows of contacts that the engine walks along.

    With reinfection, both ends of a contact can infect each other at once.
    """
    if as_timeline:
        return _single_row(graph, model.reinfection and not graph.directed)
    return rows_by_node(graph)


def sampled_phases(period: int) -> np.ndarray:
    """Every step of a short period. In a long one, a step from each of as many equal stretches, at
    places that follow the golden ratio and so keep in step with no daily cycle."""
    if period <= MOST_PHASES:
        return np.arange(period, dtype=np.uint32)
    bounds = np.arange(MOST_PHASES + 1) * period // MOST_PHASES
    shares = np.arange(MOST_PHASES) * ((math.sqrt(5) - 1) / 2) % 1
    return (bounds[:-1] + shares * np.diff(bounds)).astype(np.uint32)


def _running_hazards(probabilities: np.ndarray) -> np.ndarray:
    """The sum may wrap round, because only differences within a row are used."""
    hazards = np.minimum(waits.hazard(probabilities), _CERTAIN_HAZARD)
    return np.cumsum(np.insert(np.rint(hazards * waits.UNIT).astype(np.uint64), 0, 0))


def _rules(graph: Graph, experiment: Experiment, **given: int) -> np.ndarray:
    model, timeline = experiment.model, graph.timeline
    rules = np.zeros(1, RULES)
    infectious, latent = model.infectious_law, model.latent_law
    fields = given | {
        "recovery_scale": waits.float_scale(model.recovery),
        "linger_scale": waits.float_scale(model.incubation or model.waning),
        "period": timeline.period if timeline else 1,
        "loops": timeline.loops if timeline else True,
        "start": 0 if not timeline else NO_STEP if timeline.start is None else timeline.start,
        "infectious_bins": infectious.bins if infectious else 0,
        "latent_bins": latent.bins if latent else 0,
        "one_way": graph.directed or model.reinfection,
        "counts_dead": experiment.absorbing != "survivors",
    }
    for name, value in fields.items():
        rules[name] = value
    rules["key"] = stream_key(experiment, Purpose.QUEUE)
    return rules.view(np.uint32)


def queue_tables(
    graph: Graph, experiment: Experiment, task: Task, as_timeline: bool, room: int
) -> QueueTables:
    model = experiment.model
    rows = rows_in_use(graph, model, as_timeline)
    ends, factors = model.segments
    betas = [min(1.0, model.beta(p.rate) * factor) for p in task.points for factor in factors]
    hazards = np.zeros(0, np.uint64)
    if model.weighted:
        hazards = np.array([_running_hazards(model.probability(b, rows.weights)) for b in betas])
    phases = sampled_phases(graph.timeline.period) if graph.timeline and as_timeline else _NO_WORDS
    laws = [law.table for law in (model.infectious_law, model.latent_law) if law]
    sizes = {"contacts": len(rows.targets), "segments": len(factors), "phases": len(phases)}
    by_node, hub = graph.relative_mu, revived_node(graph, experiment)
    return QueueTables(
        plan=packing.pack_plan(experiment, packing.plan_fields(graph, experiment, task, hub)),
        rules=_rules(graph, experiment, room=room, **sizes),
        indptr=rows.indptr,
        targets=rows.targets,
        steps=rows.steps,
        sources=rows.sources,
        hazards=hazards,
        scales=waits.float_scale(betas),
        segment_ends=np.minimum([*ends, NO_STEP], NO_STEP).astype(np.uint32),
        recovery_scales=waits.float_scale([] if by_node is None else model.mu * by_node),
        laws=np.concatenate([_NO_WORDS, *laws]),
        listed=packing.listed_nodes(graph, experiment),
        phases=phases,
    )
