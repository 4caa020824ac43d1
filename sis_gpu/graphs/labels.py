"""Finding the nodes that users name."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.graph import Graph
from sis_gpu.options import values


def _listed(graph: Graph, given: Any, flag: str) -> list[Any]:
    """A label may itself be a tuple, or hold a comma."""
    if isinstance(given, Mapping):
        raise InputError(
            f"{flag} takes a list of labels, and a dict's values would be lost; pass the nodes "
            "that you mean, such as [node for node, state in given.items() if state == 'I']"
        )
    may_be_one = isinstance(given, tuple) or (isinstance(given, str) and "," in given)
    if may_be_one and any(
        str(given) == str(label) or given == label for label in graph.labels.tolist()
    ):
        return [given]
    return values.items(given)


def _indices(labels: np.ndarray, wanted: list[Any]) -> list[int | None]:
    """By value, or else by text."""
    texts = set(map(str, wanted))
    keys = {label for label in wanted if isinstance(label, Hashable)}
    by_value, by_text = {}, {}
    for index, label in enumerate(labels.tolist()):
        if label in keys:
            by_value[label] = index
        if str(label) in texts:
            by_text[str(label)] = index
    exact = (by_value.get(label) if isinstance(label, Hashable) else None for label in wanted)
    pairs = zip(wanted, exact, strict=True)
    return [by_text.get(str(label)) if index is None else index for label, index in pairs]


def find_nodes(graph: Graph, given: Any, flag: str) -> tuple[int, ...]:
    """The sorted indices of the nodes with these labels, or else with these ids."""
    wanted = _listed(graph, given, flag)
    found = _indices(graph.labels, wanted)
    if None in found and graph.ids is not None and None not in _indices(graph.ids, wanted):
        found = _indices(graph.ids, wanted)
    if None in found:
        raise InputError(
            f"{flag}: the graph has no node {quote(wanted[found.index(None)])}; give labels as "
            f"they stand in the file, such as {quote(graph.labels[0])}"
        )
    return tuple(sorted({index for index in found if index is not None}))
