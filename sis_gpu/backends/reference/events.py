"""Continuous time by Gillespie's direct method: every rate is worked out again at every event.

It agrees with the compiled process in law, not bit for bit.
"""

import bisect
import math

import numpy as np

from sis_gpu.backends.batch import EXPOSED, IMMUNE, INFECTED, MOVE, NOBODY, REMOVED, SUSCEPTIBLE
from sis_gpu.graphs.graph import Graph, strengths
from sis_gpu.graphs.immunity import pool_of
from sis_gpu.models.experiment import (
    QS_FRESH_STARTS,
    QS_TURNOVERS,
    Experiment,
    Point,
    least_qs_span,
    revived_node,
)
from sis_gpu.models.streams import Purpose, stream_key

# An event here takes about as long as this many compiled ones, and the budget is counted in those.
_EVENT_COST = 1000


class ReferenceProcess:
    state: np.ndarray
    time: float
    infections: int
    peak: int
    # When each node's period ends, if that follows a law.
    due: np.ndarray
    random: np.random.Generator

    def __init__(
        self, graph: Graph, experiment: Experiment, point: Point, logging: bool = False
    ) -> None:
        self.graph, self.experiment, self.point = graph, experiment, point
        self.model, self.beta = experiment.model, experiment.model.beta(point.rate)
        self.incoming = graph.adjacency().T.tocsr()
        if graph.nodes <= 64:
            self.incoming = self.incoming.toarray()
        self.strength = np.where(graph.degrees > 0, strengths(graph), 1)
        self.mean_degree = graph.degrees.mean()
        self.recovery = self.model.recovery * (
            1 if graph.relative_mu is None else graph.relative_mu
        )
        self.laws = {INFECTED: self.model.infectious_law, EXPOSED: self.model.latent_law}
        self.logging, self.events = False, 0
        self.moves: list[tuple[float, int, int, int, int]] = []
        self.begin(0)
        self.logging = logging

    @property
    def infected(self) -> int:
        return int(np.count_nonzero(self.state == INFECTED))

    @property
    def removed(self) -> int:
        return int(np.count_nonzero(self.state == REMOVED))

    @property
    def exposed(self) -> int:
        return int(np.count_nonzero(self.state == EXPOSED))

    def take_events(self) -> int:
        events, self.events = self.events, 0
        return events

    def take_moves(self) -> np.ndarray:
        moves, self.moves = self.moves, []
        return np.array(moves, MOVE).view(np.uint8)

    def _move(self, node: int, state: int, source: int = NOBODY) -> None:
        is_caught = state in (INFECTED, EXPOSED) and self.state[node] != EXPOSED
        self.infections += bool(is_caught and self.time > 0)
        self.state[node] = state
        self._begin_period(node)
        if state == INFECTED and self.infected > self.peak:
            self.peak, self.peak_time = self.infected, self.time
        if self.logging:
            self.moves.append((self.time, node, source, state, self.replica))

    def _begin_period(self, node: int) -> None:
        law = self.laws.get(int(self.state[node]))
        length = law.unit * law.draw(int(self.random.integers(2**32))) if law else math.inf
        self.due[node] = self.time + length

    def _source_of(self, node: int) -> int:
        """Draw who infected a node, in proportion to the rate at which each would infect it
        alone."""
        if not self.logging:
            return NOBODY
        infected, everyone = np.flatnonzero(self.state == INFECTED), np.arange(self.graph.nodes)
        alone = (self.model.definition.pressure(self, 1.0 * (everyone == u)) for u in infected)
        rates = np.array(
            [self.beta * each.on_nodes[node] for each in alone] + [self.experiment.field]
        )
        return int(self.log_random.choice([*infected, NOBODY], p=rates / rates.sum()))

    def states(self) -> np.ndarray:
        return self.state.copy()

    def begin(self, replica: int) -> None:
        experiment = self.experiment
        self.random = np.random.default_rng([*stream_key(experiment, Purpose.EVENTS), replica])
        self.log_random = np.random.default_rng([*stream_key(experiment, Purpose.SOURCE), replica])
        self.replica, pool = replica, pool_of(self.graph)
        drawn = pool[self.random.choice(len(pool), experiment.initial_count, replace=False)]
        if experiment.in_turn:
            drawn = pool[[replica % len(pool)]]
        self.time = self.ended = self.peak_time = 0.0
        self.infections = self.peak = 0
        self.state = np.full(self.graph.nodes, IMMUNE, np.uint8)
        self.state[pool] = SUSCEPTIBLE
        self.due = np.full(self.graph.nodes, math.inf)
        for node in experiment.initial_nodes or drawn.tolist():
            self._move(node, INFECTED)
        self.seen = self.state == INFECTED
        self.stored: list[np.ndarray] = []
        self.jumps = 0
        self.next_refresh = 0.0 if experiment.absorbing == "qs" else math.inf

    def around(self, values: np.ndarray) -> np.ndarray:
        """The sum of `values` over each node's neighbours."""
        if self.model.annealed:
            return self.graph.degrees * (self.graph.degrees @ values) / len(self.graph.indices)
        return self.incoming @ values

    def _refresh(self) -> None:
        relaxing = self.time < self.point.relax
        span = max(self.time / QS_TURNOVERS, least_qs_span(self.experiment, self.point))
        size, rate = float(self.point.qs_memory), self.experiment.qs_refresh
        if relaxing:
            rate = max(rate, min(self.model.mu, size / max(span, 1e-300)))
            size = min(size, 1 + self.model.mu * span)
        if len(self.stored) + 1 <= size:
            self.stored.append(self.state.copy())
        else:
            self.stored[self.random.integers(len(self.stored))] = self.state.copy()
        self.next_refresh = self.time + self.random.exponential(1 / rate)

    def _recover(self, node: int) -> None:
        rule = self.experiment.absorbing if self.infected == 1 else None
        if rule == "qs":
            self.jumps += 1
            early = self.time < least_qs_span(self.experiment, self.point)
            afresh = early and self.jumps <= QS_FRESH_STARTS
            self.state = self.stored[0 if afresh else self.random.integers(len(self.stored))].copy()
        elif rule == "reflect":
            self._begin_period(node)
        else:
            self._move(node, REMOVED if self.model.immunity else SUSCEPTIBLE)
            self.ended = self.time
            if rule == "hub":
                self._move(revived_node(self.graph, self.experiment), INFECTED)

    def _act_on_what_is_due(self, until: float) -> None:
        if self.next_refresh == self.time < until:
            self._refresh()
        while self.due.min() <= self.time:
            node = int(self.due.argmin())
            if self.state[node] == INFECTED:
                self._recover(node)
            else:
                self._move(node, INFECTED)

    def _covered(self) -> bool:
        return 0 < self.experiment.coverage <= int(np.count_nonzero(self.seen))

    def advance(
        self, until: float, budget: int, occupancy: np.ndarray, pause: float = math.inf
    ) -> bool:
        for _ in range(1 + budget // _EVENT_COST):
            if self.time >= min(until, pause) or self._covered():
                return True
            infected = self.state == INFECTED
            pressure = self.model.definition.pressure(self, infected.astype(float))
            changes, factors = self.model.segments
            segment = bisect.bisect_right(changes, self.time)
            beta = self.beta * factors[segment]
            leaving = (
                beta * pressure.on_nodes + self.experiment.field,
                0 if self.laws[INFECTED] else self.recovery,
                self.model.waning,
                0 if self.laws[EXPOSED] else self.model.incubation,
                0,
            )
            broadcasts = beta * pressure.broadcast * infected
            rates = np.concatenate((self.state.choose(leaving), broadcasts))
            total = rates.cumsum()
            stop = min(until, self.next_refresh, self.due.min(), *changes[segment : segment + 1])
            wait = self.random.exponential(1 / total[-1]) if total[-1] > 0 else math.inf
            occupancy[np.count_nonzero(infected)] += min(wait, stop - self.time)
            self.time = min(self.time + wait, stop)
            if self.time == stop:
                self._act_on_what_is_due(until)
                continue
            self.events += 1
            event = int(total.searchsorted(self.random.random() * total[-1], side="right"))
            sends, node = divmod(event, self.graph.nodes)
            caught = EXPOSED if self.model.incubation else INFECTED
            if sends:
                neighbours = self.graph.indices[slice(*self.graph.indptr[node : node + 2])]
                for target in neighbours[self.state[neighbours] == SUSCEPTIBLE].tolist():
                    self._move(target, caught, source=node)
            elif infected[node]:
                self._recover(node)
            elif self.state[node] == SUSCEPTIBLE:
                self._move(node, caught, self._source_of(node))
            else:
                self._move(node, INFECTED if self.state[node] == EXPOSED else SUSCEPTIBLE)
            self.seen |= self.state == INFECTED
        return False

    def sample(
        self,
        times: np.ndarray,
        row: int,
        budget: int,
        last_carriers: int,
        occupancy: np.ndarray,
        out: np.ndarray,
    ) -> int:
        if not self.advance(times[row], budget, occupancy):
            return row
        out[row] = self.infected, self.removed, self.exposed, self.infections
        return row + 1

    def outbreaks(
        self,
        first: int,
        done: int,
        until: float,
        budget: int,
        occupancy: np.ndarray,
        out: np.ndarray,
    ) -> int:
        if self.advance(until, budget, occupancy):
            carriers = self.infected + self.exposed
            fate = 0 if carriers == 0 else 1 if self._covered() else 2
            out[done] = carriers + self.removed, self.ended, fate
            done += 1
            self.begin(first + done)
        return done
