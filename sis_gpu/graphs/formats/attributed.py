"""NetworkX graphs, and the formats that NetworkX reads: GraphML, GEXF and GML."""

import io
import re
from typing import Any

import numpy as np

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.build import Edges, number_labels
from sis_gpu.graphs.text import Text, peek, size_of
from sis_gpu.machine import require_memory


def from_networkx(graph: Any, weighted: bool, labels: list[object] | None = None) -> Edges:
    index = {node: i for i, node in enumerate(graph)}
    links = list(graph.edges(data=True))
    ends = np.array([(index[u], index[v]) for u, v, _ in links], np.int64).reshape(-1, 2)
    edges = number_labels(ends[:, 0], ends[:, 1], labels or list(index))
    edges.directed, edges.both_ways = graph.is_directed(), not graph.is_directed()
    name = next((n for n in ("weight", "Weight", "value") if any(n in d for *_, d in links)), None)
    edges.unused_weights = name is not None
    if weighted and name:
        default = graph.graph.get("edge_default", {}).get(name, 1.0)
        try:
            edges.weights = np.array([float(data.get(name, default)) for *_, data in links])
        except (TypeError, ValueError):
            raise InputError(
                f"an edge's {name} is not a number; mend it, or leave --weighted out"
            ) from None
    return edges


def _xml(text: Text) -> io.BytesIO:
    """The document in UTF-8, whatever it was saved in."""
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", peek(text.file, 200))
    if declared and text.notices and b"utf" not in declared[1].lower():
        text.encoding, text.notices = declared[1].decode(), []
    text.file.seek(0)
    document = text.file.read().decode(text.encoding).lstrip("\ufeff \t\r\n")
    if "<!ENTITY" in document:
        raise InputError("the XML defines entities, which are not read; save it without a DOCTYPE")
    return io.BytesIO(re.sub(r"\A<\?xml[^>]*>", "", document).encode())


def read_attributed(text: Text, kind: str, weighted: bool) -> Edges:
    import networkx as nx

    require_memory(30 * size_of(text.file), f"reading {kind}", "convert it to an edge list")
    try:
        if kind == "gml":
            # Without this key, NetworkX refuses a repeated edge.
            document = "".join(chunk for _, chunk in text.chunks())
            if not re.search(r"^\s*multigraph\s", document, re.MULTILINE):
                document = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", document, count=1)
            graph = nx.parse_gml(document, label="id")
        else:
            graph = (nx.read_graphml if kind == "graphml" else nx.read_gexf)(_xml(text))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # NetworkX lets any kind escape from a malformed file
        raise InputError(
            f"it is not valid {kind} ({quote(error, 200)}); it may be truncated. "
            "Export it again, or name its format with --format"
        ) from error
    labels = [str(label) for _, label in graph.nodes(data="label") if label is not None]
    return from_networkx(graph, weighted, [*labels] if len(set(labels)) == len(graph) else None)
