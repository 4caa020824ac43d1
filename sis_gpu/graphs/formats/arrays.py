"""Files of arrays: NumPy's .npy, SciPy's .npz and MATLAB's .mat. No pickle is loaded."""

import contextlib
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.archives import Content, check_unpacked, choose_part
from sis_gpu.graphs.edges import Edges
from sis_gpu.graphs.formats import frames
from sis_gpu.graphs.formats.matrices import from_sparse
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.text import CHUNK, peek, size_of

_MAT_HEADER, _MAT_COMPRESSED = 128, 15


@contextlib.contextmanager
def library_reading(what: str, cure: str) -> Iterator[None]:
    """A library lets any kind of error or warning escape from a malformed file."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield
        except (InputError, MemoryError):
            raise
        except Exception as error:
            raise InputError(f"it is not a whole {what} ({quote(error, 100)}); {cure}") from None


def _checked(matrix: Any) -> Any:
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix


def read_npz(content: Content, options: GraphOptions) -> Edges:
    from scipy.sparse import load_npz

    with library_reading("SciPy sparse matrix", "write it with scipy.sparse.save_npz"):
        content.file.seek(0)
        matrix = _checked(load_npz(content.file))
    return from_sparse(matrix, options)


def read_npy(content: Content, options: GraphOptions) -> Edges:
    file, size = content.file, size_of(content.file)
    with library_reading("NumPy array of numbers or text", "write it with numpy.save"):
        is_first = np.lib.format.read_magic(file) == (1, 0)
        read = (
            np.lib.format.read_array_header_1_0 if is_first else np.lib.format.read_array_header_2_0
        )
        shape, _, kind = read(file)
        if math.prod(shape) * max(1, kind.itemsize) > size and not kind.hasobject:
            raise EOFError("it is shorter than its header says")
        file.seek(0)
        values = np.lib.format.read_array(file, allow_pickle=False)
    if values.dtype.names and values.ndim == 1:
        titles = values.dtype.names
        return frames.from_columns(titles, [values[name] for name in titles], options)
    return frames.from_array(values, options)


def _check_mat_size(content: Content) -> None:
    """SciPy would unpack its compressed variables without a limit."""
    file, size, unpacked = content.file, size_of(content.file), 0
    order = {b"IM": "<", b"MI": ">"}.get(peek(file, _MAT_HEADER)[-2:])
    at = _MAT_HEADER
    while order and at + 8 <= size:
        file.seek(at)
        kind, length = struct.unpack(f"{order}II", file.read(8))
        at += 8 + length
        stream = zlib.decompressobj()
        while (
            kind == _MAT_COMPRESSED and length and (block := file.read(min(length, CHUNK // 128)))
        ):
            length -= len(block)
            unpacked += len(stream.decompress(block))
            check_unpacked(unpacked, content.packed)


def _variables(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Matrices of numbers, also within a struct such as SuiteSparse's Problem."""
    if getattr(value, "ndim", 0) != 2:
        return
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _variables(f"{name}.{field}", value[field][0, 0])
    elif value.dtype.kind in "biuf" and min(value.shape) > 1:
        yield name, value


def read_mat(content: Content, options: GraphOptions) -> Edges:
    from scipy.io import loadmat

    with library_reading("MATLAB file up to version 7", "save it with the option -v7"):
        _check_mat_size(content)
        content.file.seek(0)
        stored = loadmat(content.file)
        found = dict(each for name, value in stored.items() for each in _variables(name, value))
        square = [name for name, value in found.items() if value.shape[0] == value.shape[1]]
        choices = list(found) if options.member and not content.member else square or list(found)
        name = choose_part(choices, None if content.member else options.member, "variables")
        matrix = _checked(found[name])
    if hasattr(matrix, "tocoo"):
        edges = from_sparse(matrix, options)
    else:
        edges = frames.from_array(matrix, options)
    edges.detail = f"variable {quote(name)} {edges.detail}".strip()
    return edges
