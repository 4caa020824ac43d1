"""Prevalence by theory: the stationary state, or for SIR the size of a major outbreak."""

import dataclasses
import itertools
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from sis_gpu.backends.batch import Backend
from sis_gpu.graphs.graph import Graph, reverse
from sis_gpu.graphs.structure import in_degrees
from sis_gpu.models.model import Model
from sis_gpu.models.probabilities import arcs_in_use
from sis_gpu.theories import mmca, outbreaks, solver
from sis_gpu.theories.contacts import degree_classes, reach_graph, varies_with_beta
from sis_gpu.theories.nonbacktracking import arc_transmissibilities
from sis_gpu.theories.outbreaks import any_reaches, log_escape
from sis_gpu.theories.thresholds import homogeneous, require_percolation, theories_of

# Points are solved in groups whose state takes about this many numbers.
_GROUP_NUMBERS = 2**23
# A product with the adjacency matrix is shared among threads beyond this many arcs.
_THREADED_ARCS = 2**18


@dataclasses.dataclass(frozen=True)
class Problem:
    """The points, all above a theory's threshold, at which it is to be solved."""

    graph: Graph
    model: Model
    rates: np.ndarray
    mus: np.ndarray
    workers: Sequence[Backend]
    max_steps: int = solver.MAX_STEPS

    @property
    def betas(self) -> np.ndarray:
        return np.minimum(
            self.rates * self.mus, self.model.most_beta if self.model.discrete else np.inf
        )

    @property
    def reach(self) -> Graph:
        """Where that varies with β, a problem has one point."""
        return reach_graph(self.graph, self.model, self.betas[0])

    def settle(self, advance: solver.Advance, size: int, start: float = solver.START) -> np.ndarray:
        return solver.settle(advance, np.full((len(self.rates), size), start), self.max_steps)


# A theory's probabilities, (points, classes), and each node's class (None: a class for each node).
Solution = tuple[np.ndarray, np.ndarray | None]


def _mean_field(
    problem: Problem, exposure: Callable[[np.ndarray], np.ndarray], size: int
) -> np.ndarray:
    """Balance recovery against infection at rate λ·exposure, in a form that is monotone in ρ."""
    model, own = problem.model, problem.graph.relative_mu

    def step(state: np.ndarray, points: np.ndarray) -> np.ndarray:
        rates, mus = problem.rates[points, None], problem.mus[points, None]
        if model.ends:
            return -np.expm1(-rates * exposure(state if own is None else state / own))
        if own is not None:
            rates, mus = rates / own, mus * own
        force = rates * exposure(state)
        immune = mus / model.waning if model.waning else 0
        return force / (1 + force * (1 + immune))

    return problem.settle(solver.repeated(step), size)


def _homogeneous(problem: Problem) -> Solution:
    contacts = 1 / homogeneous(problem.graph, problem.model)
    immune = problem.graph.immune
    of_node = np.zeros(problem.graph.nodes, np.intp) if immune is None else immune.astype(np.intp)
    reached = _mean_field(problem, lambda state: contacts * state, 1)
    return reached if immune is None else np.hstack((reached, 0 * reached)), of_node


def _hmf(problem: Problem) -> Solution:
    """npHMF paper, Eq. 29, without correlations."""
    classes = degree_classes(problem.graph, problem.model)
    sending = classes.arc_shares * classes.reach

    def exposure(state: np.ndarray) -> np.ndarray:
        return np.outer(state @ sending, classes.into)

    return _mean_field(problem, exposure, len(sending)), classes.of_node


def _hmf_correlated(problem: Problem) -> Solution:
    classes = degree_classes(problem.graph, problem.model)
    links = classes.correlated
    return _mean_field(problem, lambda s: (links @ s.T).T, len(classes.sizes)), classes.of_node


def _qmf(problem: Problem) -> Solution:
    incoming = problem.reach.adjacency().T.tocsr()
    threads = len(problem.workers) if incoming.nnz > _THREADED_ARCS else 1
    if threads == 1:
        return _mean_field(problem, lambda state: (incoming @ state.T).T, problem.graph.nodes), None
    cuts = np.linspace(0, problem.graph.nodes, threads + 1).astype(int)
    bands = [incoming[begin:end] for begin, end in itertools.pairwise(cuts)]

    def exposure(state: np.ndarray) -> np.ndarray:
        columns = np.ascontiguousarray(state.T)
        with ThreadPoolExecutor(threads) as pool:
            return np.concatenate(list(pool.map(lambda band: band @ columns, bands))).T

    return _mean_field(problem, exposure, problem.graph.nodes), None


def _morita(problem: Problem) -> Solution:
    """Morita, Eq. 6, 12, 15, 18, 22 and 28."""
    classes = degree_classes(problem.graph, problem.model)
    k, mean = classes.out, problem.graph.degrees.mean()
    mechanism = problem.model.definition.mechanism
    assert mechanism is not None
    sending = mechanism.sending

    def exposure(state: np.ndarray) -> np.ndarray:
        theta, rho = state @ classes.arc_shares, state @ classes.sizes / problem.graph.nodes
        if mechanism.contacts_all:
            return (sending * np.outer(theta, k) + (1 - sending) * any_reaches(k, theta)) / mean
        return sending * np.outer(rho, k) / mean + (1 - sending) * np.outer(theta, k > 0)

    return _mean_field(problem, exposure, len(k)), classes.of_node


def _nphmf(problem: Problem) -> Solution:
    """npHMF paper, Eq. 20, 21 and 26."""
    classes, betas = degree_classes(problem.graph, problem.model), problem.betas

    def step(state: np.ndarray, points: np.ndarray) -> np.ndarray:
        escapes = log_escape(betas[points, None] * classes.reach * state)
        stays = (1 - problem.mus[points, None]) * state
        closed = stays if problem.model.reinfection else state
        return stays - (1 - closed) * np.expm1((classes.links @ escapes.T).T)

    return problem.settle(solver.repeated(step), len(classes.sizes)), classes.of_node


def _mmca(problem: Problem) -> Solution:
    points = problem.betas, problem.mus
    return mmca.stationary(
        problem.reach, problem.model, *points, problem.workers, problem.max_steps
    ), None


def _branching(
    problem: Problem, graph: Graph, mixtures: list[tuple[np.ndarray, np.ndarray]]
) -> Solution:
    """Generating functions: the probability that a node's in-arcs lead back to the giant cluster.

    At each point, the arcs of one node share a transmissibility drawn from that point's mixture.
    """
    excess, shares = outbreaks.excess_degrees(graph)

    def reached(degrees: np.ndarray, state: np.ndarray, points: np.ndarray) -> np.ndarray:
        rows = zip(state[:, 0], (mixtures[point] for point in points), strict=True)
        return np.array(
            [probabilities @ any_reaches(degrees, t * arc) for arc, (t, probabilities) in rows]
        )

    advance = solver.repeated(
        lambda state, points: reached(excess, state, points) @ shares[:, None]
    )
    degrees, of_node = np.unique(in_degrees(graph), return_inverse=True)
    return reached(degrees, problem.settle(advance, 1, 1.0), np.arange(len(mixtures))), of_node


def _major_size(problem: Problem) -> Solution:
    require_percolation(problem.graph, problem.model)
    means = outbreaks.transmissibility(problem.model, problem.rates)
    return _branching(problem, problem.graph, [(np.array([t]), np.ones(1)) for t in means])


def size_is_probability(graph: Graph, model: Model) -> bool:
    """Whether a major outbreak's chance equals its size, as in bond percolation."""
    return model.one_step_period and not graph.directed and not model.contacts


def major_probability(problem: Problem) -> Solution:
    """P(major) by generating functions."""
    mixtures = [outbreaks.period_transmissibilities(problem.model, rate) for rate in problem.rates]
    return _branching(problem, reverse(problem.graph), mixtures)


def _message_passing(problem: Problem) -> Solution:
    messages = outbreaks.Messages(problem.graph)
    if problem.model.contacts:
        require_percolation(problem.graph, problem.model)
    means = np.array(
        [arc_transmissibilities(problem.graph, problem.model, r) for r in problem.rates]
    )
    step = solver.repeated(
        lambda state, points: np.array([*map(messages.step, state, means[points])])
    )
    limits = problem.settle(step, len(problem.graph.indices), 1.0)
    return np.array([*map(messages.nodes, limits, means)]), None


def solvers_of(model: Model) -> dict[str, Callable[[Problem], Solution]]:
    """The solver of each of a model's theories that has a curve."""
    known = {
        "homogeneous": _homogeneous,
        "hmf": _hmf,
        "hmf_correlated": _hmf_correlated,
        "qmf": _qmf,
        "mmca": _mmca,
        "nphmf": _nphmf,
        "nonbacktracking": _message_passing,
    }
    if model.definition.mechanism:
        known["hmf"] = _morita
    if model.ends:
        known["hmf"] = _major_size
    return {
        name: known[name] for name in theories_of(model) if name in known and not model.temporal
    }


def solve_curve(
    solve: Callable[[Problem], Solution], problem: Problem, threshold: float | None, per_node: bool
) -> tuple[np.ndarray, np.ndarray | None]:
    """ρ at each point, and if asked each node's probability. Both are 0 up to the threshold."""
    graph = arcs_in_use(problem.graph, problem.model)
    problem = dataclasses.replace(problem, graph=graph)
    prevalence = np.zeros(len(problem.rates))
    nodes = np.zeros((len(prevalence), graph.nodes)) if per_node else None
    above = np.flatnonzero(
        problem.rates > (np.inf if threshold is None else threshold * (1 + 1e-10))
    )
    one_by_one = solve is _message_passing or varies_with_beta(problem.model)
    group = 1 if one_by_one else max(8, _GROUP_NUMBERS // graph.nodes)
    for at in range(0, len(above), group):
        points = above[at : at + group]
        part = dataclasses.replace(problem, rates=problem.rates[points], mus=problem.mus[points])
        values, of_node = solve(part)
        sizes = np.ones(graph.nodes) if of_node is None else np.bincount(of_node)
        prevalence[points] = values @ sizes / graph.nodes
        if nodes is not None:
            nodes[points] = values if of_node is None else values[:, of_node]
    return prevalence, nodes
