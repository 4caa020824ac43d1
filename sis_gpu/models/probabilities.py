"""The probabilities of single nodes and arcs in discrete time, as thresholds."""

import numpy as np

from sis_gpu.graphs.graph import Graph, per_graph
from sis_gpu.graphs.immunity import open_graph
from sis_gpu.models.model import Model
from sis_gpu.models.streams import threshold

# These mirror kernels/sparse.h.
SHORT_ROW, _LIKELY_ARC = 32, 2**27


def arcs_in_use(graph: Graph, model: Model) -> Graph:
    """The graph without the arcs of the immune, unless contacts can be wasted on them."""
    return open_graph(graph) if model.independent_arcs else graph


def has_trials(model: Model) -> bool:
    return model.weighted or (model.contacts > 0 and model.immune > 0)


def tries_each(degrees: np.ndarray, model: Model, rate: float) -> np.ndarray:
    """Whether weighted rows of these lengths try each arc, or else skip along."""
    likeliest = threshold(1 - (1 - model.largest_probability(rate)))
    return (degrees <= SHORT_ROW) | (likeliest >= _LIKELY_ARC)


def trial_thresholds(graph: Graph, model: Model, rate: float) -> np.ndarray:
    """The probability of each arc in use, as a threshold; empty if all arcs are alike.

    Where a row tries each arc, it is the arc's probability p. Where a row skips, an arc that a skip
    lands on transmits with probability p/p_max.
    """
    if not has_trials(model):
        return np.zeros(0, np.uint32)
    arcs = arcs_in_use(graph, model)
    probabilities = model.probability(model.beta(rate), arcs.weights)
    if not model.contacts:
        bounds = np.where(
            tries_each(arcs.degrees, model, rate), 1, model.largest_probability(rate) or 1
        )
        return threshold(np.minimum(probabilities / np.repeat(bounds, arcs.degrees), 1))
    return threshold(
        probabilities if graph.immune is None else probabilities * ~graph.immune[arcs.indices]
    )


@per_graph
def stay_thresholds(graph: Graph, mu: float) -> np.ndarray:
    """Each node's chance of staying infected. Empty where all nodes are alike."""
    if graph.relative_mu is None:
        return np.zeros(0, np.uint32)
    return threshold(np.maximum(1 - mu * graph.relative_mu, 0))


def linger_threshold(model: Model) -> int:
    """The chance of staying exposed, or with waning of staying removed."""
    return int(threshold(1 - (model.incubation or model.waning)))
