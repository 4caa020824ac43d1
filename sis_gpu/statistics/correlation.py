"""The correlation time of the number infected, from how much its means over stretches vary."""

import math

from sis_gpu.simulate.tally import Tally

# A stretch whose mean varies more than this share is too short to tell how long the time is.
_SATURATED = 0.9


def _share_left(length: float) -> float:
    """Var(mean over a stretch)/Var(n), if correlations decay as exp(−t) and it is this long."""
    return 2 / length * (1 + math.expm1(-length) / length)


def lengths_in(share: float) -> float:
    """The correlation times in a stretch whose mean keeps this share of the variance."""
    share = min(max(share, 1e-9), _SATURATED)
    short, long = 0.1, 2 / share
    for _ in range(40):
        middle = math.sqrt(short * long)
        short, long = (middle, long) if _share_left(middle) > share else (short, middle)
    return short


def correlation_time(tally: Tally, steps: float) -> float:
    """From the halves of replicas that were each measured for `steps`."""
    halves, weight, first = 2 * tally.total("replicas"), tally.total("weight"), tally.total("sum_n")
    spread = tally.total("sum_n2") * weight - first**2
    if spread <= 0:
        return 0.0
    squares = tally.total("early_square") + tally.total("late_square")
    between = (halves * squares - first**2) / spread
    return steps / 2 / lengths_in(between * halves / (halves - 1))
