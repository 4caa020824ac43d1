"""Signs in the tallies that a stationary average is not to be trusted."""

import math
from collections.abc import Sequence

import numpy as np

from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.simulate.tally import Tally
from sis_gpu.statistics.estimates import jackknife_error, leave_one_out, ratio

_SIGNIFICANT = 4.5
_CRITICAL_LENGTHS = 50
_DYING_SHARE = 0.01

_SLOWING_DOWN = (
    "critical slowing down {}: this near a transition the runs are too short to forget their "
    "past, which moves the peak; raise --relax and --steps, or give neither and no grid"
)
_DRIFT = "the relaxation is too short {}: ρ still drifts during the measurement; raise --relax"
_METASTABLE = (
    "metastability {}: replicas are stuck in different metastable states, so χ and its "
    "peaks there move with the run length; compare with a longer --relax and --steps"
)
OSCILLATION = (
    "period-2 oscillation {}: hubs and their neighbours are infected in turns, so χ there "
    "measures the oscillation and no transition; use --mu below 1, such as 0.5"
)
_EMPTY = (
    "no run is left to average over {}, so the estimates there are null; add replicas, "
    "or change the rule that ends or discards runs"
)
_CENSORED = "some runs reached the time limit {} and count as endemic; raise --steps"
CUT_SHORT = (
    "--steps cuts outbreaks short {}, so their sizes are too small; leave it out to let them end"
)


def drifts(tally: Tally) -> bool:
    """Whether ρ differs between the halves of the measurement, significantly and by over 2 %."""
    fields = ("sum_n", "weight", "early_sum_n", "early_weight")
    first, weight, early_first, early_weight = (leave_one_out(tally, field) for field in fields)
    if len(first) < 8:
        return False
    gaps = ratio(first - early_first, weight - early_weight) - ratio(early_first, early_weight)
    gap = abs(gaps.mean())
    return gap > _SIGNIFICANT * jackknife_error(gaps) and gap > 0.02 * ratio(first, weight).mean()


def oscillates(tally: Tally) -> bool:
    """Whether n(t) lies further from n(t − 1) than from n(t − 2), as no relaxing process does."""
    one, two = tally.total("change_one"), tally.total("change_two")
    return one > 1.25 * two + 100 and tally.total("weight") > 200


def is_stuck(tally: Tally) -> bool:
    """Whether replicas keep their differences: what the two halves of a replica have in common
    is significant, and makes up over a quarter of the variance of n."""
    replicas, weight, first = (tally.total(field) for field in ("replicas", "weight", "sum_n"))
    early, early_weight = tally.total("early_sum_n"), tally.total("early_weight")
    late, late_weight = first - early, weight - early_weight
    shared = replicas * tally.total("cross") - early * late
    early_spread = replicas * tally.total("early_square") - early**2
    late_spread = replicas * tally.total("late_square") - late**2
    if replicas < 8 or min(shared, early_spread, late_spread, early_weight, late_weight) <= 0:
        return False
    correlation = math.sqrt(min(shared**2 / (early_spread * late_spread), 1 - 1e-12))
    variance = (tally.total("sum_n2") * weight - first**2) / weight**2
    significant = math.atanh(correlation) * math.sqrt(replicas - 3) > _SIGNIFICANT
    return significant and shared / (early_weight * late_weight) > 0.25 * variance


def keeps_dying_out(tally: Tally) -> bool:
    """Whether a single node is infected for a noticeable share of the time."""
    return tally.histogram.get(1, 0) > _DYING_SHARE * sum(tally.histogram.values())


def has_not_mixed(tally: Tally) -> bool:
    return drifts(tally) or is_stuck(tally)


def where(rates: Sequence[float]) -> str:
    if len(rates) == 1:
        return f"at λ = {rates[0]:.4g}"
    return f"at {len(rates)} points from λ = {rates[0]:.4g} to {rates[-1]:.4g}"


def is_critical(tally: Tally, point: Point, experiment: Experiment) -> bool:
    """Whether a run is no longer than the slowing down near a transition makes necessary.

    There n diffuses at a rate of about μn, so that it takes a few times χ/μ to forget its past.
    Replicas in metastable states keep their differences far longer than that. χ is taken between
    the replicas' later halves, so that a drift which they share does not count.
    """
    late = tally.total("sum_n") - tally.total("early_sum_n")
    late_weight = tally.total("weight") - tally.total("early_weight")
    spread = tally.total("replicas") * tally.total("late_square") - late**2
    chi = spread / max(late_weight * late, 1)
    return point.steps < _CRITICAL_LENGTHS * chi / experiment.model.mu


def _unsettled(experiment: Experiment, point: Point, tally: Tally) -> str | None:
    if not experiment.stationary:
        return None
    drifting, stuck = drifts(tally), is_stuck(tally)
    if (drifting or stuck) and is_critical(tally, point, experiment):
        return _SLOWING_DOWN
    return _METASTABLE if stuck else _DRIFT if drifting else None


def _findings(experiment: Experiment, point: Point, tally: Tally) -> list[str | None]:
    censoring = _CENSORED if experiment.coverage else CUT_SHORT
    return [
        _unsettled(experiment, point, tally),
        OSCILLATION if oscillates(tally) else None,
        _EMPTY if tally.total("replicas") and not tally.total("weight") else None,
        censoring if tally.total("censored") else None,
    ]


def point_warnings(
    experiment: Experiment, points: Sequence[Point], tallies: Sequence[Tally]
) -> list[str]:
    found = [_findings(experiment, *pair) for pair in zip(points, tallies, strict=True)]
    rates, warnings = np.array([point.rate for point in points]), []
    for message in (_SLOWING_DOWN, _DRIFT, _METASTABLE, OSCILLATION, _EMPTY, _CENSORED, CUT_SHORT):
        flagged = np.array([message in findings for findings in found], bool)
        if flagged.any():
            warnings.append(message.format(where(rates[flagged].tolist())))
    return warnings
