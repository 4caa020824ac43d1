"""Exponential and geometric waiting times, as kernels/waits.h draws them."""

from typing import Any

import numpy as np

_LOG_BITS = 10
# The bits of 1/√2 in single precision.
_ROOT_HALF = 0x3F3504F3
_WITHIN_BITS = 32 - _LOG_BITS
# The unit of exponential variates and of hazards is 1 / UNIT.
UNIT = 2**32
LOGS = np.rint(2**31 * np.log2(1 + np.arange(2**_LOG_BITS + 1) / 2**_LOG_BITS)).astype(np.uint32)
_LOG_LIST: list[int] = LOGS.tolist()


def rounded(values: Any) -> np.ndarray:
    """The values rounded to 24 bits, so that the last digit of a machine's logarithm changes no
    result."""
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


def float_scale(probability: Any) -> np.ndarray:
    """Times a `float_exponential`, it gives the failures before a success; −1 if there is none."""
    hazards = np.atleast_1d(hazard(probability))
    return np.where(hazards > 0, 1 / np.maximum(hazards, 1e-30), -1).astype(np.float32)


def float_exponential(random: int) -> np.float32:
    """−log₂ U in single precision. NumPy rounds each step to that, as the kernels do."""
    shifted = int(np.float32(random >> 1 | 1).view(np.uint32)) - _ROOT_HALF
    near_one = np.uint32((shifted & 0x7FFFFF) + _ROOT_HALF).view(np.float32)
    s = (near_one - 1) / (near_one + 1)
    square = s * s
    series = 2.8853900818 + 0.9617966939 * square
    series += square * square * (0.5770780164 + 0.4121985831 * square)
    return np.float32(31 - (shifted >> 23)) - s * series


def geometric(random: int, scale: int) -> int:
    """The number of failures before the first success."""
    return exponential(random) * scale >> 64
