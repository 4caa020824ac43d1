"""The microscopic Markov-chain approach on any backend: many (β, μ) in one batch."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from sis_gpu.backends.batch import Backend, MmcaStepper
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.model import Model
from sis_gpu.theories import solver
from sis_gpu.theories.contacts import reach_graph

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
    graph: Graph,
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
    reach, steady = reach_graph(graph, model), model.reinfection | (mu <= 0.5)

    def settle(chosen: np.ndarray, balancing: bool) -> np.ndarray:
        stepper = shared_stepper(reach, model.reinfection, workers, balancing)
        betas, mus = beta[chosen], mu[chosen]
        return solver.settle(
            lambda state, points, steps: stepper(state, betas[points], mus[points], steps),
            np.full((len(betas), graph.nodes), solver.START),
            max_steps,
        )

    limits = np.empty((len(beta), graph.nodes))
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

    SIR follows s′ = s·q and i′ = (1 − μ)i + s(1 − q).
    """
    # With reinfection and μ = 1, a step of SIS returns 1 − q itself.
    advance = shared_stepper(
        reach_graph(graph, model), model.reinfection or model.immunity, workers
    )
    infected = np.tile(start, (len(beta), 1))
    susceptible = 1 - infected
    means = np.empty((2, len(beta), steps + 1))
    for step in range(steps + 1):
        means[:, :, step] = susceptible.mean(axis=1), infected.mean(axis=1)
        if model.immunity:
            fresh = susceptible * advance(infected, beta, np.ones_like(mu), 1)
            susceptible, infected = susceptible - fresh, (1 - mu[:, None]) * infected + fresh
        else:
            infected = advance(infected, beta, mu, 1)
            susceptible = 1 - infected
    removed = np.maximum(1 - means.sum(axis=0), 0) * model.immunity
    return {"susceptible": means[0], "infected": means[1], "removed": removed}
