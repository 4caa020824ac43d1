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
    return 1.0


def range_of(model: Model, expected: float | None = None) -> tuple[float, float]:
    """The lowest and highest λ. Rates have no upper end, and a graph without a transition would
    be searched for ever, so in continuous time the highest follows from what is `expected`."""
    lowest = 2 * SMALLEST_PROBABILITY / model.mu
    if model.discrete or expected is None:
        return lowest, significant(1 / model.mu)
    return lowest, max(4.0, significant(64 * expected, 2))
