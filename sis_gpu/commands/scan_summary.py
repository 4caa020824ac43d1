"""From the tallies of a scan to its result."""

import dataclasses
from typing import Any

import numpy as np

from sis_gpu.files import Table, plain
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.models.traps import Finding
from sis_gpu.presentation.results import ScanResult, Threshold, label_array, to_table
from sis_gpu.simulate.tally import Tally
from sis_gpu.statistics import estimates
from sis_gpu.statistics.curve import curve_of, jackknife_of
from sis_gpu.threshold.diagnosis import Diagnosis
from sis_gpu.threshold.peaks import find_peaks
from sis_gpu.threshold.search import Outcome

# On random graphs with hubs, Δ peaks up to a quarter above the non-backtracking threshold.
_EARLY_SHARE = 0.75


@dataclasses.dataclass(frozen=True)
class Setting:
    """A scan's result beyond its tallies. Shards store it, so that merging needs no graph."""

    graph: dict[str, Any]
    backend: str
    estimator: str
    theory: dict[str, float | None]
    theory_reasons: dict[str, str]
    theory_curves: dict[str, list[float | None]]
    warnings: list[str]
    theory_curve_reasons: dict[str, str] = dataclasses.field(default_factory=dict)
    immune: list[Any] = dataclasses.field(default_factory=list)
    # Why there can be no threshold, whatever the curve.
    no_threshold: str | None = None
    caveats: list[str] = dataclasses.field(default_factory=list)
    # The λ from which theory has a small block of the graph carry outbreaks, if it has one.
    block_onset: float | None = None


def _curve_table(experiment: Experiment, tallies: dict[Point, Tally], nodes: int) -> Table:
    points, rates = list(tallies), np.array([point.rate for point in tallies])
    unlimited = experiment.model.ends and experiment.steps is None
    curve = {
        "lambda": rates,
        "beta": np.array([experiment.model.beta(rate) for rate in rates]),
        **estimates.estimate_columns(list(tallies.values()), experiment, nodes),
        "replicas": np.array([tally.total("replicas") for tally in tallies.values()]),
        "relax": np.array([point.relax for point in points]),
        "steps": np.array([np.nan if unlimited else point.steps for point in points]),
        "engine": np.array([point.engine for point in points], object),
    }
    if experiment.absorbing == "qs":
        curve["qs_memory"] = np.array([point.qs_memory for point in points])
    if any(point.start for point in points):
        curve["initial"] = np.array([point.start for point in points])
    return curve


def _diagnose(
    setting: Setting,
    experiment: Experiment,
    tallies: dict[Point, Tally],
    estimator: str,
    search: Outcome | None,
) -> Diagnosis:
    nodes = setting.graph["nodes"]
    curve = curve_of(
        {p.rate: jackknife_of(t, experiment, nodes, estimator) for p, t in tallies.items()}
    )
    return Diagnosis(
        experiment=experiment,
        tallies=tallies,
        estimator=estimator,
        curve=curve,
        peaks=search.peaks if search and estimator == setting.estimator else find_peaks(curve),
        search=search,
    )


def _early_block(setting: Setting, threshold: float) -> list[Finding]:
    onset = setting.block_onset
    if not onset or onset > _EARLY_SHARE * threshold:
        return []
    warning = (
        f"a small, dense block of the graph carries outbreaks from about λ = {onset:.3g}, by "
        "non-backtracking theory; the threshold is where they reach the graph as a whole"
    )
    return [Finding(warning, caveat=f"a dense block carries outbreaks from about {onset:.3g}")]


def _verdict(
    setting: Setting, diagnosis: Diagnosis, locating: bool
) -> tuple[Threshold, list[Finding]]:
    name = setting.estimator
    if setting.no_threshold:
        return Threshold(name, None, None, None, "none"), [Finding(setting.no_threshold)]
    if not diagnosis.has_threshold:
        status = "edge" if diagnosis.is_largest_at_an_end else "none"
        has_curve = locating and len(diagnosis.tallies) >= 3
        cause = [Finding(f"no threshold: {diagnosis.cause_of_no_peak()}")] if has_curve else []
        return Threshold(name, None, None, None, status), cause
    peak = diagnosis.threshold
    findings = diagnosis.doubts() + _early_block(setting, peak.rate) if locating else []
    return Threshold(name, peak.rate, peak.low, peak.high, "ok"), findings


def summarise(
    setting: Setting,
    experiment: Experiment,
    tallies: dict[Point, Tally],
    search: Outcome | None = None,
    shard: tuple[int, int] | None = None,
    locating: bool = True,
) -> ScanResult:
    """The result of a scan.

    A missing threshold gets a warning only if the scan is `locating` one.
    """
    nodes = setting.graph["nodes"]
    curve = _curve_table(experiment, tallies, nodes)
    if search and not search.request.grid:
        curve["stage"] = np.array(search.stages, object)
    names = dict.fromkeys(("chi", "delta", setting.estimator))
    diagnoses = {name: _diagnose(setting, experiment, tallies, name, search) for name in names}
    peaks = {name: [] if shard else each.peaks for name, each in diagnoses.items()}
    diagnosis = diagnoses[setting.estimator]
    threshold, findings = _verdict(setting, diagnosis, locating)
    if shard:
        alone = f"this is shard {shard[0]}/{shard[1]} alone; 'sis-gpu merge' joins the shards"
        threshold, findings = (
            Threshold(setting.estimator, None, None, None, "none"),
            [Finding(alone)],
        )
    value = threshold.value
    if value:
        peaks[setting.estimator] = [diagnosis.threshold, *diagnosis.peaks[1:]]
    own, of_points = [each.warning for each in findings if each.warning], diagnosis.point_warnings()
    # With no threshold, the cause comes first.
    warnings = [*of_points, *own] if value or shard else [*own, *of_points]
    caveats = [each.caveat for each in findings if each.caveat] + setting.caveats
    return ScanResult(
        graph=setting.graph,
        experiment=plain(dataclasses.asdict(experiment)),
        backend=setting.backend,
        seed=experiment.seed,
        curve=curve,
        threshold=threshold,
        caveats=caveats if value else [],
        peaks={
            name: [
                {"lambda": p.rate, "height": p.height, "low": p.low, "high": p.high} for p in each
            ]
            for name, each in peaks.items()
        },
        theory=setting.theory,
        theory_deviation={
            k: v / value - 1 if v and value else None for k, v in setting.theory.items()
        },
        theory_reasons=setting.theory_reasons,
        theory_curves=to_table(setting.theory_curves),
        theory_curve_reasons=setting.theory_curve_reasons,
        immune=label_array(setting.immune).tolist(),
        warnings=[*setting.warnings, *warnings],
        shard=list(shard) if shard else None,
        distribution=estimates.distribution_columns(
            curve["lambda"].tolist(), list(tallies.values()), nodes
        ),
    )
