"""Any source of a graph to a Graph: a file, a generator or an object in memory."""

import dataclasses
import os
from pathlib import Path
from typing import Any

from sis_gpu.errors import InputError, notices, printable, quote
from sis_gpu.graphs import generators, structure
from sis_gpu.graphs.archives import open_content
from sis_gpu.graphs.build import Edges, build_graph
from sis_gpu.graphs.graph import Graph, edge_ends
from sis_gpu.graphs.options import GraphOptions


def _finish(found: Edges | Graph, name: str, options: GraphOptions) -> Graph:
    directed, weighted = False if options.undirected else options.directed, options.wants_weights
    if options.weight_name not in (None, "weight", getattr(found, "weight_name", None)):
        raise InputError(
            f"there is no weight {quote(options.weight_name)}: this kind of graph does not name "
            "its weights; give --weighted alone"
        )
    if isinstance(found, Graph):
        if directed in (None, found.directed) and weighted == (found.weights is not None):
            return found if found.name else dataclasses.replace(found, name=name)
        sources, targets, weights = edge_ends(found)
        found = Edges(
            sources=sources,
            targets=targets,
            labels=found.labels,
            weights=weights,
            directed=found.directed,
            both_ways=not found.directed,
            ids=found.ids,
        )
    return build_graph(found, name, directed, weighted)


def _say_what_was_read(graph: Graph, *how: str) -> None:
    direction = "directed" if graph.directed else "undirected"
    counts = f"{direction}, {graph.nodes:,} nodes, {graph.edges:,} edges"
    notices.info(printable(f"read {graph.name}: " + "; ".join([*filter(None, how), counts])))


def _from_file(path: str, options: GraphOptions) -> Graph:
    from sis_gpu.graphs.files import read_file

    name = "standard input" if path == "-" else Path(path).name
    try:
        with open_content(path, options.member) as content:
            found, kind = read_file(content, options)
            graph = _finish(found, name, options)
    except InputError as error:
        raise InputError(f"{name if path == '-' else path}: {error}") from None
    except MemoryError:
        raise InputError(f"{path}: it does not fit in memory; use a larger machine") from None
    member = f"member {quote(content.member)}" if content.member else ""
    _say_what_was_read(graph, member, kind, getattr(found, "detail", ""))
    return graph


def _from_object(source: Any, options: GraphOptions) -> Graph:
    from sis_gpu.graphs.objects import from_object

    edges, name = from_object(source, options)
    graph = _finish(edges, name, options)
    _say_what_was_read(graph, edges.detail)
    return graph


def graph_from(source: Any, options: GraphOptions) -> Graph:
    if options.undirected and options.directed:
        raise InputError("--directed and --undirected contradict each other; give one")
    known = source.notices if isinstance(source, Graph) else ()
    if isinstance(source, Graph):
        if options.weighted is None:
            options = dataclasses.replace(options, weighted=source.weights is not None)
        graph = _finish(source, source.name, options)
    elif isinstance(source, str) and generators.is_spec(source):
        graph = _finish(generators.generate_edges(source), source, options)
    elif isinstance(source, str | os.PathLike):
        graph = _from_file(os.fsdecode(source), options)
    else:
        graph = _from_object(source, options)
    if options.giant:
        graph = structure.giant_component(graph)
    for notice in graph.notices:
        if notice not in known:
            notices.warning(notice)
    return graph
