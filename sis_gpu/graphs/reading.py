"""Any source of a graph to a Graph: a file, a generator or an object in memory."""

import dataclasses
import os
import re
from pathlib import Path
from typing import IO, Any

import numpy as np

from sis_gpu.errors import InputError, notices
from sis_gpu.graphs import generators, structure
from sis_gpu.graphs.build import Edges, build_graph, number_integers, number_labels
from sis_gpu.graphs.formats import attributed, binary, edge_list, layout, matrices, metis, pajek
from sis_gpu.graphs.graph import Graph, edge_ends
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.text import Text, open_bytes, peek

_SIGNATURES = {
    "mtx": r"\A\W*%\s*MatrixMarket",
    "graphml": r"\A\s*<.*<?graphml[\s>]",
    "gexf": r"\A\s*<.*<?gexf[\s>]",
    "pajek": r"^\s*\*vertices\s",
    "gml": r"^\s*graph\s*\[",
}
_SUFFIXES = {".graph": "metis", ".metis": "metis", ".sisg": "sisg", ".npz": "npz"}
_SUFFIXES |= {f".{kind}": kind for kind in ("graphml", "gexf", "gml")}


def _read_text(text: Text, kind: str | None, suffix: str, options: GraphOptions) -> Edges:
    if kind is None:
        try:
            start = peek(text.file, 8192).decode(text.encoding, "ignore").lstrip("\ufeff")
        except LookupError:
            start = ""
        start, flags = start.replace("\r", "\n"), re.IGNORECASE | re.MULTILINE | re.DOTALL
        signed = (k for k, signature in _SIGNATURES.items() if re.search(signature, start, flags))
        kind = next(signed, _SUFFIXES.get(suffix))
        if kind is None and re.match(r"\s*<(!doctype|html|\?xml)", start, re.IGNORECASE):
            raise InputError("it is a web page or XML, and no graph; download the raw file")
    sample = None
    if kind is None:
        sample = layout.take_sample(text, options)
        if not options.columns and metis.looks_like_metis(sample):
            kind = "metis"
        elif not options.columns and matrices.looks_like_matrix(sample):
            kind = "dense"
    if kind in ("graphml", "gexf", "gml"):
        return attributed.read_attributed(text, kind, bool(options.weighted))
    readers = {
        "mtx": matrices.read_matrix_market,
        "dense": matrices.read_dense,
        "metis": metis.read_metis,
        "pajek": pajek.read_pajek,
    }
    if kind in readers:
        return readers[kind](text, options)
    return edge_list.read_edge_list(text, options, sample)


def _read_file(file: IO[bytes], name: str, options: GraphOptions) -> Edges | Graph:
    kind, suffix = options.format, Path(name).suffix.lower()
    if (kind or _SUFFIXES.get(suffix)) == "sisg" or peek(file, 8) == binary.MAGIC:
        return binary.read_binary(file)
    if (kind or _SUFFIXES.get(suffix)) == "npz":
        return matrices.read_npz(file, options)
    text = Text(file, options.encoding)
    edges = _read_text(text, kind, suffix, options)
    edges.notices[:0] = text.notices
    return edges


def _from_array(source: Any) -> Edges:
    try:
        pairs = np.asarray(source)
    except ValueError:
        pairs = np.zeros(1)
    if pairs.size == 0:
        pairs = np.zeros((0, 2), np.int64)
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise InputError(
            "a graph is a path, a generator such as 'rrn:n=1000,k=10', a NetworkX graph, "
            "a SciPy sparse matrix or an array of shape (m, 2)"
        )
    if pairs.dtype.kind in "fu" and not np.all((np.abs(pairs) < 2**63) & (pairs == pairs.round())):
        raise InputError("node ids in an array of numbers must be whole and below 2^63")
    if pairs.dtype.kind in "iuf":
        return number_integers(*pairs.astype(np.int64).T)
    names, ends = np.unique(pairs.astype(str), return_inverse=True)
    return number_labels(ends[:, 0], ends[:, 1], names.tolist())


def _finish(found: Edges | Graph, name: str, directed: bool | None, weighted: bool) -> Graph:
    if isinstance(found, Graph):
        if directed in (None, found.directed) and weighted == (found.weights is not None):
            return found if found.name else dataclasses.replace(found, name=name)
        sources, targets, weights = edge_ends(found)
        found = Edges(sources, targets, found.labels, weights, found.directed, not found.directed)
    return build_graph(found, name, directed, weighted)


def graph_from(source: Any, options: GraphOptions) -> Graph:
    directed, weighted = options.directed, bool(options.weighted)
    if options.undirected:
        if directed:
            raise InputError("--directed and --undirected contradict each other; give one")
        directed = False
    known = source.notices if isinstance(source, Graph) else ()
    if isinstance(source, Graph):
        if options.weighted is None:
            weighted = source.weights is not None
        graph = _finish(source, source.name, directed, weighted)
    elif isinstance(source, str) and generators.is_spec(source):
        graph = _finish(generators.generate_edges(source), source, directed, weighted)
    elif isinstance(source, str | os.PathLike):
        path = os.fsdecode(source)
        name = "standard input" if path == "-" else Path(path).name
        try:
            with open_bytes(path) as (file, inner_name):
                graph = _finish(_read_file(file, inner_name, options), name, directed, weighted)
        except InputError as error:
            raise InputError(f"{name if path == '-' else path}: {error}") from None
        except MemoryError:
            raise InputError(f"{path}: it does not fit in memory; use a larger machine") from None
    elif hasattr(source, "is_directed") and hasattr(source, "adj"):
        edges = attributed.from_networkx(source, weighted)
        graph = _finish(edges, str(source.name) or "NetworkX graph", directed, weighted)
    elif hasattr(source, "tocoo"):
        graph = _finish(matrices.from_sparse(source, weighted), "matrix", directed, weighted)
    else:
        graph = _finish(_from_array(source), "edge array", directed, weighted)
    if options.giant:
        graph = structure.giant_component(graph)
    for notice in graph.notices:
        if notice not in known:
            notices.warning(notice)
    return graph
