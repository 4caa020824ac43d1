"""What a search hands back, and what it says."""

import dataclasses

from sis_gpu.models.experiment import Point
from sis_gpu.simulate.tally import Tally
from sis_gpu.statistics.peaks import Peak


@dataclasses.dataclass(frozen=True)
class Outcome:
    """`tallies` ascend in λ, and `work` is all that was spent, in updates. `peaks` is None if they
    are to be found in the tallies."""

    tallies: dict[Point, Tally]
    warnings: list[str]
    work: float
    peaks: list[Peak] | None = None


def with_estimate(label: str, rate: float | None) -> str:
    return label if rate is None else f"{label}, λ ≈ {rate:.4g}"


def budget_warning(budget: float, peak: Peak, precision: float) -> str:
    return (
        f"the budget of {budget:.2g} updates ended with an interval {peak.width:.2%} wide, "
        f"not {precision:.2%}; raise --budget (with --out, what is done is reused)"
    )
