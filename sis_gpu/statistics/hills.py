"""The hills of a curve whose points each have an error of their own."""

import dataclasses
import itertools

import numpy as np
from scipy.special import stdtrit

# The chance that one point's true value lies beyond one of its bounds. A hill needs a top above
# two valleys, so noise makes one far less often than this.
CERTAIN, LIKELY, POSSIBLE = 0.002, 0.02, 0.15


@dataclasses.dataclass(frozen=True)
class Hill:
    """The indices of the highest point, and of the valleys on its two sides."""

    left: int
    top: int
    right: int


def bounds(
    values: np.ndarray, errors: np.ndarray, freedom: np.ndarray, doubt: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each point's lower and upper bound, by Student's t."""
    margins = -stdtrit(freedom, doubt) * errors + 1e-9 * np.abs(values)
    return values - margins, values + margins


def find_hills(
    values: np.ndarray, errors: np.ndarray, freedom: np.ndarray, doubt: float
) -> list[Hill]:
    """Wherever a lower bound lies above an upper bound on each side of it."""
    lower, upper = bounds(values, errors, freedom, doubt)
    valleys, valley, crest = [], 0, None
    for i in range(len(values)):
        if crest is None:
            if lower[i] > upper[valley]:
                valleys.append(valley)
                crest = i
            elif upper[i] < upper[valley]:
                valley = i
        elif upper[i] < lower[crest]:
            valley, crest = i, None
        elif lower[i] > lower[crest]:
            crest = i
    if crest is None:
        valleys.append(valley)
    hills = []
    for left, right in itertools.pairwise(valleys):
        # A point that stands out by its noise alone is not taken for the top.
        top = left + 1 + int(np.argmax((values - errors)[left + 1 : right]))
        hills.append(Hill(left, top, right))
    return hills
