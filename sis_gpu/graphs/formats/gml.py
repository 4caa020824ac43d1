"""GML. NetworkX's parser refuses what igraph and Gephi write: 1e-05, -Inf, bare words, UTF-8."""

import html
import re
from typing import Any

from sis_gpu.graphs.edges import Edges
from sis_gpu.graphs.formats.attributed import Attributed, from_attributed, not_valid
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.text import Text

_TOKEN = re.compile(r'"[^"]*"|[\[\]]|#[^\n\r]*|[^\s\[\]"]+|"')
_ENTITY = re.compile(r"&#?\w{1,10};")
Entries = list[tuple[str, Any]]


def _parse(document: str) -> Entries:
    """Keys with their values, which are text or such lists."""
    nested: list[Entries] = [[]]
    key = None
    for match in _TOKEN.finditer(document):
        token = match[0]
        if token.startswith("#") and key is None:
            continue
        if key is None and token == "]" and len(nested) > 1:
            nested.pop()
        elif key is None and token[0] not in '[]"':
            key = token
        elif key is None or token in ("]", '"'):
            line = document.count("\n", 0, match.start()) + 1
            raise not_valid("gml", f"line {line} has {token[:20]} out of place")
        elif token == "[":
            inner: Entries = []
            nested[-1].append((key, inner))
            nested.append(inner)
            key = None
        else:
            nested[-1].append((key, _ENTITY.sub(lambda m: html.unescape(m[0]), token.strip('"'))))
            key = None
    if len(nested) > 1 or key:
        raise not_valid("gml", "it ends within a list")
    return nested[0]


def read_gml(text: Text, options: GraphOptions) -> Edges:
    top = _parse(text.whole())
    bodies = [value for key, value in top if key.lower() == "graph" and isinstance(value, list)]
    if len(bodies) != 1:
        raise not_valid("gml", f"it has {len(bodies)} graphs")
    graph, usual = Attributed(), dict(bodies[0]).get("directed", "0")
    for kind, entries in bodies[0]:
        if not isinstance(entries, list):
            continue
        data = {key: value for key, value in entries if isinstance(value, str)}
        if kind == "node":
            if data.get("id") in graph.nodes:
                raise not_valid("gml", f"two nodes have the id {data.get('id')}")
            graph.nodes[data.get("id")] = data
        elif kind == "edge":
            ends = data.pop("source", None), data.pop("target", None)
            graph.links.append((*ends, data, data.pop("directed", usual) == "1"))
    for source, target, _, _ in graph.links:
        if source not in graph.nodes or target not in graph.nodes:
            raise not_valid("gml", f"the edge {source} – {target} names no declared node")
    return from_attributed(graph, options)
