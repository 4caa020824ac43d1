"""Exact discrete-time chains on small graphs, written from the models' definitions alone.

`weights[u, v]` is the weight of the arc from u to v. A state is a tuple of 0, 1 and 2 (S, I, R).
"""

import collections
import functools
import itertools

import numpy as np


def _hit_sets(weights, source, beta, contacts):
    """The distribution of the set of neighbours that one infected node hits."""
    neighbours = np.flatnonzero(weights[source]).tolist()
    tried = collections.Counter({frozenset(neighbours): 1.0})
    if contacts and neighbours:
        tried, shares = collections.Counter(), weights[source] / weights[source].sum()
        for drawn in itertools.product(neighbours, repeat=contacts):
            tried[frozenset(drawn)] += np.prod(shares[list(drawn)])
    hits = np.zeros(2 ** len(weights))
    for nodes, chance in tried.items():
        for outcome in itertools.product((0, 1), repeat=len(nodes)):
            mask = sum(hit << node for hit, node in zip(outcome, nodes, strict=True))
            hits[mask] += chance * beta ** sum(outcome) * (1 - beta) ** (len(nodes) - sum(outcome))
    return hits


def _union(first, second):
    masks = np.arange(len(first))
    return np.bincount(
        (masks[:, None] | masks).ravel(), np.outer(first, second).ravel(), len(first)
    )


class Chain:
    def __init__(
        self, weights, beta, mu=1, model="sis", reinfection=False, contacts=0, absorbing="absorb"
    ):
        self.weights, self.mu, self.model = np.asarray(weights, float), mu, model
        self.reinfection, self.absorbing, self.size = reinfection, absorbing, len(weights)
        self.hits = [_hit_sets(self.weights, u, beta, contacts) for u in range(self.size)]
        self.successors = functools.cache(self._successors)

    def _successors(self, state):
        infected = [u for u in range(self.size) if state[u] == 1]
        if not infected:
            return {state: 1.0}
        hits = functools.reduce(_union, (self.hits[u] for u in infected))
        following = collections.Counter()
        for recovers in itertools.product((False, True), repeat=len(infected)):
            chance = self.mu ** sum(recovers) * (1 - self.mu) ** (len(infected) - sum(recovers))
            after = list(state)
            for node in itertools.compress(infected, recovers):
                after[node] = 2 if self.model == "sir" else 0
            open_nodes = after if self.reinfection else state
            for mask in np.flatnonzero(hits * chance).tolist():
                new = tuple(
                    1 if mask >> u & 1 and open_nodes[u] == 0 else after[u]
                    for u in range(self.size)
                )
                if 1 not in new and self.absorbing == "reflect":
                    new = state
                elif 1 not in new and self.absorbing == "hub":
                    hub = np.argmax((self.weights > 0).sum(axis=1))
                    new = tuple(int(u == hub) for u in range(self.size))
                following[new] += chance * hits[mask]
        return following

    def history(self, start, steps):
        """The distribution over states at each time from 0 on."""
        history = [start]
        for _ in range(steps):
            following = collections.Counter()
            for state, chance in history[-1].items():
                for new, step in self.successors(state).items():
                    following[new] += chance * step
            history.append(following)
        return history


def uniform_start(size, count):
    subsets = list(itertools.combinations(range(size), count))
    return {tuple(int(u in subset) for u in range(size)): 1 / len(subsets) for subset in subsets}


def count_distribution(distribution, size, states=(1,)):
    """The probability that n nodes are in one of `states`."""
    counts = np.zeros(size + 1)
    for state, chance in distribution.items():
        counts[sum(each in states for each in state)] += chance
    return counts


def estimates(counts):
    """ρ, χ, χ_N and Δ of a distribution over 0..N."""
    n, size, counts = np.arange(len(counts)), len(counts) - 1, counts / counts.sum()
    mean = n @ counts
    variance = (n - mean) ** 2 @ counts
    return {
        "rho": mean / size,
        "chi": variance / mean,
        "chi_n": variance / size,
        "delta": variance**0.5 / mean,
    }


def assert_matches(table, expected, at=slice(None), sigmas=4.5):
    """Each column agrees with its exact value within its reported standard error."""
    for name, exact in expected.items():
        gap, error = np.abs(table[name][at] - exact), table[f"{name}_err"][at]
        assert np.all(gap <= sigmas * error + 1e-12), (
            f"{name}: {table[name][at]} ± {error}, not {exact}"
        )
