"""Adjacency matrices: Matrix Market, dense text, and SciPy's sparse arrays."""

import dataclasses
import re
from typing import Any

import numpy as np

from sis_gpu.errors import InputError
from sis_gpu.graphs.edges import Edges, check_size, is_symmetric, number_labels
from sis_gpu.graphs.formats.fields import integers, is_number, to_float, to_integer
from sis_gpu.graphs.formats.incidence import read_incidence
from sis_gpu.graphs.formats.layout import Layout
from sis_gpu.graphs.formats.rows import NotIntegers, RowReader
from sis_gpu.graphs.formats.sample import Row, Sample, rows_from, take_sample
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.text import Text, bad_line
from sis_gpu.graphs.two_mode import TWO_KINDS, from_incidence

_TITLE_ROWS = 5
_MIRRORED = ("symmetric", "hermitian")


def matrix_entries(
    edges: Edges, values: np.ndarray, weighted: bool, triangle: bool = False
) -> Edges:
    """The edges of a matrix: its non-zero entries, directed unless they are symmetric."""
    kept = values != 0
    rows, columns, values = edges.sources[kept], edges.targets[kept], values[kept].astype(float)
    edges = Edges(rows, columns, edges.labels, values if weighted else None)
    edges.unused_weights = bool((values != 1).any())
    if triangle:
        return dataclasses.replace(edges, directed=False, both_ways=True)
    edges.paired = is_symmetric(edges)
    edges.directed = not edges.paired
    if edges.directed:
        edges.notices.append(
            "the matrix is not symmetric: entry (u, v) is an arc from u to v, unless --undirected"
        )
    return edges


def _require_square(rows: int, columns: int) -> None:
    if rows != columns:
        raise InputError(
            f"the matrix has {rows:,} rows and {columns:,} columns, but an adjacency matrix is "
            f"square; check that it is whole. If they are two kinds of node, {TWO_KINDS}"
        )


def from_sparse(matrix: Any, options: GraphOptions) -> Edges:
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise InputError("an adjacency matrix has two dimensions and real entries")
    check_size(max(matrix.shape), matrix.nnz)
    entries = matrix.tocoo()
    if options.two_mode:
        labels = range(matrix.shape[0]), range(matrix.shape[1])
        return from_incidence((entries.row, entries.col, entries.data), labels)
    _require_square(*matrix.shape)
    edges = Edges(entries.row, entries.col, np.arange(matrix.shape[0]))
    return matrix_entries(edges, entries.data, options.wants_weights)


def _numbers(row: Row, fields: list[str]) -> np.ndarray:
    try:
        values = np.array([to_float(field) for field in fields])
    except ValueError:
        values = np.array([np.nan])
    if np.isnan(values).any():
        raise bad_line(row.number, row.line, "a matrix entry is not a number; mend the line")
    return values


def _array_entries(
    text: Text, sample: Sample, shape: tuple[int, int], symmetry: str
) -> tuple[Any, Any, Any]:
    """Matrix Market's dense form: column by column, one triangle unless general."""
    below = dataclasses.replace(sample, delimiter=None)
    rows = rows_from(text, below, sample.rows[0].number + 1)
    values = np.concatenate([np.zeros(0), *(_numbers(row, row.fields) for row in rows)])
    skew, nodes = symmetry == "skew-symmetric", shape[0]
    expected = (
        nodes * shape[1] if symmetry == "general" else nodes * (nodes + 1) // 2 - nodes * skew
    )
    _check_entries(expected, len(values), sample.rows[0].number)
    if symmetry == "general":
        columns, sources = np.divmod(np.arange(expected), nodes)
    else:
        columns, sources = np.triu_indices(nodes, int(skew))
    return sources + 1, columns + 1, values


def _check_entries(declared: int, found: int, line: int) -> None:
    if declared != found:
        raise InputError(
            f"line {line} declares {declared:,} entries, but the file has {found:,}; "
            "it may be truncated. Fetch it again, or correct that line"
        )


def read_matrix_market(text: Text, options: GraphOptions) -> Edges:
    sample = take_sample(text, options)
    banner = next(
        (c.lower().split() for _, c in sample.comments if "matrixmarket" in c.lower()), []
    )
    if "complex" in banner:
        raise InputError("the matrix is complex; give one with real entries")
    if not sample.rows:
        raise InputError("the graph is empty: the file has no line of sizes and no entries")
    symmetry = next((word for word in banner if word.endswith(_MIRRORED)), "general")
    first, dense = sample.rows[0], "array" in banner
    sizes = integers(first.line.split() if dense else first.fields)
    if not sizes or len(sizes) != 3 - dense:
        raise bad_line(
            first.number,
            first.line,
            "expected the numbers of rows, columns and entries; mend it, or give --format edgelist",
        )
    is_two_mode = options.two_mode and symmetry == "general"
    if not is_two_mode:
        _require_square(*sizes[:2])
    nodes, width = sizes[:2]
    check_size(max(nodes, width), 0, f"the graph that line {first.number} declares")
    if dense:
        rows, columns, values = _array_entries(text, sample, (nodes, width), symmetry)
    else:
        valued = "pattern" not in banner and len(sample.rows[-1].fields) > 2
        valued |= "real" in banner or "integer" in banner
        layout = Layout(
            first.number + 1, sample.delimiter, weight=2 if valued else None, width=2 + valued
        )
        try:
            rows, columns, values = RowReader(layout, valued, not options.wants_weights).read(text)
        except NotIntegers:
            raise InputError("an index is too large or has leading zeros; mend it") from None
        _check_entries(sizes[2], len(rows), first.number)
    outside = np.flatnonzero((np.minimum(rows, columns) < 1) | (rows > nodes) | (columns > width))
    if len(outside):
        raise InputError(
            f"entry {outside[0] + 1} ({rows[outside[0]]} {columns[outside[0]]}) lies outside the "
            f"{nodes:,} × {width:,} that line {first.number} declares; mend one of them"
        )
    weighted = options.wants_weights and values is not None
    values = np.ones(len(rows)) if values is None else values
    if is_two_mode:
        labels = range(1, nodes + 1), range(1, width + 1)
        return from_incidence((rows - 1, columns - 1, values), labels)
    edges = Edges(rows - 1, columns - 1, np.arange(1, nodes + 1))
    return matrix_entries(edges, values, weighted, triangle=symmetry != "general")


def _names_above(top: list[str], rows: list[Row], whole_file: bool) -> list[str] | None:
    """The names above a matrix, if they are those of its rows; none if they are R's own."""
    names, below = top[1:] if not top[0] else top, [row.fields[0] for row in rows]
    if (
        len(names) < 3
        or not 0 < len(below) <= len(names)
        or (whole_file and len(below) < len(names))
    ):
        return None
    if not top[0] and names[: len(below)] == below:
        return names
    if len(rows[-1].fields) != len(names) + 1:
        return None
    counted = [name.upper() for name in names] == [f"V{i + 1}" for i in range(len(names))]
    diagonal = ["".join(row.fields[i : i + 1]) for i, row in enumerate(rows, 1)]
    hollow = all(to_integer(field) == 0 for field in diagonal)
    mangled = [re.sub(r"^(?=\d)", "X", re.sub(r"\W", ".", name)) for name in below]
    return [] if (counted and hollow) or names[: len(below)] == mangled else None


def _labelled_start(sample: Sample) -> tuple[int, list[str]] | None:
    """Below any title: the first row of a matrix with names above and beside it, and those."""
    for start, top in enumerate(sample.rows[:_TITLE_ROWS], 1):
        if (names := _names_above(top.fields, sample.rows[start:], sample.whole_file)) is not None:
            return start, names
    return None


def _matrix_start(sample: Sample) -> tuple[int, list[str] | None, bool]:
    """The first row of numbers, the labels above it, and whether rows start with their label."""
    rows = sample.rows
    if labelled := _labelled_start(sample):
        return *labelled, True
    width = len(rows[-1].fields)
    start = next(i for i, row in enumerate(rows) if len(row.fields) >= width - 1 or row is rows[-1])
    top, below = rows[start].fields, [row.fields[0] for row in rows[start + 1 :]]
    names = top[len(top) - (width - 1) :]
    corner = len(top) < width or not is_number(top[0])
    if below and corner and names[: len(below)] == below and len(set(names)) == len(names):
        return start + 1, names, True
    counting = width > 2 and integers(top) == list(range(width)) and len(below) >= min(width, 150)
    if below and len(top) == width and (counting or not any(map(is_number, top))):
        return start + 1, top, False
    while len(rows[start].fields) < width and not all(map(is_number, rows[start].fields)):
        start += 1
    return start, None, False


def looks_like_matrix(sample: Sample) -> bool:
    """Whether a table is a dense adjacency matrix. Refuses one that could be either."""
    if _labelled_start(sample):
        return True
    if len(sample.rows) < 2 or len(sample.rows[-1].fields) < 3:
        return False
    start, _, labelled = _matrix_start(sample)
    rows = sample.rows[start:]
    table = [row.fields[labelled:] for row in rows]
    width = len(table[0])
    # Were this an edge list, it would repeat one edge; so it is a matrix, if a damaged one.
    others = sum(field not in ("0", "1") for fields in table for field in fields[:2])
    if len(table) > 3 and others <= (width > 3):
        return True
    if not all(len(fields) == width and all(map(is_number, fields)) for fields in table):
        return False
    values = np.array([[to_float(field) for field in fields] for fields in table])
    binary, hollow = np.isin(values, (0, 1)).all(), not values.diagonal().any()
    if len(rows) != width:
        return width > len(rows) and width > 3 and bool(binary or (hollow and len(rows) > 2))
    if binary or hollow or labelled:
        return True
    if width > 3 and not np.array_equal(values, values.T):
        raise bad_line(
            rows[0].number,
            rows[0].line,
            "this square table may be a matrix or an edge list; give --format dense or edgelist",
        )
    return width > 3


def read_dense(text: Text, options: GraphOptions) -> Edges:
    sample = take_sample(text, options)
    if not sample.rows:
        raise InputError("the graph is empty: the file has no rows")
    if options.two_mode:
        return read_incidence(text, sample)
    start, names, labelled = _matrix_start(sample)
    nodes = len(names) if names and labelled else len(sample.rows[start].fields) - labelled
    columns, values, row_names, entries = [], [], [], 0
    for row in rows_from(text, sample, sample.rows[start].number):
        fields = row.fields[labelled:]
        if labelled and sample.delimiter and row.line.count(sample.delimiter) >= nodes:
            # In a spreadsheet, zeros may be left blank.
            fields = [field or "0" for field in fields] + ["0"] * (nodes - len(fields))
        if len(fields) != nodes:
            raise bad_line(
                row.number, row.line, f"expected {nodes} entries, as above; mend the line"
            )
        numbers = _numbers(row, fields)
        row_names.append(row.fields[0])
        columns.append(np.flatnonzero(numbers))
        values.append(numbers[columns[-1]])
        entries += len(columns[-1])
        check_size(len(columns), entries, "the part read so far")
    _require_square(len(columns), nodes)
    ends = np.repeat(np.arange(nodes), [len(c) for c in columns]), np.concatenate(columns)
    if labelled and names and names != row_names:
        raise InputError(
            "the rows are not named as the columns are; put both in one order. If they are two "
            f"kinds of node, {TWO_KINDS}"
        )
    names = row_names if labelled and len(set(row_names)) == nodes else names
    if names is not None and len(names) == nodes:
        edges = number_labels(*ends, names)
    else:
        edges = Edges(*ends, np.arange(nodes))
    return matrix_entries(edges, np.concatenate(values), options.wants_weights)
