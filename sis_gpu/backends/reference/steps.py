"""The discrete-time rules in NumPy."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sis_gpu.backends.batch import (
    EXPOSED,
    INFECTED,
    REMOVED,
    SUSCEPTIBLE,
    Snapshot,
    Task,
    bin_count,
    bin_of,
    initial_records,
    pack_state,
    trace_words,
    unpack_state,
)
from sis_gpu.graphs.graph import Graph, arcs_of, matrix, per_graph, sources
from sis_gpu.graphs.immunity import pool_of
from sis_gpu.models.experiment import Experiment, revived_node
from sis_gpu.models.probabilities import (
    arcs_in_use,
    linger_threshold,
    stay_thresholds,
    trial_thresholds,
    tries_each,
)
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


def set_entries(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.divmod(np.flatnonzero(mask), mask.shape[1])


@per_graph
def incoming_arcs(graph: Graph) -> Any:
    """Row v has a 1 for each node that can infect v."""
    return matrix(graph, np.ones(len(graph.indices), np.int32)).T.tocsr()


@per_graph
def _contact_shares(graph: Graph) -> np.ndarray:
    """Thresholds with their row in front ascend over the whole graph."""
    return (sources(graph).astype(np.int64) << 32) + threshold(cumulative_shares(graph))


def initial_status(graph: Graph, experiment: Experiment, task: Task) -> np.ndarray:
    """STATES (nodes, replicas). Floyd's algorithm draws from the nodes that are not immune, two
    picks to a block."""
    status = np.zeros((graph.nodes, task.replicas), np.uint8)
    pool, columns = pool_of(graph), np.arange(task.replicas)
    if experiment.initial_nodes:
        status[list(experiment.initial_nodes)] = INFECTED
        return status
    if experiment.in_turn:
        status[pool[(task.first + columns) % len(pool)], columns] = INFECTED
        return status
    count = experiment.initial_count
    key, draws = stream_key(experiment, Purpose.START), np.arange((count + 1) // 2)
    words = random_block(key, draws[:, None], task.first + columns, 0, 0)
    for pick, last in enumerate(range(len(pool) - count, len(pool))):
        high, low = words[2 * (pick % 2) : 2 * (pick % 2) + 2, pick // 2]
        nodes = pool[_uniform_below(high, low, last + 1)]
        status[np.where(status[nodes, columns], pool[last], nodes), columns] = INFECTED
    return status


# Trials that succeed: their sources, their arcs and their columns.
Hits = tuple[np.ndarray, np.ndarray, np.ndarray]


class ReferenceBatch:
    """One point. `status` is a matrix (nodes, replicas) of STATES; no trial reaches the immune.

    Of the last step, `hits` has the trials of the sparse rule, `recovered` its nodes and columns
    that were drawn to recover, and `revived` the columns that the absorbing rule took up.
    """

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
        self.arcs = arcs_in_use(graph, self.model)
        self._rule = {"dense": self._dense, "sparse": self._sparse}[task.engine]
        most = max(graph.degrees.max(), np.diff(incoming_arcs(self.arcs).indptr).max())
        self.escape = escape_probabilities(
            self.model.largest_probability(self.point.rate), most + 1
        )
        self.infect = threshold(1 - self.escape)
        self.trials = trial_thresholds(graph, self.model, self.point.rate)
        if resume:
            self.status = np.zeros((graph.nodes, task.replicas), np.uint8)
            for state, bits in ((INFECTED, resume.state), (REMOVED, resume.removed)):
                if bits is not None:
                    nodes, lanes = unpack_state(bits)
                    self.status[nodes, lanes - task.lanes.start] = state
            self.step, self._records = resume.step, resume.records[0].copy()
            self._histogram = resume.histogram[0].copy()
        else:
            self.status = initial_status(graph, experiment, task)
            self.step, self._records = 0, initial_records(experiment, (task.replicas,))
            self._histogram = np.zeros(bin_count(graph), np.uint64)

    def random(self, purpose: Purpose, node: Any, column: Any, draw: Any) -> np.ndarray:
        key = stream_key(self.experiment, purpose)
        return random_block(key, node, self.task.first + column, self.step, draw)

    def _below(
        self, purpose: Purpose, nodes: np.ndarray, columns: np.ndarray, limits: Any
    ) -> np.ndarray:
        """Whether U < T, with U read digit by digit from bits of shared words."""
        limit = np.full(len(nodes), 2, np.uint64) * np.asarray(limits, np.uint64)
        uniform = np.zeros_like(limit)
        pending = np.flatnonzero(limit > 0)
        for draw in range(8):
            replicas = self.task.first + columns[pending]
            words, which = np.unique((nodes[pending] << 32) + replicas // 32, return_inverse=True)
            key = stream_key(self.experiment, purpose)
            random = random_block(key, words >> 32, words & 0xFFFFFFFF, self.step, draw)
            digits = random[:, which] >> (replicas % 32).astype(np.uint64) & 1
            unknown = 28 - 4 * draw
            uniform[pending] |= np.array([8, 4, 2, 1], np.uint64) @ digits << unknown
            pending = pending[uniform[pending] >> unknown == limit[pending] >> unknown]
            if len(pending) == 0:
                break
        return uniform < limit

    @property
    def _after_recovery(self) -> int:
        return REMOVED if self.model.immunity else SUSCEPTIBLE

    def _dense(self, following: np.ndarray) -> None:
        infected = self.status == INFECTED
        exposure = incoming_arcs(self.arcs) @ infected.astype(np.int32)
        nodes, columns = set_entries((exposure > 0) & (self.status == SUSCEPTIBLE) | infected)
        n, was_infected = exposure[nodes, columns], infected[nodes, columns]
        recover = self.model.recovery * (self.escape[n] if self.model.reinfection else 1.0)
        limits = np.where(was_infected, threshold(1 - recover), self.infect[n])
        otherwise = np.where(was_infected, self._after_recovery, SUSCEPTIBLE)
        is_infected = self._below(Purpose.DENSE, nodes, columns, limits)
        following[nodes, columns] = np.where(is_infected, INFECTED, otherwise)
        if self.model.waning:
            nodes, columns = set_entries(self.status == REMOVED)
            lingers = self._below(Purpose.RECOVERY, nodes, columns, linger_threshold(self.model))
            following[nodes[~lingers], columns[~lingers]] = SUSCEPTIBLE

    def _skip_along(self, nodes: np.ndarray, columns: np.ndarray) -> Iterator[Hits]:
        """The gap to the next neighbour hit is geometric. Where arcs differ, hits are thinned."""
        edges, draw = self.arcs.indptr[nodes], 0
        while len(nodes):
            ends = self.arcs.indptr[nodes + 1]
            for random in self.random(Purpose.SKIP, nodes, columns, draw):
                edges = edges + np.searchsorted(self.infect[1:], random >> 1, side="right")
                hit = np.flatnonzero(edges < ends)
                if len(self.trials):
                    uniform = self.random(Purpose.TRIAL, edges[hit], columns[hit], 0)[0]
                    hit = hit[uniform >> 1 < self.trials[edges[hit]]]
                yield nodes[hit], edges[hit], columns[hit]
                edges += 1
            more = edges < ends
            nodes, columns, edges, draw = nodes[more], columns[more], edges[more], draw + 1

    def _try_each(self, nodes: np.ndarray, columns: np.ndarray) -> Hits:
        """Four arcs of a row share the block of the first of them."""
        edges, degrees = arcs_of(self.arcs.indptr, nodes), self.arcs.degrees[nodes]
        nodes, columns = np.repeat(nodes, degrees), np.repeat(columns, degrees)
        words = (edges - self.arcs.indptr[nodes]) % 4
        blocks = self.random(Purpose.TRIAL, edges[words == 0], columns[words == 0], 0)
        hit = blocks[words, np.cumsum(words == 0) - 1] >> 1 < self.trials[edges]
        return nodes[hit], edges[hit], columns[hit]

    def _transmit(self, nodes: np.ndarray, columns: np.ndarray) -> list[Hits]:
        if self.model.contacts:
            return list(self._contact(nodes, columns))
        if not self.model.weighted:
            return list(self._skip_along(nodes, columns))
        each = tries_each(self.arcs.degrees[nodes], self.model, self.point.rate)
        return [
            self._try_each(nodes[each], columns[each]),
            *self._skip_along(nodes[~each], columns[~each]),
        ]

    def _contact(self, nodes: np.ndarray, columns: np.ndarray) -> Iterator[Hits]:
        """η draws with replacement; an edge has one trial, however often it is drawn."""
        linked = self.arcs.degrees[nodes] > 0
        nodes, columns = nodes[linked], columns[linked]
        begins, degrees = self.arcs.indptr[nodes], self.arcs.degrees[nodes]
        for contact in range(self.model.contacts):
            high, low, _, _ = self.random(Purpose.CONTACT, nodes, columns, contact)
            if self.arcs.weights is None:
                offsets = _uniform_below(high, low, degrees)
            else:
                drawn = (nodes << 32) + (high >> 1).astype(np.int64)
                offsets = np.searchsorted(_contact_shares(self.arcs), drawn, side="right") - begins
                offsets = np.minimum(offsets, degrees - 1)
            limits = self.trials[begins + offsets] if len(self.trials) else self.infect[1]
            success = self.random(Purpose.TRIAL, nodes, columns, offsets)[0] >> 1 < limits
            yield nodes[success], (begins + offsets)[success], columns[success]

    def _leaving(
        self, nodes: np.ndarray, columns: np.ndarray, stay: Any
    ) -> tuple[np.ndarray, np.ndarray]:
        """Draw which of these nodes leave their state, and return them with their columns."""
        if not np.any(stay):
            return nodes, columns
        leaves = self.random(Purpose.RECOVERY, nodes, columns, 0)[0] >> 1 >= stay
        return nodes[leaves], columns[leaves]

    def _sparse(self, following: np.ndarray) -> None:
        model, (nodes, columns) = self.model, set_entries(self.status == INFECTED)
        own = stay_thresholds(self.graph, model.mu)
        stay = own[nodes] if len(own) else threshold(1 - model.recovery)
        self.recovered = self._leaving(nodes, columns, stay)
        following[self.recovered] = self._after_recovery
        if model.incubation or model.waning:
            before, after = (EXPOSED, INFECTED) if model.incubation else (REMOVED, SUSCEPTIBLE)
            dormant = set_entries(self.status == before)
            following[self._leaving(*dormant, linger_threshold(model))] = after

        self.hits = self._transmit(nodes, columns)
        for _, edges, hit_columns in self.hits:
            targets = self.arcs.indices[edges]
            is_open = (following if model.reinfection else self.status)[
                targets, hit_columns
            ] == SUSCEPTIBLE
            following[targets[is_open], hit_columns[is_open]] = (
                EXPOSED if model.incubation else INFECTED
            )

    def _count(self, status: np.ndarray, state: int) -> np.ndarray:
        columns = np.flatnonzero(status == state) % self.task.replicas
        return np.bincount(columns, minlength=self.task.replicas).astype(np.uint64)

    def following_status(self) -> np.ndarray:
        following = self.status.copy()
        self._rule(following)
        self.revived = np.zeros(self.task.replicas, bool)
        if self.experiment.absorbing in ("reflect", "hub"):
            self.revived = self._count(following, INFECTED) == 0
            if self.experiment.absorbing == "reflect":
                following[:, self.revived] = self.status[:, self.revived]
            else:
                following[revived_node(self.graph, self.experiment), self.revived] = INFECTED
        return following

    def _tally(self, counts: np.ndarray) -> None:
        records, measured = self._records, self.step - int(self.point.relax)
        if self.model.immunity:
            records["ever"] = counts + self._count(self.status, REMOVED)
        if not self.model.ends and measured > 0 and measured % self.experiment.sample_every == 0:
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
        words = trace_words(self.experiment)
        trace = np.zeros(
            ((until - self.step) * self.traced, 1, self.task.replicas, words), np.uint32
        )
        for row in range(until - self.step):
            if not self.traced and not self._records["infected"].any():
                break
            self.status, self.step = self.following_status(), self.step + 1
            exposed = self._count(self.status, EXPOSED) if self.model.incubation else 0
            self._tally(self._count(self.status, INFECTED) + exposed)
            if self.traced:
                counts = self._records["infected"], self._records["ever"], exposed
                trace[row, 0] = np.stack(counts[:words], axis=1)
        self.step = until
        return trace if self.traced else None

    def records(self) -> np.ndarray:
        return self._records[None]

    def histogram(self) -> np.ndarray:
        return self._histogram[None]

    def _bits(self, chosen: np.ndarray) -> np.ndarray:
        nodes, columns = set_entries(chosen)
        shape = self.graph.nodes, self.task.words
        return pack_state(nodes, columns + self.task.lanes.start, shape)[:, None]

    def state(self) -> np.ndarray:
        return self._bits(
            self.status != SUSCEPTIBLE if self.model.ends else self.status == INFECTED
        )

    def removed(self) -> np.ndarray:
        return self._bits(self.status == REMOVED)
