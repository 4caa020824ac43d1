"""What every backend offers."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from typing import Any, Protocol

import numpy as np

from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.options.values import MAX_POINTS

# One replica's counts and sums: Record in kernels/record.h.
RECORD = np.dtype(
    [
        (name, np.uint64)
        for name in (
            "infected",
            "previous",
            "ever",
            "samples",
            "sum",
            "squares_low",
            "squares_high",
            "early_samples",
            "early_sum",
            "change_one",
            "change_two",
        )
    ]
)


# A node's states, and its move to one of them: Process::State and Move in kernels/cpu/continuous.h.
STATES = ("susceptible", "infected", "removed", "exposed", "immune")
SUSCEPTIBLE, INFECTED, REMOVED, EXPOSED, IMMUNE = range(len(STATES))
MOVE = np.dtype(
    [("time", np.float64), *((name, np.uint32) for name in ("node", "source", "state", "replica"))]
)
NOBODY = 2**32 - 1


class BatchTooLarge(MemoryError):
    """The device ran out of memory or the frontier overflowed; smaller batches may fit."""


@dataclasses.dataclass(frozen=True)
class Task:
    """The replicas [first, end) at points that differ only in λ.

    A wide backend can be given `spans`: for each point, the part of the replicas that it needs.
    """

    points: tuple[Point, ...]
    first: int
    end: int
    spans: tuple[tuple[int, int], ...] = ()

    @property
    def ranges(self) -> tuple[tuple[int, int], ...]:
        return self.spans or ((self.first, self.end),) * len(self.points)

    def by_point(self) -> list["Task"]:
        return [Task((p,), *span) for p, span in zip(self.points, self.ranges, strict=True)]

    def to_json(self) -> dict[str, Any]:
        points = [point.to_json() for point in self.points]
        return {"points": points, "first": self.first, "end": self.end}

    @property
    def engine(self) -> str:
        return self.points[0].engine

    @property
    def replicas(self) -> int:
        return self.end - self.first

    @property
    def origin(self) -> int:
        """The replica in bit 0 of the first word."""
        return self.first // 32 * 32

    @property
    def words(self) -> int:
        return (self.end - self.origin + 31) // 32

    @property
    def lanes(self) -> slice:
        """Where the replicas lie among the bits of a point's words."""
        return slice(self.first - self.origin, self.end - self.origin)


@dataclasses.dataclass(frozen=True)
class Capacity:
    """The largest batch that a backend wants, and the host memory that it takes."""

    replicas: int
    memory: int
    lanes: int = 0  # replicas times points, where a batch can hold several points
    points: int = MAX_POINTS
    word: int = 1  # a batch starts at a multiple of this many replicas, and pays for the padding
    wide: bool = False  # a small batch takes as long as a larger one, so all points go together

    def holds(self, task: Task) -> bool:
        span = task.end - task.first // self.word * self.word
        within_lanes = span * len(task.points) <= max(self.lanes, span)
        return span <= self.replicas and len(task.points) <= self.points and within_lanes

    def with_checkpoints(self, lane_bytes: int, room: int) -> "Capacity":
        """A smaller capacity, so that the batch and its checkpoint fit in `room` bytes of the host.

        The checkpoint takes `lane_bytes` for each replica and point. One word of replicas always
        stays.
        """
        usual = max(self.lanes, self.replicas)
        fitting = (room - self.memory) // lane_bytes // 32 * 32
        lanes = min(usual, max(32, fitting))
        return dataclasses.replace(
            self,
            replicas=min(self.replicas, lanes),
            lanes=min(self.lanes, lanes),
            memory=self.memory + lanes * lane_bytes,
        )


@dataclasses.dataclass
class Snapshot:
    """A batch of SIS or SIRS between two steps, in a form that every backend takes up."""

    step: int
    state: np.ndarray
    records: np.ndarray
    histogram: np.ndarray
    removed: np.ndarray | None = None


class Batch(Protocol):
    """Discrete-time replicas that step together."""

    step: int

    def advance(self, until: int) -> np.ndarray | None:
        """If traced, returns (steps, points, replicas, words), as `trace_words` says."""

    def records(self) -> np.ndarray:
        """RECORD, (points, replicas)."""

    def histogram(self) -> np.ndarray:
        """Samples by bin, (points, bins)."""

    def state(self) -> np.ndarray:
        """Bits (nodes, points, words): the infected; where runs end, those who ever were."""

    def removed(self) -> np.ndarray:
        """The same for the removed, with waning."""


class EventProcess(Protocol):
    """One continuous-time replica at a time."""

    @property
    def time(self) -> float: ...
    @property
    def infected(self) -> int: ...
    @property
    def removed(self) -> int: ...
    @property
    def exposed(self) -> int: ...
    @property
    def peak(self) -> int: ...
    @property
    def peak_time(self) -> float: ...
    @property
    def ended(self) -> float:
        """When the number of infected last fell to 0."""

    def begin(self, replica: int) -> None: ...

    def advance(
        self, until: float, budget: int, occupancy: np.ndarray, pause: float = math.inf
    ) -> bool:
        """Adds the time spent with n infected to occupancy[n]. False if `budget` events ran out.

        It also returns true at an event next to the time `pause`, which changes no bit of the run.
        """

    def outbreaks(
        self,
        first: int,
        done: int,
        until: float,
        budget: int,
        occupancy: np.ndarray,
        out: np.ndarray,
    ) -> int:
        """Fills rows of `out` from `done` on, until `budget` events ran out; returns the next.

        A row is the final size, the time of extinction and the fate: 0 extinct, 1 endemic,
        2 out of time. Replica `first + done` must have begun.
        """

    def sample(
        self,
        times: np.ndarray,
        row: int,
        budget: int,
        last_carriers: int,
        occupancy: np.ndarray,
        out: np.ndarray,
    ) -> int:
        """Fills the rows of `out` from `row` on with the infected, removed, exposed and infections
        at each of the `times`, and returns the next row. It stops when `budget` events ran out, or
        after a row in which `last_carriers` are infected or exposed."""

    def states(self) -> np.ndarray:
        """Each node's place in STATES."""

    def take_events(self) -> int:
        """The number of events since the last call, as a measure of the work."""

    def take_moves(self) -> np.ndarray:
        """The bytes of every MOVE since the last call, if the process is logging."""


# Advances probabilities (points, nodes), at each point's β and μ, by a number of steps.
MmcaStepper = Callable[[np.ndarray, np.ndarray, np.ndarray, int], np.ndarray]


class Backend(Protocol):
    """One worker's means of running discrete time. It has a kind of batch for each engine."""

    name: str
    description: str
    compiled: bool
    # The steps of outbreaks to take before the first look at whether all have ended.
    outbreak_stride: int

    def capacity(self, graph: Graph, experiment: Experiment, engine: str) -> Capacity: ...

    def batch(
        self,
        graph: Graph,
        experiment: Experiment,
        task: Task,
        traced: bool = False,
        resume: Snapshot | None = None,
    ) -> Batch: ...

    def mmca(self, reach: Graph, reinfection: bool, balancing: bool) -> MmcaStepper:
        """`reach` has the contact probabilities r as its weights, or none where all are 1.

        If `balancing`, a step sets each node to where its infection and recovery balance. Such
        steps share only their limit, the fixed point, with the model's and with other backends'.
        """


class HostBackend(Backend, Protocol):
    """A backend on the host also runs what no GPU does."""

    def percolate(
        self, graph: Graph, experiment: Experiment, task: Task
    ) -> tuple[np.ndarray, np.ndarray]:
        """Σs, Σs² and Σs³ (low and high 64 bits) over clusters, (sweeps, points, 4), and the
        number of nodes by the bin of their cluster's size, (points, bins)."""

    def invade(
        self, graph: Graph, experiment: Experiment, task: Task, blocks: int
    ) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """The outbreaks of the invasion engine. It pauses to yield the next replica, and so far:
        the count of those within the cutoff with their Σs, Σs² and Σs³, as Python integers
        (points, 4, blocks), and their histogram (points, bins)."""

    def percolate_by_node(self, graph: Graph, experiment: Experiment, task: Task) -> np.ndarray:
        """Σ(s − 1) and Σ(s − 1)² over sweeps, for the size s of each node's cluster: (nodes, 2)."""

    def process(
        self,
        graph: Graph,
        experiment: Experiment,
        point: Point,
        stationary: bool = False,
        logging: bool = False,
    ) -> EventProcess:
        """If only `stationary` averages are wanted, each wait may take its mean length."""


def bin_of(counts: Any) -> np.ndarray:
    """Histogram bins are exact below 2048; above, each octave has 1024."""
    counts = np.asarray(counts, np.int64)
    if counts.max(initial=0) < 2048:
        return counts
    shift = np.frexp(counts | 1024)[1] - 11
    return (shift << 10) + (counts >> shift)


def bin_count(graph: Graph) -> int:
    return int(bin_of(graph.nodes)) + 1


def bin_starts(bins: np.ndarray) -> np.ndarray:
    shift = np.maximum((bins >> 10) - 1, 0)
    return (bins - (shift << 10)) << shift


def trace_words(experiment: Experiment) -> int:
    """The infected and exposed; with immunity all who are not susceptible; and any exposed."""
    return 3 if experiment.model.incubation else 2


def initial_records(experiment: Experiment, shape: tuple[int, ...]) -> np.ndarray:
    record = np.zeros(1, RECORD)
    record["infected"] = record["previous"] = experiment.initial_count
    record["ever"] = experiment.initial_count * experiment.model.immunity
    return np.tile(record.view(np.uint64), shape).view(RECORD)


def pack_state(nodes: np.ndarray, lanes: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """The bit matrix (nodes, words) with these (node, lane) pairs set."""
    state = np.zeros(shape, np.uint32)
    np.bitwise_or.at(state, (nodes, lanes >> 5), np.uint32(1) << (lanes & 31).astype(np.uint32))
    return state


def unpack_state(state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The (node, lane) pairs set in a bit matrix, ordered by lane."""
    words = state.reshape(len(state), -1)
    nodes, counts = [], []
    for word in range(words.shape[1]):
        occupied = np.flatnonzero(words[:, word])
        bits = words[occupied, word]
        for bit in range(32):
            nodes.append(occupied[bits >> bit & 1 != 0])
            counts.append(len(nodes[-1]))
    return np.concatenate(nodes), np.repeat(np.arange(len(counts)), counts)
