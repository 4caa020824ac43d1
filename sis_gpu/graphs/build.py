"""From a list of edges as a source gave them to a simple graph."""

import dataclasses

import numpy as np

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.clock import make_timeline
from sis_gpu.graphs.combining import combine_rows, rows_of
from sis_gpu.graphs.edges import Edges, check_size, unpack
from sis_gpu.graphs.formats.names import time_dropped
from sis_gpu.graphs.graph import Graph
from sis_gpu.graphs.options import GraphOptions

_SHOWN_LAYERS = 12


def _row_starts(sources: np.ndarray, nodes: int) -> np.ndarray:
    """CSR's `indptr`, from sorted sources."""
    ends = np.append(np.flatnonzero(sources[1:] != sources[:-1]) + 1, len(sources))
    indptr = np.zeros(nodes + 1, np.int64)
    indptr[1:][sources[ends - 1]] = ends
    return np.maximum.accumulate(indptr, out=indptr)


def _weights(edges: Edges, options: GraphOptions) -> np.ndarray:
    """The weight of each row, before its layer's factor."""
    has_none = edges.weights is None and not edges.unused_weights
    if options.combine == "count" or (has_none and edges.layers):
        return np.ones(len(edges.sources))
    if edges.weights is None:
        lack = "the graph has no weights" if has_none else "not every edge has a weight"
        raise InputError(
            f"--weighted was given, but {lack}; leave the flag out, or give --combine count to "
            "weigh each pair by its number of rows"
        )
    bad = np.flatnonzero(~((edges.weights >= 0) & (edges.weights <= 1e100)))
    if len(bad):
        ends = (quote(edges.labels[end[bad[0]]]) for end in (edges.sources, edges.targets))
        raise InputError(
            f"the edge {' – '.join(ends)} has weight {edges.weights[bad[0]]}; weights must be "
            "finite and not negative. Mend it, or leave --weighted out"
        )
    return edges.weights


def _layer_factors(edges: Edges, options: GraphOptions) -> np.ndarray:
    """The factor of each row's layer."""
    if edges.layers is None:
        raise InputError(
            f"there are no layers under {quote(options.layer_name)}: this kind of graph has no "
            "columns or attributes; give a table, or leave the layers' flags out"
        )
    (rows, names), factors = edges.layers, options.layer_weights or {}
    if unknown := factors.keys() - set(names):
        known = ", ".join(map(quote, sorted(names)[:_SHOWN_LAYERS]))
        raise InputError(f"--layer-weights: there is no layer {quote(min(unknown))}; name {known}")
    return np.array([factors.get(name, 1.0) for name in names])[rows]


def _usable_rows(edges: Edges, options: GraphOptions, dropped: dict[str, int]) -> Edges:
    """The rows that become edges, with their final weights.

    `dropped` gets the counts of the others.
    """
    weights = _weights(edges, options) if options.is_weighted else None
    causes = {"self-loops dropped": edges.sources == edges.targets}
    if weights is not None and options.layer_name:
        factors = _layer_factors(edges, options)
        causes["rows of closed layers dropped"] = factors == 0
        weights = weights * factors
    if weights is not None and options.combine != "mean":
        causes["edges of weight 0 dropped"] = weights == 0
    is_dropped = np.zeros(len(edges.sources), bool)
    for cause, rows in causes.items():
        dropped[cause] = int(np.count_nonzero(rows & ~is_dropped))
        is_dropped |= rows
    edges = dataclasses.replace(edges, weights=weights)
    return rows_of(edges, ~is_dropped) if is_dropped.any() else edges


def _ignored_weights(edges: Edges, options: GraphOptions) -> list[str]:
    if options.two_mode == "project" and not options.is_weighted:
        return ["every link counts once; --weighted weighs it by the number of nodes shared"]
    if options.wants_weights or options.two_mode == "project":
        return []
    zeros = edges.zeros if edges.weights is None else np.count_nonzero(edges.weights == 0)
    if zeros:
        return [
            f"{zeros:,} rows have the weight 0 and were read as edges; if 0 means no tie, give "
            "--weighted, which drops them"
        ]
    if not options.is_weighted and (edges.unused_weights or edges.weights is not None):
        return ["weights are ignored; --weighted reads them"]
    return []


def build_graph(edges: Edges, name: str, options: GraphOptions) -> tuple[Graph, str]:
    """Drop self-loops and combine the rows of each pair. The text says how, if any were."""
    check_size(len(edges.labels), len(edges.sources))
    if options.temporal and edges.times is None:
        raise InputError(
            "--temporal was given, but this graph has no times; give a table with a column of "
            "times, or leave --temporal out"
        )
    given = False if options.undirected else options.directed
    directed = bool(edges.directed) if given is None else given
    notices = [*edges.notices, *_ignored_weights(edges, options)]
    if edges.declared_steps and not options.temporal:
        notices.append(time_dropped(options.is_weighted))
    changes: dict[str, int] = {}
    rows = _usable_rows(edges, options, changes)
    arcs = combine_rows(rows, not directed or edges.both_ways, options.combine)
    keys, weights = arcs.keys, arcs.weights
    if weights is not None and options.combine == "mean":
        keys, weights = keys[weights > 0], weights[weights > 0]
    if len(keys) == 0:
        raise InputError(
            "the graph is empty: it has no edge between two different nodes. "
            "Give at least one, such as the line '1 2'"
        )
    timeline, reversals = None, 0 if edges.paired else arcs.reversals
    if options.temporal:
        timeline = make_timeline(rows, directed, options, notices)
    else:
        changes |= {"duplicates merged": arcs.repeats, "reciprocal pairs merged": reversals}
    if changed := [f"{what}: {count:,}" for what, count in changes.items() if count]:
        notices.append("; ".join(changed))
    graph = Graph(
        indptr=_row_starts(unpack(keys)[0], len(edges.labels)),
        indices=np.ascontiguousarray(unpack(keys)[1]),
        weights=weights,
        directed=directed,
        labels=edges.labels,
        name=name,
        notices=tuple(notices),
        ids=edges.ids,
        timeline=timeline,
    )
    if timeline:
        steps = f"{timeline.period:,} steps of {timeline.step:.12g}"
        return graph, f"{len(timeline.steps):,} contacts in {steps}"
    were_combined = arcs.repeats or reversals or edges.layers
    return graph, f"{arcs.how} (see --combine)" if were_combined else ""
