"""GraphML and GEXF, through ElementTree.

NetworkX's readers refuse a file for the sake of attributes that are not needed here, for mixed
directions, and for the namespaces that Gephi writes.
"""

import math
import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from sis_gpu.errors import InputError
from sis_gpu.graphs.edges import Edges
from sis_gpu.graphs.formats.attributed import Attributed, from_attributed, not_valid
from sis_gpu.graphs.formats.fields import is_number, to_float
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.text import Text

_GEXF_TIMES = {"start", "end", "timestamp", "timestamps", "intervals"}


def _parse(text: Text, kind: str) -> tuple[Element, Element]:
    """The root, with no namespace on any tag, and its one graph."""
    document = text.whole()
    if "<!ENTITY" in document:
        raise InputError("the XML defines entities, which are not read; save it without a DOCTYPE")
    try:
        root = ElementTree.fromstring(re.sub(r"\A<\?xml[^>]*>", "", document))
    except (ElementTree.ParseError, ValueError) as error:
        raise not_valid(kind, error) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    graphs = root.findall("graph")
    if not graphs:
        raise not_valid(kind, "it has no graph")
    if len(graphs) > 1:
        text.notices.append(f"the file holds {len(graphs)} graphs, and the first was read")
    if next(graphs[0].iter("hyperedge"), None) is not None:
        raise InputError("it has hyperedges, which are not read; turn each into ordinary edges")
    return root, graphs[0]


def _graphml_data(element: Element, names: dict[str | None, str]) -> Iterator[tuple[str, str]]:
    for data in element.findall("data"):
        drawn = next(data.iter("NodeLabel"), None)  # yEd's
        if drawn is not None and drawn.text:
            yield "label", drawn.text
        elif data.text and not len(data):
            yield names.get(data.get("key"), ""), data.text


def _graphml_edges(body: Element) -> Iterator[tuple[Element, str]]:
    """Each edge, with the default direction of the graph that it stands in.

    Nodes can hold graphs of their own.
    """
    waiting = [(body, "undirected")]
    while waiting:
        element, default = waiting.pop()
        default = element.get("edgedefault", default)
        yield from ((edge, str(default == "directed")) for edge in element.findall("edge"))
        waiting += [(child, default) for child in element if len(child)]


def read_graphml(text: Text, options: GraphOptions) -> Edges:
    root, body = _parse(text, "graphml")
    keys = root.findall("key")
    names = {key.get("id"): key.get("attr.name", key.get("id", "")) for key in keys}
    of_edges = [
        key for key in keys if key.get("for", "all") in ("edge", "all") and key.findtext("default")
    ]
    graph = Attributed(defaults={names[key.get("id")]: key.findtext("default") for key in of_edges})
    for node in body.iter("node"):
        graph.nodes[node.get("id")] = dict(_graphml_data(node, names))
    for edge, usual in _graphml_edges(body):
        is_arc = edge.get("directed", usual).strip().lower() in ("true", "1")
        data = dict(_graphml_data(edge, names))
        graph.links.append((edge.get("source"), edge.get("target"), data, is_arc))
    return from_attributed(graph, options)


def _over_periods(values: list[str]) -> Any:
    """Numbers add up, and of anything else the last counts."""
    are_numbers = len(values) > 1 and all(map(is_number, values))
    return math.fsum(map(to_float, values)) if are_numbers else values[-1]


def read_gexf(text: Text, options: GraphOptions) -> Edges:
    _, body = _parse(text, "gexf")
    declared = body.findall("attributes[@class='edge']/attribute")
    # The attribute with the id "weight" stands for the edge's own, which it makes dynamic.
    titles = {each.get("id"): each.get("title", "") for each in declared} | {"weight": "weight"}
    with_default = [each for each in declared if each.findtext("default")]
    graph = Attributed(defaults={titles[a.get("id")]: a.findtext("default") for a in with_default})
    for node in body.iter("node"):
        graph.nodes[node.get("id")] = {"label": node.get("label")}
    for edge in body.iter("edge"):
        values: dict[str, list[str]] = {}
        for each in edge.iter("attvalue"):
            key = each.get("for", each.get("id"))
            values.setdefault(titles.get(key, key or ""), []).append(each.get("value", ""))
        data = {"weight": edge.get("weight")} if "weight" in edge.attrib else {}
        data |= {name: _over_periods(each) for name, each in values.items()}
        is_arc = edge.get("type", body.get("defaultedgetype")) == "directed"
        graph.links.append((edge.get("source"), edge.get("target"), data, is_arc))
        graph.timed |= any(_GEXF_TIMES & each.attrib.keys() for each in edge.iter())
    edges = from_attributed(graph, options)
    if graph.timed and options.wants_weights:
        edges.notices.append("where an edge has a weight for each period, those add up")
    return edges
