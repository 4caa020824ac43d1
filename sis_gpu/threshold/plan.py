"""What is settled before a search begins: its range of λ, its engine, and how it makes points."""

import dataclasses
import math
from collections.abc import Callable

from sis_gpu.graphs.graph import Graph
from sis_gpu.models.experiment import MAX_STEPS, Experiment, Point
from sis_gpu.models.model import Model
from sis_gpu.models.streams import SMALLEST_PROBABILITY
from sis_gpu.options.values import significant
from sis_gpu.simulate.engines import Engine
from sis_gpu.simulate.points import qs_memory_for, whole_periods
from sis_gpu.simulate.starts import core_size
from sis_gpu.theories.thresholds import predict_thresholds
from sis_gpu.threshold.settings import SETTINGS


def first_guess(graph: Graph, model: Model) -> float:
    """The lowest of the simple theories, rounded so that no last digit steers the search."""
    model = dataclasses.replace(model, infectious_period="", latent_period="")
    for name in ("propagator", "qmf", "hmf"):
        thresholds, _ = predict_thresholds(graph, model, (name,))
        if rate := thresholds.get(name):
            return significant(rate, 3)
    return 1.0 / model.largest_weight


def range_of(model: Model, guess: float) -> tuple[float, float]:
    """The lowest and highest λ. Rates have no upper end, and a graph without a transition would
    be searched for ever, so in continuous time the highest follows from the guess."""
    lowest = 2 * SMALLEST_PROBABILITY / (model.mu * model.largest_weight)
    if model.discrete:
        return significant(lowest), significant(model.most_beta / model.mu)
    return 0.0, max(4.0, significant(64 * guess, 2))


def coarse_grid(graph: Graph, model: Model) -> tuple[float, ...]:
    """A few λ round the guess, to show the curve where there is nothing to search for."""
    guess = first_guess(graph, model)
    highest = min(range_of(model, guess)[1], 4 * guess)
    return tuple(significant(highest / 2 ** (i / 2), 6 if i else 12) for i in range(6, -1, -1))


@dataclasses.dataclass(frozen=True, kw_only=True)
class Plan:
    """`fixed_point` makes the points, unless the search chooses their lengths. `replicas` is the
    user's number, if any. No replicas are added if `precision` is None."""

    graph: Graph
    experiment: Experiment
    engine: Engine
    fixed_point: Callable[[float], Point] | None = None
    chooses_start: bool = True
    replicas: int | None = None
    precision: float | None = None
    grid: tuple[float, ...] | None = None

    @property
    def chooses_lengths(self) -> bool:
        return self.fixed_point is None

    @property
    def period(self) -> float:
        """The mean infectious period, in steps or time."""
        return 1 / self.experiment.model.mu

    def first_replicas(self, usual: int) -> int:
        """Runs of a given length can be short, so they take the number that a grid would."""
        if self.grid or not (self.chooses_lengths or self.experiment.outbreaks):
            usual = self.engine.usual_replicas(self.experiment)
        return self.replicas or max(usual, self.engine.full_batch)

    def _rounded(self, length: float) -> float:
        """A run length rounded so that no last digit steers the search.

        In discrete time its two halves have equally many steps.
        """
        length = significant(length, 2)
        if not self.experiment.model.discrete:
            return length
        if self.graph.timeline:
            return whole_periods(self.graph, length)
        stride = 2 * self.experiment.sample_every
        return min(math.ceil(length / stride), MAX_STEPS // stride) * stride

    def point(
        self, rate: float, relax: float, steps: float, infected: float, at_most: float = math.inf
    ) -> Point:
        """A point where about this many are expected to be `infected`.

        `at_most` is the number that a run at this λ or a higher one has shown, if there was any.
        """
        if self.fixed_point:
            return self.fixed_point(rate)
        memory = start = 0
        if self.experiment.absorbing == "qs":
            memory = self.experiment.qs_memory or qs_memory_for(infected)
        if self.chooses_start:
            core = core_size(self.graph)
            wide = max(infected, SETTINGS.wide_start * math.sqrt(core))
            if memory:
                wide = min(wide, SETTINGS.most_qs_start * at_most)
            start = max(1, min(int(significant(wide, 2)), core // 2))
        relax, steps = self._rounded(relax), self._rounded(steps)
        return Point(rate, self.engine.name, relax, steps, qs_memory=memory, start=start)
