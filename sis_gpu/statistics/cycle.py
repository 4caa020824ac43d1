"""The part of the variance of the number infected that the contacts' own rhythm explains."""

import numpy as np

from sis_gpu.simulate.tally import BLOCKS, Tally


def cycle_variance(tally: Tally) -> np.ndarray:
    """The variance over the phases of the period of the mean number infected: from all replicas,
    and then with each block left out. What remains is the variance at equal phases.

    The square of a phase's deviation is estimated from products of different blocks, which are
    independent. So their noise does not count as rhythm.
    """
    if tally.phases is None or tally.phases.shape[1] == 1:
        return np.zeros(1 + BLOCKS)

    def sums(by_block: np.ndarray) -> np.ndarray:
        return by_block.sum(axis=0) - np.pad(by_block, ((1, 0), (0, 0)))

    samples, infected = tally.phases.transpose(2, 0, 1).astype(float)
    # Measured from the overall mean, so that little cancels.
    infected -= samples * infected.sum() / max(samples.sum(), 1)
    weights, totals = sums(samples), sums(infected)
    all_weight = np.maximum(weights.sum(axis=1, keepdims=True), 1)
    mean = totals.sum(axis=1, keepdims=True) / all_weight
    own = sums(infected**2) - 2 * mean * sums(infected * samples) + mean**2 * sums(samples**2)
    pairs = weights**2 - sums(samples**2)
    squares = np.where(pairs > 0, ((totals - mean * weights) ** 2 - own) / np.maximum(pairs, 1), 0)
    return (weights / all_weight * squares).sum(axis=1)
