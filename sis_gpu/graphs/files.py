"""A file to its edges: which format it has, and that format's reader."""

import dataclasses
import itertools
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.archives import Content, temporary_file
from sis_gpu.graphs.edges import Edges, number_integers
from sis_gpu.graphs.formats import (
    arrays,
    binary,
    dimacs,
    edge_list,
    gml,
    groups,
    incidence,
    lists,
    markup,
    matrices,
    metis,
    netzschleuder,
    node_link,
    pairs,
    pajek,
    ucinet,
    workbook,
)
from sis_gpu.graphs.formats.fields import integers
from sis_gpu.graphs.formats.sample import Sample, rows_from, take_sample
from sis_gpu.graphs.graph import Graph
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.text import Text, peek

_TEXT_READERS: dict[str, Callable[[Text, GraphOptions], Edges]] = {
    "edgelist": edge_list.read_edge_list,
    "pairs": pairs.read_pairs,
    "adjlist": lists.read_adjacency,
    "paths": groups.read_paths,
    "groups": groups.read_groups,
    "favites": groups.read_favites,
    "sif": lists.read_sif,
    "lgl": lists.read_lgl,
    "mtx": matrices.read_matrix_market,
    "dense": matrices.read_dense,
    "metis": metis.read_metis,
    "dimacs": dimacs.read_dimacs,
    "pajek": pajek.read_pajek,
    "dl": ucinet.read_ucinet,
    "graphml": markup.read_graphml,
    "gml": gml.read_gml,
    "gexf": markup.read_gexf,
    "json": node_link.read_json,
}
_ARRAY_READERS = {"npz": arrays.read_npz, "npy": arrays.read_npy, "mat": arrays.read_mat}
_MAGIC = {binary.MAGIC: "sisg", b"\x93NUMPY": "npy", b"MATLAB 5.0 MAT": "mat", b"MATLAB 7.3": "mat"}
_SIGNATURES = {
    "mtx": r"\A\W*%\s*MatrixMarket",
    "graphml": r"\A\s*<.*<?graphml[\s>]",
    "gexf": r"\A\s*<.*<?gexf[\s>]",
    "pajek": r"^[ \t]*\*vertices\s",
    "gml": r"^[ \t]*graph\s*\[\s*(?![\w\s]+=)",
    "dimacs": r"\A(?:\s*+[c#%](?:[ \t][^\n]*+)?\n)*+\s*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+",
    "favites": r'\A(?:\s*+#[^\n]*+)*+(?:\s*+"?NODE"?[\t ,;][^\n]*+){2}',
    "dl": r"\A\s*dl[\s,]+(?:n[rcm]?\s*[=\s]\s*\d|format\b)",
    "json": r'\A\s*(?:\{\s*"|\[\s*\{\s*"|\[\s*\[(?=[^\]]*,)[^()\']*\Z)',
}
_SUFFIXES = {".graph": "metis", ".adj": "adjlist", ".col": "dimacs", ".clq": "dimacs"}
_SUFFIXES |= {
    f".{kind}": kind for kind in ("metis", "graphml", "gexf", "gml", "adjlist", "sif", "lgl")
}
_BINARY_SUFFIXES = (".sisg", ".npz", ".npy", ".xlsx")
# What is known and not read, with the cure.
_FOREIGN = {
    r"\A\s*<(!doctype|html|\?xml)": "a web page or XML, and no graph; download the raw file",
    r'^[ \t]*(strict\s+)?(di)?graph(\s+\w+|\s+"[^"\n]*")?\s*\{': "DOT; convert it with gv2gml",
    r"\A\s*(LEDA\.GRAPH|nodedef>|\*(node|tie) data|t # \d|\(tlp )": (
        "LEDA, GDF, VNA, gSpan or Tulip; save it as GraphML or an edge list"
    ),
    r"\A>>(graph|sparse|digraph)6<<": "graph6; load it with NetworkX, and write an edge list",
    r"\Aversion https://git-lfs": "a pointer of Git LFS; fetch the file with 'git lfs pull'",
}
_FOREIGN_MAGIC = {
    b"\x28\xb5\x2f\xfd": "packed with Zstandard; unpack it with 'zstd -d'",
    b"\xd0\xcf\x11\xe0": "an old Excel file; save it as .xlsx or CSV",
}
_FOREIGN_MAGIC |= dict.fromkeys(
    (b"PAR1", b"ARROW1", b"SQLite format 3", b"<stata_dta>", b"$FL2"),
    "a Parquet, Arrow, SQLite, Stata or SPSS file; load it with pandas, and pass the table",
)
_FOREIGN_MAGIC |= dict.fromkeys(
    (b"\x80\x04\x95", b"\x80\x05\x95"),
    "a pickle, which could run code; save the graph as GraphML or an edge list",
)
_FOREIGN_MAGIC |= dict.fromkeys(
    (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0\0"),
    "R's data file; in R, load() or readRDS() it, then export a table with write.csv(), or a "
    'graph with igraph::write_graph(graph, "graph.graphml", "graphml")',
)
# Two rows of this many integers are the sources and the targets.
_LONG_ROW = 6


def _marked_format(text: Text, suffix: str) -> str | None:
    start, flags = text.start().replace("\r\n", "\n").replace("\r", "\n"), re.I | re.M | re.S
    signed = (kind for kind, signature in _SIGNATURES.items() if re.search(signature, start, flags))
    kind = next(signed, None)
    if kind is None:
        for signature, cause in _FOREIGN.items():
            if re.search(signature, start, flags) and suffix not in (".graphml", ".gexf"):
                raise InputError(f"it is {cause}")
    return kind or _SUFFIXES.get(suffix)


def _format_by_shape(sample: Sample) -> str | None:
    tests = {
        "adjlist": lists.says_it_is_adjacency,
        "pairs": pairs.looks_like_pairs,
        "lgl": lists.looks_like_lgl,
        "metis": metis.looks_like_metis,
        "dense": matrices.looks_like_matrix,
    }
    return next((kind for kind, fits in tests.items() if fits(sample)), None)


def _from_two_rows(text: Text, sample: Sample) -> Edges | None:
    if not 1 <= len(sample.rows) <= 2 or len(sample.rows[0].fields) < _LONG_ROW:
        return None
    rows = [integers(row.fields) or [] for row in itertools.islice(rows_from(text, sample), 3)]
    if len(rows) != 2 or not len(rows[0]) == len(rows[1]) > 0 or max(map(max, rows)) >= 2**63:
        return None
    edges = number_integers(*np.array(rows, np.int64))
    edges.detail = "a row of sources and a row of targets"
    return edges


def _read_text(text: Text, suffix: str, options: GraphOptions) -> tuple[Edges, str]:
    kind = options.format or _marked_format(text, suffix)
    if kind in _TEXT_READERS:
        return _TEXT_READERS[kind](text, options), kind
    sample = take_sample(text, options)
    if not (options.columns or options.temporal):
        is_incidence = incidence.looks_like_incidence(sample)
        if is_incidence and options.two_mode:
            return incidence.read_incidence(text, sample), "dense"
        if kind := _format_by_shape(sample):
            return _TEXT_READERS[kind](text, options), kind
        if is_incidence:
            incidence.refuse_as_edges(sample)
        if edges := _from_two_rows(text, sample):
            return edges, "edgelist"
        if edges := lists.unmarked_adjacency(text, sample, options):
            return edges, "adjlist"
    return edge_list.read_edge_list(text, options, sample), "edgelist"


def _read_workbook(content: Content, options: GraphOptions) -> Edges:
    with temporary_file() as file:
        sheet = workbook.write_sheet(content, None if content.member else options.member, file)
        kind = None if options.format == "xlsx" else options.format
        as_text = dataclasses.replace(options, format=kind, delimiter=workbook.DELIMITER)
        edges, kind = _read_text(Text(file, "utf-8"), "", as_text)
    edges.detail = f"sheet {quote(sheet)} as {kind} {edges.detail}".strip()
    return edges


def _binary_format(content: Content, named: str | None) -> str | None:
    start, suffix = peek(content.file, 16), Path(content.name).suffix.lower()
    for magic, cause in _FOREIGN_MAGIC.items():
        if start.startswith(magic):
            raise InputError(f"it is {cause}")
    signed = next((kind for magic, kind in _MAGIC.items() if start.startswith(magic)), None)
    if suffix == ".xlsx" and start.startswith(b"PK"):
        return "xlsx"
    if suffix in _BINARY_SUFFIXES or (suffix == ".mat" and b"\0" in start):
        return signed or named or suffix[1:]
    return signed or named


def read_file(content: Content, options: GraphOptions) -> tuple[Edges | Graph, str]:
    """The edges or the graph in a file, and the name of its format."""
    kind = _binary_format(content, options.format)
    if options.member and not content.member and kind not in ("xlsx", "mat"):
        raise InputError("--member has no meaning here, as this is no archive; leave it out")
    if kind == "sisg":
        return binary.read_binary(content.file), kind
    if kind == "xlsx":
        return _read_workbook(content, options), kind
    if kind in _ARRAY_READERS:
        return _ARRAY_READERS[kind](content, options), kind
    text = Text(content.file, options.encoding)
    edges, kind = _read_text(text, Path(content.name).suffix.lower(), options)
    edges.notices[:0] = text.notices
    if content.nodes:
        edges = netzschleuder.with_nodes(edges, content.nodes)
    return edges, kind
