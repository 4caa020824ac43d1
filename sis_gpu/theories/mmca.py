"""The microscopic Markov chain approach (MMCA) on any backend, with many (β, μ) in one batch."""

import dataclasses
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from sis_gpu.backends.batch import Backend, MmcaStepper
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.model import Model
from sis_gpu.theories import solver
from sis_gpu.theories.contacts import reach_graph, varies_with_beta

# Workers take points in multiples of the CPU kernel's widest tile.
_TILE = 8


def shared_stepper(
    reach: Graph, reinfection: bool, workers: Sequence[Backend], balancing: bool = False
) -> MmcaStepper:
    """A stepper that shares the points among the workers."""
    steppers = [worker.mmca(reach, reinfection, balancing) for worker in workers]

    def advance(values: np.ndarray, beta: np.ndarray, mu: np.ndarray, steps: int) -> np.ndarray:
        share = -(-len(values) // (_TILE * len(steppers))) * _TILE
        parts = [slice(at, at + share) for at in range(0, len(values), share)]
        if len(parts) == 1 or values.size < 2**15:
            return steppers[0](values, beta, mu, steps)
        with ThreadPoolExecutor(len(parts)) as pool:
            results = pool.map(lambda s, p: s(values[p], beta[p], mu[p], steps), steppers, parts)
            return np.concatenate(list(results))

    return advance


def stationary(
    reach: Graph,
    model: Model,
    beta: np.ndarray,
    mu: np.ndarray,
    workers: Sequence[Backend],
    max_steps: int,
) -> np.ndarray:
    """Each node's probability in the long run, (points, nodes), or NaN where it did not settle.

    Where the map cannot cycle, its fixed point is found by balancing, in far fewer steps. With
    reinfection the map is monotone. Without, h = 1 − q is concave along rays, so a step multiplies
    the largest relative distance from the fixed point by at most |1 − μ − h| + μ, which is below 1
    for μ ≤ 1/2.
    """
    most = 1 if reach.relative_mu is None else reach.relative_mu.max()
    steady = model.reinfection | (most * mu <= 0.5)

    def settle(chosen: np.ndarray, balancing: bool) -> np.ndarray:
        stepper = shared_stepper(reach, model.reinfection, workers, balancing)
        betas, mus = beta[chosen], mu[chosen]
        return solver.settle(
            lambda state, points, steps: stepper(state, betas[points], mus[points], steps),
            np.full((len(betas), reach.nodes), solver.START),
            max_steps,
        )

    limits = np.empty((len(beta), reach.nodes))
    for balancing in np.unique(steady).tolist():
        limits[steady == balancing] = settle(steady == balancing, balancing)
    return limits


def time_series(
    graph: Graph,
    model: Model,
    beta: np.ndarray,
    mu: np.ndarray,
    start: np.ndarray,
    steps: int,
    workers: Sequence[Backend],
) -> dict[str, np.ndarray]:
    """The mean probabilities of each state, (points, steps + 1), from `start`, (nodes,).

    A susceptible escapes with probability q, so SIR follows s′ = s·q and i′ = (1 − μ)i + s(1 − q).
    """
    if varies_with_beta(model) and len(beta) > 1:
        pairs = zip(beta[:, None], mu[:, None], strict=True)
        each = [time_series(graph, model, *pair, start, steps, workers) for pair in pairs]
        return {state: np.concatenate([one[state] for one in each]) for state in each[0]}
    reach = reach_graph(graph, model, beta[0])
    recovery = mu[:, None] * (1 if graph.relative_mu is None else graph.relative_mu)
    # With reinfection and μ = 1 everywhere, a step of SIS returns 1 − q itself.
    hit_by = shared_stepper(dataclasses.replace(reach, relative_mu=None), True, workers)

    infected = np.tile(start, (len(beta), 1))
    exposed = removed = np.zeros_like(infected)
    means = np.empty((3, len(beta), steps + 1))
    for step in range(steps + 1):
        means[:, :, step] = [each.mean(axis=1) for each in (infected, removed, exposed)]
        recovered = recovery * infected
        susceptible = 1 - infected - exposed - removed + model.reinfection * recovered
        fresh = susceptible * hit_by(infected, beta, np.ones_like(mu), 1)
        if model.incubation:
            exposed, fresh = (1 - model.incubation) * exposed + fresh, model.incubation * exposed
        if model.immunity:
            removed = (1 - model.waning) * removed + recovered
        infected = infected - recovered + fresh
    found = {
        "susceptible": 1 - means.sum(axis=0),
        "infected": means[0],
        "removed": means[1],
    }
    return found | {"exposed": means[2]} if model.incubation else found
