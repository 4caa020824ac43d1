"""Holding the columns that were taken for an edge's ends against the others of a text table."""

from collections.abc import Callable

from sis_gpu.errors import InputError
from sis_gpu.graphs.build import Edges
from sis_gpu.graphs.formats import shape
from sis_gpu.graphs.formats.fields import is_number, to_integer
from sis_gpu.graphs.formats.layout import Layout
from sis_gpu.graphs.formats.names import simplify
from sis_gpu.graphs.formats.sample import Row
from sis_gpu.graphs.text import bad_line

Ends = tuple[int, int]
# Other columns that may be the ends, counted from the first of those that were taken.
_OFFSETS = ((1, 2), (0, 2), (2, 3), (1, 3), (3, 4))
# A column of kinds of interaction has at most this share of distinct values.
_FEW_KINDS = 0.34


def column_in(body: list[Row], column: int) -> list[str]:
    return [row.fields[column] if column < len(row.fields) else "" for row in body]


def _are_alike(first: list[str], second: list[str]) -> bool:
    """Whether both are integers or both are text, and they seldom coincide."""
    if not all(first) or not all(second) or shape.are_no_ids(first) or shape.are_no_ids(second):
        return False
    same_kind = all(map(is_number, first)) == all(map(is_number, second))
    loops = sum(a == b for a, b in zip(first, second, strict=True))
    return same_kind and loops <= len(first) // 10 and not second[0].startswith("{")


def _may_be_ids(fields: list[str], ids: list[str]) -> bool:
    """Weights are mostly far smaller than ids, or far larger."""
    numbers = [[abs(to_integer(field) or 0) for field in column] for column in (fields, ids)]
    return max(numbers[1]) <= 4 * max(numbers[0]) <= 16 * max(numbers[1])


def _ambiguity(body: list[Row], cause: str, *readings: Ends) -> InputError:
    flags = " or ".join(f"--columns {source + 1},{target + 1}" for source, target in readings)
    cure = f"say which columns hold the edge, with {flags}"
    return bad_line(body[0].number, body[0].line, f"{cause}; {cure}")


def _explains(body: list[Row], taken: Ends, ends: Ends) -> bool:
    """Whether the columns before and between `ends` are times, ids of rows, or kinds."""
    for column in set(range(taken[0], ends[1])) - set(ends):
        fields = column_in(body, column)
        if column < ends[0]:
            explained = shape.are_times(fields) or len(set(fields)) == len(fields) > 4
        else:
            few = len(set(fields)) <= max(1, _FEW_KINDS * len(fields))
            explained = few and not any(map(is_number, fields)) and len(body[0].fields) == 3
        if not explained:
            return False
    return True


def _refuse_what_is_no_id(layout: Layout, body: list[Row], edges: Edges, own: shape.Shape) -> None:
    taken = layout.source, layout.target
    if not layout.numeric:
        shape.check_labels(edges)
    is_keyed = own.sources == own.rows > shape.FEW_ROWS and not own.shared
    names_nodes = any(simplify(title) in ("id", "node", "name") for title in layout.titles[:1])
    if is_keyed and (names_nodes or (own.targets == own.rows and layout.width > 2)):
        raise _ambiguity(
            body, "no id occurs in two rows, so this seems to be a table of nodes", taken
        )
    for column in taken:
        fields = column_in(body, column)
        is_binary = {to_integer(field) for field in fields} <= {0, 1} and column == layout.target
        if is_binary and layout.width > 3 and len(body) > 3:
            raise bad_line(
                body[0].number,
                body[0].line,
                "this may be a matrix with further rows or columns; delete those, or give "
                f"--columns {taken[0] + 1},{taken[1] + 1} if these are edges",
            )
        if not own.shared and shape.are_no_ids(fields):
            raise _ambiguity(
                body, f"column {column + 1} holds times or values, and no nodes", taken
            )


def better_ends(
    layout: Layout, body: list[Row], edges: Edges, read: Callable[[Ends], Edges | None]
) -> Ends | None:
    """Other columns, if the table shows them to be the ends; None if it supports those of `edges`.

    Refuses a table that leaves this in doubt.
    """
    taken = layout.source, layout.target
    if layout.numeric and layout.width == 2 and not layout.titles:
        return None
    own = shape.shape_of(edges)
    # Stars share no id between their columns, and their weights may well look like ids.
    are_stars = own.targets == own.rows > 4 * own.sources
    are_stars &= not shape.are_no_ids(column_in(body, layout.source))
    for first, second in () if are_stars else _OFFSETS:
        ends = taken[0] + first, taken[0] + second
        columns = [column_in(body, column) for column in ends]
        is_next = first == 1 and _may_be_ids(columns[1], columns[0])
        if not (own.overlap < shape.SOUND or is_next) or not _are_alike(*columns):
            continue
        if (other := read(ends)) is None:
            continue
        theirs = shape.shape_of(other)
        is_timed = (first, second) == (1, 2) and theirs.is_surely_edges and shape.is_sorted(edges)
        if theirs.beats(own) and (is_timed or _explains(body, taken, ends)):
            return ends
        if theirs.beats(own) or (
            is_next and theirs.rivals(own, shape.is_sorted_with_faults(edges))
        ):
            cause = f"columns {ends[0] + 1} and {ends[1] + 1} draw on the same ids, as nodes do"
            raise _ambiguity(body, cause, ends, taken)
    _refuse_what_is_no_id(layout, body, edges, own)
    return None
