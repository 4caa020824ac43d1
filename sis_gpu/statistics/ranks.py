"""From the outbreaks of each node to its mean size and its rank."""

from typing import Literal

import numpy as np

from sis_gpu.files import Table
from sis_gpu.graphs.graph import Graph
from sis_gpu.statistics.estimates import Z_95

_TOP = 10


def _count_above(
    values: np.ndarray, limits: np.ndarray, side: Literal["left", "right"] = "right"
) -> np.ndarray:
    return len(values) - np.searchsorted(np.sort(values), limits, side)


def rank_table(graph: Graph, sums: np.ndarray, replicas: int) -> Table:
    """`sums` is Σ(s − 1) and Σ(s − 1)² for each node. Equal sizes share the better rank.

    `best_rank` counts only the nodes whose 95 % interval lies wholly above a node's own, and
    `worst_rank` all whose interval does not lie wholly below it.
    """
    means, squares = sums.T / replicas
    sizes = 1 + means
    errors = np.full(graph.nodes, np.nan)
    if replicas > 1:
        errors = np.sqrt(np.maximum(squares - means**2, 0) / (replicas - 1))
    if graph.immune is not None:
        sizes[graph.immune] = errors[graph.immune] = 0
    reach = Z_95 * np.nan_to_num(errors, nan=np.inf)
    low, high = sizes - reach, sizes + reach
    return {
        "label": graph.labels,
        "degree": graph.degrees,
        "size": sizes,
        "size_err": errors,
        "rank": 1 + _count_above(sizes, sizes),
        "best_rank": 1 + _count_above(low, high),
        "worst_rank": _count_above(high, low, side="left"),
    }


def rank_warnings(table: Table) -> list[str]:
    top = np.argsort(table["rank"], kind="stable")[:_TOP]
    worst = int(table["worst_rank"][top].max())
    if worst <= 3 * _TOP:
        return []
    return [
        f"within their errors, the first {_TOP} nodes could rank as low as {worst:,}; "
        "add --replicas. Far above the threshold nearly all nodes start the same outbreak"
    ]
