"""From the outcomes of a study's jobs to its result."""

import collections
import dataclasses
import itertools
import re
from typing import Any

import numpy as np

from sis_gpu.commands.sweep.kinds import FAILED, Outcome
from sis_gpu.files import Table
from sis_gpu.models.traps import ONE_IMMUNE_SET
from sis_gpu.presentation.results import SweepResult, to_table
from sis_gpu.presentation.tables import interval_names
from sis_gpu.statistics.samples import mean_of_samples

_OF_A_SAMPLE = ("sample", "seed")
# A curve's own column of one of these names means the same as a variable of that name.
_SAME_IN_CURVES = ("lambda", "beta", "mu", "replicas", "relax", "steps", "qs_memory")
_MOST_WARNINGS = 8
_NUMBERS = re.compile(r"[0-9][0-9.,e+\-%  ]*")


@dataclasses.dataclass(frozen=True, kw_only=True)
class Row:
    """A job's place in the tables: its leading `cells`, and the generator of its graph."""

    key: str
    cells: dict[str, Any]
    spec: str | None

    @property
    def combination(self) -> dict[str, Any]:
        return {name: cell for name, cell in self.cells.items() if name not in _OF_A_SAMPLE}

    def __str__(self) -> str:
        cells = (f"{name}={cell}" for name, cell in self.cells.items() if cell != "")
        return ", ".join(cells).removeprefix("graph=")


def _names(dicts: Any) -> list[str]:
    return list(dict.fromkeys(itertools.chain.from_iterable(dicts)))


def _table_of(records: list[dict[str, Any]]) -> Table:
    return to_table({name: [each.get(name) for each in records] for name in _names(records)})


def _job_table(rows: list[Row], outcomes: list[Outcome]) -> Table:
    table = _table_of([row.cells for row in rows])
    table["status"] = np.array([each.status for each in outcomes], object)
    for name in _names(each.estimates for each in outcomes):
        estimates = np.array([each.estimates.get(name, [None] * 3) for each in outcomes], float)
        table[name] = estimates[:, 0]
        if name == "threshold" or np.isfinite(estimates[:, 1]).any():
            table |= dict(zip(interval_names(name), estimates[:, 1:].T, strict=False))
    table |= _table_of([each.theories for each in outcomes])
    table["caveats"] = np.array(["; ".join(each.caveats) for each in outcomes], object)
    table["reason"] = np.array([each.reason for each in outcomes], object)
    if any(row.spec for row in rows):
        table["spec"] = np.array([row.spec or "" for row in rows], object)
    return table


def _summary(rows: list[Row], outcomes: list[Outcome], jobs: Table) -> Table:
    """`samples` counts those that have the first quantity which any job has."""
    quantities = _names(each.estimates for each in outcomes)
    theories = _names(each.theories for each in outcomes)
    counted = next((name for name in quantities if np.isfinite(jobs[name]).any()), None)
    missing, records = np.full(len(rows), np.nan), []
    for cells, group in itertools.groupby(range(len(rows)), lambda i: rows[i].combination):
        members, record = list(group), cells | {"samples": 0}
        for name in (*quantities, *theories):
            low, high, spread = interval_names(name)
            found = mean_of_samples(*(jobs.get(n, missing)[members] for n in (name, low, high)))
            record[name] = found.mean
            if name in quantities:
                record |= {low: found.low, high: found.high, spread: found.spread}
            if name == counted:
                record["samples"] = found.count
        caveats = _names(outcomes[i].caveats for i in members)
        if len(members) > 1:
            caveats = [each for each in caveats if each != ONE_IMMUNE_SET.caveat]
        distinct = {_NUMBERS.sub("", each): each for each in reversed(caveats)}
        records.append(record | {"caveats": "; ".join(reversed(distinct.values()))})
    return _table_of(records)


def _curves(rows: list[Row], outcomes: list[Outcome], jobs: Table) -> Table:
    curves = [each.curve for each in outcomes]
    lengths = [len(next(iter(curve.values()), ())) for curve in curves]
    table = {name: np.repeat(jobs[name], lengths) for name in (rows[0].cells if rows else ())}
    for name in _names(curves):
        if name in table and name in _SAME_IN_CURVES:
            continue
        is_text = next(curve[name] for curve in curves if name in curve).dtype == object
        blank = np.array("", object) if is_text else np.nan
        parts = [
            curve[name] if name in curve else np.full(length, blank)
            for curve, length in zip(curves, lengths, strict=True)
            if length
        ]
        table[f"curve_{name}" if name in table else name] = np.concatenate(parts)
    return table


def _warnings(rows: list[Row], outcomes: list[Outcome], samples: int) -> list[str]:
    """The warnings of all jobs.

    Warnings that differ only in their numbers stand once, with the first job as an example.
    """
    kinds: dict[str, list[tuple[Row, str]]] = collections.defaultdict(list)
    for row, outcome in zip(rows, outcomes, strict=True):
        if outcome.status == FAILED:
            kinds[FAILED].append((row, outcome.reason))
    for row, outcome in zip(rows, outcomes, strict=True):
        for warning in outcome.warnings:
            if warning != ONE_IMMUNE_SET.warning:
                kinds[_NUMBERS.sub("", warning)].append((row, warning))
    warnings = []
    for kind, found in kinds.items():
        (row, text), count = found[0], len({id(each) for each, _ in found})
        which = f"{count:,} of {len(rows):,} jobs" + (" failed" if kind == FAILED else "")
        warnings.append(f"{which} ({'such as ' * (count > 1)}{row}): {text}")
    if len(warnings) > _MOST_WARNINGS:
        more = len(warnings) - _MOST_WARNINGS
        warnings[_MOST_WARNINGS:] = [
            f"{more:,} more kinds of warning; a job run alone shows its own"
        ]
    if samples > 1 and len({each.status == "ok" for each in outcomes}) > 1:
        warnings.append("means leave out the samples without a result; `samples` counts the rest")
    return warnings


def summarise(study: dict[str, Any], rows: list[Row], done: dict[str, Outcome]) -> SweepResult:
    """`study` has the result's other fields, and the `notes` that begin its warnings."""
    outcomes = [done[row.key] for row in rows]
    jobs = _job_table(rows, outcomes)
    models = {each.model for each in outcomes if each.model}
    if len(models) > 1:
        models = {model.partition(" (")[0] for model in models}
    entries = {name: value for name, value in study.items() if name != "notes"}
    return SweepResult(
        **entries,
        model=models.pop() if len(models) == 1 else "",
        jobs=jobs,
        summary=_summary(rows, outcomes, jobs),
        curves=_curves(rows, outcomes, jobs),
        warnings=[*_warnings(rows, outcomes, study["samples"]), *study["notes"]],
    )
