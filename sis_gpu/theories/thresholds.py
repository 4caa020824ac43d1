"""Thresholds as λ = β/μ. docs/topics/theories.md lists the formulas and their sources."""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from sis_gpu.graphs import spectra
from sis_gpu.graphs.graph import Graph, matrix, per_graph, row_sums, sources, strengths
from sis_gpu.graphs.immunity import pool_size
from sis_gpu.models.model import Model
from sis_gpu.models.probabilities import arcs_in_use
from sis_gpu.theories import outbreaks, temporal
from sis_gpu.theories.contacts import (
    NoPrediction,
    NoThreshold,
    degree_classes,
    has_plain_edges,
    reach_graph,
    reach_radius,
    varies_with_beta,
)
from sis_gpu.theories.nonbacktracking import threshold_of_unequal_arcs

Theory = Callable[[Graph, Model], float]


def _inverse(growth: float) -> float:
    if growth <= 1e-300:
        raise NoThreshold("no chain of infections can go on for ever")
    return 1 / growth


def _moments(graph: Graph) -> tuple[float, float]:
    degrees = graph.degrees.astype(float)
    return float(degrees.mean()), float(np.mean(degrees**2))


def _require_simple(graph: Graph) -> None:
    if graph.directed or graph.weights is not None:
        raise NoPrediction("it is derived for undirected graphs without weights")


def homogeneous(graph: Graph, model: Model) -> float:
    if model.definition.normalised:
        return 1.0
    return _inverse(strengths(reach_graph(graph, model)).sum() / pool_size(graph))


def hmf(graph: Graph, model: Model) -> float:
    classes = degree_classes(graph, model)
    return _inverse(classes.arc_shares @ (classes.reach * classes.into))


def hmf_correlated(graph: Graph, model: Model) -> float:
    return _inverse(spectra.spectral_radius(degree_classes(graph, model).correlated, False))


@per_graph
def qmf(graph: Graph, model: Model) -> float:
    linear = _inverse(reach_radius(graph, model))
    if not varies_with_beta(model):
        return linear

    def growth(beta: float) -> float:
        return beta / model.mu * reach_radius(graph, model, beta) - 1

    # Up to β = 1/2, an arc's probability is below 2βw, so the threshold lies above this.
    low = min(linear * model.mu, 1) / 2
    while growth(high := min(4 * low, 1)) <= 0:
        if high == 1:
            raise NoThreshold("the absorbing state is stable up to β = 1")
        low = high
    return _root_between(growth, low, high, xtol=1e-300, rtol=1e-9) / model.mu


def chung_lu_vu(graph: Graph, model: Model) -> float:
    """Λ ≈ max(√k_max, ⟨k²⟩/⟨k⟩): Ferreira, Eq. 3, with both constants 1."""
    _require_simple(graph)
    first, second = _moments(graph)
    return 1 / max(math.sqrt(graph.degrees.max()), second / first)


def _root_between(
    function: Callable[[float], float], low: float, high: float, **tolerances: float
) -> float:
    from scipy import optimize  # takes as long to load as a small search takes to run

    return optimize.brentq(function, low, high, **tolerances)


def _root(function: Callable[[float], float]) -> float:
    """Where a function that is negative at 0 first changes sign."""
    high = 2.0**-20
    while function(high) <= 1e-13:
        high *= 2
        if high > 1e6:
            raise NoThreshold("the absorbing state is stable at every λ")
    return _root_between(function, 0, high, xtol=1e-300, rtol=1e-14)


def pair_hmf(graph: Graph, model: Model) -> float:
    """Mata, Eq. 32 for SIS and Eq. 35 for the CP."""
    _require_simple(graph)
    first, second = _moments(graph)
    if not model.definition.single_contact:
        return _inverse((second - first) / first)
    classes = degree_classes(graph, model)
    k, shares = np.maximum(classes.out, 1), classes.arc_shares
    return _root(lambda rate: rate * shares @ ((2 * k - 1) / (2 * k + rate)) - 1)


def _pair_qmf_sis(graph: Graph) -> float:
    """Mata, Eq. 26, times 2λ + 2: λ(2 + λ)A − λ²K − (2λ + 2) is singular.

    For a fixed vector that is a quadratic in λ, and its root is stationary at the eigenvector, so
    alternating between the two converges quadratically.
    """
    adjacency, degrees = graph.adjacency(), graph.degrees.astype(float)
    vector, rate = spectra.leading_eigenpair(adjacency, True)[1], math.inf
    for _ in range(50):
        a, k = vector @ (adjacency @ vector), vector @ (degrees * vector)
        discriminant = (a - 1) ** 2 + 2 * (a - k)
        if a <= 1 + 1e-12 and rate == math.inf:
            raise NoThreshold("the absorbing state is stable at every λ")
        # Where this vector never grows, go on from the λ at which it comes closest.
        found = 2 / (a - 1 + math.sqrt(discriminant)) if discriminant >= 0 else (a - 1) / (k - a)
        if abs(found - rate) < 1e-11 * found:
            if discriminant < 0:
                break
            return found
        rate = found
        shifted = adjacency - sparse.diags_array(rate / (2 + rate) * degrees)
        vector = spectra.leading_eigenpair(shifted, True, vector)[1]
    raise NoThreshold("the absorbing state is stable at every λ")


def _pair_qmf_cp(graph: Graph) -> float:
    """Mata, Eq. 27, with α_i = Σ_j A_ij/(2k_i k_j + λ(k_i + k_j)), made symmetric by scaling."""
    own, other = (graph.degrees[ends].astype(float) for ends in (sources(graph), graph.indices))
    vector = np.sqrt(graph.degrees + 1e-9)

    def growth(rate: float) -> float:
        nonlocal vector
        inverse = 1 / (2 * own * other + rate * (own + other))
        coupling = rate * np.sqrt((2 * own + rate) * (2 * other + rate)) * inverse
        jacobian = matrix(graph, coupling) - sparse.diags_array(rate**2 * row_sums(graph, inverse))
        value, vector = spectra.leading_eigenpair(jacobian, True, vector + 1e-3 * vector.mean())
        return value - 1

    low, high = 1.0, 1.5
    while growth(high) <= 1e-12:
        low, high = high, 2 * high
        if high > 1e4:
            raise NoThreshold("the absorbing state is stable at every λ")
    return _root_between(growth, low, high, xtol=1e-11)


def pair_qmf(graph: Graph, model: Model) -> float:
    _require_simple(graph)
    return _pair_qmf_cp(graph) if model.definition.single_contact else _pair_qmf_sis(graph)


def _from_transmissibility(branching: float, model: Model) -> float:
    """The λ at which T = 1/`branching`."""
    critical = _inverse(branching)
    if critical > 1 + 1e-9 or (critical > 1 - 1e-9 and not model.discrete):
        raise NoThreshold(f"no β reaches the critical transmissibility, {critical:.4g}")
    critical = min(critical, 1)
    if model.infectious_law:

        def excess(rate: float) -> float:
            return float(outbreaks.transmissibility(model, np.array(rate))) - critical

        highest = 1 / model.mu if model.discrete else 1e12
        return highest if excess(highest) <= 0 else _root_between(excess, 0, highest, xtol=1e-300)
    return critical / (1 - critical * (1 - model.mu * model.discrete))


def require_percolation(graph: Graph, model: Model) -> None:
    if not has_plain_edges(graph, model):
        raise NoPrediction("it needs one transmissibility for all edges")


def sir_hmf(graph: Graph, model: Model) -> float:
    require_percolation(graph, model)
    excess, shares = outbreaks.excess_degrees(graph)
    return _from_transmissibility(excess @ shares, model)


_nonbacktracking_radius = per_graph(spectra.nonbacktracking_radius)


def nonbacktracking(graph: Graph, model: Model) -> float:
    if model.contacts:
        require_percolation(graph, model)
    if has_plain_edges(graph, model) and not model.node_mu:
        return _from_transmissibility(_nonbacktracking_radius(graph), model)
    return threshold_of_unequal_arcs(graph, model)


def morita(graph: Graph, model: Model) -> float:
    """Morita, Eq. 9, 20, 25 and 31, the last with ⟨k⟩² where it prints ⟨k⟩."""
    first, second = _moments(graph)
    mechanism = model.definition.mechanism
    assert mechanism is not None
    if mechanism.contacts_all:
        return first**2 / second
    return 2 / (1 + math.sqrt(second / first**2)) if 0 < mechanism.sending < 1 else 1.0


def _applies(name: str, model: Model) -> bool:
    if model.annealed:
        return name in ("homogeneous", "hmf")
    conditions = {
        "chung_lu_vu": not model.contacts,
        "mmca": model.discrete,
        "nphmf": model.discrete,
        "pair_hmf": not model.discrete,
        "pair_qmf": not model.discrete,
    }
    return conditions.get(name, True)


def theories_of(model: Model) -> dict[str, Theory]:
    """The theories that apply to a model in its kind of time."""
    if model.temporal:
        return {"propagator": temporal.propagator, "qmf": temporal.aggregated_qmf}
    known: dict[str, Theory] = {
        "homogeneous": homogeneous,
        "hmf": hmf,
        "hmf_correlated": hmf_correlated,
        "qmf": qmf,
        "chung_lu_vu": chung_lu_vu,
        "mmca": qmf,
        "nphmf": hmf_correlated,
        "pair_hmf": pair_hmf,
        "pair_qmf": pair_qmf,
        "nonbacktracking": nonbacktracking,
    }
    if model.definition.mechanism:
        known["hmf"] = morita
    if model.ends:
        known["hmf"] = sir_hmf
    return {name: known[name] for name in model.definition.theories if _applies(name, model)}


def _check_reach(name: str, graph: Graph, model: Model) -> None:
    """QMF, MMCA and the non-backtracking theory know every node and arc. The others may not."""
    if not len(graph.indices):
        raise NoThreshold("every edge ends at an immune node")
    if model.infectious_period and not (model.ends and name in ("hmf", "nonbacktracking")):
        raise NoPrediction("it needs a memoryless infectious period")
    if name in ("qmf", "mmca", "propagator") or (name == "nonbacktracking" and not model.contacts):
        return
    if model.node_mu:
        raise NoPrediction("it has one recovery rate for all nodes")
    if varies_with_beta(model):
        raise NoPrediction("it needs each edge's probability to be in proportion to β")
    if model.immune and not model.independent_arcs:
        raise NoPrediction("it knows nothing of contacts that are wasted on the immune")


def predict_thresholds(
    graph: Graph, model: Model, names: tuple[str, ...] | None = None
) -> tuple[dict[str, float | None], dict[str, Exception]]:
    """Each theory's threshold, and the reason wherever that is None."""
    thresholds: dict[str, float | None] = {}
    reasons: dict[str, Exception] = {}
    graph = graph if model.temporal else arcs_in_use(graph, model)
    for name, theory in theories_of(model).items():
        if names is not None and name not in names:
            continue
        try:
            _check_reach(name, graph, model)
            thresholds[name] = rate = float(theory(graph, model))
            if model.is_too_high(rate):
                raise NoThreshold(
                    f"it lies at β = {model.beta(rate):.4g}, above {model.most_beta:.4g}"
                )
        except (NoPrediction, spectra.NotConverged) as reason:
            thresholds[name], reasons[name] = None, reason
    return thresholds, reasons
