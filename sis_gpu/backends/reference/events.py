"""Continuous time by Gillespie's direct method: every rate is worked out again at every event.

It agrees with the compiled process in law, not bit for bit.
"""

import math

import numpy as np

from sis_gpu.graphs.graph import Graph, strengths
from sis_gpu.models.experiment import QS_TURNOVERS, Experiment, Point, revived_node
from sis_gpu.models.streams import Purpose, stream_key

SUSCEPTIBLE, INFECTED, REMOVED = 0, 1, 2
# An event here takes about as long as this many compiled ones, and the budget is counted in those.
_EVENT_COST = 1000


class ReferenceProcess:
    def __init__(self, graph: Graph, experiment: Experiment, point: Point) -> None:
        self.graph, self.experiment, self.point = graph, experiment, point
        self.model, self.beta = experiment.model, experiment.model.beta(point.rate)
        self.incoming = graph.adjacency().T.tocsr()
        if graph.nodes <= 64:
            self.incoming = self.incoming.toarray()
        self.strength = np.where(graph.degrees > 0, strengths(graph), 1)
        self.mean_degree = graph.degrees.mean()
        self.begin(0)

    @property
    def infected(self) -> int:
        return int(np.count_nonzero(self.state == INFECTED))

    @property
    def removed(self) -> int:
        return int(np.count_nonzero(self.state == REMOVED))

    def states(self) -> np.ndarray:
        return self.state.copy()

    def begin(self, replica: int) -> None:
        experiment = self.experiment
        self.random = np.random.default_rng([*stream_key(experiment, Purpose.EVENTS), replica])
        drawn = self.random.choice(self.graph.nodes, experiment.initial_count, replace=False)
        self.state = np.zeros(self.graph.nodes, np.uint8)
        self.state[list(experiment.initial_nodes or drawn)] = INFECTED
        self.seen = self.state == INFECTED
        self.time = self.ended = 0.0
        self.stored: list[np.ndarray] = []
        self.next_refresh = 0.0 if experiment.absorbing == "qs" else math.inf

    def around(self, values: np.ndarray) -> np.ndarray:
        """The sum of `values` over each node's neighbours."""
        if self.model.annealed:
            return self.graph.degrees * (self.graph.degrees @ values) / len(self.graph.indices)
        return self.incoming @ values

    def _refresh(self) -> None:
        relaxing, span = self.time < self.point.relax, self.time / QS_TURNOVERS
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
            self.state = self.stored[self.random.integers(len(self.stored))].copy()
        elif rule != "reflect":
            self.state[node] = REMOVED if self.model.immunity else SUSCEPTIBLE
            self.ended = self.time
            if rule == "hub":
                self.state[revived_node(self.graph, self.experiment)] = INFECTED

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
            leaving = (
                self.beta * pressure.on_nodes + self.experiment.field,
                self.model.mu,
                self.model.waning,
            )
            broadcasts = self.beta * pressure.broadcast * infected
            rates = np.concatenate((self.state.choose(leaving), broadcasts))
            total = rates.cumsum()
            stop = min(until, self.next_refresh)
            wait = self.random.exponential(1 / total[-1]) if total[-1] > 0 else math.inf
            occupancy[np.count_nonzero(infected)] += min(wait, stop - self.time)
            self.time = min(self.time + wait, stop)
            if self.time == stop:
                if stop < until:
                    self._refresh()
                continue
            event = int(total.searchsorted(self.random.random() * total[-1], side="right"))
            sends, node = divmod(event, self.graph.nodes)
            if sends:
                self.state[self.graph.indices[slice(*self.graph.indptr[node : node + 2])]] = (
                    INFECTED
                )
            elif infected[node]:
                self._recover(node)
            else:
                self.state[node] = INFECTED if self.state[node] == SUSCEPTIBLE else SUSCEPTIBLE
            self.seen |= self.state == INFECTED
        return False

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
            fate = 0 if self.infected == 0 else 1 if self._covered() else 2
            out[done] = self.infected + self.removed, self.ended, fate
            done += 1
            self.begin(first + done)
        return done
