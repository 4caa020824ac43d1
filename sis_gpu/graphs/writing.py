"""Writing a generated graph, in the format that the file's suffix names."""

import bz2
import contextlib
import gzip
import lzma
from pathlib import Path
from typing import IO, Any

import numpy as np

from sis_gpu.errors import InputError
from sis_gpu.files import atomic_file
from sis_gpu.graphs.formats.binary import write_binary
from sis_gpu.graphs.graph import Graph, edge_ends, pattern
from sis_gpu.graphs.timeline import Timeline

_COMPRESSORS: dict[str, Any] = {".gz": gzip, ".bz2": bz2, ".xz": lzma}
_UNWRITTEN = (".zip", ".graph", ".metis", ".net", ".gml", ".graphml", ".gexf")


def _write_rows(graph: Graph, file: IO[bytes], suffix: str) -> None:
    lower, higher, _ = edge_ends(graph)
    separator = {".csv": ",", ".tsv": "\t"}.get(suffix, " ")
    if suffix == ".mtx":
        header = "%%MatrixMarket matrix coordinate pattern symmetric\n"
        header += f"{graph.nodes} {graph.nodes} {graph.edges}\n"
        lower, higher = higher + 1, lower + 1
    else:
        header = f"# Undirected graph\n# Nodes: {graph.nodes} Edges: {graph.edges}\n"
        header += "source,target\n" if suffix == ".csv" else ""
    file.write(header.encode())
    for at in range(0, len(lower), 2**18):
        rows = zip(lower[at : at + 2**18].tolist(), higher[at : at + 2**18].tolist(), strict=True)
        file.write("".join([f"{u}{separator}{v}\n" for u, v in rows]).encode())


def _write_contacts(timeline: Timeline, file: IO[bytes], suffix: str) -> None:
    separator = {".csv": ",", ".tsv": "\t"}.get(suffix, " ")
    file.write((separator.join(("time", "source", "target")) + "\n").encode())
    rows = np.column_stack((timeline.steps, timeline.sources, timeline.targets))
    np.savetxt(file, rows, fmt="%d", delimiter=separator)


def check_destination(path: Path, overwrite: bool) -> None:
    if set(_UNWRITTEN) & {suffix.lower() for suffix in path.suffixes[-2:]}:
        raise InputError(
            f"--out {path}: that format is read but not written; "
            "end the name in .sisg, .npz, .mtx, .csv, .tsv or .edges"
        )
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"--out {path} must name a file in a folder that exists")
    if path.exists() and not overwrite:
        raise InputError(f"--out {path} exists; choose another name, or give --overwrite")


def write_graph(graph: Graph, path: Path) -> None:
    """Write an undirected, unweighted graph whose labels are its indices."""
    compressor = _COMPRESSORS.get(path.suffix.lower())
    suffix = (path.with_suffix("") if compressor else path).suffix.lower()
    if graph.timeline and suffix in (".sisg", ".npz", ".mtx"):
        raise InputError(f"--out {path}: that format holds no times; end the name in .csv or .tsv")
    with contextlib.ExitStack() as stack:
        file = stack.enter_context(atomic_file(path))
        if compressor:
            file = stack.enter_context(compressor.open(file, "wb"))
        if graph.timeline:
            _write_contacts(graph.timeline, file, suffix)
        elif suffix == ".sisg":
            write_binary(graph, file)
        elif suffix == ".npz":
            from scipy.sparse import save_npz

            save_npz(file, pattern(graph))
        else:
            _write_rows(graph, file, suffix)
