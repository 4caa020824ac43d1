"""The arguments of the compiled continuous-time process, kernels/cpu/continuous.h."""

import dataclasses
import struct

import numpy as np

from sis_gpu.graphs.graph import Graph, per_graph, strengths
from sis_gpu.models.definition import Channels, Definition
from sis_gpu.models.experiment import QS_TURNOVERS, Experiment, Point, revived_node
from sis_gpu.models.streams import Purpose, cumulative_shares, stream_key

_ABSORBING = {"reflect": 1, "hub": 2, "qs": 3}
_MAX_CLASSES = 32


@per_graph
def _classes(graph: Graph, definition: Definition) -> tuple[Channels, tuple[np.ndarray, ...]]:
    channels, missing = definition.channels(graph), np.zeros(0)
    weighted = dataclasses.replace(graph, weights=channels.weights)
    strength = strengths(weighted) if channels.strength is None else channels.strength
    is_degree = channels.strength is None and channels.weights is None
    # Class 0 holds strengths within a factor 2 of the largest, and so on down.
    floor = max(strength.max(), 1e-300) * 2.0 ** (1 - _MAX_CLASSES)
    octaves = np.frexp(max(strength.max(), floor) / np.maximum(strength, floor))[1]
    classes = (np.cumsum(np.bincount(octaves) > 0) - 1).astype(np.uint8)[octaves]
    sizes = np.bincount(classes)
    strongest = np.zeros(len(sizes))
    np.maximum.at(strongest, classes, strength)
    return dataclasses.replace(channels, strength=None, weights=None), (
        missing if is_degree else strength,
        missing if channels.weights is None else cumulative_shares(weighted),
        classes,
        strongest,
        sizes,
    )


def process_arguments(
    graph: Graph, experiment: Experiment, point: Point, stationary: bool
) -> tuple[np.ndarray, ...]:
    model = experiment.model
    channels, classes = _classes(graph, model.definition)
    beta = model.beta(point.rate)
    rules = struct.pack(
        "8d9I4x2I",
        beta * channels.scale,
        model.mu,
        model.waning,
        experiment.field,
        beta * channels.broadcast,
        point.relax,
        experiment.qs_refresh,
        QS_TURNOVERS,
        point.qs_memory,
        _ABSORBING.get(experiment.absorbing, 0),
        revived_node(graph, experiment),
        model.immunity,
        model.annealed,
        channels.first_only,
        experiment.initial_count,
        experiment.coverage,
        stationary,
        *stream_key(experiment, Purpose.EVENTS),
    )
    listed = np.array(experiment.initial_nodes, np.uint32)
    return (
        graph.indptr,
        graph.indices.view(np.uint32),
        *classes,
        np.frombuffer(rules, np.uint8),
        listed,
    )
