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

    def reach(self, is_steep: bool) -> float:
        """A concave curve has its top no further out than where the line through the next two
        points rises to the highest one's level. A cliff may begin anywhere before its foot."""
        if self.slopes[-1] > self.slopes[0]:
            return self.distances[1] - self.falls[1] / self.slopes[-1]
        return self.distances[1] if is_steep or len(self.slopes) == 1 else 0.0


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
    limits = x[top] + np.array([-left.reach(left is steep), right.reach(right is steep)])
    resolved = heights[top] - steep.falls[-1] >= floor
    return limits, 0.0 if resolved else _lopsidedness(gentle, steep)
