"""Signs in the tallies that a stationary average is not to be trusted."""

import math
from collections.abc import Sequence

import numpy as np

from sis_gpu.analysis.estimates import jackknife_error, leave_one_out, ratio
from sis_gpu.models.experiment import Experiment, Point
from sis_gpu.simulate.tally import Tally

_SIGNIFICANT = 4.5


def drifts(tally: Tally) -> bool:
    """Whether ρ differs between the halves of the measurement, significantly and by over 2 %."""
    fields = ("first", "weight", "early_first", "early_weight")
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
    replicas, weight, first = (tally.total(field) for field in ("replicas", "weight", "first"))
    early, early_weight = tally.total("early_first"), tally.total("early_weight")
    late, late_weight = first - early, weight - early_weight
    shared = replicas * tally.total("cross") - early * late
    early_spread = replicas * tally.total("early_square") - early**2
    late_spread = replicas * tally.total("late_square") - late**2
    if replicas < 8 or min(shared, early_spread, late_spread, early_weight, late_weight) <= 0:
        return False
    correlation = math.sqrt(min(shared**2 / (early_spread * late_spread), 1 - 1e-12))
    variance = (tally.total("second") * weight - first**2) / weight**2
    significant = math.atanh(correlation) * math.sqrt(replicas - 3) > _SIGNIFICANT
    return significant and shared / (early_weight * late_weight) > 0.25 * variance


def _where(rates: np.ndarray) -> str:
    if len(rates) == 1:
        return f"at λ = {rates[0]:.4g}"
    return f"at {len(rates)} points from λ = {rates[0]:.4g} to {rates[-1]:.4g}"


def point_warnings(
    experiment: Experiment, points: Sequence[Point], tallies: Sequence[Tally]
) -> list[str]:
    checks = (
        (
            lambda tally: experiment.stationary and drifts(tally),
            "the relaxation is too short {}: ρ still drifts during the measurement; raise --relax",
        ),
        (
            lambda tally: experiment.stationary and is_stuck(tally),
            "metastability {}: replicas are stuck in different metastable states, so χ and its "
            "peaks there move with the run length; compare with a longer --relax and --steps",
        ),
        (
            oscillates,
            "period-2 oscillation {}: hubs and their neighbours are infected in turns, so χ there "
            "measures the oscillation and no transition; use --mu below 1, such as 0.5",
        ),
        (
            lambda tally: tally.total("replicas") > 0 == tally.total("weight"),
            "no run is left to average over {}, so the estimates there are null; add replicas, "
            "or change the rule that ends or discards runs",
        ),
        (
            lambda tally: tally.total("censored") > 0,
            "some runs reached the time limit {} and count as endemic; raise --steps",
        ),
    )
    rates, found = np.array([point.rate for point in points]), []
    for check, message in checks:
        if (flagged := np.array([check(tally) for tally in tallies], bool)).any():
            found.append(message.format(_where(rates[flagged])))
    return found
