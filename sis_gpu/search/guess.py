"""Where a search begins, and how far it may go."""

from sis_gpu.graphs.graph import Graph
from sis_gpu.models.model import Model
from sis_gpu.models.streams import SMALLEST_PROBABILITY
from sis_gpu.options.values import significant
from sis_gpu.theories.thresholds import predict_thresholds


def first_guess(graph: Graph, model: Model) -> float:
    """The lowest of the simple theories, rounded so that no last digit steers the search."""
    for name in ("qmf", "hmf"):
        thresholds, _ = predict_thresholds(graph, model, (name,))
        if rate := thresholds.get(name):
            return significant(rate, 3)
    return 1.0 / model.largest_weight


def range_of(model: Model, expected: float | None = None) -> tuple[float, float]:
    """The lowest and highest λ. Rates have no upper end, and a graph without a transition would
    be searched for ever, so in continuous time the highest follows from what is `expected`."""
    lowest = 2 * SMALLEST_PROBABILITY / (model.mu * model.largest_weight)
    if model.discrete or expected is None:
        return lowest, significant(model.most_beta / model.mu)
    return lowest, max(4.0, significant(64 * expected, 2))


def coarse_grid(graph: Graph, model: Model) -> tuple[float, ...]:
    """A few λ round the guess, to show the curve where there is nothing to search for."""
    expected = first_guess(graph, model)
    highest = min(range_of(model, expected)[1], 4 * expected)
    return tuple(significant(highest / 2 ** (i / 2), 6 if i else 12) for i in range(6, -1, -1))
