"""Tables in memory: arrays, lists of pairs, and data frames."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sis_gpu.errors import InputError
from sis_gpu.graphs.edges import (
    Edges,
    check_size,
    number_integers,
    number_labels,
    without_lone_rows,
)
from sis_gpu.graphs.formats import names
from sis_gpu.graphs.formats.endpoint_columns import Pair
from sis_gpu.graphs.formats.fields import is_missing, joined_label, to_float
from sis_gpu.graphs.formats.incidence import holds_incidence
from sis_gpu.graphs.formats.matrices import matrix_entries
from sis_gpu.graphs.formats.preview import Preview
from sis_gpu.graphs.formats.roles import Ends
from sis_gpu.graphs.formats.sample import SAMPLE_ROWS
from sis_gpu.graphs.formats.table import INCOMPLETE, read_table
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.two_mode import TWO_KINDS, from_incidence

NO_GRAPH = (
    "a graph is a path, a generator such as 'rrn:n=1000,k=10', a graph of NetworkX, igraph or "
    "graph-tool, a table of edges, a dict of neighbours, or an adjacency matrix"
)


def _label(value: Any) -> Any:
    """A cell as a label, or None if it is missing."""
    if isinstance(value, np.generic) and not isinstance(value, np.datetime64):
        value = value.item()
    if isinstance(value, float) and math.isfinite(value) and value == int(value):
        return int(value)
    is_marker = value is None or type(value).__name__ in ("NAType", "NaTType")
    if is_marker or isinstance(value, list | dict | set | np.ndarray):
        return None
    return None if value != value or value == "" else value


def _number(value: Any) -> float:
    """A cell as a number, or NaN if it is none. A length of time becomes seconds."""
    if isinstance(value, np.timedelta64):
        return value / np.timedelta64(1, "s")
    if hasattr(value, "total_seconds"):
        return value.total_seconds()
    try:
        return to_float(value) if isinstance(value, str) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _as_text(value: Any) -> str:
    """A cell as the text that a file would have."""
    if isinstance(value, np.datetime64):
        return "" if np.isnat(value) else str(value)
    if isinstance(value, np.timedelta64 | bool | np.bool_) or hasattr(value, "total_seconds"):
        value = _number(value)
    label = dict(value) if isinstance(value, Mapping) else _label(value)
    return "" if label is None else str(label)


def _numbered(sources: np.ndarray, targets: np.ndarray) -> Edges:
    if {sources.dtype.kind, targets.dtype.kind} <= set("iuf"):
        for column in (sources, targets):
            if column.dtype.kind != "i" and not np.all(
                (np.abs(column) < 2**63) & (column == column.round())
            ):
                raise InputError("node ids in an array of numbers must be whole and below 2^63")
        return number_integers(sources.astype(np.int64), targets.astype(np.int64))
    # The same text is the same node, whichever type a column gave it.
    found: dict[str, tuple[int, Any]] = {}
    ends = np.empty((2, len(sources)), np.int64)
    for end, column in zip(ends, (sources, targets), strict=True):
        for row, label in enumerate(column.tolist()):
            end[row] = found.setdefault(str(label), (len(found), label))[0]
    return number_labels(ends[0], ends[1], [label for _, label in found.values()], as_given=True)


class _Columns:
    """A table whose columns are arrays."""

    konect = False

    def __init__(self, titles: Sequence[str], columns: list[np.ndarray], options: GraphOptions):
        self.columns, self.options = columns, options
        fields = [[_as_text(value) for value in column[:SAMPLE_ROWS]] for column in columns]
        self.preview = Preview(titles=tuple(titles), columns=fields, in_memory=True)

    def _labels(self, columns: tuple[int, ...], skipping: bool) -> tuple[np.ndarray, np.ndarray]:
        """The labels of one end of the edges, and a mask of the rows that lack it."""
        column = self.columns[columns[0]]
        if len(columns) == 1 and column.dtype.kind in "iuf":
            return column, np.isnan(column)
        labels = [_label(value) for value in column]
        if skipping:
            labels = [None if isinstance(x, str) and is_missing(x) else x for x in labels]
        if len(columns) > 1:
            rows = zip(*(map(_as_text, self.columns[i]) for i in columns), strict=True)
            labels = [joined_label(list(parts)) if all(parts) else None for parts in rows]
        return _objects(labels), np.array([label is None for label in labels], bool)

    def _edges(self, ends: Ends, skipping: bool) -> tuple[Edges, np.ndarray]:
        """The edges, and a mask of the rows that have both ends."""
        (sources, no_source), (targets, no_target) = (self._labels(each, skipping) for each in ends)
        is_whole = ~(no_source | no_target)
        if is_whole.all():
            return without_lone_rows(_numbered(sources, targets), 0, 0, skipped=0), is_whole
        if not skipping:
            row = np.argmin(is_whole)
            raise InputError(
                f"row {row}, counting from 0, lacks an id; fill it in, or {INCOMPLETE}"
            )
        lone = sources[no_target & ~no_source], targets[no_source & ~no_target]
        pair = [np.concatenate((each[is_whole], *lone)) for each in (sources, targets)]
        if pair[0].dtype == object:
            pair = [_objects([_label(value) for value in each]) for each in pair]
        skipped = int(np.count_nonzero(~is_whole))
        return without_lone_rows(_numbered(*pair), len(lone[0]), len(lone[1]), skipped), is_whole

    def _values(self, column: int, attribute: str) -> np.ndarray:
        values = self.columns[column]
        if isinstance(values[0], Mapping):
            return _objects([each.get(attribute) for each in values])
        return values

    def read(self, ends: Ends, weight: int | None, weighted: bool) -> Edges:
        edges, is_whole = self._edges(ends, self.options.skip_incomplete)
        if weight is None:
            return edges
        values = self._values(weight, self.options.weight_name or "weight")[is_whole]
        is_numeric = values.dtype.kind in "biuf"
        numbers = values.astype(float) if is_numeric else np.array([_number(v) for v in values])
        if not weighted:
            edges.zeros = int(np.count_nonzero(numbers == 0))
        elif np.isnan(numbers).any():
            raise InputError(
                f"row {np.flatnonzero(is_whole)[np.argmax(np.isnan(numbers))]}, counting from 0, "
                "has no number as its weight; fill it in, or name its column with weight_key"
            )
        else:
            edges.weights = numbers
        return edges

    def try_ends(self, ends: Pair) -> Edges | None:
        try:
            return self._edges(((ends[0],), (ends[1],)), skipping=True)[0]
        except InputError:
            return None

    def texts(self, ends: Ends, column: int, attribute: str) -> tuple[np.ndarray, list[str]]:
        lacking = [self._labels(each, self.options.skip_incomplete)[1] for each in ends]
        values = self._values(column, attribute)[~(lacking[0] | lacking[1])]
        fields: dict[str, int] = {}
        rows = [fields.setdefault(_as_text(value), len(fields)) for value in values]
        return np.array(rows, np.int64), list(fields)


def _objects(column: Any) -> np.ndarray:
    return column if isinstance(column, np.ndarray) else np.fromiter(column, object, len(column))


def from_columns(titles: Sequence[str], given: Sequence[Any], options: GraphOptions) -> Edges:
    """`titles` is empty where the columns have no names."""
    columns = [_objects(column) for column in given]
    if len(columns) < 2:
        raise InputError("a table of edges needs two columns; give one for each end")
    if len(columns[0]) == 0:
        return _numbered(columns[0], columns[1])
    return read_table(_Columns(titles, columns, options), options)


def _two_mode_matrix(values: np.ndarray, rows: Sequence[Any], columns: Sequence[Any]) -> Edges:
    """An entry that is missing means no tie."""
    values = np.nan_to_num(values.astype(float))
    at_row, at_column = np.nonzero(values)
    return from_incidence((at_row, at_column, values[at_row, at_column]), (rows, columns))


def _is_matrix(values: np.ndarray) -> bool:
    """Two rows of two are edges, and three of three may be."""
    size = len(values)
    if values.shape != (size, size) or size < 3 or values.dtype.kind not in "biuf":
        return False
    plain = not values.diagonal().any() or np.isin(values, (0, 1)).all()
    return bool(size > 3 or plain or np.array_equal(values, values.T))


def from_matrix(values: np.ndarray, labels: Sequence[Any] | None, options: GraphOptions) -> Edges:
    if values.dtype.kind not in "biuf" or np.isnan(values).any():
        raise InputError("an entry of the matrix is missing or no number; put 0 where no edge is")
    check_size(len(values), int(np.count_nonzero(values)))
    rows, columns = np.nonzero(values)
    edges = Edges(rows, columns, np.arange(len(values)))
    if labels is not None:
        edges = number_labels(rows, columns, labels, as_given=True)
    edges = matrix_entries(edges, values[rows, columns], options.wants_weights)
    edges.detail = "as an adjacency matrix"
    return edges


def from_array(values: np.ndarray, options: GraphOptions) -> Edges:
    if values.size == 0:
        values = np.zeros((0, 2), np.int64)
    if values.ndim != 2 or values.dtype.kind not in "biufOUS":
        raise InputError(NO_GRAPH)
    if options.temporal:
        return from_columns((), list(values.T), options)
    is_numeric = values.dtype.kind in "biuf"
    if options.two_mode and not options.columns and is_numeric and holds_incidence(values):
        return _two_mode_matrix(values, range(len(values)), range(values.shape[1]))
    if not options.columns and _is_matrix(values):
        return from_matrix(values, None, options)
    if len(values) == 2 and values.shape[1] > 3:
        values = values.T
    if values.shape[1] > 3 and not options.columns:
        raise InputError(
            f"an array of shape {values.shape} is no adjacency matrix, which is square; if its "
            "rows are edges, say which columns hold them, such as columns=(1, 2). If its rows and "
            f"columns are two kinds of node, {TWO_KINDS}"
        )
    return from_columns(
        (), list(values.astype(str).T if values.dtype.kind == "S" else values.T), options
    )


def from_rows(rows: Sequence[Any], options: GraphOptions) -> Edges:
    if not all(isinstance(row, list | tuple | np.ndarray) for row in rows):
        raise InputError(NO_GRAPH)
    if len({len(row) for row in rows}) > 1:
        raise InputError("its rows differ in length; give pairs, or a dict of neighbours")
    if all(isinstance(value, int | float | np.number) for row in rows for value in row):
        values = np.array(rows)
        if values.dtype.kind != "f" or _is_matrix(values) or np.abs(values).max(initial=0) < 2**53:
            return from_array(values, options)
    return from_columns((), list(zip(*rows, strict=True)), options)


def _labelled_matrix(
    titles: list[str], columns: list[np.ndarray], row_labels: list[Any]
) -> np.ndarray | None:
    """The matrix with its columns in the order of its rows, if both have the same labels."""
    place = {title: i for i, title in enumerate(titles)}
    if sorted(map(str, row_labels)) != sorted(place):
        return None
    return np.stack([columns[place[str(label)]] for label in row_labels], axis=1)


def _incidence_in(frame: Any, columns: list[np.ndarray]) -> tuple[np.ndarray, list, list] | None:
    """The values and the labels of rows and columns, if a frame is a two-mode matrix. Its rows are
    named by the first column or by the index."""
    labels = list(frame.columns)
    index = list(frame.index) if hasattr(frame, "iloc") else list(range(len(frame)))
    readings = [(columns, index, labels)]
    if index == list(range(len(frame))) and len(set(map(str, columns[0]))) == len(frame) > 2:
        readings.insert(0, (columns[1:], columns[0].tolist(), labels[1:]))
    for body, row_labels, column_labels in readings:
        is_numeric = len(body) > 1 and all(column.dtype.kind in "biuf" for column in body)
        if is_numeric and holds_incidence(values := np.stack(body, axis=1)):
            return values, row_labels, column_labels
    return None


def from_frame(frame: Any, options: GraphOptions) -> Edges:
    """The edges in a data frame of pandas, or of polars, which has no index."""
    labels, has_index = list(frame.columns), hasattr(frame, "iloc")
    titles = [str(label) for label in labels]
    series = (frame.iloc[:, i] if has_index else frame[name] for i, name in enumerate(labels))
    columns = [each.to_numpy() for each in series]
    if options.columns or options.temporal or not columns:
        return from_columns(titles, columns, options)
    incidence = None if names.names_both_ends(titles) else _incidence_in(frame, columns)
    if incidence and options.two_mode:
        return _two_mode_matrix(*incidence)
    may_be_square = len(columns) >= max(3, len(frame))
    if may_be_square and (matrix := _adjacency_in(frame, titles, columns, options)):
        return matrix
    if incidence and incidence[0].shape[1] > 2:
        raise InputError(f"its rows and columns seem to be two kinds of node; {TWO_KINDS}")
    return from_columns(titles, columns, options)


def _adjacency_in(
    frame: Any, titles: list[str], columns: list[np.ndarray], options: GraphOptions
) -> Edges | None:
    labels, has_index, first = list(frame.columns), hasattr(frame, "iloc"), columns[0].tolist()
    if (values := _labelled_matrix(titles[1:], columns[1:], first)) is not None:
        return from_matrix(values, first, options)
    index = list(frame.index) if has_index else list(range(len(frame)))
    has_labels = index != list(range(len(frame)))
    if has_labels and (values := _labelled_matrix(titles, columns, index)) is not None:
        return from_matrix(values, index, options)
    numeric = all(column.dtype.kind in "biuf" for column in columns)
    if names.names_both_ends(titles) or not numeric:
        return None
    if not _is_matrix(values := np.stack(columns, axis=1)):
        return None
    if has_labels:
        raise InputError(
            "its rows are not named as its columns are; give both the same labels. If they are two "
            f"kinds of node, {TWO_KINDS}"
        )
    in_order = _labelled_matrix(titles, columns, index)
    if in_order is not None:
        return from_matrix(in_order, index, options)
    return from_matrix(values, labels, options)
