"""The arrays of the queue engine, kernels/queue.h, and the batch that holds them on any backend."""

import dataclasses
from typing import Any

import numpy as np

from sis_gpu.backends import packing
from sis_gpu.backends.batch import RECORD, Capacity, Snapshot, Task, bin_count, initial_records
from sis_gpu.graphs.graph import Graph
from sis_gpu.models import waits
from sis_gpu.models.experiment import Experiment, revived_node
from sis_gpu.models.probabilities import arcs_in_use
from sis_gpu.models.streams import Purpose, stream_key

NO_TRANSMISSION = 2**64 - 1
# No exponential variate exceeds this, so an arc with this hazard is certain to transmit.
_CERTAIN_HAZARD = 33
# A batch on the host takes about this much memory.
_HOST_BYTES = 2**26
# The 32-bit words of an event and of a replica's counts.
_EVENT_WORDS, _COUNT_WORDS = 4, 2


def heap_room(graph: Graph, experiment: Experiment) -> int:
    """A node that is infected again in its last step has two events for a moment."""
    return graph.nodes * (2 if experiment.model.reinfection else 1)


def lane_bytes(graph: Graph, experiment: Experiment) -> int:
    return 4 * (_COUNT_WORDS + graph.nodes + _EVENT_WORDS * heap_room(graph, experiment))


def host_capacity(graph: Graph, experiment: Experiment) -> Capacity:
    each = lane_bytes(graph, experiment) + RECORD.itemsize
    replicas = max(1, min(2**14 if experiment.outbreaks else 128, _HOST_BYTES // each))
    hazards = 32 * len(graph.indices) * experiment.model.weighted
    return Capacity(replicas, memory=replicas * each + hazards)


@dataclasses.dataclass(frozen=True)
class QueueTables:
    """What the kernel reads, in the order of its arguments. An empty array is a missing one."""

    plan: np.ndarray
    rules: np.ndarray
    indptr: np.ndarray
    indices: np.ndarray
    hazards: np.ndarray
    scales: np.ndarray
    recovery_scales: np.ndarray
    logs: np.ndarray
    listed: np.ndarray


def _running_hazards(arcs: Graph, experiment: Experiment, beta: float) -> np.ndarray:
    """The sum may wrap round, because only differences within a row are used."""
    hazards = waits.hazard(experiment.model.probability(beta, arcs.weights))
    whole = np.rint(np.minimum(hazards, _CERTAIN_HAZARD) * waits.UNIT).astype(np.uint64)
    return np.cumsum(np.insert(whole, 0, 0))


def queue_tables(graph: Graph, experiment: Experiment, task: Task) -> QueueTables:
    model, missing = experiment.model, np.zeros(0, np.uint64)
    arcs = arcs_in_use(graph, model)
    betas = [model.beta(point.rate) for point in task.points]
    hazards = missing
    if model.weighted:
        hazards = np.array([_running_hazards(arcs, experiment, beta) for beta in betas])
        scales = [0] * len(betas)
    else:
        scales = [waits.geometric_scale(beta)[0] if beta else NO_TRANSMISSION for beta in betas]
    low, high = stream_key(experiment, Purpose.QUEUE)
    recovery, linger = waits.geometric_scale([model.mu, model.incubation or model.waning or 1])
    by_node = graph.relative_mu
    hub = revived_node(graph, experiment)
    return QueueTables(
        plan=packing.pack_plan(experiment, packing.plan_fields(graph, experiment, task, hub)),
        rules=np.array([high << 32 | low, recovery, linger, heap_room(graph, experiment)], "u8"),
        indptr=arcs.indptr,
        indices=arcs.indices.view(np.uint32),
        hazards=hazards,
        scales=np.array(scales, np.uint64),
        recovery_scales=missing if by_node is None else waits.geometric_scale(model.mu * by_node),
        logs=waits.LOGS,
        listed=packing.listed_nodes(graph, experiment),
    )


class QueueBatch:
    """A backend gives `_run`, and says where the arrays lie if that is not on the host.

    Its `state` has a row for each point and replica: the counts, the step from which each node is
    susceptible, and the pending events in order.
    """

    def __init__(
        self, graph: Graph, experiment: Experiment, task: Task, resume: Snapshot | None
    ) -> None:
        self.graph, self.experiment, self.task = graph, experiment, task
        self.tables = queue_tables(graph, experiment, task)
        self.step = resume.step if resume else 0
        shape = len(task.points), task.replicas
        records = resume.records.copy() if resume else initial_records(experiment, shape)
        # A lane with nobody infected is not run.
        for row, (first, end) in zip(records["infected"], task.ranges, strict=True):
            row[: first - task.first] = row[end - task.first :] = 0
        self.lanes = records.size
        self.counts = self._zeros(self.lanes, _COUNT_WORDS)
        self.susceptible_from = self._zeros(self.lanes, graph.nodes)
        self.heaps = self._zeros(self.lanes, _EVENT_WORDS * heap_room(graph, experiment))
        histogram = np.zeros((len(task.points), bin_count(graph)), np.uint64)
        self._histogram = self._placed(resume.histogram.copy() if resume else histogram)
        self._records = self._placed(records.view(np.uint64))
        if resume:
            self._restore(resume.state)

    def _zeros(self, *shape: int) -> Any:
        return np.zeros(shape, np.uint32)

    def _placed(self, array: np.ndarray) -> Any:
        return array

    def _fetch(self, array: Any) -> np.ndarray:
        return array

    def _write(self, target: Any, values: np.ndarray) -> None:
        target[...] = values

    def _run(self, until: int) -> None:
        raise NotImplementedError

    @property
    def outputs(self) -> tuple[Any, ...]:
        """What the kernel writes, in the order of its arguments."""
        return self.counts, self.susceptible_from, self.heaps, self._records, self._histogram

    def advance(self, until: int) -> None:
        self._run(until)
        self.step = until

    def records(self) -> np.ndarray:
        return self._fetch(self._records).view(RECORD)

    def histogram(self) -> np.ndarray:
        return self._fetch(self._histogram)

    def state(self) -> np.ndarray:
        counts = self._fetch(self.counts)
        lengths = counts[:, 0].tolist()
        heaps = np.zeros((self.lanes, max(lengths), _EVENT_WORDS), np.uint32)
        for lane in np.flatnonzero(lengths).tolist():
            words = self._fetch(self.heaps[lane, : _EVENT_WORDS * lengths[lane]])
            events = words.reshape(-1, _EVENT_WORDS)
            # Sorted events are a heap too.
            heaps[lane, : len(events)] = events[np.lexsort((events[:, 0], events[:, 1]))]
        susceptible_from = self._fetch(self.susceptible_from)
        return np.hstack((counts, susceptible_from, heaps.reshape(self.lanes, -1)))

    def removed(self) -> np.ndarray:
        """Empty, because `state` holds the removed too."""
        return np.zeros(0, np.uint32)

    def _restore(self, state: np.ndarray) -> None:
        counts, susceptible_from, heaps = np.hsplit(
            state, [_COUNT_WORDS, _COUNT_WORDS + self.graph.nodes]
        )
        self._write(self.counts, counts)
        self._write(self.susceptible_from, susceptible_from)
        for lane in np.flatnonzero(counts[:, 0]).tolist():
            self._write(self.heaps[lane, : heaps.shape[1]], heaps[lane])
