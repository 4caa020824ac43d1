"""The jobs that a study can be made of: how each is checked and run, and what is kept of it."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from sis_gpu.commands.options import RunOptions, ScanOptions, TheoryOptions
from sis_gpu.commands.run import check_run, run_series
from sis_gpu.commands.scan import check_scan, run_scan
from sis_gpu.commands.theory import check_theories, solve_theories
from sis_gpu.files import Table
from sis_gpu.graphs.graph import Graph
from sis_gpu.presentation.results import to_table
from sis_gpu.statistics.estimates import Z_95

OK, FAILED = "ok", "failed"
# A grid needs this many points to have a peak.
_LEAST_POINTS = 3
_AT_ONE_POINT = ("rho", "chi", "delta", "endemic", "lifespan")
# The value, and the ends of its 95 % interval.
Estimate = tuple[float | None, float | None, float | None]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Outcome:
    """What is kept of one job. `theories` stand beside its `estimates`, and have no interval.
    `reason` says why the status is not "ok"."""

    status: str = OK
    reason: str = ""
    model: str = ""
    estimates: dict[str, Estimate] = dataclasses.field(default_factory=dict)
    theories: dict[str, float | None] = dataclasses.field(default_factory=dict)
    caveats: list[str] = dataclasses.field(default_factory=list)
    warnings: list[str] = dataclasses.field(default_factory=list)
    curve: Table = dataclasses.field(default_factory=dict)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        return dataclasses.replace(cls(**stored), curve=to_table(stored["curve"]))


def _with_interval(value: float | None, error: float | None) -> Estimate:
    if value is None or error is None:
        return value, None, None
    return value, max(0.0, value - Z_95 * error), value + Z_95 * error


def _with_score_interval(share: float, trials: int) -> Estimate:
    """A share with Wilson's interval, which keeps a width even if no trial or every trial
    succeeds."""
    pull = Z_95**2 / trials
    half = math.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    middle = (share + pull / 2) / (1 + pull)
    return share, max(0.0, middle - half), min(1.0, middle + half)


def _in_row(table: Table, name: str, row: int) -> Estimate:
    return _with_interval(float(table[name][row]), float(table[f"{name}_err"][row]))


def _check_scan(graph: Graph, options: ScanOptions) -> bool:
    scan = check_scan(graph, options, choosing_rule=False)
    # A search of a small graph has too few infected at its peak to fill a GPU.
    return not scan.engine.host_only and (options.wants_gpu or scan.request.grid is not None)


def _scan(graph: Graph, options: ScanOptions) -> Outcome:
    scan = dataclasses.replace(check_scan(graph, options), save_result=False)
    result, _ = run_scan(scan)
    found, curve, status, reason = result.threshold, result.curve, OK, ""
    estimates: dict[str, Estimate] = {"threshold": (found.value, found.low, found.high)}
    if len(curve["lambda"]) == 1:
        measured = (name for name in _AT_ONE_POINT if np.isfinite(curve.get(name, np.nan)))
        estimates |= {name: _in_row(curve, name, 0) for name in measured}
    elif found.value is None and len(curve["lambda"]) >= _LEAST_POINTS:
        causes = (each for each in result.warnings if each.startswith("no threshold"))
        status, reason = found.status, scan.no_threshold or next(causes, "")
    return Outcome(
        status=status,
        reason=reason,
        model=str(scan.experiment.model),
        estimates=estimates,
        theories=result.theory,
        caveats=result.caveats,
        warnings=result.warnings,
        curve=curve,
    )


def _check_run(graph: Graph, options: RunOptions) -> bool:
    return not check_run(graph, options).engines.first.host_only


def _run(graph: Graph, options: RunOptions) -> Outcome:
    job = check_run(graph, options)
    result, estimates = run_series(job), {}
    if outbreaks := result.outbreaks:
        estimates["p_major"] = _with_score_interval(outbreaks["p_major"], job.sampling.replicas)
        for name in ("final_size", "peak", "peak_time", "duration"):
            estimates[name] = _with_interval(outbreaks[name]["mean"], outbreaks[name]["err"])
    final = ["removed"] if outbreaks else ["infected", "surviving"]
    estimates |= {name: _in_row(result.series, name, -1) for name in final}
    return Outcome(
        model=str(job.experiment.model),
        estimates=estimates,
        warnings=result.warnings,
        curve=result.series,
    )


def _check_theory(graph: Graph, options: TheoryOptions) -> bool:
    return bool(check_theories(graph, options).grids[0]) and options.wants_gpu


def _theory(graph: Graph, options: TheoryOptions) -> Outcome:
    job = check_theories(graph, options)
    result = solve_theories(job)
    return Outcome(
        model=str(job.model),
        estimates={name: (rate, None, None) for name, rate in result.thresholds.items()},
        warnings=result.warnings,
        curve=result.curves,
    )


@dataclasses.dataclass(frozen=True)
class Kind:
    """`check` raises InputError, or says whether the job suits a GPU however small its graph."""

    options: type
    check: Callable[[Graph, Any], bool]
    run: Callable[[Graph, Any], Outcome]


KINDS = {
    "scan": Kind(ScanOptions, _check_scan, _scan),
    "run": Kind(RunOptions, _check_run, _run),
    "theory": Kind(TheoryOptions, _check_theory, _theory),
}
