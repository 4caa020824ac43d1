"""GraphML and GEXF, through ElementTree.

NetworkX's readers refuse a file for the sake of attributes that are not needed here, for mixed
directions, and for the namespaces that Gephi writes.
"""

import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from sis_gpu.errors import InputError
from sis_gpu.graphs.build import Edges
from sis_gpu.graphs.formats.attributed import Attributed, from_attributed, not_valid
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.text import Text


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


def read_graphml(text: Text, options: GraphOptions) -> Edges:
    root, body = _parse(text, "graphml")
    keys = root.findall("key")
    names = {key.get("id"): key.get("attr.name", key.get("id", "")) for key in keys}
    of_edges = [
        key for key in keys if key.get("for") in ("edge", "all") and key.findtext("default")
    ]
    graph = Attributed(defaults={names[key.get("id")]: key.findtext("default") for key in of_edges})
    usual = str(body.get("edgedefault") == "directed")
    for node in body.iter("node"):
        graph.nodes[node.get("id")] = dict(_graphml_data(node, names))
    for edge in body.iter("edge"):
        is_arc = edge.get("directed", usual).strip().lower() in ("true", "1")
        data = dict(_graphml_data(edge, names))
        graph.links.append((edge.get("source"), edge.get("target"), data, is_arc))
    return from_attributed(graph, options)


def read_gexf(text: Text, options: GraphOptions) -> Edges:
    _, body = _parse(text, "gexf")
    declared = body.findall("attributes[@class='edge']/attribute")
    titles = {each.get("id"): each.get("title", "") for each in declared}
    with_default = [each for each in declared if each.findtext("default")]
    graph = Attributed(defaults={titles[a.get("id")]: a.findtext("default") for a in with_default})
    for node in body.iter("node"):
        graph.nodes[node.get("id")] = {"label": node.get("label")}
    for edge in body.iter("edge"):
        values = ((each.get("for", each.get("id")), each) for each in edge.iter("attvalue"))
        data = {titles.get(key, key or ""): each.get("value") for key, each in values}
        if "weight" in edge.attrib:
            data["weight"] = edge.get("weight")
        is_arc = edge.get("type", body.get("defaultedgetype")) == "directed"
        graph.links.append((edge.get("source"), edge.get("target"), data, is_arc))
    return from_attributed(graph, options)
