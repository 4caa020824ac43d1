"""Tallies: exact integer sums by block of replicas. They add up in any order to the same result."""

import dataclasses
from typing import Any

import numpy as np

from sis_gpu.backends.batch import Task, bin_of
from sis_gpu.models.experiment import Experiment

# Replica r belongs to block r % BLOCKS, whatever the number of replicas.
BLOCKS = 128
# Continuous time is tallied in these parts of the measured time, and lifespans in these of 1/μ.
TIME_QUANTA = 2**40
LIFE_QUANTA = 2**24
# A scan of fewer replicas than this also keeps each one's sums over this many slices of time.
FEW_REPLICAS = SLICES = 16
# The cube of a smaller number fits in 64 bits.
_CUBE_FITS = 2**21

FIELDS = (
    "replicas",
    "weight",  # samples, measured time, outbreaks or finite runs
    "sum_n",  # Σ n over those, or Σ lifespan
    "sum_n2",  # Σ n²
    "sum_n3",  # Σ n³, of outbreaks alone
    "early_weight",  # the same over the first half of the measurement
    "early_sum_n",
    "early_square",  # products of a replica's Σ n in the two halves
    "late_square",
    "cross",
    "change_one",  # Σ |n(t) − n(t − 1)|
    "change_two",  # Σ |n(t) − n(t − 2)|
    "single",  # weight of n = 1
    "beyond",  # outbreaks larger than the cutoff
    "censored",  # runs that reached the time limit
    "events",  # the work of an event-driven engine
)
# Job folders hold these fields under other names.
_STORED_NAMES = {"sum_n": "first", "sum_n2": "second", "early_sum_n": "early_first"}
_FIELD_NAMES = {stored: field for field, stored in _STORED_NAMES.items()}


@dataclasses.dataclass(frozen=True)
class Tally:
    """`sums` maps fields to Python integers, (BLOCKS,); `histogram` maps bins of n to weight.

    `slices` maps a replica to its weight, Σ n and Σ n² in each slice of the measured time.
    With contacts in time, `phases` has the weight and Σ n at each phase: (BLOCKS, phases, 2).
    """

    sums: dict[str, np.ndarray] = dataclasses.field(default_factory=dict)
    histogram: dict[int, int] = dataclasses.field(default_factory=dict)
    slices: dict[int, list[list[float]]] = dataclasses.field(default_factory=dict)
    phases: np.ndarray | None = None

    def __getitem__(self, field: str) -> np.ndarray:
        return self.sums[field] if field in self.sums else np.zeros(BLOCKS, object)

    def __add__(self, other: "Tally") -> "Tally":
        histogram = dict(self.histogram)
        for place, weight in other.histogram.items():
            histogram[place] = histogram.get(place, 0) + weight
        fields = (field for field in FIELDS if field in self.sums or field in other.sums)
        sums = {field: self[field] + other[field] for field in fields}
        phases = [each.phases for each in (self, other) if each.phases is not None]
        by_phase = np.sum(phases, axis=0) if phases else None
        return Tally(sums, histogram, self.slices | other.slices, by_phase)

    def total(self, field: str) -> int:
        return sum(self[field])

    def to_json(self) -> dict[str, Any]:
        sums = {_STORED_NAMES.get(f, f): blocks.tolist() for f, blocks in self.sums.items()}
        stored = {"sums": sums, "histogram": sorted(self.histogram.items())}
        if self.phases is not None:
            stored["phases"] = self.phases.tolist()
        return stored | {"slices": sorted(self.slices.items())} if self.slices else stored

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Tally":
        sums = {
            _FIELD_NAMES.get(name, name): np.array(blocks, object)
            for name, blocks in stored["sums"].items()
        }
        phases = np.array(stored["phases"], np.int64) if "phases" in stored else None
        return cls(sums, dict(stored["histogram"]), dict(stored.get("slices", ())), phases)


def _by_block(first: int, values: np.ndarray) -> np.ndarray:
    """Exact sums by block of one value for each replica from `first` on."""
    start = first % BLOCKS
    table = np.zeros(-(-(start + len(values)) // BLOCKS) * BLOCKS, values.dtype)
    table[start : start + len(values)] = values
    table = table.reshape(-1, BLOCKS)
    if values.dtype == object:
        return table.sum(axis=0)
    if int(values.max(initial=0)) * len(table) < 2**64:
        return table.sum(axis=0, dtype=np.uint64).astype(object)
    high, low = (half.sum(axis=0).astype(object) for half in (table >> 32, table & 0xFFFFFFFF))
    return (high << 32) + low


def replicas_by_block(first: int, end: int) -> np.ndarray:
    return _by_block(first, np.ones(end - first, np.uint8))


def weights_by_bin(histogram: np.ndarray) -> dict[int, int]:
    bins = np.flatnonzero(histogram)
    return dict(zip(bins.tolist(), histogram[bins].tolist(), strict=True))


def make_tally(start: int, histogram: np.ndarray, /, **fields: np.ndarray) -> Tally:
    """A tally from each field's value for every replica from `start` on, and the weights by bin."""
    fields["replicas"] = np.ones(len(fields["weight"]), np.uint8)
    sums = {name: _by_block(start, values) for name, values in fields.items()}
    return Tally(sums, weights_by_bin(histogram))


def half_products(total: np.ndarray, early: np.ndarray) -> dict[str, np.ndarray]:
    """The fields that show how much a replica's second half resembles its first."""
    early = early.astype(object)
    late = total.astype(object) - early
    return {"early_square": early * early, "late_square": late * late, "cross": early * late}


def _tally_of_small_outbreaks(first: int, sizes: np.ndarray, largest: int) -> Tally:
    """Counting each size in each block is quicker than summing powers, if sizes repeat often."""
    blocks = np.resize(np.roll(np.arange(BLOCKS), -first), len(sizes))
    blocks += BLOCKS * sizes.astype(np.int64)
    counts = np.bincount(blocks, minlength=BLOCKS * (largest + 1)).reshape(-1, BLOCKS)
    values = np.arange(largest + 1)
    weight, *powers = ((values**power @ counts).astype(object) for power in range(4))
    sums = dict(zip(("sum_n", "sum_n2", "sum_n3"), powers, strict=True))
    histogram = np.bincount(bin_of(values), counts.sum(axis=1)).astype(np.int64)
    return Tally({"replicas": weight, "weight": weight, **sums}, weights_by_bin(histogram))


def outbreak_tally(first: int, sizes: np.ndarray, going_on: np.ndarray, cutoff: int) -> Tally:
    largest = int(sizes.max(initial=0))
    if not cutoff and BLOCKS * largest < len(sizes) and not going_on.any():
        return _tally_of_small_outbreaks(first, sizes, largest)
    counted = sizes <= (cutoff or np.inf)
    sizes = sizes.astype(np.uint64) * counted
    histogram = np.bincount(bin_of(sizes[counted]))
    return make_tally(
        first,
        histogram,
        weight=counted,
        sum_n=sizes,
        sum_n2=sizes * sizes,
        sum_n3=(sizes if sizes.max(initial=0) < _CUBE_FITS else sizes.astype(object)) ** 3,
        beyond=~counted,
        censored=going_on & counted,
    )


def empty_slices(experiment: Experiment, task: Task, few_replicas: bool) -> np.ndarray:
    """(slices, points, replicas, 3), to be filled in order; no slices if the task keeps none.

    Where runs end, or contacts change, time is not stationary.
    """
    point = task.points[0]
    few_long_runs = few_replicas and point.steps >= SLICES * experiment.sample_every
    count = (
        SLICES if few_long_runs and experiment.stationary and not experiment.model.temporal else 0
    )
    return np.full((count, len(task.points), task.replicas, 3), np.nan)


def with_phases(tally: Tally, first: int, by_replica: np.ndarray) -> Tally:
    """`by_replica` is (replicas, phases, 2), for the replicas from `first` on."""
    phases = np.zeros((BLOCKS, *by_replica.shape[1:]), np.int64)
    np.add.at(phases, (first + np.arange(len(by_replica))) % BLOCKS, by_replica.astype(np.int64))
    return dataclasses.replace(tally, phases=phases)


def with_slices(tally: Tally, first: int, slices: np.ndarray) -> Tally:
    """`slices` is (slices, replicas, 3), for the replicas from `first` on."""
    by_replica = dict(enumerate(slices.transpose(1, 0, 2).tolist(), first)) if len(slices) else {}
    return dataclasses.replace(tally, slices=by_replica)
