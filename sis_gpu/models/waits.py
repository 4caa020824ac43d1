"""Exponential and geometric waiting times in integers, as kernels/waits.h draws them."""

from typing import Any

import numpy as np

_LOG_BITS = 10
_WITHIN_BITS = 32 - _LOG_BITS
# The unit of exponential variates and of hazards is 1 / UNIT.
UNIT = 2**32
LOGS = np.rint(2**31 * np.log2(1 + np.arange(2**_LOG_BITS + 1) / 2**_LOG_BITS)).astype(np.uint32)
_LOG_LIST: list[int] = LOGS.tolist()


def rounded(values: Any) -> np.ndarray:
    """To 24 bits, so that the last digit of a machine's logarithm changes no result."""
    return np.asarray(values).astype(np.float32).astype(float)


def hazard(probability: Any) -> np.ndarray:
    """−log₂(1 − p), which adds up over independent trials. It is infinite at p = 1."""
    with np.errstate(divide="ignore"):
        return rounded(-np.log1p(-np.minimum(probability, 1)) / np.log(2))


def geometric_scale(probability: Any) -> np.ndarray:
    """What `geometric` needs to know of a positive probability."""
    return np.atleast_1d(UNIT / hazard(probability)).astype(np.uint64)


def exponential(random: int) -> int:
    """−log₂ U in units of 1 / UNIT, where 32 random bits give the uniform U."""
    odd = random | 1
    exponent = odd.bit_length() - 1
    fraction = (odd << (32 - exponent)) % UNIT
    cell, within = divmod(fraction, 2**_WITHIN_BITS)
    below, above = _LOG_LIST[cell : cell + 2]
    log = below + ((above - below) * within >> _WITHIN_BITS)
    return (32 - exponent) * UNIT - 2 * log


def geometric(random: int, scale: int) -> int:
    """The number of failures before the first success."""
    return exponential(random) * scale >> 64
