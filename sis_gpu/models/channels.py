"""Each continuous-time model as the ways in which an infected node passes infection on."""

import dataclasses

import numpy as np

from sis_gpu.graphs.graph import Graph, sources, strengths
from sis_gpu.models.model import Model


@dataclasses.dataclass(frozen=True)
class Channels:
    """Rates in units of β.

    Node u fires at rate `scale * strength[u]` (its degree, if None) along one of its arcs, chosen
    in proportion to `weights` (uniformly, if None). At rate `broadcast` it infects all its
    neighbours at once. With `first_only`, a node can be infected along an arc only by its first
    infected neighbour, so that its rate does not depend on how many there are.
    """

    scale: float = 1.0
    strength: np.ndarray | None = None
    weights: np.ndarray | None = None
    broadcast: float = 0.0
    first_only: bool = False


def channels_of(model: Model, graph: Graph) -> Channels:
    def along(weights: np.ndarray | None) -> Channels:
        weighted = dataclasses.replace(graph, weights=weights)
        return Channels(1.0, None if weights is None else strengths(weighted), weights)

    per_edge, degrees = graph.nodes / len(graph.indices), graph.degrees
    match model.name:
        case "cp" | "morita-2a":
            return Channels(strength=np.minimum(degrees, 1.0), weights=graph.weights)
        case "morita-1a":
            return Channels(strength=np.zeros(graph.nodes), broadcast=per_edge)
        case "morita-1b":
            return Channels(per_edge, first_only=True)
        case "morita-1c":
            return Channels(per_edge / 2, broadcast=per_edge / 2, first_only=True)
        case "morita-2b":
            return along(1 / degrees[graph.indices])
        case "morita-2c":
            return along(0.5 / degrees[graph.indices] + 0.5 / degrees[sources(graph)])
        case _:
            return along(graph.weights)
