"""A list of graphs as the steps of a temporal network."""

import dataclasses
import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sis_gpu.errors import InputError
from sis_gpu.graphs.edges import Edges, number_labels
from sis_gpu.graphs.graph import Graph
from sis_gpu.graphs.options import GraphOptions


def _is_static_graph(item: Any) -> bool:
    if isinstance(item, Graph):
        return item.timeline is None
    if isinstance(item, list | tuple):
        return all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in item)
    if isinstance(item, np.ndarray):
        return item.ndim == 2 and item.shape[1] in (2, len(item))
    is_graph = any(hasattr(item, name) for name in ("adj", "get_edgelist", "get_edges", "tocoo"))
    return is_graph and not isinstance(item, str | os.PathLike)


def are_snapshots(source: Any) -> bool:
    return isinstance(source, list | tuple) and bool(source) and all(map(_is_static_graph, source))


def from_snapshots(
    snapshots: Sequence[Any], options: GraphOptions, read: Callable[[Any, GraphOptions], Edges]
) -> Edges:
    """Nodes with the same label are the same node. A snapshot may be empty."""
    static = dataclasses.replace(options, temporal=False)
    parts = [read(each, static) for each in snapshots]
    used = [part for part in parts if len(part.sources)]
    if len({bool(part.directed) for part in used}) > 1:
        raise InputError("some snapshots are directed and some are not; make them all alike")
    index: dict[Any, int] = {}
    ends = [np.zeros((2, 0), np.int64)]
    for part in parts:
        nodes = [index.setdefault(label, len(index)) for label in part.labels.tolist()]
        ends.append(np.array(nodes, np.int64)[np.stack((part.sources, part.targets))])
    sources, targets = np.concatenate(ends, axis=1)
    edges = number_labels(sources, targets, list(index), as_given=True)
    weights = [part.weights for part in used if part.weights is not None]
    if used and len(weights) == len(used):
        edges.weights, edges.weight_name = np.concatenate(weights), options.weight_name
    counts = [len(part.sources) for part in parts]
    edges.times = np.repeat(np.arange(len(parts), dtype=float), counts)[:, None]
    edges.declared_steps, edges.detail = len(parts), f"{len(parts):,} snapshots"
    edges.directed = used[0].directed if used else None
    edges.both_ways = all(part.both_ways for part in used)
    return edges
