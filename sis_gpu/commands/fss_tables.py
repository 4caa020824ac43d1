"""From scans of several sizes and graph samples to the tables and fits of `fss`."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.presentation.results import ScanResult, Table
from sis_gpu.statistics import scaling
from sis_gpu.statistics.estimates import Z_95

_AT_PEAK = ("rho", "chi", "chi_n", "lifespan")


@dataclasses.dataclass(frozen=True)
class Sample:
    """One graph: its scan, and the updates that took. If it has a threshold, `point` lies there
    and `peak` is a measurement there. `scatter` is how far, in log λ, the thresholds of such graphs
    lie from their mean."""

    size: int
    number: int
    scan: ScanResult
    experiment: Experiment
    point: Point | None
    peak: ScanResult | None
    g: float
    scatter: float
    work: float

    @property
    def seeds(self) -> int:
        """The nodes that are infected at first."""
        return self.experiment.initial_count

    @property
    def peak_reach(self) -> float:
        """How far from the threshold, in log λ, the estimator stays above 70 % of its top."""
        curve, threshold = self.scan.curve, self.scan.threshold
        values = curve[threshold.estimator]
        distances = np.abs(np.log(np.maximum(curve["lambda"], 1e-300) / threshold.value))
        fallen = distances[values < 0.7 * values[np.argmin(distances)]]
        return float(fallen.min(initial=1))

    @property
    def width(self) -> float:
        """The width of the threshold's interval, as a share of the threshold."""
        found = self.scan.threshold
        return (
            (found.high - found.low) / found.value
            if found.value and found.low and found.high
            else math.inf
        )

    def measured(self) -> dict[str, tuple[float, float]]:
        """Values and errors. The error of λ_p enters the others through their slopes."""
        threshold, curve = self.scan.threshold, self.scan.curve
        if self.peak is None or not (threshold.value and threshold.low and threshold.high):
            return {}
        error = (threshold.high - threshold.low) / (2 * Z_95)
        found = {"lambda_p": (threshold.value, error)}
        for name in _AT_PEAK:
            if name in curve:
                ends = np.interp(
                    threshold.value + np.array([-error, error]), curve["lambda"], curve[name]
                )
                own = self.peak.curve[f"{name}_err"][0]
                found[name] = self.peak.curve[name][0], math.hypot(own, (ends[1] - ends[0]) / 2)
        return found


def scatter_of_kind(graph: Graph) -> float:
    """How much the thresholds of random graphs like this one differ, as a share of the threshold.

    One part is the relative standard error of ⟨k²⟩/⟨k⟩, as if the degrees were drawn independently.
    The other, 1/edges, stands for the varying number of short cycles.
    """
    degrees = graph.degrees.astype(float)
    residuals = degrees * (degrees - degrees @ degrees / max(degrees.sum(), 1))
    return math.hypot(
        np.linalg.norm(residuals) / max(degrees @ degrees, 1), 1 / max(graph.edges, 1)
    )


def _mean(measurements: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """The mean over graph samples, and its error.

    That comes from their scatter, or from their own errors if those are larger.
    """
    if not measurements:
        return math.nan, math.nan
    found, errors = np.array(measurements, float).T
    scatter = found.var(ddof=1) if len(found) > 1 else 0
    return float(found.mean()), math.sqrt(max(scatter, np.mean(errors**2)) / len(found))


def size_table(samples: list[list[Sample]]) -> tuple[Table, Table]:
    measured = [[sample.measured() for sample in each] for each in samples]
    nodes = np.array([round(np.mean([s.scan.graph["nodes"] for s in each])) for each in samples])
    table = {"nodes": nodes, "g": np.array([np.mean([s.g for s in each]) for each in samples])}
    for name in ("lambda_p", *(name for name in _AT_PEAK if name in samples[0][0].scan.curve)):
        means = [_mean([found[name] for found in each if found]) for each in measured]
        table[name], table[f"{name}_err"] = np.array(means).T
    theories = {
        name: np.array([np.mean([s.scan.theory[name] or np.nan for s in each]) for each in samples])
        for name in samples[0][0].scan.theory
    }
    return table, theories


def peaks_by_size(table: Table) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return table["nodes"].astype(float), table["lambda_p"], table["lambda_p_err"]


def fit_powers(table: Table, held: dict[str, float], contact_process: bool) -> dict[str, Any]:
    nodes = table["nodes"].astype(float)
    fits = {}
    for name in _AT_PEAK:
        if name in table:
            fits[name] = scaling.fit_power(nodes, table[name], table[f"{name}_err"], held.get(name))
    if contact_process:
        fits["rho_vs_gn"] = scaling.fit_power(nodes * table["g"], table["rho"], table["rho_err"])
        if "lifespan" in table:
            fits["lifespan_vs_n_over_g"] = scaling.fit_power(
                nodes / table["g"], table["lifespan"], table["lifespan_err"]
            )
    return fits


def collapse(samples: list[list[Sample]]) -> Table | None:
    """P̄ₙ·√(N/g) against n/√(N/g): Mata, Eq. 51."""
    parts = []
    for sample in (each[0] for each in samples):
        if sample.peak and len(sample.peak.distribution["n"]):
            nodes = sample.scan.graph["nodes"]
            counts, density = scaling.log_binned(sample.peak.distribution)
            scale = math.sqrt(nodes / sample.g)
            parts.append((np.full(len(counts), nodes), counts / scale, density * scale))
    columns = map(np.concatenate, zip(*parts, strict=True))
    return dict(zip(("nodes", "x", "y"), columns, strict=True)) if parts else None
