"""Non-backtracking theory of SIR where arcs differ, and the block that first carries outbreaks."""

import math

import numpy as np
from scipy.sparse import linalg

from sis_gpu.graphs import spectra
from sis_gpu.graphs.graph import Graph, row_sums, sources, subgraph
from sis_gpu.graphs.structure import components, core_numbers
from sis_gpu.models.model import Model
from sis_gpu.simulate.starts import is_localised
from sis_gpu.theories.contacts import NoThreshold
from sis_gpu.theories.outbreaks import hazard_of

# In continuous time, an arc transmits all but surely at this multiple of its own scale of λ.
_SATURATED = 1e9


def arc_transmissibilities(graph: Graph, model: Model, rate: float) -> np.ndarray:
    """For each arc, the probability that its source ever transmits along it."""
    weights = np.ones(len(graph.indices)) if graph.weights is None else graph.weights
    mu = model.mu * (1 if graph.relative_mu is None else graph.relative_mu[sources(graph)])
    if model.discrete:
        beta = model.probability(min(rate * model.mu, model.most_beta), weights)
    else:
        beta = rate * model.mu * weights
    if law := model.infectious_law:
        return np.broadcast_to(law.transmissibility(hazard_of(model, beta)), weights.shape)
    return np.broadcast_to(beta / (beta + mu - beta * mu * model.discrete), weights.shape)


def threshold_of_unequal_arcs(graph: Graph, model: Model) -> float:
    """The λ at which the non-backtracking matrix, with each arc's transmissibility as its weight,
    has the spectral radius 1. Only the 2-cores of strong components decide that."""
    from scipy import optimize

    _, component = components(graph, strong=True)
    cyclic = component[sources(graph)] == component[graph.indices]
    graph = subgraph(graph, np.ones(graph.nodes, bool), cyclic)
    graph = subgraph(graph, core_numbers(graph, up_to=2) == 2)
    if not graph.nodes:
        raise NoThreshold("no chain of infections can go on for ever")
    opposite = spectra.reverse_arcs(graph)
    vector = np.ones(len(opposite))

    def log_radius(log_rate: float) -> float:
        nonlocal vector
        shares = arc_transmissibilities(graph, model, math.exp(log_rate))

        def step(onward: np.ndarray) -> np.ndarray:
            if onward.ndim == 2:
                return np.column_stack([step(column) for column in onward.T])
            back = np.where(opposite >= 0, onward[opposite], 0)
            return shares * (row_sums(graph, onward)[graph.indices] - back)

        operator = linalg.LinearOperator((len(shares),) * 2, step, matmat=step, dtype=float)
        radius, vector = spectra.leading_eigenpair(operator, False, vector + 1e-3 * vector.mean())
        return math.log(max(radius, 1e-300))

    # At the lowest λ no node infects more than one other, and at the highest every arc is sure to.
    tiny = 1e-12 / model.mu
    slopes = arc_transmissibilities(graph, model, tiny) / tiny
    low = -math.log(2 * row_sums(graph, slopes).max())
    highest = math.log(model.most_beta / model.mu if model.discrete else _SATURATED / slopes.min())
    high = low
    while (growth := log_radius(high)) < 0:
        if high >= highest:
            raise NoThreshold("no β lets a chain of infections go on for ever")
        # The radius grows no faster than λ, so the root lies at least this far on.
        low, high = high, min(high - growth + 0.5, highest)
    return math.exp(optimize.brentq(log_radius, low, high, xtol=1e-8))


def block_onset(graph: Graph, model: Model, thresholds: dict[str, float | None]) -> float | None:
    """The non-backtracking threshold, if it is that of a small part of the graph."""
    onset = thresholds.get("nonbacktracking")
    return onset if onset and is_localised(graph, model) else None
