"""SIR as percolation: the maps for the size and probability of a major outbreak, and πₛ."""

from typing import Any

import numpy as np

from sis_gpu.graphs.graph import Graph, sources
from sis_gpu.graphs.spectra import reverse_arcs
from sis_gpu.graphs.structure import in_degrees
from sis_gpu.models.model import Model

_PERIOD_BINS = 400


def hazard_of(model: Model, beta: Any) -> Any:
    """−log of the chance that an arc with this β fails for one step, or one unit of time."""
    return -log_escape(beta) if model.discrete else beta


def transmissibility(model: Model, rates: np.ndarray) -> np.ndarray:
    """T, the probability that an infected node ever transmits along a given edge."""
    if law := model.infectious_law:
        return law.transmissibility(hazard_of(model, rates * model.mu))
    return rates / (rates + 1 - rates * model.mu * model.discrete)


def log_escape(probability: np.ndarray) -> np.ndarray:
    """log(1 − p), finite at p = 1 so that a term can be taken out of a sum again."""
    return np.log1p(-np.minimum(probability, 1 - 2.0**-53))


def shares_of(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The values that occur, and the share of each."""
    tally = np.bincount(counts)
    present = np.flatnonzero(tally)
    return present, tally[present] / len(counts)


def excess_degrees(graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    """The distribution, over arcs u → v, of the number of nodes other than v that can infect u."""
    back = reverse_arcs(graph) >= 0 if graph.directed else 1
    return shares_of(in_degrees(graph)[sources(graph)] - back)


def period_transmissibilities(model: Model, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """T given the infectious period, and its probability.

    Short periods are exact in discrete time; otherwise bins of the period carry their mean T.
    """
    beta, mu = model.beta(rate), model.mu
    if law := model.infectious_law:
        return -np.expm1(-hazard_of(model, beta) * law.lengths), law.chances
    if model.discrete and mu == 1:
        return np.array([beta]), np.ones(1)
    edges = np.append(0, np.geomspace(1e-4, 40, _PERIOD_BINS) / mu)
    if model.discrete:
        edges = np.unique(np.ceil(edges))
        lasts, both = (1 - mu) ** edges, ((1 - mu) * (1 - beta)) ** edges
    else:
        lasts, both = np.exp(-mu * edges), np.exp(-(mu + beta) * edges)
    probabilities = -np.diff(lasts)
    escapes = -np.diff(both) * (1 - transmissibility(model, np.array(rate)))
    kept = probabilities > 0
    return np.clip(1 - escapes[kept] / probabilities[kept], 0, 1), probabilities[kept]


def any_reaches(degrees: np.ndarray, arrival: np.ndarray) -> np.ndarray:
    """1 − (1 − arrival)^degree, with the degrees along a new last axis."""
    return -np.expm1(log_escape(arrival)[..., None] * degrees)


class Messages:
    """Message passing: for each arc u → v, the probability that u is infected if v is left out."""

    def __init__(self, graph: Graph) -> None:
        from scipy.sparse import csr_array

        arcs = len(graph.indices)
        self.tails, opposite = sources(graph), reverse_arcs(graph)
        self.paired, self.opposite = opposite >= 0, np.maximum(opposite, 0)
        self.entering = csr_array(
            (np.ones(arcs), graph.indices, np.arange(arcs + 1)), (arcs, graph.nodes)
        ).T.tocsr()

    def step(self, messages: np.ndarray, transmissibility: np.ndarray) -> np.ndarray:
        escapes = log_escape(transmissibility * messages)
        others = (self.entering @ escapes)[self.tails] - self.paired * escapes[self.opposite]
        return -np.expm1(np.minimum(others, 0))

    def nodes(self, messages: np.ndarray, transmissibility: np.ndarray) -> np.ndarray:
        return -np.expm1(self.entering @ log_escape(transmissibility * messages))


def small_outbreaks(graph: Graph, transmissibility: float, largest: int) -> np.ndarray:
    """πₛ for s = 1..`largest` in the configuration model: Shu, Eq. 7.

    πₛ = T⟨k⟩/(s − 1) · [z^(s−2)] g₁(z)^s, with g₁ the excess degree of the occupied edges.
    """
    from scipy.stats import binom

    excess, shares = excess_degrees(graph)
    occupied = np.arange(min(largest, excess[-1] + 1))
    g1 = shares @ binom.pmf(occupied, excess[:, None], transmissibility)
    probabilities = np.zeros(largest)
    probabilities[0] = np.mean((1 - transmissibility) ** graph.degrees)
    power = np.append(g1, np.zeros(largest - len(g1)))
    for size in range(2, largest + 1):
        power = np.convolve(power, g1)[:largest]
        probabilities[size - 1] = power[size - 2] / (size - 1)
    probabilities[1:] *= transmissibility * graph.degrees.mean()
    return probabilities
