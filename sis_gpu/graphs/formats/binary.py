"""The .sisg format, which loads by memory map. docs/reference/formats.md gives the layout."""

import dataclasses
import json
import struct
import sys
import zlib
from typing import IO, Any

import numpy as np

from sis_gpu.errors import InputError
from sis_gpu.graphs.graph import Graph
from sis_gpu.graphs.text import peek, size_of

MAGIC = b"SISGRAPH"
VERSION = 1
# Magic, version, flags, nodes, arcs, bytes of labels, CRC-32 of the sections.
_HEADER = struct.Struct("<8sIIQQQI20x")
_DIRECTED, _WEIGHTED, _TEXT_LABELS = 1, 2, 4


def write_binary(graph: Graph, file: IO[bytes]) -> None:
    text = graph.labels.dtype == object
    names = json.dumps([str(label) for label in graph.labels]).encode() if text else b""
    labels = np.frombuffer(names, np.uint8) if text else graph.labels
    arrays = [graph.indptr, graph.weights, graph.indices, labels]
    sections = [np.ascontiguousarray(array).data for array in arrays if array is not None]
    checksum = 0
    for section in sections:
        checksum = zlib.crc32(section, checksum)
    flags = (
        graph.directed * _DIRECTED | (graph.weights is not None) * _WEIGHTED | text * _TEXT_LABELS
    )
    sizes = graph.nodes, len(graph.indices), labels.nbytes
    file.write(_HEADER.pack(MAGIC, VERSION, flags, *sizes, checksum))
    for section in sections:
        file.write(section)


def _check(sound: Any) -> None:
    if not sound:
        raise InputError("this .sisg file is truncated or damaged; copy or generate it again")


def read_binary(file: IO[bytes]) -> Graph:
    header = peek(file, _HEADER.size)
    _check(len(header) == _HEADER.size and header.startswith(MAGIC))
    _, version, flags, nodes, arcs, label_bytes, checksum = _HEADER.unpack(header)
    if version > VERSION:
        raise InputError(
            f"it has .sisg format version {version}, and this release reads up to {VERSION}; "
            "upgrade sis-gpu"
        )
    sizes = [
        _HEADER.size,
        8 * (nodes + 1),
        8 * arcs * bool(flags & _WEIGHTED),
        4 * arcs,
        label_bytes,
    ]
    _check(sum(sizes) == size_of(file) and nodes and arcs and version and flags < 8)
    content = np.asarray(np.memmap(file, np.uint8, "r"))
    if sys.platform == "win32":  # a file that is mapped could be neither replaced nor deleted
        content = content.copy()
    _check(zlib.crc32(content[_HEADER.size :].data) == checksum)
    _, indptr, weights, indices, labels = np.split(content, np.cumsum(sizes)[:-1])
    try:
        if flags & _TEXT_LABELS:
            labels = np.array([str(label) for label in json.loads(labels.tobytes())], object)
        else:
            labels = labels.view("<i8")
    except (ValueError, TypeError):
        _check(False)
    graph = Graph(indptr.view("<i8"), indices.view("<i4"), None, bool(flags & _DIRECTED), labels)
    # The kernels trust these bounds.
    _check(len(labels) == nodes and graph.indptr[0] == 0 and graph.indptr[-1] == arcs)
    _check(0 <= graph.degrees.min() <= graph.degrees.max() < nodes)
    _check(0 <= graph.indices.min() <= graph.indices.max() < nodes)
    if flags & _WEIGHTED:
        _check(0 < weights.view("<f8").min() <= weights.view("<f8").max() < np.inf)
        graph = dataclasses.replace(graph, weights=weights.view("<f8"))
    return graph
