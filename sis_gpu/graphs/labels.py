"""Finding the nodes that users name."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.formats.fields import to_integer
from sis_gpu.graphs.graph import Graph
from sis_gpu.options import values


def _listed(graph: Graph, given: Any, flag: str) -> list[Any]:
    """A label may itself be a tuple, or hold a comma."""
    if isinstance(given, Mapping):
        raise InputError(
            f"{flag} takes a list of labels, and a dict's values would be lost; pass the nodes "
            "that you mean, such as [node for node, state in given.items() if state == 'I']"
        )
    listed = values.items(given)
    if listed and isinstance(listed[0], bool | np.bool_) and graph.labels.dtype != object:
        raise InputError(
            f"{flag} takes labels, and not a mask of true and false; pass the nodes that you mean"
        )
    may_be_one = isinstance(given, tuple) or (isinstance(given, str) and "," in given)
    if may_be_one and any(
        str(given) == str(label) or given == label for label in graph.labels.tolist()
    ):
        return [given]
    return listed


def _indices(labels: np.ndarray, wanted: list[Any]) -> list[int | None]:
    """The index of each wanted label, matched by its value or else by its text."""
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


def _respelled(label: Any) -> Any:
    """A label as it was before a table wrote 7 as 7.0, or marked a text with an apostrophe."""
    number = to_integer(str(label))
    return str(label).removeprefix("'") if number is None else number


def look_up(graph: Graph, wanted: list[Any]) -> list[int | None]:
    """The index of each label's node, or None. Ids serve if they account for all."""
    found = _indices(graph.labels, wanted)
    if None in found:
        others = _indices(graph.labels, [_respelled(label) for label in wanted])
        found = [
            other if index is None else index for index, other in zip(found, others, strict=True)
        ]
    if None in found and graph.ids is not None and None not in _indices(graph.ids, wanted):
        return _indices(graph.ids, wanted)
    return found


def nodes_of(graph: Graph, wanted: list[Any], flag: str) -> list[int]:
    """The index of each label's node; an unknown one is refused."""
    found = look_up(graph, wanted)
    if None in found:
        dropped = ", and only those that --giant keeps" if "--giant" in str(graph.notices) else ""
        raise InputError(
            f"{flag}: the graph has no node {quote(wanted[found.index(None)])}; give labels as "
            f"they stand in the file, such as {quote(graph.labels[0])}{dropped}"
        )
    return [index for index in found if index is not None]


def find_nodes(graph: Graph, given: Any, flag: str) -> tuple[int, ...]:
    """The sorted indices of the nodes in a list, or in text with commas."""
    return tuple(sorted(set(nodes_of(graph, _listed(graph, given, flag), flag))))
