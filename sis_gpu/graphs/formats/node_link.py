"""JSON, and the same structures in memory: node-link data, and dicts of neighbours."""

import json
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.edges import Edges, is_symmetric
from sis_gpu.graphs.formats import frames, names
from sis_gpu.graphs.formats.attributed import Attributed, from_attributed, not_valid
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.text import Text


def _id(value: Any) -> Any:
    """JSON has tuples as lists, and D3 may give a whole node for its id."""
    if isinstance(value, Mapping):
        return _id(value.get("id", value.get("name")))
    return tuple(map(_id, value)) if isinstance(value, list) else value


def _records(items: Any) -> list[Mapping[str, Any]]:
    """Cytoscape keeps each record under "data", and Graphology its attributes apart."""
    if not isinstance(items, list):
        raise InputError("its nodes and its edges must be lists; write it with nx.node_link_data")
    records = []
    for item in items:
        if not isinstance(item, Mapping):
            is_edge = isinstance(item, list | tuple) and len(item) in (2, 3)
            fields = ("source", "target", "weight") if is_edge else ()
            item = {"id": item} | dict(zip(fields, item if is_edge else (), strict=False))
        inner = [item[key] for key in ("data", "attributes") if isinstance(item.get(key), Mapping)]
        records.append({**item, **inner[0]} if inner else item)
    return records


def _node_link(data: Mapping[str, Any], directed: bool | None, options: GraphOptions) -> Edges:
    nodes = _records(data.get("nodes", []))
    if "adjacency" in data:
        pairs = zip(nodes, map(_records, data["adjacency"]), strict=False)
        links = [
            {"source": u.get("id"), "target": v.get("id"), **v} for u, row in pairs for v in row
        ]
    else:
        links = [dict(link) for link in _records(data.get("edges", data.get("links")))]
    keys = [str(key) for key in links[0]] if links else []
    named = names.names_both_ends(keys)
    source, target = (keys[named[0]], keys[named[1]]) if named else ("source", "target")
    ends = [(_id(link.pop(source, None)), _id(link.pop(target, None))) for link in links]

    key = next((key for key in ("id", "key", "name") if all(key in node for node in nodes)), None)
    ids = [_id(node[key]) if key else index for index, node in enumerate(nodes)]
    used = {end for pair in ends for end in pair}
    if nodes and not used <= set(ids):
        if not used <= set(range(len(nodes))) or any(isinstance(each, int) for each in ids):
            stray = next(end for end in used if end not in set(ids))
            raise InputError(f"an edge names {quote(stray)}, which is no node; mend one of them")
        ends = [(ids[int(u)], ids[int(v)]) for u, v in ends]  # D3 counts the nodes

    graph = Attributed(nodes={node: {} for node in ids})
    graph.links = [(u, v, link, bool(directed)) for (u, v), link in zip(ends, links, strict=True)]
    edges = from_attributed(graph, options, in_memory=True)
    edges.paired = "adjacency" in data
    edges.may_be_events &= not edges.paired
    if directed is None:
        edges.directed, edges.both_ways = None, False
    return edges


def _neighbours(data: Mapping[Any, Any], options: GraphOptions, in_memory: bool) -> Edges:
    """JSON's keys are text, so there the neighbours are too."""
    graph = Attributed(nodes={node: {} for node in data})
    for node, row in data.items():
        if isinstance(row, str) or not isinstance(row, Iterable):
            raise InputError(
                f"{quote(node)} maps to {quote(row)}, which is no list of neighbours; give a dict "
                "of neighbours, node-link data or a list of pairs"
            )
        for other in row:
            value = row[other] if isinstance(row, Mapping) else {}
            if not isinstance(other, Hashable) or (isinstance(other, tuple) and other not in data):
                raise InputError(
                    f"{quote(other)} is no node; give weights as {{node: {{neighbour: weight}}}}"
                )
            attributes = value if isinstance(value, Mapping) else {"weight": value}
            label = other if in_memory or other is None else str(other)
            graph.links.append((node, label, attributes, True))
    edges = from_attributed(graph, options, in_memory)
    edges.directed, edges.paired, edges.may_be_events = None, is_symmetric(edges), False
    return edges


def _as_columns(data: Mapping[Any, Any]) -> list[list[Any]] | None:
    """If the keys name the ends of edges, and are not themselves the nodes that are listed."""
    keys = [str(key) for key in data]
    if not names.named_ends(keys) or not all(isinstance(each, Iterable) for each in data.values()):
        return None
    listed = {str(item) for each in data.values() for item in each}
    if listed & set(keys) or len({len(each) for each in data.values()}) > 1:
        return None
    return [list(each.values() if isinstance(each, Mapping) else each) for each in data.values()]


def from_mapping(data: Mapping[Any, Any], options: GraphOptions, in_memory: bool) -> Edges:
    directed = data.get("directed")
    if isinstance(settings := data.get("options"), Mapping):
        directed = settings.get("type") == "directed"
    for wrapper in ("elements", "graph"):
        if isinstance(inner := data.get(wrapper), Mapping) and {"edges", "links"} & inner.keys():
            data, directed = inner, inner.get("directed", directed)
    if {"edges", "links", "adjacency"} & data.keys() and ("nodes" in data or len(data) <= 2):
        return _node_link(data, directed, options)
    if columns := _as_columns(data):
        return frames.from_columns([str(key) for key in data], columns, options)
    return _neighbours(data, options, in_memory)


def _from_records(data: list[Any], options: GraphOptions) -> Edges:
    """Records are the rows of a table, if a flag asks for what only tables have."""
    if not (options.columns or options.two_mode or options.skip_incomplete):
        return _node_link({"edges": data}, None, options)
    records = _records(data)
    keys = list({key: None for record in records for key in record})
    columns = [[_id(record.get(key)) for record in records] for key in keys]
    return frames.from_columns(keys, columns, options)


def _refuse_groups(rows: list[list[Any]]) -> None:
    """Lists within a row are its two nodes only if those are tuples of one length."""
    counts = {sum(isinstance(item, list) for item in row) for row in rows}
    lengths = {len(item) for row in rows for item in row if isinstance(item, list)}
    if max(counts, default=0) > 2 or len(lengths) > 1:
        raise InputError(
            "it holds lists of lists, such as snapshots or groups, and no list of pairs; write one "
            "pair to a row, or one group to a line of text for --format groups"
        )


def read_json(text: Text, options: GraphOptions) -> Edges:
    try:
        data = json.loads(text.whole())
        if isinstance(data, Mapping):
            return from_mapping(data, options, in_memory=False)
        if isinstance(data, list) and data and all(isinstance(item, Mapping) for item in data):
            return _from_records(data, options)
        if isinstance(data, list) and all(isinstance(item, list) for item in data):
            _refuse_groups(data)
            rows = [[_id(x) if isinstance(x, list) else x for x in row] for row in data]
            return frames.from_rows(rows, options)
    except InputError:
        raise
    except (ValueError, TypeError, AttributeError, RecursionError) as error:
        raise not_valid("JSON of a graph", error) from None
    raise InputError("this JSON is no graph; write it with nx.node_link_data")
