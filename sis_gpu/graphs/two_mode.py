"""Graphs with two kinds of node, such as people and their households."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from sis_gpu.errors import InputError
from sis_gpu.graphs.edges import Edges, check_size, number_labels
from sis_gpu.graphs.options import GraphOptions

TWO_KINDS = (
    "give --two-mode sides to keep both kinds, or --two-mode project to link the nodes of the "
    "first kind that share one of the second"
)


def from_incidence(
    entries: tuple[np.ndarray, np.ndarray, np.ndarray], labels: tuple[Sequence[Any], Sequence[Any]]
) -> Edges:
    """The edges of a two-mode matrix, from its entries and the labels of its rows and columns."""
    for kind, each in zip(("rows", "columns"), labels, strict=True):
        if len(set(each)) < len(each):
            raise InputError(f"two {kind} of the matrix have the same label; give each its own")
    rows, columns, values = (each[entries[2] != 0] for each in entries)
    every, first = np.fromiter((*labels[0], *labels[1]), object), len(labels[0])
    return Edges(
        sources=rows,
        targets=columns.astype(np.int64) + first,
        labels=every,
        weights=values.astype(float),
        lone=(np.arange(first), np.arange(first, len(every))),
        detail="as a two-mode matrix",
    )


def _kinds(edges: Edges) -> list[np.ndarray]:
    """Which nodes are of the first kind, and which of the second. In a table, one can be both."""
    kinds = [np.zeros(len(edges.labels), bool), np.zeros(len(edges.labels), bool)]
    for kind, ends in zip(kinds, (edges.sources, edges.targets), strict=True):
        kind[ends] = True
    for kind, nodes in zip(kinds, edges.lone or (), strict=False):
        kind[nodes] = True
    if edges.lone is None and np.any(kinds[0] & kinds[1]):
        raise InputError(
            "--two-mode needs a table or a matrix, or edges that all start at the first kind of "
            "node; write the graph as a table with a column for each kind"
        )
    return kinds


def _sides(edges: Edges, first: np.ndarray, second: np.ndarray, as_given: bool) -> Edges:
    """Where the two kinds share a label, all labels get L or R in front."""
    left, right = edges.labels[first].tolist(), edges.labels[second].tolist()
    if set(map(str, left)) & set(map(str, right)):
        left, right = [f"L{label}" for label in left], [f"R{label}" for label in right]
    sources = (np.cumsum(first) - 1)[edges.sources]
    targets = (np.cumsum(second) - 1 + len(left))[edges.targets]
    labels = [*left, *right, *edges.labels[~(first | second)].tolist()]
    numbered = number_labels(sources, targets, labels, as_given)
    return dataclasses.replace(
        edges, sources=numbered.sources, targets=numbered.targets, labels=numbered.labels, ids=None
    )


def _projection(edges: Edges, first: np.ndarray, as_given: bool) -> Edges:
    from scipy import sparse

    is_tie = np.ones(len(edges.sources), bool) if edges.weights is None else edges.weights != 0
    ends = (np.cumsum(first) - 1)[edges.sources[is_tie]], edges.targets[is_tie]
    shape = int(first.sum()), len(edges.labels)
    members = sparse.csr_array((np.ones(len(ends[0])), ends), shape).sign()
    sizes = members.sum(axis=0)
    check_size(shape[0], min(sizes @ sizes, float(shape[0]) ** 2), "the projection")
    shared = sparse.triu(members @ members.T, k=1).tocoo()
    if shared.nnz == 0:
        raise InputError(
            "no two nodes of the first kind share one of the second; if the kinds stand the other "
            "way round, name their columns in the right order with --columns"
        )
    numbered = number_labels(shared.row, shared.col, edges.labels[first].tolist(), as_given)
    notices = list(edges.notices)
    if edges.zeros:
        notices.append(
            f"{edges.zeros:,} rows have the weight 0 and were read as ties; if 0 means no tie, "
            "name that column with --weight-key"
        )
    return dataclasses.replace(
        numbered,
        weights=shared.data,
        directed=False,
        both_ways=True,
        notices=notices,
        detail=f"{edges.detail}, projected on the first kind".lstrip(", "),
    )


def as_two_mode(edges: Edges, options: GraphOptions, in_memory: bool) -> Edges:
    """The sources are the first kind of node, and the targets the second."""
    first, second = _kinds(edges)
    as_given = in_memory or options.text_labels
    if options.two_mode == "project":
        return _projection(edges, first, as_given)
    is_binary = edges.weights is not None and np.all(edges.weights == 1)
    if is_binary and not options.is_weighted:
        edges = dataclasses.replace(edges, weights=None)
    return _sides(edges, first, second, as_given)
