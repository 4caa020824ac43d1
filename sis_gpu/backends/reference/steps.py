"""The discrete-time rules in NumPy."""

from typing import Any

import numpy as np

from sis_gpu.backends.batch import (
    Snapshot,
    Task,
    bin_count,
    bin_of,
    initial_records,
    pack_state,
    unpack_state,
)
from sis_gpu.graphs.graph import Graph, matrix
from sis_gpu.models.experiment import Experiment, revived_node
from sis_gpu.models.streams import (
    Purpose,
    cumulative_shares,
    escape_probabilities,
    random_block,
    stream_key,
    threshold,
)


def _uniform_below(high: np.ndarray, low: np.ndarray, bound: Any) -> np.ndarray:
    """The integer part of bound · (high · 2³² + low) / 2⁶⁴."""
    bound = np.asarray(bound).astype(np.uint64)
    return ((high * bound + (low * bound >> 32)) >> 32).astype(np.int64)


def _set_entries(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.divmod(np.flatnonzero(mask), mask.shape[1])


class ReferenceBatch:
    """One point. `infected` and `ever` are boolean matrices (nodes, replicas)."""

    def __init__(
        self,
        graph: Graph,
        experiment: Experiment,
        task: Task,
        traced: bool,
        resume: Snapshot | None,
    ) -> None:
        self.graph, self.experiment, self.task, self.traced = graph, experiment, task, traced
        self.point, self.model = task.points[0], experiment.model
        self._rule = {"dense": self._dense, "sparse": self._sparse}[task.engine]
        self.incoming = matrix(graph, np.ones(len(graph.indices), np.int32)).T.tocsr()
        most = max(graph.degrees.max(), np.diff(self.incoming.indptr).max())
        self.escape = escape_probabilities(self.model.beta(self.point.rate), most + 1)
        self.infect = threshold(1 - self.escape)
        if graph.weights is not None:
            # Thresholds with their row in front ascend over the whole graph.
            rows = np.repeat(np.arange(graph.nodes), graph.degrees)
            self.shares = (rows << 32) + threshold(cumulative_shares(graph))
        self.infected = np.zeros((graph.nodes, task.replicas), bool)
        if resume:
            nodes, lanes = unpack_state(resume.state)
            self.infected[nodes, lanes - task.lanes.start] = True
            self.step, self._records = resume.step, resume.records[0].copy()
            self._histogram = resume.histogram[0].copy()
        else:
            self._start()
            self.step, self._records = 0, initial_records(experiment, (task.replicas,))
            self._histogram = np.zeros(bin_count(graph), np.uint64)
        self.ever = self.infected.copy()

    def _random(self, purpose: Purpose, node: Any, column: Any, draw: Any) -> np.ndarray:
        key = stream_key(self.experiment, purpose)
        return random_block(key, node, self.task.first + column, self.step, draw)

    def _start(self) -> None:
        """Floyd's algorithm, two picks to a block."""
        if self.experiment.initial_nodes:
            self.infected[list(self.experiment.initial_nodes)] = True
            return
        count, columns = self.experiment.initial_count, np.arange(self.task.replicas)
        key, draws = stream_key(self.experiment, Purpose.START), np.arange((count + 1) // 2)
        words = random_block(key, draws[:, None], self.task.first + columns, 0, 0)
        for pick, last in enumerate(range(self.graph.nodes - count, self.graph.nodes)):
            high, low = words[2 * (pick % 2) : 2 * (pick % 2) + 2, pick // 2]
            nodes = _uniform_below(high, low, last + 1)
            self.infected[np.where(self.infected[nodes, columns], last, nodes), columns] = True

    def _dense(self) -> np.ndarray:
        """Infected next if U < T, with U read digit by digit from bits of shared words."""
        exposure = self.incoming @ self.infected.astype(np.int32)
        nodes, columns = _set_entries((exposure > 0) | self.infected)
        n = exposure[nodes, columns]
        recover = self.model.mu * (self.escape[n] if self.model.reinfection else 1.0)
        limit = np.where(self.infected[nodes, columns], threshold(1 - recover), self.infect[n])
        limit = 2 * limit.astype(np.uint64)
        uniform = np.zeros_like(limit)
        pending = np.flatnonzero(limit > 0)
        for draw in range(8):
            replicas = self.task.first + columns[pending]
            words, which = np.unique((nodes[pending] << 32) + replicas // 32, return_inverse=True)
            key = stream_key(self.experiment, Purpose.DENSE)
            random = random_block(key, words >> 32, words & 0xFFFFFFFF, self.step, draw)
            digits = random[:, which] >> (replicas % 32).astype(np.uint64) & 1
            unknown = 28 - 4 * draw
            uniform[pending] |= np.array([8, 4, 2, 1], np.uint64) @ digits << unknown
            pending = pending[uniform[pending] >> unknown == limit[pending] >> unknown]
            if len(pending) == 0:
                break
        following = np.zeros_like(self.infected)
        following[nodes, columns] = uniform < limit
        return following

    def _skip_along(self, nodes: np.ndarray, columns: np.ndarray, hit: np.ndarray) -> None:
        """The gap to the next neighbour hit is geometric."""
        edges, draw = self.graph.indptr[nodes], 0
        while len(nodes):
            ends = self.graph.indptr[nodes + 1]
            for random in self._random(Purpose.SKIP, nodes, columns, draw):
                edges = edges + np.searchsorted(self.infect[1:], random >> 1, side="right")
                hit[self.graph.indices[edges[edges < ends]], columns[edges < ends]] = True
                edges += 1
            more = edges < ends
            nodes, columns, edges, draw = nodes[more], columns[more], edges[more], draw + 1

    def _contact(self, nodes: np.ndarray, columns: np.ndarray, hit: np.ndarray) -> None:
        """η draws with replacement; an edge has one trial, however often it is drawn."""
        linked = self.graph.degrees[nodes] > 0
        nodes, columns = nodes[linked], columns[linked]
        begins, degrees = self.graph.indptr[nodes], self.graph.degrees[nodes]
        for contact in range(self.model.contacts):
            high, low, _, _ = self._random(Purpose.CONTACT, nodes, columns, contact)
            if self.graph.weights is None:
                offsets = _uniform_below(high, low, degrees)
            else:
                drawn = (nodes << 32) + (high >> 1).astype(np.int64)
                offsets = np.searchsorted(self.shares, drawn, side="right") - begins
                offsets = np.minimum(offsets, degrees - 1)
            success = self._random(Purpose.TRIAL, nodes, columns, offsets)[0] >> 1 < self.infect[1]
            hit[self.graph.indices[(begins + offsets)[success]], columns[success]] = True

    def _sparse(self) -> np.ndarray:
        nodes, columns = _set_entries(self.infected)
        hit = np.zeros_like(self.infected)
        (self._contact if self.model.contacts else self._skip_along)(nodes, columns, hit)
        if not self.model.reinfection:
            hit &= ~(self.ever if self.model.immunity else self.infected)
        if self.model.mu < 1:
            random = self._random(Purpose.RECOVERY, nodes, columns, 0)[0]
            hit[nodes, columns] |= random >> 1 < threshold(1 - self.model.mu)
        return hit

    def _tally(self, counts: np.ndarray) -> None:
        records, measured = self._records, self.step - int(self.point.relax)
        if self.model.immunity:
            records["ever"] = np.count_nonzero(self.ever, axis=0)
        elif measured > 0 and measured % self.experiment.sample_every == 0:
            alive = counts > 0
            records["samples"] += alive
            records["sum"] += counts
            records["squares_low"] += counts**2
            records["squares_high"] += records["squares_low"] < counts**2
            if measured <= self.point.steps // 2:
                records["early_samples"] += alive
                records["early_sum"] += counts
            for change, before in (("change_one", "infected"), ("change_two", "previous")):
                gap = np.maximum(counts, records[before]) - np.minimum(counts, records[before])
                records[change] += gap * alive
            np.add.at(self._histogram, bin_of(counts[alive]), 1)
        records["previous"] = np.where(
            records["infected"], records["infected"], records["previous"]
        )
        records["infected"] = counts

    def advance(self, until: int) -> np.ndarray | None:
        trace = np.zeros(((until - self.step) * self.traced, 1, self.task.replicas, 2), np.uint32)
        for row in range(until - self.step):
            if not self.traced and not self._records["infected"].any():
                break
            following = self._rule()
            dead = ~following.any(axis=0)
            if self.experiment.absorbing == "reflect":
                following[:, dead] = self.infected[:, dead]
            elif self.experiment.absorbing == "hub":
                following[revived_node(self.graph, self.experiment), dead] = True
            self.infected, self.step = following, self.step + 1
            if self.model.immunity:
                self.ever |= following
            self._tally(np.count_nonzero(following, axis=0).astype(np.uint64))
            if self.traced:
                trace[row, 0] = np.stack((self._records["infected"], self._records["ever"]), axis=1)
        self.step = until
        return trace if self.traced else None

    def records(self) -> np.ndarray:
        return self._records[None]

    def histogram(self) -> np.ndarray:
        return self._histogram[None]

    def state(self) -> np.ndarray:
        nodes, columns = _set_entries(self.ever if self.model.immunity else self.infected)
        shape = self.graph.nodes, self.task.words
        return pack_state(nodes, columns + self.task.lanes.start, shape)[:, None]
