"""The correlation time of the number infected, from how much its means over stretches vary."""

import math

import numpy as np

from sis_gpu.simulate.tally import Tally
from sis_gpu.statistics.cycle import cycle_variance

# A stretch whose mean varies more than this share is too short to tell how long the time is.
_SATURATED = 0.9
# Neighbouring blocks of this many correlation times have a correlation of 6 %.
_BLOCK_LENGTH = 10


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
    """The correlation time, from the halves of replicas that were each measured for `steps`."""
    halves, weight, first = 2 * tally.total("replicas"), tally.total("weight"), tally.total("sum_n")
    spread = tally.total("sum_n2") * weight - first**2
    if tally.phases is not None:
        spread -= cycle_variance(tally)[0] * weight**2
    if spread <= 0:
        return 0.0
    squares = tally.total("early_square") + tally.total("late_square")
    between = (halves * squares - first**2) / spread
    return steps / 2 / lengths_in(between * halves / (halves - 1))


def time_blocks(tally: Tally) -> np.ndarray:
    """Weight, Σ n and Σ n², (blocks, 3), over stretches that are as independent as replicas.

    Slices are joined until they are long enough. There is no block unless every replica kept them.
    """
    if not tally.slices or len(tally.slices) != tally.total("replicas"):
        return np.zeros((0, 3))
    blocks = np.array([tally.slices[replica] for replica in sorted(tally.slices)])
    weight, sum_n, sum_n2 = blocks.sum(axis=(0, 1))
    variance = sum_n2 / weight - (sum_n / weight) ** 2
    while blocks.shape[1] > 1 and variance > 0:
        means = blocks[..., 1] / np.maximum(blocks[..., 0], 1e-300)
        if lengths_in(means.var(ddof=1) / variance) >= _BLOCK_LENGTH:
            break
        blocks = blocks[:, 0::2] + blocks[:, 1::2]
    return blocks.reshape(-1, 3)
