"""`--nodes`: the list of all nodes, which adds those that no edge names."""

import os
from typing import Any

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.formats.fields import to_integer
from sis_gpu.graphs.graph import Graph
from sis_gpu.graphs.labels import look_up
from sis_gpu.graphs.node_files import read_all_labels
from sis_gpu.options import values


def _listed(graph: Graph, given: Any) -> list[Any]:
    if hasattr(given, "columns"):
        raise InputError("nodes takes labels; pass one column of the table, such as table['id']")
    if not isinstance(given, str | os.PathLike):
        return values.items(given)
    try:
        return read_all_labels(os.fsdecode(given), graph)
    except InputError as error:
        raise InputError(f"--nodes {given}: {error}") from None


def unlinked_nodes(graph: Graph, given: Any) -> list[Any]:
    """The labels that the graph lacks, from a file or a list that must hold all that it has."""
    listed = _listed(graph, given)
    found = look_up(graph, listed)
    if unlisted := set(range(graph.nodes)) - set(found):
        raise InputError(
            f"--nodes lacks {len(unlisted):,} of the nodes that edges name, such as "
            f"{quote(graph.labels[min(unlisted)])}; list all nodes, spelt as the edges have them"
        )
    further = [label for label, node in zip(listed, found, strict=True) if node is None]
    if any(label is None or label != label or label == "" for label in further):
        raise InputError("--nodes has a node without a label; give each one")
    if graph.labels.dtype != object:
        numbers = [to_integer(str(label)) for label in further]
        further = [label if n is None else n for label, n in zip(further, numbers, strict=True)]
    return list(dict.fromkeys(further))
