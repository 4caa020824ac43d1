"""A batch of the queue engine, kernels/queue_batch.h, on any backend."""

from typing import Any

import numpy as np

from sis_gpu.backends.batch import RECORD, Capacity, Snapshot, Task, bin_count, initial_records
from sis_gpu.backends.queue_tables import MOST_PHASES, queue_tables
from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Experiment

ADVANCE, TIMELINE, SIZES = "queue_advance", "queue_timeline", "queue_sizes"
# These mirror kernels/queue.h and kernels/outbreak.h.
COUNTS = ("length", "undone_steps", "exposed", "start", "peak", "peak_time", "ended", "has_started")
EVENT_WORDS, TRACED_COUNTS, CUT_SHORT = 6, 4, 2**31
# This mirrors kernels/cpu/queue_driver.h.
OUTBREAKS_TOGETHER = 8
# A batch on the host takes about this much memory, and finds up to this many final sizes.
_HOST_BYTES, _HOST_OUTBREAKS = 2**26, 2**18
# What the tallies take of each final size.
SIZE_BYTES = 64


def work_of(graph: Graph, experiment: Experiment, traced: bool) -> str:
    """The kernel that runs a batch."""
    if traced:
        return ADVANCE
    return SIZES if experiment.outbreaks else TIMELINE if graph.timeline else ADVANCE


def _room(graph: Graph, experiment: Experiment, work: str) -> int:
    """A node that is infected again in its last step has two events for a moment."""
    events = 2 if experiment.model.reinfection else 1
    words = {ADVANCE: EVENT_WORDS * events, TIMELINE: 2, SIZES: 4}[work]
    return words * (graph.nodes + 1)


def lane_bytes(graph: Graph, experiment: Experiment) -> int:
    """The most bytes that the state of one replica at one point can take."""
    words = len(COUNTS) + 2 * graph.nodes + _room(graph, experiment, ADVANCE)
    return 4 * words + (16 * MOST_PHASES if graph.timeline else 0)


def contact_count(graph: Graph) -> int:
    """An upper bound on the number of contacts in all rows."""
    return 2 * len(graph.timeline.steps) if graph.timeline else len(graph.indices)


def table_bytes(graph: Graph, experiment: Experiment) -> int:
    """The bytes that the hazards of one point take."""
    model = experiment.model
    return 8 * contact_count(graph) * len(model.segments[1]) * model.weighted


def host_capacity(graph: Graph, experiment: Experiment) -> Capacity:
    each = lane_bytes(graph, experiment) + RECORD.itemsize
    replicas = max(1, min(128, _HOST_BYTES // each))
    memory = replicas * each + 4 * table_bytes(graph, experiment)
    if experiment.outbreaks:
        memory += OUTBREAKS_TOGETHER * each + SIZE_BYTES * _HOST_OUTBREAKS
        return Capacity(_HOST_OUTBREAKS, memory=memory)
    return Capacity(replicas, memory=memory)


class QueueBatch:
    """A backend gives `_launch`, and says where the arrays lie if that is not on the host.

    To find final sizes, a fixed number of `threads` share out the lanes, and only those have
    memory. Else each lane has its own. Then the `state` has a row for each point and replica: the
    counts, the step from which each node is susceptible, the sums by phase, and the scratch memory
    in use.
    """

    threads = OUTBREAKS_TOGETHER

    def __init__(
        self,
        graph: Graph,
        experiment: Experiment,
        task: Task,
        traced: bool = False,
        resume: Snapshot | None = None,
    ) -> None:
        self.graph, self.experiment, self.task, self.traced = graph, experiment, task, traced
        self.work = work_of(graph, experiment, traced)
        room = _room(graph, experiment, self.work)
        self.tables = queue_tables(graph, experiment, task, self.work == TIMELINE, room)
        self.step, self.lanes = resume.step if resume else 0, len(task.points) * task.replicas
        if self.work != SIZES:
            self.threads = self.lanes
        self.counts = self._zeros(self.threads, len(COUNTS))
        self.susceptible_from = self._zeros(self.threads, graph.nodes + 1)
        self.scratch = self._zeros(self.threads, room)
        self.by_node = self._zeros(0)
        self.output = self._zeros(self.lanes * (self.work == SIZES))
        phase_sums = np.zeros((self.threads, len(self.tables.phases), 2), np.uint64)
        histogram = np.zeros((len(task.points), bin_count(graph)), np.uint64)
        self._phase_sums = self._placed(phase_sums)
        self._histogram = self._placed(resume.histogram.copy() if resume else histogram)
        self._records = self._placed(self._first_records(resume).view(np.uint64))
        if resume:
            self._restore(resume.state)

    def _first_records(self, resume: Snapshot | None) -> np.ndarray:
        task = self.task
        shape = len(task.points), 1 if self.work == SIZES else task.replicas
        records = resume.records.copy() if resume else initial_records(self.experiment, shape)
        # A lane with nobody infected is not run.
        for row, (first, end) in zip(records["infected"], task.ranges, strict=True):
            row[: first - task.first] = row[end - task.first :] = 0
        return records

    def _zeros(self, *shape: int) -> Any:
        return np.zeros(shape, np.uint32)

    def _placed(self, array: np.ndarray) -> Any:
        return array

    def _fetch(self, array: Any) -> np.ndarray:
        return array

    def _write(self, target: Any, values: np.ndarray) -> None:
        target[...] = values

    def _launch(self, start: int, until: int) -> None:
        """Run these steps, or find the sizes of these lanes."""
        raise NotImplementedError

    @property
    def outputs(self) -> tuple[Any, ...]:
        """What the kernels write, in the order of their arguments."""
        state = self.counts, self.susceptible_from, self.scratch, self.by_node, self._records
        return *state, self._phase_sums, self.output, self._histogram

    def find_sizes(self, first_lane: int, end_lane: int) -> None:
        self._launch(first_lane, end_lane)

    def sizes(self) -> np.ndarray:
        """(points, replicas), with CUT_SHORT added where the limit of steps was reached."""
        return self._fetch(self.output).reshape(len(self.task.points), -1)

    def count_by_node(self) -> None:
        """From now on, count the measured samples in which each node is infected."""
        self.by_node = self._zeros(self.lanes, self.graph.nodes)

    def occupancy(self) -> np.ndarray:
        """(lanes, nodes): those counts, or else whether each node was ever infected."""
        if self.by_node.size:
            return self._fetch(self.by_node)
        return (self._fetch(self.susceptible_from)[:, :-1] > 0).astype(np.uint32)

    def advance(self, until: int) -> np.ndarray | None:
        """If traced, returns (samples, points, replicas, TRACED_COUNTS), and `until` must be a
        multiple of `sample_every`."""
        samples = (until - self.step) // self.experiment.sample_every if self.traced else 0
        self.output = self._zeros(samples, len(self.task.points), self.task.replicas, TRACED_COUNTS)
        self._launch(self.step, until)
        self.step = until
        return self._fetch(self.output) if self.traced else None

    def records(self) -> np.ndarray:
        return self._fetch(self._records).view(RECORD)

    def histogram(self) -> np.ndarray:
        return self._fetch(self._histogram)

    def phase_sums(self) -> np.ndarray:
        """The samples and their sum of n: (points, replicas, phases, 2)."""
        shape = len(self.task.points), self.task.replicas, len(self.tables.phases), 2
        return self._fetch(self._phase_sums).reshape(shape)

    def named_counts(self) -> dict[str, np.ndarray]:
        return dict(zip(COUNTS, self._fetch(self.counts).T, strict=True))

    def _scratch_in_use(self, counts: np.ndarray) -> np.ndarray:
        if self.work == TIMELINE:
            return self._fetch(self.scratch)
        words = EVENT_WORDS * counts[:, 0].astype(np.int64)
        heaps = np.zeros((self.lanes, words.max()), np.uint32)
        for lane in np.flatnonzero(words).tolist():
            heaps[lane, : words[lane]] = self._fetch(self.scratch[lane, : int(words[lane])])
        return heaps

    def state(self) -> np.ndarray:
        counts, susceptible_from = self._fetch(self.counts), self._fetch(self.susceptible_from)
        phases = self.phase_sums().reshape(self.lanes, 2 * len(self.tables.phases))
        return np.hstack(
            (counts, susceptible_from, phases.view(np.uint32), self._scratch_in_use(counts))
        )

    def removed(self) -> np.ndarray:
        """An empty array, because `state` holds the removed too."""
        return np.zeros(0, np.uint32)

    def _restore(self, state: np.ndarray) -> None:
        widths = len(COUNTS), self.graph.nodes + 1, 4 * len(self.tables.phases)
        counts, susceptible_from, phases, scratch = np.hsplit(state, np.cumsum(widths))
        self._write(self.counts, counts)
        self._write(self.susceptible_from, susceptible_from)
        if phases.size:
            sums = np.ascontiguousarray(phases).view(np.uint64)
            self._write(self._phase_sums, sums.reshape(self.lanes, -1, 2))
        for lane in range(self.lanes if scratch.size else 0):
            self._write(self.scratch[lane, : scratch.shape[1]], scratch[lane])
