"""Where a search begins."""

from sis_gpu.graphs.graph import Graph
from sis_gpu.models.model import Model
from sis_gpu.options.values import significant
from sis_gpu.theories.thresholds import predict_thresholds


def first_guess(graph: Graph, model: Model) -> float:
    """The lowest of the simple theories, rounded so that no last digit steers the search."""
    for name in ("qmf", "hmf"):
        thresholds, _ = predict_thresholds(graph, model, (name,))
        if rate := thresholds.get(name):
            return significant(rate, 3)
    return 1.0
