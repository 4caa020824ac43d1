"""Thresholds of contacts in time: the infection propagator, and quenched mean-field theory."""

import importlib
import itertools
import math
from collections.abc import Callable

import numpy as np
from scipy.sparse import linalg

from sis_gpu.graphs import spectra
from sis_gpu.graphs.graph import Graph, aggregated, per_graph
from sis_gpu.graphs.immunity import open_timeline
from sis_gpu.graphs.timeline import Timeline
from sis_gpu.models.model import Model
from sis_gpu.theories.contacts import NoPrediction, NoThreshold, radius_over_mu

# The propagator is divided by 1 − μ in each step, so μ = 1 is taken this little lower.
_LEAST_STAYING = 1e-12
_POWER_STEPS, _SETTLED = 12, 1e-9
_LARGEST, _MOST_EXPONENT = 2.0**300, 600


def _propagate_in_numpy(
    steps: np.ndarray,
    sources: np.ndarray,
    targets: np.ndarray,
    gains: np.ndarray,
    both_ways: bool,
    values: np.ndarray,
) -> float:
    """`propagate` in kernels/cpu/base_module.cpp."""
    gains, log_scale = np.broadcast_to(gains, steps.shape), 0.0
    bounds = np.flatnonzero(np.diff(steps.astype(np.int64), prepend=-1, append=-1))
    for now in itertools.starmap(slice, itertools.pairwise(bounds.tolist())):
        forward, backward = (gains[now] * values[ends[now]] for ends in (sources, targets))
        np.add.at(values, targets[now], forward)
        np.add.at(values, sources[now], backward * both_ways)
        if max(np.abs(forward).max(), np.abs(backward).max()) > _LARGEST:
            values /= _LARGEST
            log_scale += math.log(_LARGEST)
    return log_scale


def _probabilities(timeline: Timeline, model: Model, beta: float) -> np.ndarray:
    """The probability that each contact transmits, or one value if it is the same for all."""
    return np.atleast_1d(model.probability(beta, timeline.weights)).astype(float)


def _log_radius(graph: Graph, model: Model, beta: float, vector: np.ndarray) -> float:
    """The logarithm of the infection propagator's spectral radius, divided by μT.

    The propagator is P = M(T)…M(1) with M(t) = (1 − μ)I + B(t) (Valdano et al., Phys. Rev. X 5,
    021005). `vector` is a guess at its eigenvector, and is improved in place.
    """
    try:
        propagate = importlib.import_module("sis_gpu_kernels._base").propagate
    except ImportError:
        propagate = _propagate_in_numpy
    timeline, staying = open_timeline(graph), max(1 - model.mu, _LEAST_STAYING)
    ends = timeline.sources.view(np.uint32), timeline.targets.view(np.uint32)
    contacts = timeline.steps, *ends, _probabilities(timeline, model, beta) / staying

    vector += 1e-6 * vector.max()
    growths = [math.inf]
    for _ in range(_POWER_STEPS):
        vector /= vector.max()
        growths.append(propagate(*contacts, not graph.directed, vector) + math.log(vector.max()))
        if abs(growths[-1] - growths[-2]) <= _SETTLED * growths[-1]:
            return _per_infectious_period(growths[-1], timeline, model)
    scale = (growths[-1] + growths[-2]) / 2

    def one_period(values: np.ndarray) -> np.ndarray:
        values = np.array(values, float).ravel()
        log_scale = propagate(*contacts, not graph.directed, values)
        return values * math.exp(min(log_scale - scale, _MOST_EXPONENT))

    operator = linalg.LinearOperator((graph.nodes,) * 2, one_period, dtype=float)
    radius, vector[:] = spectra.leading_eigenpair(operator, False, vector / vector.max())
    return _per_infectious_period(scale + math.log(max(radius, 1e-300)), timeline, model)


def _per_infectious_period(growth: float, timeline: Timeline, model: Model) -> float:
    """The logarithm of the growth in one infectious period.

    `growth` is that in one period of the contacts, without recoveries.
    """
    return (growth / timeline.period + math.log(max(1 - model.mu, _LEAST_STAYING))) / model.mu


def _onset(growth: Callable[[float], float], guess: float, model: Model) -> float:
    """The λ at whose β a growth that rises with β passes 0."""
    from scipy.optimize import brentq

    low = high = min(guess, model.most_beta)
    while growth(low) > 0:
        low, high = low / 2, low
    while growth(high) <= 0:
        if high == model.most_beta:
            raise NoThreshold(f"the absorbing state is stable up to β = {model.most_beta:g}")
        low, high = high, min(2 * high, model.most_beta)
    return brentq(growth, low, high, xtol=1e-300, rtol=1e-8) / model.mu


def _aggregated_radius(graph: Graph, model: Model, beta: float) -> float:
    """The spectral radius of the matrix of mean probabilities in a step, over μ."""
    timeline = open_timeline(graph)
    return radius_over_mu(aggregated(graph, timeline, _probabilities(timeline, model, beta)))


@per_graph
def aggregated_qmf(graph: Graph, model: Model) -> float:
    tiny = 1e-12 * model.most_beta
    slope = _aggregated_radius(graph, model, tiny) / tiny
    if slope <= 1e-300:
        raise NoThreshold("no chain of infections can go on for ever")
    if model.transmission != "exposure":
        return 1 / slope
    return _onset(
        lambda beta: _aggregated_radius(graph, model, beta) - model.mu, model.mu / slope, model
    )


@per_graph
def propagator(graph: Graph, model: Model) -> float:
    if model.node_mu:
        raise NoPrediction("it has one recovery rate for all nodes")
    if model.incubation:
        raise NoPrediction("it knows no latent period, which changes whom an infection meets")
    vector = np.ones(graph.nodes)
    guess = aggregated_qmf(graph, model) * model.mu
    return _onset(lambda beta: _log_radius(graph, model, beta, vector), guess, model)
