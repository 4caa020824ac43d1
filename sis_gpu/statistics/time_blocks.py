"""Peaks of a few long runs. Blocks of time, far longer than the correlation time, are independent
units just as replicas are."""

from collections.abc import Sequence

import numpy as np

from sis_gpu.models.experiment import Experiment
from sis_gpu.simulate.tally import Tally
from sis_gpu.statistics import estimates
from sis_gpu.statistics.correlation import lengths_in
from sis_gpu.statistics.hills import CERTAIN, find_hills
from sis_gpu.statistics.peaks import MIN_BLOCKS, Peak, locate

# Neighbouring blocks of this many correlation times have a correlation of 6 %.
_BLOCK_LENGTH = 10


def _blocks(tally: Tally) -> np.ndarray:
    """(blocks, 3): slices joined until they are long enough, or are whole replicas."""
    blocks = np.array([tally.slices[replica] for replica in sorted(tally.slices)])
    weight, first, second = blocks.sum(axis=(0, 1))
    variance = second / weight - (first / weight) ** 2
    while blocks.shape[1] > 1 and variance > 0:
        means = blocks[..., 1] / np.maximum(blocks[..., 0], 1e-300)
        if lengths_in(means.var(ddof=1) / variance) >= _BLOCK_LENGTH:
            break
        blocks = blocks[:, 0::2] + blocks[:, 1::2]
    return blocks.reshape(-1, 3)


def peaks_by_time_blocks(
    rates: np.ndarray, tallies: Sequence[Tally], experiment: Experiment, nodes: int, name: str
) -> list[Peak]:
    """None unless every replica kept its slices. Points with too few blocks are left out."""
    if any(len(tally.slices) != tally.total("replicas") or not tally.slices for tally in tallies):
        return []
    every = [_blocks(tally) for tally in tallies]
    kept = [i for i, blocks in enumerate(every) if len(blocks) >= MIN_BLOCKS]
    if len(kept) < 3:
        return []
    curve = estimates.resample_apart([every[i] for i in kept], experiment, nodes)[name]
    if not np.isfinite(curve.jackknife).all():
        return []
    freedom = np.array([len(every[i]) - 1 for i in kept])
    hills = find_hills(curve.values, estimates.standard_errors(curve.jackknife), freedom, CERTAIN)
    return [
        locate(rates[kept], curve, hill.top, (hill.left, hill.right), int(freedom[hill.top]) + 1)
        for hill in hills
    ]
