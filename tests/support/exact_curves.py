"""Exact estimators on two complete blocks, whose state is two counts. μ is the unit of rates.

One block alone is the complete graph, and a block of one beside a block without ties is a star.
"""

import dataclasses
import functools

import numpy as np
from scipy import optimize, sparse
from scipy.sparse import linalg
from scipy.stats import binom

from support.markov import estimates


@dataclasses.dataclass(frozen=True)
class Blocks:
    """`sizes` of the two blocks, and the weights within the first, the second, and between them."""

    sizes: tuple[int, int]
    first: float = 1
    second: float = 1
    between: float = 1

    def edges(self):
        """Rows of two nodes and a weight. The first block has the lowest numbers."""
        tails, heads = np.triu_indices(sum(self.sizes), 1)
        kinds = (tails >= self.sizes[0]) * 1 + (heads >= self.sizes[0])
        weights = np.array([self.first, self.between, self.second], float)[kinds]
        return np.column_stack((tails, heads, weights))[weights > 0]

    @functools.cached_property
    def counts(self):
        """The two counts of each state."""
        return np.indices(np.add(self.sizes, 1)).reshape(2, -1)

    def pressures(self, one, two):
        return self.first * one + self.between * two, self.between * one + self.second * two

    def by_total(self, shares):
        return np.bincount(self.counts.sum(axis=0), shares)


def _leading_left_vector(generator):
    """Of a chain that leaks into the absorbing state."""
    start = np.ones(generator.shape[0])
    vector = np.abs(linalg.eigs(generator.T.tocsc(), 1, sigma=1e-9, v0=start)[1][:, 0].real)
    return vector / vector.sum()


def _generator(moves, size):
    """From pairs of each state's rate and the step in the state's number."""
    states = np.arange(size)
    matrix = sparse.diags_array(-sum(rates for rates, _ in moves) * 1.0)
    for rates, step in moves:
        used = rates > 0
        matrix += sparse.coo_array((rates[used], (states[used], states[used] + step)), (size,) * 2)
    return matrix.tocsr()


def sis_quasistationary(blocks, rate):
    """P(n) in continuous time."""
    (one, two), (size_one, size_two) = blocks.counts, blocks.sizes
    on_one, on_two = blocks.pressures(one, two)
    moves = [
        (rate * on_one * (size_one - one), size_two + 1),
        (rate * on_two * (size_two - two), 1),
        (one, -size_two - 1),
        (two, -1),
    ]
    return blocks.by_total(np.append(0, _leading_left_vector(_generator(moves, len(one))[1:, 1:])))


def sirs_quasistationary(size, waning, rate):
    """P(n) on the complete graph, in continuous time."""
    infected, removed = np.indices((size + 1, size + 1)).reshape(2, -1)
    possible = infected + removed <= size
    moves = [
        (rate * infected * (size - infected - removed) * possible, size + 1),
        (infected * possible, -size),
        (waning * removed * possible, -1),
    ]
    live = possible & (infected > 0)
    shares = _leading_left_vector(_generator(moves, len(live))[live][:, live])
    return np.bincount(infected[live], shares, size + 1)


def _next_counts(size, counts, escape, mu):
    """(states, size + 1): the distribution of a block's next count."""
    new = np.arange(size + 1)
    stay = binom.pmf(new, counts[:, None], 1 - mu)
    caught = binom.pmf(new, size - counts[:, None], 1 - escape[:, None])
    return np.array([np.convolve(*pair)[: size + 1] for pair in zip(stay, caught, strict=True)])


def sis_stationary(blocks, rate, mu=1, hub_block=None):
    """P(n) in discrete time with --transmission exposure: under `reflect`, or else under `hub`
    with the hub in block 0 or 1."""
    escapes = [(1 - rate * mu) ** each for each in blocks.pressures(*blocks.counts)]
    one, two = map(_next_counts, blocks.sizes, blocks.counts, escapes, (mu, mu))
    chain = (one[:, :, None] * two[:, None, :]).reshape(len(one), -1)
    states = np.arange(len(chain))
    # With μ = 1 no run has everyone infected, but `reflect` would keep that state for ever.
    reflected = np.where((mu == 1) & (states == states[-1]), 1, states)
    chain[states, {None: reflected, 0: blocks.sizes[1] + 1, 1: 1}[hub_block]] += chain[:, 0]
    equations = chain[1:, 1:].T - np.eye(len(chain) - 1)
    equations[0] = 1
    return blocks.by_total(np.append(0, np.linalg.solve(equations, states[:-1] == 0)))


def _periods(rate, mu):
    """The chance of escaping an arc of weight 1 for each infectious period, and its probability.
    μ = 0 stands for continuous time."""
    if mu == 0:
        periods, probabilities = np.polynomial.laguerre.laggauss(60)
        return np.exp(-rate * periods), probabilities
    steps = np.arange(1, 2 if mu == 1 else 25 / mu)
    return (1 - rate * mu) ** steps, mu * (1 - mu) ** (steps - 1)


def sir_sizes(blocks, rate, mu=1):
    """P(final size) from a uniform seed. The infected transmit one after another, so the state is
    how many of each block were ever infected, and how many of those have had their turn."""
    escapes, probabilities = _periods(rate, mu)

    def turn_of(one, two):
        factors = []
        for size, weight in zip(blocks.sizes, blocks.pressures(one, two), strict=True):
            ever = np.arange(size + 1)
            caught = 1 - escapes[:, None, None] ** weight
            factors.append(binom.pmf(ever - ever[:, None], size - ever[:, None], caught))
        joint = np.einsum("d,dac,dbe->abce", probabilities, *factors, optimize=True)
        return joint.reshape(blocks.counts.shape[1], -1)

    (ever_one, ever_two), (size_one, size_two) = blocks.counts, blocks.sizes
    first_turn, second_turn = turn_of(1, 0), turn_of(0, 1)
    done = np.zeros((size_one + 2, size_two + 2, len(ever_one)))
    done[0, 0] = (ever_one + ever_two == 1) * (ever_one * size_one + ever_two * size_two)
    final = np.zeros(len(ever_one))
    for one, two in blocks.counts.T:
        shares = done[one, two]
        done[one + 1, two] += shares * (ever_one > one) @ first_turn
        done[one, two + 1] += shares * (ever_one == one) * (ever_two > two) @ second_turn
        final += shares * (ever_one == one) * (ever_two == two)
    return blocks.by_total(final / final.sum())


def sir_on_a_path(size, rate):
    """P(final size) with μ = 1: a cluster of s nodes is that of s seeds."""
    sizes = np.arange(1, size + 1)
    placings = 2 * (1 - rate) + (size - sizes - 1) * (1 - rate) ** 2
    placings[-1] = 1
    return np.append(0, sizes * rate ** (sizes - 1) * placings / size)


def first_peak(distribution, estimator, bounds, points=25):
    """The lowest local maximum of an estimator between two λ."""

    def height(place):
        return estimates(distribution(np.exp(place)))[estimator]

    places, heights = np.linspace(*np.log(bounds), points), []
    while len(heights) < 3 or not heights[-3] < heights[-2] > heights[-1]:
        heights.append(height(places[len(heights)]))
    bracket = places[len(heights) - 3], places[len(heights) - 1]
    best = optimize.minimize_scalar(lambda x: -height(x), bounds=bracket, options={"xatol": 1e-6})
    return float(np.exp(best.x))
