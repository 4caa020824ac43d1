"""The mean over the samples of a study, with an interval that holds their scatter."""

import dataclasses
import math

import numpy as np


@dataclasses.dataclass(frozen=True)
class SampleMean:
    """`low` and `high` bound its 95 % interval. `spread` is the samples' standard deviation."""

    count: int
    mean: float = math.nan
    low: float = math.nan
    high: float = math.nan
    spread: float = math.nan


def mean_of_samples(values: np.ndarray, lows: np.ndarray, highs: np.ndarray) -> SampleMean:
    """The mean of values that are not negative, and are NaN where a sample has none.

    Several samples get Student's interval, because their scatter already holds the noise of each. A
    single sample keeps its own interval.
    """
    from scipy.special import stdtrit

    known = np.flatnonzero(np.isfinite(values))
    if len(known) == 0:
        return SampleMean(0)
    if len(known) == 1:
        return SampleMean(1, *(float(column[known[0]]) for column in (values, lows, highs)))
    mean, spread = float(values[known].mean()), float(values[known].std(ddof=1))
    half = float(stdtrit(len(known) - 1, 0.975)) * spread / math.sqrt(len(known))
    return SampleMean(len(known), mean, max(0.0, mean - half), mean + half, spread)
