"""The state that a map settles in: a fixed point, or the mean of a 2-cycle.

Plain iteration stalls near a threshold, and Newton's or a damped method can land on an unstable
point. Here the map is iterated in strides of even length, and once successive changes point the
same way and shrink by a ratio r < 1, the rest of their geometric series is added at once. Only a
contracting mode is ever skipped along, so what the map would leave, this leaves too.
"""

import dataclasses
from collections.abc import Callable

import numpy as np

# Advances the rows of a state, which belong to the given points, by a number of steps.
Advance = Callable[[np.ndarray, np.ndarray, int], np.ndarray]

START = 0.5
STRIDE = 8
TOLERANCE = 1e-10
MAX_STEPS = 20_000
_ROUNDING = 4e-15


@dataclasses.dataclass
class _Approach:
    """How one point has been nearing its limit."""

    change: np.ndarray | None = None
    slowest: float = 0.0
    # How far two changes may be from parallel, as sin², and the least change yet at a skip.
    slack: float = 0.02
    least: float = np.inf

    def update(self, state: np.ndarray, change: np.ndarray, tolerance: float) -> bool:
        """Extrapolate `state` in place if that is safe; returns whether it has converged."""
        before, self.change = self.change, change
        size = max(change.max(), -change.min())
        if size <= _ROUNDING * state.max():
            return True
        if before is None:
            return False
        overlap, old, new = (
            np.einsum("i,i", a, b)
            for a, b in ((change, before), (before, before), (change, change))
        )
        if new >= old:
            return False
        self.slowest = max(self.slowest, float(np.sqrt(new / old)))
        # The changes still to come add up to size · r / (1 − r).
        if size * max(self.slowest, 0.1) <= tolerance * (1 - self.slowest):
            return True
        if overlap > 0 and overlap**2 > (1 - self.slack) * old * new:
            # A skip also stirs up the other modes. If skips stop paying, they get rarer.
            self.slack = (
                min(2 * self.slack, _Approach.slack) if new < self.least else self.slack / 4
            )
            self.least = min(self.least, new)
            ratio = overlap / old
            # Half the way to 0 or 1 at most: both can be fixed points that the map is leaving.
            np.clip(state + ratio / (1 - ratio) * change, state / 2, (1 + state) / 2, out=state)
            self.change = None
        return False


def settle(
    advance: Advance, start: np.ndarray, max_steps: int = MAX_STEPS, tolerance: float = TOLERANCE
) -> np.ndarray:
    """The limit of each row of `start`, (points, size), or NaN where none was reached."""
    limits = np.full_like(start, np.nan)
    points = np.arange(len(start))
    approaches = [_Approach() for _ in points]
    state = advance(start, points, STRIDE)
    for _ in range(max_steps // STRIDE):
        following = advance(state, points, STRIDE)
        rows = zip(points, following, state, strict=True)
        done = np.array([approaches[p].update(new, new - old, tolerance) for p, new, old in rows])
        limits[points[done]] = following[done]
        for point in points[done]:
            approaches[point].change = None
        state, points = (following[~done], points[~done]) if done.any() else (following, points)
        if len(points) == 0:
            break
    reached = np.flatnonzero(~np.isnan(limits[:, 0]))
    if len(reached):
        even = limits[reached]
        odd = advance(even, reached, 1)
        # A longer cycle that divides the stride has come back too, but is no 2-cycle.
        longer = np.abs(advance(odd, reached, 1) - even).max(axis=1) > 1e3 * tolerance
        limits[reached] = (even + odd) / 2
        limits[reached[longer]] = np.nan
    return limits


def repeated(step: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> Advance:
    """A function that takes many steps of a map, from the single `step(state, points)`."""

    def advance(state: np.ndarray, points: np.ndarray, steps: int) -> np.ndarray:
        for _ in range(steps):
            state = step(state, points)
        return np.ascontiguousarray(state)

    return advance
