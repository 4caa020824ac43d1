"""What the commands return. Attributes have the names of the JSON keys; a table is a dict of
NumPy columns, in which NaN stands for null."""

import dataclasses
from typing import Any, ClassVar, Self

import numpy as np

from sis_gpu.errors import InputError, quote
from sis_gpu.files import plain
from sis_gpu.presentation import display
from sis_gpu.presentation.tables import Table as Table
from sis_gpu.presentation.tables import flat_tables

FORMAT = 1


def label_array(cells: list[Any]) -> np.ndarray:
    """JSON has tuples as lists, and no label is a list."""

    def label(cell: Any) -> Any:
        return tuple(map(label, cell)) if isinstance(cell, list) else cell

    if all(type(cell) is int and abs(cell) < 2**63 for cell in cells):
        return np.array(cells)
    return np.fromiter(map(label, cells), object, len(cells))


def to_table(stored: dict[str, list[Any]]) -> Table:
    def column(cells: list[Any]) -> np.ndarray:
        if any(isinstance(cell, str) for cell in cells):
            return np.array(cells, object)
        if all(type(cell) is int for cell in cells) and max(cells, default=0) >= 2**63:
            return np.array(cells, np.uint64)
        return np.array([np.nan if cell is None else cell for cell in cells])

    return {
        name: (label_array if name in ("label", "source") else column)(cells)
        for name, cells in stored.items()
    }


@dataclasses.dataclass(frozen=True, repr=False)
class _Result:
    kind: ClassVar[str]
    tables: ClassVar[tuple[str, ...]] = ()

    def __repr__(self) -> str:
        return display.short_text(self)

    def _repr_html_(self) -> str:
        return display.as_html(self)

    def to_pandas(self, table: str | None = None) -> Any:
        """A table as a DataFrame: by default the main one, else such as "theory" or "per_node"."""
        tables = flat_tables(self)
        name = next(iter(tables)) if table is None else table
        if name not in tables:
            raise InputError(
                f"this result has no table {quote(name)}; choose from {', '.join(tables)}"
            )
        try:
            import pandas
        except ImportError:
            raise ImportError("to_pandas() needs pandas; pip install pandas") from None
        return pandas.DataFrame(tables[name])

    def plot(self, ax: Any = None, quantity: str | None = None) -> Any:
        """Draw the result on Matplotlib axes, by default those of a new figure, and return them.

        For a scan, `quantity` is the column of the curve to show, by default the estimator.
        For a study it is a quantity of the summary.
        """
        from sis_gpu.presentation.figures import draw_result

        return draw_result(self, ax, quantity)

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints."""
        fields = ((f.name, getattr(self, f.name)) for f in dataclasses.fields(self) if f.repr)
        entries = {k: vars(v) if isinstance(v, Threshold) else v for k, v in fields}
        return plain({"format": FORMAT, "kind": self.kind, **entries})

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        entries = {f.name: stored[f.name] for f in dataclasses.fields(cls) if f.name in stored}
        for name in cls.tables:
            entries[name] = entries.get(name) and to_table(entries[name])
        if "immune" in entries:
            entries["immune"] = label_array(entries["immune"]).tolist()
        if "threshold" in entries:
            entries["threshold"] = Threshold(**entries["threshold"])
        return cls(**entries)


@dataclasses.dataclass(frozen=True)
class Threshold:
    """`value` is None unless `status` is "ok"; `low` and `high` are its 95 % interval."""

    estimator: str
    value: float | None
    low: float | None
    high: float | None
    status: str


@dataclasses.dataclass(frozen=True, repr=False)
class ScanResult(_Result):
    """`caveats` qualify the threshold, in a few words each; `warnings` explain them.
    `distribution` is stored beside the summary, in distribution.csv."""

    kind = "scan"
    tables = ("curve", "theory_curves")

    graph: dict[str, Any]
    experiment: dict[str, Any]
    backend: str
    seed: int
    curve: Table
    threshold: Threshold
    peaks: dict[str, list[dict[str, float]]]
    theory: dict[str, float | None]
    theory_deviation: dict[str, float | None]
    theory_reasons: dict[str, str]
    theory_curves: Table
    warnings: list[str]
    shard: list[int] | None = None
    distribution: Table = dataclasses.field(default_factory=dict, repr=False)
    theory_curve_reasons: dict[str, str] = dataclasses.field(default_factory=dict)
    immune: list[Any] = dataclasses.field(default_factory=list)
    caveats: list[str] = dataclasses.field(default_factory=list)


@dataclasses.dataclass(frozen=True, repr=False)
class RunResult(_Result):
    """`per_replica` holds (replicas, times) arrays. Of a long log that went to events.csv,
    `events` is None; `event_count` has its length. `outbreaks` is None unless they end."""

    kind = "run"
    tables = ("series", "per_replica", "per_node", "per_degree", "events")

    graph: dict[str, Any]
    experiment: dict[str, Any]
    backend: str
    seed: int
    point: dict[str, Any]
    series: Table
    per_replica: Table | None
    per_node: Table | None
    per_degree: Table | None
    warnings: list[str]
    immune: list[Any] = dataclasses.field(default_factory=list)
    events: Table | None = None
    event_count: int | None = None
    outbreaks: dict[str, Any] | None = None


@dataclasses.dataclass(frozen=True, repr=False)
class RankResult(_Result):
    """`per_node` is in the order of the graph's nodes. `point` counts the replicas of each."""

    kind = "rank"
    tables = ("per_node",)

    graph: dict[str, Any]
    experiment: dict[str, Any]
    backend: str
    seed: int
    point: dict[str, Any]
    per_node: Table
    immune: list[Any]
    warnings: list[str]


@dataclasses.dataclass(frozen=True, repr=False)
class TheoryResult(_Result):
    """In `per_node`, `per_degree` and `series`, each theory or state is a (points, ...) array."""

    kind = "theory"

    graph: dict[str, Any]
    model: dict[str, Any]
    thresholds: dict[str, float | None]
    reasons: dict[str, str]
    warnings: list[str]
    curves: Table = dataclasses.field(default_factory=dict)
    converged: Table = dataclasses.field(default_factory=dict)
    mean_outbreak: Table | None = None
    per_node: Table | None = None
    per_degree: Table | None = None
    series: Table | None = None
    small_outbreaks: Table | None = None
    one_step: dict[str, Any] | None = None
    immune: list[Any] = dataclasses.field(default_factory=list)
    seed: int | None = None


@dataclasses.dataclass(frozen=True, repr=False)
class FssResult(_Result):
    """`ratios` has the moment ratios near their crossing. `fit_reasons` says why a fit is null."""

    kind = "fss"
    tables = ("sizes", "theory", "order_parameter", "decay", "collapse", "ratios")

    spec: str
    experiment: dict[str, Any]
    estimator: str
    seed: int
    samples: int
    sizes: Table
    theory: Table
    fits: dict[str, dict[str, dict[str, float]] | None]
    expected: dict[str, float]
    order_parameter: Table | None
    decay: Table | None
    collapse: Table | None
    warnings: list[str]
    fitted_from: int | None = None
    ratios: Table | None = None
    fit_reasons: dict[str, str] = dataclasses.field(default_factory=dict)


@dataclasses.dataclass(frozen=True, repr=False)
class SweepResult(_Result):
    """`jobs` has a row for each job, `summary` one for each combination with the means over its
    samples, and `curves` the curves of all jobs. `vary` has the values of each variable, and
    `model` names the process if all jobs share it."""

    kind = "sweep"
    tables = ("summary", "jobs", "curves")

    of: str
    model: str
    seed: int
    vary: dict[str, list[Any]]
    samples: int
    summary: Table
    jobs: Table
    curves: Table
    warnings: list[str]
    shard: list[int] | None = None

    @property
    def ok(self) -> bool:
        """Whether no job failed."""
        return "failed" not in self.jobs["status"].tolist()


@dataclasses.dataclass(frozen=True, repr=False)
class InfoResult(_Result):
    """`degree_counts[k]` is the number of nodes of (out-)degree k. Only a temporal network has
    `contacts` and the lengths that follow, which are on its source's clock."""

    kind = "info"

    name: str
    nodes: int
    edges: int
    directed: bool
    weighted: bool
    components: int
    isolated: int
    k_mean: float
    k2_mean: float
    k_max: int
    assortativity: float | None
    lambda_max: float | None
    ipr: float | None
    max_core: int
    fingerprint: str
    notices: list[str]
    degree_counts: np.ndarray = dataclasses.field(repr=False)
    contacts: int | None = None
    time_step: float | None = None
    span: float | None = None
    period: float | None = None
    longest_silence: float | None = None


@dataclasses.dataclass(frozen=True, repr=False)
class DoctorResult(_Result):
    """Each backend has `available`, `detail` and `self_check`; `ok` is false if a check failed.

    If asked, `speed` has each backend's node updates a second, for each engine and for MMCA.
    """

    kind = "doctor"

    versions: dict[str, str]
    threads: int
    memory: int
    backends: dict[str, dict[str, Any]]
    auto: str
    ok: bool
    speed: dict[str, dict[str, float]] = dataclasses.field(default_factory=dict)
