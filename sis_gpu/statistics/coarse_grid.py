"""How far a peak's top can lie from the highest point, where the grid does not resolve it."""

import dataclasses
import math

import numpy as np

# Sides whose slopes differ from a parabola's by this factor leave no trust in a fit.
_CLIFF = 3


@dataclasses.dataclass(frozen=True)
class _Side:
    """The highest point and the next one or two: how far they lie from it, and below it."""

    distances: np.ndarray
    falls: np.ndarray

    @property
    def slopes(self) -> np.ndarray:
        return np.diff(self.falls) / np.diff(self.distances)

    @property
    def reach(self) -> float:
        """A concave curve has its top no further out than where the line through the next two
        points rises to the highest one's level."""
        if len(self.slopes) == 1:
            return self.distances[1]
        if self.slopes[1] <= self.slopes[0]:
            return 0.0
        return self.distances[1] - self.falls[1] / self.slopes[1]


def _side(x: np.ndarray, heights: np.ndarray, top: int, end: int) -> _Side:
    points = top + np.sign(end - top) * np.arange(min(3, abs(end - top) + 1))
    return _Side(np.abs(x[points] - x[top]), heights[top] - heights[points])


def _lopsidedness(gentle: _Side, steep: _Side) -> float:
    """0 if the parabola through the three highest points foretells how the sides' slopes compare,
    and 1 if it is far off, or there is no point to try it on."""
    if len(gentle.slopes) == len(steep.slopes) == 1:
        return 1.0
    places = -gentle.distances[1], 0, steep.distances[1]
    parabola = np.polyfit(places, (gentle.falls[1], 0, steep.falls[1]), 2)
    excesses = []
    for sign, side in ((-1, gentle), (1, steep)):
        foretold = _Side(side.distances, np.polyval(parabola, sign * side.distances))
        excesses.append(max(side.slopes.max(), 1e-12) / max(foretold.slopes.max(), 1e-12))
    return min(1.0, abs(math.log(excesses[1] / excesses[0])) / math.log(_CLIFF))


def limits_of_top(
    x: np.ndarray, heights: np.ndarray, top: int, bounds: tuple[int, int], floor: float
) -> tuple[np.ndarray, float]:
    """The places between which the top lies, and from 0 to 1 the doubt that a fit can do better.

    The grid resolves the top, with no doubt, if the two next points on its steeper side stay above
    `floor`.
    """
    left, right = (_side(x, heights, top, end) for end in bounds)
    gentle, steep = sorted((left, right), key=lambda side: side.slopes.max())
    resolved = heights[top] - steep.falls[-1] >= floor
    doubt = 0.0 if resolved else _lopsidedness(gentle, steep)
    # A cliff need not be concave, and can begin anywhere before the point at its foot.
    concave = steep.slopes[-1] > steep.slopes[0]
    to_foot = steep.distances[1]
    to_cliff = steep.reach + doubt * (to_foot - steep.reach) if concave else to_foot
    reaches = (-to_cliff, gentle.reach) if left is steep else (-gentle.reach, to_cliff)
    return x[top] + np.array(reaches), doubt
