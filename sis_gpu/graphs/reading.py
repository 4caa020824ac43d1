"""Any source of a graph to a Graph: a file, a generator or an object in memory."""

import dataclasses
import os
from pathlib import Path
from typing import Any

from sis_gpu.errors import InputError, notices, printable, quote
from sis_gpu.graphs import clock, generators, snapshots, structure
from sis_gpu.graphs.archives import open_content
from sis_gpu.graphs.build import build_graph
from sis_gpu.graphs.edges import Edges, number_labels
from sis_gpu.graphs.graph import Graph, edge_ends
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.two_mode import as_two_mode
from sis_gpu.options.values import refuse


def _check_options(options: GraphOptions) -> None:
    if options.undirected and options.directed:
        raise InputError("--directed and --undirected contradict each other; give one")
    for name in ("time_key", "dates", "time_step", "period", "start_time", "loop"):
        if not options.temporal and getattr(options, name) != getattr(GraphOptions, name):
            flag = "--no-loop" if name == "loop" else "--" + name.replace("_", "-")
            refuse(True, flag, "without --temporal", "give that too")
    if options.temporal:
        refuse(options.two_mode == "project", "--two-mode project", "with --temporal")
        refuse(options.combine == "mean", "--combine mean", "with --temporal")
        refuse(options.period if not options.loop else None, "--period", "with --no-loop")
    if options.combine == "count":
        refuse(options.weight_name, "--weight-key", "with --combine count, which reads no weights")
    if options.two_mode == "project":
        context = "with --two-mode project, whose weights count the nodes shared"
        refuse(options.combine, "--combine", context)
        refuse(options.layer_name, "--layer-key", context)


def _as_edges(graph: Graph) -> Edges:
    sources, targets, weights = edge_ends(graph)
    return Edges(
        sources=sources,
        targets=targets,
        labels=graph.labels,
        weights=weights,
        directed=graph.directed,
        both_ways=not graph.directed,
        ids=graph.ids,
    )


def _finish(
    found: Edges | Graph, name: str, options: GraphOptions, in_memory: bool = True
) -> tuple[Graph, str, str]:
    """The graph, with two texts: what was taken from the source, and how its rows were combined."""
    if options.weight_name not in (None, "weight", getattr(found, "weight_name", None)):
        raise InputError(
            f"there is no weight {quote(options.weight_name)}: this kind of graph does not name "
            "its weights; give --weighted alone"
        )
    if isinstance(found, Graph):
        directed = False if options.undirected else options.directed
        is_changed = bool(options.combine or options.two_mode or options.layer_name)
        is_changed |= options.is_weighted != (found.weights is not None)
        is_changed |= options.temporal and found.timeline is None
        if directed in (None, found.directed) and not is_changed:
            return found if found.name else dataclasses.replace(found, name=name), "", ""
        if found.timeline:
            raise InputError(
                "the direction and weights of a temporal graph cannot change once it is read; "
                "give those options to read_graph"
            )
        found = _as_edges(found)
    if options.two_mode:
        found = as_two_mode(found, options, in_memory)
    graph, how = build_graph(found, name, options)
    return graph, found.detail, how


def _with_all_nodes(graph: Graph, options: GraphOptions) -> Graph:
    if options.nodes is None:
        return graph
    from sis_gpu.graphs.node_list import unlinked_nodes

    further = unlinked_nodes(graph, options.nodes)
    if not further:
        return graph
    edges, labels = _as_edges(graph), [*graph.labels.tolist(), *further]
    as_given = graph.labels.dtype == object
    numbered = number_labels(edges.sources, edges.targets, labels, as_given)
    edges = dataclasses.replace(
        edges, sources=numbered.sources, targets=numbered.targets, labels=numbered.labels, ids=None
    )
    edges.notices = [*graph.notices, f"--nodes adds {len(further):,} nodes without edges"]
    as_it_is = GraphOptions(directed=graph.directed, weighted=graph.weights is not None)
    grown = build_graph(edges, graph.name, as_it_is)[0]
    if line := graph.timeline:
        renamed = number_labels(line.sources, line.targets, labels, as_given)
        line = dataclasses.replace(line, sources=renamed.sources, targets=renamed.targets)
    return dataclasses.replace(grown, timeline=line)


def _say_what_was_read(graph: Graph, source: list[str], how: str) -> None:
    direction = "directed" if graph.directed else "undirected"
    counts = f"{direction}, {graph.nodes:,} nodes, {graph.edges:,} edges"
    parts = filter(None, [*source, counts, how])
    notices.info(printable(f"read {graph.name}: " + "; ".join(parts)))


def _from_file(path: str, options: GraphOptions) -> Graph:
    from sis_gpu.graphs.files import read_file

    name = "standard input" if path == "-" else Path(path).name
    try:
        with open_content(path, options.member) as content:
            found, kind = read_file(content, options)
            graph, detail, how = _finish(found, name, options, in_memory=False)
    except InputError as error:
        raise InputError(f"{name if path == '-' else path}: {error}") from None
    except MemoryError:
        raise InputError(f"{path}: it does not fit in memory; use a larger machine") from None
    graph = _with_all_nodes(graph, options)
    member = f"member {quote(content.member)}" if content.member else ""
    _say_what_was_read(graph, [member, kind, detail], how)
    return graph


def _from_object(source: Any, options: GraphOptions) -> Graph:
    from sis_gpu.graphs.objects import from_object

    def read(each: Any, static: GraphOptions) -> Edges:
        return _as_edges(each) if isinstance(each, Graph) else from_object(each, static)[0]

    if options.temporal and snapshots.are_snapshots(source):
        found = snapshots.from_snapshots(source, options, read), "snapshots"
    else:
        found = from_object(source, options)
    graph, detail, how = _finish(*found, options)
    graph = _with_all_nodes(graph, options)
    _say_what_was_read(graph, [detail], how)
    return graph


def graph_from(source: Any, options: GraphOptions) -> Graph:
    if isinstance(source, Graph) and source.timeline:
        options = dataclasses.replace(options, temporal=True)
    _check_options(options)
    known = source.notices if isinstance(source, Graph) else ()
    if isinstance(source, Graph):
        if options.weighted is None:
            options = dataclasses.replace(options, weighted=source.weights is not None)
        graph = _with_all_nodes(_finish(source, source.name, options)[0], options)
    elif isinstance(source, str) and generators.is_spec(source):
        generated, _, _ = _finish(generators.generate_edges(source), source, options)
        graph = _with_all_nodes(generated, options)
    elif isinstance(source, str | os.PathLike):
        graph = _from_file(os.fsdecode(source), options)
    else:
        graph = _from_object(source, options)
    if graph.timeline:
        graph = clock.with_clock(graph, options)
    if options.giant:
        graph = structure.giant_component(graph)
    for notice in graph.notices:
        if notice not in known:
            notices.warning(notice)
    return graph
