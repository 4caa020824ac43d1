"""The results that the commands return. Their attributes have the names of the JSON keys.

A table is a dict of NumPy columns, in which NaN stands for a missing value.
"""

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
        """Return the main table as a DataFrame, or another by its name, such as "theory"."""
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
        """Return the result as the dict that `--json` prints."""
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
    """The threshold that a scan found, as a value of λ = β/μ.

    Attributes:
        estimator: The quantity whose peak it is, such as "chi".
        value: The threshold, or None unless `status` is "ok".
        low: The lower end of its 95 % interval.
        high: The upper end of that interval.
        status: "ok" if there is a peak. Otherwise it is "edge" if the largest value lies at an end
            of the grid, and else "none".
    """

    estimator: str
    value: float | None
    low: float | None
    high: float | None
    status: str


@dataclasses.dataclass(frozen=True, repr=False)
class ScanResult(_Result):
    """The result of `scan`.

    Attributes:
        threshold: The threshold, with the attributes `value`, `low`, `high` and `status`.
        caveats: The doubts about the threshold, in a few words each.
        warnings: The notices that bear on the result. They also explain the caveats.
        curve: The table of the measured points, with a row for each λ.
        peaks: Every peak of each estimator, with its interval.
        theory: The threshold by each theory, or None where `theory_reasons` says why not.
        theory_deviation: Each theory's threshold divided by the measured one, minus 1.
        theory_curves: The fraction infected by each theory, at the λ of `curve`.
        distribution: The table of the probability of each number infected, at each λ.
    """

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
    """The result of `run`.

    Attributes:
        series: The table of the mean fraction in each state, with a row for each time.
        outbreaks: The probability, size, peak and duration of major outbreaks, for SIR and SEIR.
        per_replica: If asked for, the count in each state, as arrays (replicas, times).
        per_node: If asked for, the table of each node's probability of being infected.
        per_degree: If asked for, the mean of that probability for each degree.
        events: If asked for, the table of all changes of state. It is None if the log was so long
            that it went only to events.csv.
        event_count: The number of rows in that log.
        warnings: The notices that bear on the result.
    """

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
    """The result of `rank`.

    Attributes:
        per_node: The table of each node's mean outbreak and rank, in the order of the nodes.
        point: The value of λ, and the number of outbreaks from each node.
        warnings: The notices that bear on the result.
    """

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
    """The result of `theory`.

    Attributes:
        thresholds: The threshold by each theory, as λ = β/μ, or None.
        reasons: Why a theory has no threshold.
        curves: The table of the fraction infected by each theory, with a row for each point.
        converged: Whether the solver converged, for each theory and point.
        per_node: If asked for, each theory's probabilities, as arrays (points, nodes).
        per_degree: If asked for, their means, as arrays (points, degrees).
        series: If asked for, the fraction in each state, as arrays (points, times).
    """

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
    """The result of `fss`.

    Attributes:
        sizes: The table of the threshold and the values at the peak, with a row for each size.
        fits: The parameters of each scaling law with their 95 % intervals. The critical point is
            `fits["crossing"]["lambda_c"]` by one method, and `fits["lambda_p"]["lambda_c"]` by the
            other.
        fit_reasons: Why a fit is None.
        theory: The table of the theories' thresholds at each size.
        ratios: The table of the moment ratios near their crossing.
    """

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
    """The result of `sweep`.

    Attributes:
        summary: The table of the means over the samples, with a row for each combination.
        jobs: The table with a row for each job.
        curves: The table of the curves or time series of all jobs.
        vary: The values of each variable.
        model: The name of the epidemic model, if all jobs share it.
    """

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
    """The result of `info`. The degree k of a node is its number of neighbours.

    Attributes:
        k_mean: The mean degree.
        k2_mean: The mean of the squared degree.
        assortativity: The correlation between the degrees of neighbours.
        lambda_max: The largest eigenvalue of the adjacency matrix.
        ipr: The inverse participation ratio of its eigenvector, which sits on about 1/ipr nodes.
        max_core: The largest k for which some subgraph has no degree below k.
        degree_counts: The number of nodes of each degree, from 0 on.
        contacts: The number of contacts. Only a temporal network has it, and likewise `time_step`,
            `span`, `period` and `longest_silence`, which are on the clock of its source.
    """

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
    """The result of `doctor`.

    Attributes:
        backends: For each backend, the keys `available`, `detail` and `self_check`.
        auto: The backend that a job takes by default.
        ok: False if a self-check failed.
        speed: If asked for, the node updates a second of each backend and engine.
    """

    kind = "doctor"

    versions: dict[str, str]
    threads: int
    memory: int
    backends: dict[str, dict[str, Any]]
    auto: str
    ok: bool
    speed: dict[str, dict[str, float]] = dataclasses.field(default_factory=dict)
