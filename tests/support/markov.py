"""Exact discrete-time chains on small graphs, written from the models' definitions alone.

`weights[u, v]` is the weight of the arc from u to v. A state is a tuple of 0, 1, 2 and 3
(S, I, R, E). The immune stay at 0.
"""

import collections
import functools
import itertools
import math

import numpy as np


def _hit_sets(weights, source, chances, contacts):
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
            own = chances[source, list(nodes)]
            hits[mask] += chance * np.prod(np.where(outcome, own, 1 - own))
    return hits


def _union(first, second):
    masks = np.arange(len(first))
    return np.bincount(
        (masks[:, None] | masks).ravel(), np.outer(first, second).ravel(), len(first)
    )


def hub_among(weights, immune):
    """The node with most arcs to those who are not immune."""
    is_open = ~np.isin(np.arange(len(weights)), immune)
    return int(np.argmax((1 + (weights > 0) @ is_open.astype(int)) * is_open))


class Chain:
    def __init__(
        self,
        weights,
        beta,
        mu=1,
        model="sis",
        reinfection=False,
        contacts=0,
        absorbing="absorb",
        transmission="uniform",
        node_mu=None,
        immune=(),
        waning=0,
        incubation=0,
    ):
        self.weights, self.model, self.size = np.asarray(weights, float), model, len(weights)
        self.reinfection, self.absorbing, self.immune = reinfection, absorbing, immune
        self.mu = [0 if model == "si" else (node_mu or {}).get(u, mu) for u in range(self.size)]
        self.waning, self.incubation = waning, incubation
        chances = {
            "uniform": np.full_like(self.weights, beta),
            "exposure": 1 - (1 - beta) ** self.weights,
            "scaled": beta * self.weights,
        }[transmission]
        self.hits = [_hit_sets(self.weights, u, chances, contacts) for u in range(self.size)]
        self.successors = functools.cache(self._successors)

    def _own_moves(self, node, own):
        """What a node that is not infected in this step becomes, with the probabilities."""
        removed = 2 if self.model in ("sir", "sirs", "seir") else 0
        target, chance = ((0, 0), (removed, self.mu[node]), (0, self.waning), (1, self.incubation))[
            own
        ]
        return [move for move in ((target, chance), (own, 1 - chance)) if move[1]]

    def _successors(self, state):
        infected = [u for u in range(self.size) if state[u] == 1]
        nobody = np.eye(1, 2**self.size)[0]
        hits = functools.reduce(_union, (self.hits[u] for u in infected), nobody)
        following, caught = collections.Counter(), 3 if self.incubation else 1
        for moves in itertools.product(*itertools.starmap(self._own_moves, enumerate(state))):
            after, chances = zip(*moves, strict=True)
            chance, open_nodes = math.prod(chances), after if self.reinfection else state
            for mask in np.flatnonzero(hits).tolist():
                new = tuple(
                    caught
                    if mask >> u & 1 and open_nodes[u] == 0 and u not in self.immune
                    else after[u]
                    for u in range(self.size)
                )
                if 1 not in new and self.absorbing == "reflect":
                    new = state
                elif 1 not in new and self.absorbing == "hub":
                    hub = hub_among(self.weights, self.immune)
                    new = (*new[:hub], 1, *new[hub + 1 :])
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


def uniform_start(size, count, immune=()):
    subsets = list(itertools.combinations(set(range(size)) - set(immune), count))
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
