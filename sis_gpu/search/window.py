"""The range of λ across the top of a hill, between two ends that lie equally far below it."""

import dataclasses
import math

import numpy as np

# A window serves while its ends are out of place by less than this share of its half-width.
_SLACK = 0.5


@dataclasses.dataclass(frozen=True)
class Window:
    """In log λ."""

    begin: float
    end: float

    @property
    def half_width(self) -> float:
        return (self.end - self.begin) / 2

    @property
    def centre(self) -> float:
        return self.begin + self.half_width

    def resembles(self, other: "Window") -> bool:
        shift = max(abs(self.begin - other.begin), abs(self.end - other.end))
        return shift <= _SLACK * self.half_width

    def within(self, limits: "Window") -> "Window":
        return Window(max(self.begin, limits.begin), min(self.end, limits.end))


def _reach(distances: np.ndarray, drops: np.ndarray, depth: float, most_beyond: float) -> float:
    """How far from its top a curve has fallen by `depth`, taking it for a parabola."""
    roots, wanted = np.sqrt(np.maximum.accumulate(np.maximum(drops, 0))), math.sqrt(depth)
    if roots[-1] >= wanted:
        return float(np.interp(wanted, roots, distances))
    extended = distances[-1] * wanted / roots[-1] if roots[-1] else math.inf
    return float(min(extended, distances[-1] + most_beyond))


def window_across(places: np.ndarray, heights: np.ndarray, top: int, depth: float) -> Window:
    """On a side where the curve has not fallen that far, it reaches beyond the `places`."""
    distances, drops = np.abs(places - places[top]), heights[top] - heights
    most_beyond = (places[-1] - places[0]) / 2
    before = _reach(distances[top::-1], drops[top::-1], depth, most_beyond)
    after = _reach(distances[top:], drops[top:], depth, most_beyond)
    return Window(float(places[top] - before), float(places[top] + after))
