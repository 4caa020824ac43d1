"""Exact chains with contacts in time, laws of periods and schedules, from the definitions alone.

A node is a pair of its state (0, 1, 2 and 3 for S, I, R and E) and the steps that it has spent in
it, which only a law counts. A law lists the chances of 1, 2, 3, ... steps.
"""

import collections
import dataclasses
import functools
import itertools
import math

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from support.markov import hub_among

SUSCEPTIBLE, FRESH, REMOVED, LATENT = (0, 0), (1, 0), (2, 0), (3, 0)


def _staying(node, leaving, following):
    """`leaving` is a chance for each step, or a law."""
    state, age = node
    if not isinstance(leaving, tuple):
        return {following: leaving, node: 1 - leaving}
    hazard = leaving[age] / sum(leaving[age:])
    return {following: hazard, (state, age + 1): 1 - hazard}


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class TimedChain:
    """`steps[k]` lists the arcs of step k as (source, target, weight)."""

    steps: list
    size: int
    beta: float
    mu: float | tuple = 1
    incubation: float | tuple = 0
    model: str = "sis"
    waning: float = 0
    reinfection: bool = False
    absorbing: str = "absorb"
    transmission: str = "uniform"
    immune: tuple = ()
    loop: bool = True
    schedule: dict = dataclasses.field(default_factory=dict)

    def _own_moves(self, node):
        after = REMOVED if self.model in ("sir", "sirs", "seir") else SUSCEPTIBLE
        leaving = (0, 0 if self.model == "si" else self.mu, self.waning, self.incubation)[node[0]]
        return _staying(node, leaving, (LATENT, after, SUSCEPTIBLE, FRESH)[node[0]])

    def _moves(self, state, phase, beta):
        """For each node, what it becomes. Given the state, the nodes move independently."""
        escapes = np.ones(self.size)
        for source, target, weight in self.steps[phase] if phase < len(self.steps) else ():
            if state[source][0] == 1 and target not in self.immune:
                escapes[target] *= {
                    "uniform": 1 - beta,
                    "exposure": (1 - beta) ** weight,
                    "scaled": 1 - beta * weight,
                }[self.transmission]
        for node, escape in zip(state, escapes.tolist(), strict=True):
            moves = collections.Counter()
            for after, chance in self._own_moves(node).items():
                is_open = (after if self.reinfection else node) == SUSCEPTIBLE
                moves[after] += chance * (escape if is_open else 1)
                moves[LATENT if self.incubation else FRESH] += chance * (1 - escape) * is_open
            yield [move for move in moves.items() if move[1] > 1e-15]

    @functools.cached_property
    def _hub(self):
        weights = np.zeros((self.size, self.size))
        for source, target, _ in itertools.chain(*self.steps):
            weights[source, target] = 1
        return hub_among(weights, self.immune)

    def _revived(self, state, new):
        if self.absorbing == "absorb" or any(node[0] == 1 for node in new):
            return new
        if self.absorbing == "hub":
            return (*new[: self._hub], FRESH, *new[self._hub + 1 :])
        return tuple(FRESH if node[0] == 1 else node for node in state)

    def history(self, start, steps, first_phase):
        """The distribution over the nodes' plain states at each time from 0 on."""
        now = {tuple((own, 0) for own in state): chance for state, chance in start.items()}
        history = [start]
        for step in range(steps):
            phase = (first_phase + step) % len(self.steps) if self.loop else first_phase + step
            begun = [time for time in self.schedule if time <= step]
            beta = self.beta * (self.schedule[max(begun)] if begun else 1)
            following, plain = collections.Counter(), collections.Counter()
            for state, chance in now.items():
                for moves in itertools.product(*self._moves(state, phase, beta)):
                    new, chances = zip(*moves, strict=True)
                    following[self._revived(state, new)] += chance * math.prod(chances)
            for state, chance in following.items():
                plain[tuple(node[0] for node in state)] += chance
            now = following
            history.append(plain)
        return history


def erlang_counts(weights, rates, stages, seed, model, schedule, times):
    """The mean numbers infectious and removed in continuous time, with shape (times, 2).

    `rates` is β, and then the rate at which a node leaves a latent and an infectious stage.
    `stages` gives the numbers of those. The schedule may change only at the `times`.
    """
    size, (latent, infectious) = len(weights), stages
    last = latent + infectious
    states = list(itertools.product(range(last + 1 + (model != "sis")), repeat=size))
    index, codes = {state: i for i, state in enumerate(states)}, np.array(states)
    is_infectious = (latent < codes) & (codes <= last)

    def generator(beta):
        entries = []
        for i, state in enumerate(states):
            pressure = beta * is_infectious[i] @ weights
            for u, own in enumerate(state):
                rate = pressure[u] if own == 0 else rates[1] if own <= latent else rates[2]
                after = 0 if own == last and model == "sis" else own + 1
                if own <= last:
                    new = index[(*state[:u], after, *state[u + 1 :])]
                    entries += [(rate, new, i), (-rate, i, i)]
        values, rows, columns = zip(*entries, strict=True)
        return sparse.csc_array((values, (rows, columns)), (len(states),) * 2)

    vector = np.zeros(len(states))
    vector[index[tuple((latent + 1) * (u == seed) for u in range(size))]] = 1
    vectors, factor = [vector], 1
    for begin, end in itertools.pairwise(times):
        factor = schedule.get(begin, factor)
        vectors.append(
            linalg.expm_multiply(generator(rates[0] * factor) * (end - begin), vectors[-1])
        )
    return np.array(vectors) @ np.stack((is_infectious.sum(axis=1), (codes > last).sum(axis=1)), 1)
