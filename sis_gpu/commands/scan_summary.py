"""From the tallies of a scan to its result."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sis_gpu.files import plain
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.models.model import Model
from sis_gpu.presentation.display import SYMBOLS
from sis_gpu.presentation.results import ScanResult, Threshold, label_array, to_table
from sis_gpu.simulate.tally import Tally
from sis_gpu.statistics import diagnostics, estimates
from sis_gpu.statistics.peaks import MIN_BLOCKS, Peak, find_peaks
from sis_gpu.statistics.time_blocks import peaks_by_time_blocks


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


def _threshold_warnings(
    name: str, peaks: list[Peak], status: str, curve: dict[str, np.ndarray], model: Model
) -> list[str]:
    symbol, rates = SYMBOLS[name], curve["lambda"]
    if len(peaks) > 1:
        places = ", ".join(f"{peak.rate:.4g}" for peak in peaks)
        return [f"{symbol} has several peaks, at λ = {places}; the threshold is the lowest"]
    if status == "ok" or len(rates) < 3:
        return []
    if status == "edge":
        at = int(np.nanargmax(curve[name]))
        cure = "extend the grid there, or give no grid"
        if math.isclose(curve["beta"][at], model.most_beta):
            cure = f"it grows all the way to β = {model.most_beta:g}"
        return [f"no threshold: {symbol} is largest at the grid's end, λ = {rates[at]:.4g}; {cure}"]
    cure = "add replicas, or widen the grid"
    if curve["replicas"].max() < MIN_BLOCKS:
        cure = f"give at least {MIN_BLOCKS} replicas, or far more --steps"
    return [f"no threshold: {symbol} has no peak that stands out of the noise; {cure}"]


def _find_peaks(
    rates: np.ndarray,
    tallies: Sequence[Tally],
    experiment: Experiment,
    nodes: int,
    names: list[str],
) -> dict[str, tuple[list[Peak], str]]:
    """By replicas; or by blocks of time, where those show more."""
    resampled, found = estimates.resample(tallies, experiment, nodes), {}
    for name in names:
        peaks, status = find_peaks(rates, resampled[name])
        in_time = peaks_by_time_blocks(rates, tallies, experiment, nodes, name)
        found[name] = (in_time, "ok") if len(in_time) > len(peaks) else (peaks, status)
    return found


def summarise(
    setting: Setting,
    experiment: Experiment,
    points: Sequence[Point],
    tallies: Sequence[Tally],
    shard: tuple[int, int] | None = None,
    locating: bool = True,
    located: list[Peak] | None = None,
) -> ScanResult:
    """A search that has `located` the estimator's peaks has also judged its points."""
    nodes, rates = setting.graph["nodes"], np.array([point.rate for point in points])
    unlimited = experiment.model.ends and experiment.steps is None
    curve = {
        "lambda": rates,
        "beta": np.array([experiment.model.beta(rate) for rate in rates]),
        **estimates.estimate_columns(tallies, experiment, nodes),
        "replicas": np.array([tally.total("replicas") for tally in tallies]),
        "relax": np.array([point.relax for point in points]),
        "steps": np.array([np.nan if unlimited else point.steps for point in points]),
        "engine": np.array([point.engine for point in points], object),
    }
    if experiment.absorbing == "qs":
        curve["qs_memory"] = np.array([point.qs_memory for point in points])
    if points[0].start:
        curve["initial"] = np.array([point.start for point in points])
    names = list(dict.fromkeys(("chi", "delta", setting.estimator)))
    found: dict[str, tuple[list[Peak], str]] = dict.fromkeys(names, ([], "none"))
    if not shard:
        found = _find_peaks(rates, tallies, experiment, nodes, names)
    warnings = list(setting.warnings)
    if located is None:
        warnings += diagnostics.point_warnings(experiment, points, tallies)
    else:
        at_edge = np.argmax(np.nan_to_num(curve[setting.estimator])) in (0, len(rates) - 1)
        found[setting.estimator] = located, "ok" if located else "edge" if at_edge else "none"
    peaks, status = found[setting.estimator]
    if shard:
        warnings.append(
            f"this is shard {shard[0]}/{shard[1]} alone; 'sis-gpu merge' joins the shards"
        )
    elif setting.no_threshold:
        peaks, status = [], "none"
        warnings.append(setting.no_threshold)
    elif locating:
        warnings += _threshold_warnings(setting.estimator, peaks, status, curve, experiment.model)
    value, low, high = (peaks[0].rate, peaks[0].low, peaks[0].high) if peaks else (None,) * 3
    return ScanResult(
        graph=setting.graph,
        experiment=plain(dataclasses.asdict(experiment)),
        backend=setting.backend,
        seed=experiment.seed,
        curve=curve,
        threshold=Threshold(setting.estimator, value, low, high, status),
        peaks={
            name: [
                {"lambda": p.rate, "height": p.height, "low": p.low, "high": p.high} for p in each
            ]
            for name, (each, _) in found.items()
        },
        theory=setting.theory,
        theory_deviation={
            k: v / value - 1 if v and value else None for k, v in setting.theory.items()
        },
        theory_reasons=setting.theory_reasons,
        theory_curves=to_table(setting.theory_curves),
        theory_curve_reasons=setting.theory_curve_reasons,
        immune=label_array(setting.immune).tolist(),
        warnings=warnings,
        shard=list(shard) if shard else None,
        distribution=estimates.distribution_columns(rates.tolist(), tallies, nodes),
    )
