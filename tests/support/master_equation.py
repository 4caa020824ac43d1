"""Exact continuous-time chains, written event by event from the models' definitions."""

import itertools

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from support.markov import hub_among


def _infections(weights, state, beta, model, annealed):
    """Pairs of a rate and the nodes that the event infects, if they are susceptible."""
    size, degrees = len(weights), (weights > 0).sum(axis=1)
    if annealed:
        weights = np.outer(degrees, degrees) / degrees.sum()
    for u in range(size):
        neighbours = np.flatnonzero(weights[u]).tolist()
        sick = [v for v in neighbours if state[v] == 1]
        if not model.startswith("morita"):
            scale = beta / weights[u].sum() if model == "cp" and neighbours else beta
            yield from ((scale * weights[u, v], [v]) for v in neighbours if state[u] == 1)
            continue
        # Node u is activated, as a sender, a receiver or either.
        sends, receives = state[u] == 1 and model[-1] in "ac", state[u] == 0 and model[-1] in "bc"
        rate = beta / (2 if model[-1] == "c" else 1)
        if model[-2] == "1":
            if sends or (receives and sick):
                yield rate / degrees.mean(), neighbours if sends else [u]
        elif sends:
            yield from ((rate / degrees[u], [v]) for v in neighbours)
        elif receives and sick:
            yield rate * len(sick) / degrees[u], [u]


class MasterEquation:
    def __init__(
        self,
        weights,
        beta,
        mu=1,
        model="sis",
        waning=0,
        annealed=False,
        absorbing="absorb",
        field=0,
        node_mu=None,
        immune=(),
        incubation=0,
    ):
        weights = np.asarray(weights, float)
        self.size, removing = len(weights), model in ("sir", "sirs", "seir")
        kinds = range(2 + removing + (model == "seir"))
        self.states = list(
            itertools.product(*([0] if u in immune else kinds for u in range(self.size)))
        )
        self.index = {state: i for i, state in enumerate(self.states)}
        hub, entries, caught = hub_among(weights, immune), [], 3 if incubation else 1
        for i, state in enumerate(self.states):
            events = [
                (rate, {v: caught for v in nodes if state[v] == 0 and v not in immune})
                for rate, nodes in _infections(weights, state, beta, model, annealed)
            ]
            for u, own in enumerate(state):
                change = {} if u in immune else {u: (1, 2 * removing, 0, 1)[own]}
                if own == 1 and state.count(1) == 1:
                    change = {"reflect": {}, "hub": change | {hub: 1}}.get(absorbing, change)
                recovery = 0 if model == "si" else (node_mu or {}).get(u, mu)
                events.append(((field, recovery, waning, incubation)[own], change))
            for rate, change in events:
                new = tuple(change.get(u, own) for u, own in enumerate(state))
                entries += [(rate, self.index[new], i), (-rate, i, i)]
        rates, rows, columns = zip(*entries, strict=True)
        self.generator = sparse.csc_array(
            (rates, (rows, columns)), (len(self.states),) * 2, dtype=float
        )

    def vector(self, distribution):
        start = np.zeros(len(self.states))
        start[[self.index[state] for state in distribution]] = list(distribution.values())
        return start

    def counts(self, vector, states=(1,)):
        numbers = np.isin(self.states, states).sum(axis=1)
        return np.bincount(numbers, vector, self.size + 1)

    def evolve(self, start, first, last, points):
        return linalg.expm_multiply(self.generator, self.vector(start), first, last, points)

    def time_average(self, start, first, last):
        from scipy.integrate import simpson

        return self.counts(simpson(self.evolve(start, first, last, 201), axis=0))

    def quasistationary(self):
        """P̄ₙ and the lifespan: the leading eigenvector conditioned on survival."""
        alive = np.array([1 in state for state in self.states])
        values, vectors = np.linalg.eig(self.generator.toarray()[np.ix_(alive, alive)])
        top, vector = np.argmax(values.real), np.zeros(len(alive))
        vector[alive] = np.abs(vectors[:, top])
        return self.counts(vector / vector.sum()), -1 / values[top].real


def _leading_counts(entries, numbers):
    rates, rows, columns = zip(*entries, strict=True)
    solve = linalg.splu(sparse.csc_array((np.negative(rates), (rows, columns)))).solve
    vector = np.ones(len(numbers))
    for _ in range(2000):
        vector = np.abs(solve(vector))
        vector /= vector.sum()
    return np.bincount(numbers, vector)


def star_quasistationary(leaves, rate):
    """P̄ₙ of SIS on a star, whose state is the hub's and the number of infected leaves."""
    states = [(hub, n) for hub in (0, 1) for n in range(leaves + 1)][1:]
    index, entries = {state: i for i, state in enumerate(states)}, []
    for i, (hub, n) in enumerate(states):
        moves = {
            (hub, n - 1): n,
            (1 - hub, n): 1 if hub else rate * n,
            (hub, n + 1): hub * rate * (leaves - n),
        }
        for state, speed in moves.items():
            entries += [(-speed, i, i)] + [(speed, index.get(state), i)] * (state in index)
    return _leading_counts(entries, [hub + n for hub, n in states])


def birth_death_quasistationary(size, births):
    """P̄ₙ for n = 0..size, where n rises at rate `births(n)` and falls at rate n."""
    entries = []
    for n in range(1, size + 1):
        up = births(n) * (n < size)
        entries += (
            [(-n - up, n - 1, n - 1)]
            + [(up, n, n - 1)] * (n < size)
            + [(n, n - 2, n - 1)] * (n > 1)
        )
    return _leading_counts(entries, np.arange(1, size + 1))
