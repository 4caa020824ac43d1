"""A search: the pilot scan, then the refinement of each significant peak."""

import dataclasses
import math
from collections.abc import Mapping

from sis_gpu.errors import notices
from sis_gpu.jobs.collector import Collector
from sis_gpu.models.experiment import Point
from sis_gpu.simulate.tally import Tally
from sis_gpu.threshold.measurements import PILOT, Measurements
from sis_gpu.threshold.peaks import Peak, find_candidates
from sis_gpu.threshold.pilot import Pilot
from sis_gpu.threshold.plan import Plan
from sis_gpu.threshold.refinement import Refinement
from sis_gpu.threshold.request import USUAL_PRECISION, Request
from sis_gpu.threshold.settings import SETTINGS


@dataclasses.dataclass(frozen=True, kw_only=True)
class Outcome:
    """`tallies` ascend in λ, with the `stages` that measured them. `unsettled` has the λ whose
    runs stayed too short. `work` is all that was spent, of the `budget`."""

    tallies: dict[Point, Tally]
    stages: list[str]
    peaks: list[Peak]
    unsettled: set[float]
    work: float
    budget: float
    request: Request


def usual_budget(plan: Plan, given_precision: float | None) -> float:
    """The default budget of a search, in updates.

    It easily pays for twice the usual width, and the work grows as the inverse square of the width.
    """
    budget = SETTINGS.budget * max(1, plan.graph.nodes / SETTINGS.budget_nodes)
    if not (plan.chooses_lengths or plan.experiment.outbreaks):
        return budget * SETTINGS.generosity
    growth = (2 * USUAL_PRECISION / given_precision) ** 2 if given_precision else 1
    return budget * min(max(growth, 1), SETTINGS.generosity)


def _refine_all(plan: Plan, measured: Measurements) -> list[Refinement]:
    """Finer points can part a peak in two or level one, so the curve is judged anew each time."""
    done: list[Refinement] = []
    while True:
        found: list[Refinement] = []
        for candidate in find_candidates(measured.curve):
            first, last = measured.curve.rates[[candidate.left, candidate.right]]
            precision, work = plan.precision or math.inf, measured.budget - measured.spent
            if found:
                precision = max(precision, SETTINGS.later_precision)
                work = min(work, SETTINGS.side_share * measured.budget)
            known = [r for r in done if first <= r.peak.rate <= last and r.precision <= precision]
            if known:
                found.append(known[-1])
                continue
            done.append(Refinement(plan, measured, candidate, precision, work))
            # The pilot's points do for a later peak if they give its precision, or if runs are
            # beyond the budget already at the first.
            is_precise = done[-1].is_precise
            is_enough = found and (is_precise or not found[0].has_settled)
            if not is_enough and len(done) < SETTINGS.most_rounds:
                done[-1].run()
                break
            found.append(done[-1])
        else:
            return found


def _say_best_estimate(measured: Measurements) -> None:
    if peak := measured.best:
        interval = f"95 % interval {peak.low:.5g} to {peak.high:.5g}"
        notices.warning(f"the best estimate so far is λ = {peak.rate:.5g}, {interval}")
    elif measured.estimate:
        rough = f"λ ≈ {measured.estimate:.3g}, from the pilot scan alone"
        notices.warning(f"the best estimate so far is {rough}")


def search(
    plan: Plan, collector: Collector, request: Request, budget: float, stored: Mapping[Point, int]
) -> Outcome:
    """`stored` has the replicas of points that an earlier release measured for this search."""
    few_replicas = (plan.replicas or SETTINGS.pilot_replicas) < SETTINGS.pilot_replicas
    measured = Measurements(collector, request.estimator, budget, sliced=few_replicas)
    first_points = dict(stored)
    if plan.grid:
        first_points = {plan.point(rate, 0, 0, 1): request.replicas for rate in plan.grid}
    try:
        measured.measure(first_points, PILOT)
        measured.budget += measured.spent
        if not plan.grid:
            Pilot(plan, measured).run()
        refined = [] if measured.never_lasts and not plan.grid else _refine_all(plan, measured)
    except KeyboardInterrupt:
        _say_best_estimate(measured)
        raise
    kept = measured.by_rate.values()
    verdicts = {each.rate: each.has_settled for each in kept}
    for refinement in refined:
        verdicts |= {each.rate: refinement.has_settled for each in refinement.points}
    return Outcome(
        tallies={each.point: each.tally for each in kept},
        stages=[each.stage for each in kept],
        peaks=[each.peak for each in refined],
        unsettled={rate for rate in measured.by_rate if not verdicts[rate]},
        work=measured.spent,
        budget=budget,
        request=request,
    )
