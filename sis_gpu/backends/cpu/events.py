"""The arguments of the compiled continuous-time process, kernels/cpu/continuous.h."""

import dataclasses
import itertools
import struct

import numpy as np

from sis_gpu.graphs.graph import Graph, per_graph, strengths
from sis_gpu.graphs.immunity import pool_of
from sis_gpu.models.definition import Channels, Definition
from sis_gpu.models.experiment import (
    QS_FRESH_STARTS,
    QS_TURNOVERS,
    Experiment,
    Point,
    least_qs_span,
    revived_node,
)
from sis_gpu.models.probabilities import arcs_in_use
from sis_gpu.models.streams import Purpose, cumulative_shares, stream_key

_ABSORBING = {"reflect": 1, "hub": 2, "qs": 3}
_MAX_CLASSES = 32


def _octaves(values: np.ndarray) -> np.ndarray:
    """1 within a factor 2 of the largest, and so on down."""
    floor = max(values.max(), 1e-300) * 2.0 ** (1 - _MAX_CLASSES)
    return np.frexp(max(values.max(), floor) / np.maximum(values, floor))[1]


def _class_of_nodes(strength: np.ndarray, relative_mu: np.ndarray | None) -> np.ndarray:
    """Each node's class, by the octaves of its strength and its μ.

    If that would make too many classes, each takes several octaves.
    """
    by_strength = _octaves(strength)
    by_mu = 0 if relative_mu is None else _octaves(relative_mu)
    for width in itertools.count(1):
        kinds = by_mu // width * 2 * _MAX_CLASSES + by_strength // width
        numbers = np.cumsum(np.bincount(kinds) > 0) - 1
        if numbers[-1] < _MAX_CLASSES:
            break
    return numbers.astype(np.uint8)[kinds]


def _largest_by_class(classes: np.ndarray, values: np.ndarray) -> np.ndarray:
    largest = np.zeros(classes.max() + 1)
    np.maximum.at(largest, classes, values)
    return largest


@per_graph
def _classes(
    graph: Graph, definition: Definition, recovery: float
) -> tuple[Channels, tuple[np.ndarray, ...]]:
    channels, missing = definition.channels(graph), np.zeros(0)
    weighted = dataclasses.replace(graph, weights=channels.weights)
    strength = strengths(weighted) if channels.strength is None else channels.strength
    is_degree = channels.strength is None and channels.weights is None
    classes = _class_of_nodes(strength, graph.relative_mu)
    sizes = np.bincount(classes)
    own_mu, class_mu = missing, np.full(len(sizes), recovery)
    if graph.relative_mu is not None:
        own_mu = recovery * graph.relative_mu
        class_mu = _largest_by_class(classes, own_mu)
    return dataclasses.replace(channels, strength=None, weights=None), (
        missing if is_degree else strength,
        missing if channels.weights is None else cumulative_shares(weighted),
        own_mu,
        classes,
        _largest_by_class(classes, strength),
        class_mu,
        sizes,
    )


def process_arguments(
    graph: Graph, experiment: Experiment, point: Point, stationary: bool, logging: bool
) -> tuple[np.ndarray, ...]:
    model = experiment.model
    arcs = arcs_in_use(graph, model)
    laws, (times, factors) = (model.infectious_law, model.latent_law), model.segments
    channels, classes = _classes(arcs, model.definition, 0.0 if laws[0] else model.recovery)
    beta = model.beta(point.rate) * max(factors)
    rules = struct.pack(
        "11d11I4x2I",
        beta * channels.scale,
        model.mu,
        0 if laws[1] else model.incubation,
        model.waning,
        experiment.field,
        beta * channels.broadcast,
        point.relax,
        experiment.qs_refresh,
        QS_TURNOVERS,
        least_qs_span(experiment, point),
        QS_FRESH_STARTS,
        point.qs_memory,
        _ABSORBING.get(experiment.absorbing, 0),
        revived_node(graph, experiment),
        model.immunity,
        model.annealed,
        channels.first_only,
        experiment.initial_count,
        experiment.coverage,
        stationary,
        experiment.in_turn,
        logging,
        *stream_key(experiment, Purpose.EVENTS),
    )
    listed = np.array(experiment.initial_nodes, np.uint32)
    return (
        arcs.indptr,
        arcs.indices.view(np.uint32),
        *classes,
        np.zeros(0, np.uint32) if graph.immune is None else pool_of(graph),
        np.frombuffer(rules, np.uint8),
        listed,
        *(law.table if law else np.zeros(0, np.uint32) for law in laws),
        np.array([law.unit if law else 0.0 for law in laws]),
        np.array(times, float),
        np.array(factors) / (max(factors) or 1),
    )
