"""Tables in memory: arrays, lists of pairs, and data frames."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.build import Edges, check_size, number_integers, number_labels
from sis_gpu.graphs.formats import names, shape
from sis_gpu.graphs.formats.matrices import matrix_entries
from sis_gpu.graphs.options import GraphOptions

NO_GRAPH = (
    "a graph is a path, a generator such as 'rrn:n=1000,k=10', a graph of NetworkX, igraph or "
    "graph-tool, a table of edges, a dict of neighbours, or an adjacency matrix"
)


def _label(value: Any) -> Any:
    """Raises ValueError if it is missing."""
    if isinstance(value, np.generic) and not isinstance(value, np.datetime64):
        value = value.item()
    if isinstance(value, float) and math.isfinite(value) and value == int(value):
        return int(value)
    is_marker = value is None or type(value).__name__ in ("NAType", "NaTType")
    if is_marker or value != value or value == "" or isinstance(value, list | dict | set):
        raise ValueError
    return value


def _objects(column: Any) -> np.ndarray:
    return column if isinstance(column, np.ndarray) else np.fromiter(column, object, len(column))


def _numbered(sources: np.ndarray, targets: np.ndarray) -> Edges:
    if {sources.dtype.kind, targets.dtype.kind} <= set("iuf"):
        for column in (sources, targets):
            if column.dtype.kind == "f" and np.isnan(column).any():
                raise _missing(int(np.argmax(np.isnan(column))))
            if column.dtype.kind != "i" and not np.all(
                (np.abs(column) < 2**63) & (column == column.round())
            ):
                raise InputError("node ids in an array of numbers must be whole and below 2^63")
        return number_integers(sources.astype(np.int64), targets.astype(np.int64))
    # The same text is the same node, whichever type a column gave it.
    found: dict[str, tuple[int, Any]] = {}
    ends = np.empty((2, len(sources)), np.int64)
    for end, column in zip(ends, (sources, targets), strict=True):
        for row, value in enumerate(column):
            try:
                label = _label(value)
            except ValueError:
                raise _missing(row) from None
            end[row] = found.setdefault(str(label), (len(found), label))[0]
    return number_labels(ends[0], ends[1], [label for _, label in found.values()], as_given=True)


def _missing(row: int) -> InputError:
    return InputError(f"row {row}, counting from 0, lacks an id; drop such rows, or fill them in")


def _numbers(column: np.ndarray) -> np.ndarray | None:
    if column.dtype.kind in "mMSU" or (len(column) and isinstance(column[0], str)):
        return None
    try:
        return column.astype(float)
    except (TypeError, ValueError, OverflowError):
        return None


def _check_support(edges: Edges, columns: list[np.ndarray], ends: tuple[int, int]) -> None:
    """Refuse columns that nothing vouches for, if others are more like the ends."""
    own = shape.shape_of(edges)
    for other in ((ends[1], ends[1] + 1), (ends[0], ends[1] + 1), (ends[1] + 1, ends[1] + 2)):
        try:
            theirs = shape.shape_of(_numbered(columns[other[0]], columns[other[1]]))
        except (InputError, IndexError):
            continue
        if theirs.beats(own) or theirs.rivals(own, shape.is_sorted_with_faults(edges)):
            choices = " or ".join(f"columns=({a + 1}, {b + 1})" for a, b in (other, ends))
            raise InputError(f"it is not clear which columns hold the edge; give {choices}")


def _column(name: str, titles: Sequence[str], count: int, flag: str) -> int:
    """Titles that only count the columns are no names: numbers count from 1 everywhere."""
    if all(map(str.isdigit, titles)):
        titles = ()
    column = titles.index(name) if name in titles else names.column_named(name, titles, flag)
    if column >= count:
        raise InputError(f"{flag}: the table has {count} columns; give one of those")
    return column


def _weight_column(
    titles: Sequence[str], columns: list[np.ndarray], ends: tuple[int, int], options: GraphOptions
) -> int | None:
    key = options.weight_name
    if options.columns and len(options.columns) > 2:
        return _column(options.columns[2], titles, len(columns), "--columns")
    if key and (titles or key != "weight"):
        return _column(key, titles, len(columns), "--weight-key")
    if all(re.fullmatch(r"(column_?)?\d+", title) for title in titles):
        return 2 if len(columns) == 3 and max(ends) == 1 else None
    others = (i for i in range(len(columns)) if i not in ends)
    return names.weight_column(titles, [i for i in others if _numbers(columns[i]) is not None])


def _weights(
    titles: Sequence[str], columns: list[np.ndarray], ends: tuple[int, int], options: GraphOptions
) -> np.ndarray:
    key, last = options.weight_name, columns[-1]
    if len(last) and all(isinstance(data, Mapping) for data in last):
        weights = _numbers(_objects([data.get(key or "weight") for data in last]))
    else:
        column = _weight_column(titles, columns, ends, options)
        weights = None if column is None else _numbers(columns[column])
    if weights is None:
        raise InputError(
            "--weighted was given, but no column of numbers is known as the weight; name it with "
            "weight_key, or leave weighted out"
        )
    is_named = key or options.columns or names.weight_column(titles, []) is not None
    if not is_named and len(weights) and weights.min() >= shape.EPOCH:
        raise InputError("the weights look like times; if they are weights, give weight_key")
    return weights


def from_columns(titles: Sequence[str], given: Sequence[Any], options: GraphOptions) -> Edges:
    """`titles` is empty where the columns have no names."""
    columns = [_objects(column) for column in given]
    if len(columns) < 2:
        raise InputError("a table of edges needs two columns; give one for each end")
    if options.columns:
        source, target = (
            _column(n, titles, len(columns), "--columns") for n in options.columns[:2]
        )
    else:
        source, target = names.ends_in_header(titles) or (0, 1)
    edges = _numbered(columns[source], columns[target])
    if not options.columns and not names.names_both_ends(titles):
        _check_support(edges, columns, (source, target))
    if options.wants_weights:
        edges.weights = _weights(titles, columns, (source, target), options)
        edges.weight_name = options.weight_name
    edges.unused_weights = len(columns) > 2
    shown = [quote(titles[i]) if titles else str(i + 1) for i in (source, target)]
    edges.detail = f"columns {shown[0]} and {shown[1]}"
    if any(map(names.is_time, titles)):
        edges.notices.append(names.TIME_DROPPED)
    return edges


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
    if not options.columns and _is_matrix(values):
        return from_matrix(values, None, options)
    if len(values) == 2 and values.shape[1] > 3:
        values = values.T
    if values.shape[1] > 3 and not options.columns:
        raise InputError(
            f"an array of shape {values.shape} is no adjacency matrix, which is square; if its "
            "rows are edges, say which columns hold them, such as columns=(1, 2)"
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
    """With its columns in the order of its rows, if both have the same labels."""
    place = {title: i for i, title in enumerate(titles)}
    if sorted(map(str, row_labels)) != sorted(place):
        return None
    return np.stack([columns[place[str(label)]] for label in row_labels], axis=1)


def from_frame(frame: Any, options: GraphOptions) -> Edges:
    """Of pandas, or of polars, which has no index."""
    labels, has_index = list(frame.columns), hasattr(frame, "iloc")
    titles = [str(label) for label in labels]
    series = (frame.iloc[:, i] if has_index else frame[name] for i, name in enumerate(labels))
    columns = [each.to_numpy() for each in series]
    if options.columns or len(columns) < 3 or len(frame) > len(columns):
        return from_columns(titles, columns, options)

    first = columns[0].tolist()
    if (values := _labelled_matrix(titles[1:], columns[1:], first)) is not None:
        return from_matrix(values, first, options)
    index = list(frame.index) if has_index else list(range(len(frame)))
    has_labels = index != list(range(len(frame)))
    if has_labels and (values := _labelled_matrix(titles, columns, index)) is not None:
        return from_matrix(values, index, options)
    numeric = all(column.dtype.kind in "biuf" for column in columns)
    if names.names_both_ends(titles) or not numeric:
        return from_columns(titles, columns, options)
    if not _is_matrix(values := np.stack(columns, axis=1)):
        return from_columns(titles, columns, options)
    if has_labels:
        raise InputError("its rows are not named as its columns are; give both the same labels")
    in_order = _labelled_matrix(titles, columns, index)
    if in_order is not None:
        return from_matrix(in_order, index, options)
    return from_matrix(values, labels, options)
