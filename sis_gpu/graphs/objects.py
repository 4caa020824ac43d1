"""Graphs in memory. Each library is known by what its objects offer, so none is imported."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from sis_gpu.errors import InputError
from sis_gpu.graphs.edges import Edges, number_labels
from sis_gpu.graphs.formats import frames, matrices, node_link
from sis_gpu.graphs.formats.attributed import (
    Attributed,
    from_attributed,
    layers_in,
    weight_attribute,
)
from sis_gpu.graphs.options import GraphOptions


def _from_networkx(graph: Any, options: GraphOptions) -> Edges:
    directed = graph.is_directed()
    attributed = Attributed(
        nodes={node: {} for node in graph},
        links=[(u, v, data, directed) for u, v, data in graph.edges(data=True)],
        defaults=graph.graph.get("edge_default", {}),
    )
    return from_attributed(attributed, options, in_memory=True)


def _from_indexed(pairs: Any, nodes: int, labels: list[Any] | None, directed: bool) -> Edges:
    """Nodes go by their labels if each has one of its own, and else by their indices."""
    ends = np.array(pairs, np.int64).reshape(-1, 2)
    edges = Edges(ends[:, 0], ends[:, 1], np.arange(nodes))
    if labels is not None and len(set(labels) - {None, ""}) == nodes:
        edges = number_labels(ends[:, 0], ends[:, 1], labels, as_given=True)
    elif labels is not None:
        edges.notices.append("names of nodes repeat or are missing, so nodes go by their indices")
    edges.directed, edges.both_ways, edges.may_be_events = directed, not directed, True
    return edges


def _with_weights(edges: Edges, name: str | None, values: Any) -> Edges:
    try:
        edges.weights, edges.weight_name = np.array(values, float), name
    except (TypeError, ValueError):
        raise InputError(f"an edge's {name!r} is not a number; mend it") from None
    return edges


def _igraph_labels(graph: Any) -> list[Any] | None:
    known = graph.vs.attributes()
    return next((graph.vs[key] for key in ("name", "_nx_name") if key in known), None)


def _from_igraph(graph: Any, options: GraphOptions) -> Edges:
    labels = _igraph_labels(graph)
    edges = _from_indexed(graph.get_edgelist(), graph.vcount(), labels, graph.is_directed())
    name = weight_attribute(graph.es.attributes(), options)
    edges.unused_weights = name is not None
    if key := options.layer_name:
        edges.layers = layers_in(graph.es[key] if key in graph.es.attributes() else [], options)
    return _with_weights(edges, name, graph.es[name]) if options.wants_weights and name else edges


def _from_graph_tool(graph: Any, options: GraphOptions) -> Edges:
    """A filtered view has gaps in its indices."""
    vertices = graph.get_vertices()
    key = next((key for key in ("name", "ids", "label") if key in graph.vp), None)
    labels = [graph.vp[key][vertex] for vertex in vertices] if key else vertices.tolist()
    pairs = np.searchsorted(vertices, graph.get_edges()[:, :2])
    edges = _from_indexed(pairs, len(vertices), labels, graph.is_directed())
    name = weight_attribute(list(graph.ep.keys()), options)
    edges.unused_weights = name is not None
    if options.wants_weights and name:
        return _with_weights(edges, name, [graph.ep[name][edge] for edge in graph.edges()])
    return edges


def from_object(source: Any, options: GraphOptions) -> tuple[Edges, str]:
    """The edges of a Python object, and a name for the graph."""
    if hasattr(source, "columns") and hasattr(source, "to_numpy"):
        return frames.from_frame(source, options), "data frame"
    if hasattr(source, "is_directed") and hasattr(source, "adj"):
        return _from_networkx(source, options), str(source.name) or "NetworkX graph"
    if hasattr(source, "get_edgelist"):
        return _from_igraph(source, options), "igraph graph"
    if hasattr(source, "get_edges") and hasattr(source, "vp"):
        return _from_graph_tool(source, options), "graph-tool graph"
    if hasattr(source, "tocoo"):
        return matrices.from_sparse(source, options), "matrix"
    if hasattr(source, "__array__") and not (hasattr(source, "ndim") and source.ndim == 1):
        return frames.from_array(np.asarray(source), options), "edge array"
    if isinstance(source, Mapping) and not hasattr(source, "data"):
        return node_link.from_mapping(source, options, in_memory=True), "dict"
    if isinstance(source, Iterable):
        return frames.from_rows(list(source), options), "edge array"
    raise InputError(frames.NO_GRAPH)


def node_attribute(source: Any, name: str) -> dict[Any, Any] | None:
    """An attribute's values by label, if a NetworkX or igraph graph has it for any node."""
    found = {}
    if hasattr(source, "is_directed") and hasattr(source, "adj"):
        found = dict(source.nodes(data=name))
    elif hasattr(source, "get_edgelist") and name in source.vs.attributes():
        labels = _igraph_labels(source)
        if labels is None or len(set(labels) - {None, ""}) < source.vcount():
            labels = list(range(source.vcount()))
        found = dict(zip(labels, source.vs[name], strict=True))
    return {label: value for label, value in found.items() if value is not None} or None
