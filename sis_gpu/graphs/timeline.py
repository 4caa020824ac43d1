"""The contacts of a temporal network, in order of time."""

import dataclasses
from typing import Any, Self

import numpy as np


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Timeline:
    """Contact i joins `sources[i]` and `targets[i]` in step `steps[i]`, and the steps ascend. An
    undirected contact stands once. On the source's clock, step k begins at `first_time` + k `step`.

    If the contacts loop, they repeat after `period` steps. Runs begin in step `start`, or else
    each in a uniform one.
    """

    steps: np.ndarray  # uint32, (contacts,)
    sources: np.ndarray  # int32
    targets: np.ndarray  # int32
    weights: np.ndarray | None  # float64
    first_time: float
    step: float
    period: int
    loops: bool = True
    start: int | None = None

    def take(self, contacts: np.ndarray) -> Self:
        """A mask of them, or their places in a new order."""
        return dataclasses.replace(
            self,
            steps=self.steps[contacts],
            sources=self.sources[contacts],
            targets=self.targets[contacts],
            weights=None if self.weights is None else self.weights[contacts],
        )

    def among(self, nodes: np.ndarray) -> Self:
        """The contacts between the nodes of a mask."""
        return self.take(nodes[self.sources] & nodes[self.targets])

    def describe(self) -> dict[str, Any]:
        """Lengths are on the source's clock."""
        gaps = np.diff(self.steps, prepend=self.steps[:1]).astype(np.int64)
        return {
            "contacts": len(self.steps),
            "time_step": self.step,
            "span": (int(gaps.sum()) + 1) * self.step,
            "period": self.period * self.step if self.loops else None,
            "longest_silence": max(0, int(gaps.max(initial=0)) - 1) * self.step,
        }
