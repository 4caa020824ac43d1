"""From a table to its edges. Files and objects in memory share every rule here."""

import dataclasses
from typing import Any, Protocol

import numpy as np

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.edges import Edges, is_symmetric, pack
from sis_gpu.graphs.formats import dates, names, shape, time_columns, times
from sis_gpu.graphs.formats.endpoint_columns import SEVERAL_NODES, Pair, better_ends
from sis_gpu.graphs.formats.fields import attribute_in, integers, is_number, whole_as_such
from sis_gpu.graphs.formats.preview import Preview
from sis_gpu.graphs.formats.roles import Ends, Roles, holds_attributes, roles_of
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.two_mode import TWO_KINDS

INCOMPLETE = "give --skip-incomplete to drop such rows"
_COUNTING = "--combine count to weigh each pair by its number of rows"


class Table(Protocol):
    """`konect` says that the format fixes what the columns are."""

    konect: bool

    @property
    def preview(self) -> Preview: ...

    def read(self, ends: Ends, weight: int | None, weighted: bool) -> Edges:
        """All rows. Unless they are to be `weighted`, only the zeros of `weight` are counted."""

    def try_ends(self, ends: Pair) -> Edges | None:
        """The rows that have both of these ends; None if they cannot be read."""

    def texts(self, ends: Ends, column: int, attribute: str) -> tuple[np.ndarray, list[str]]:
        """The distinct fields of a column, and before them the index of each row's field.

        The rows are those that `read` gives. If the column holds dictionaries, the field is their
        `attribute`.
        """


def first_ends(preview: Preview, options: GraphOptions) -> tuple[Ends, bool]:
    """The first guess at the ends, and whether it is certain.

    They are the columns that --columns or the titles name, or else the first two.
    """
    if options.columns:
        first, second = map(preview.label_columns, options.columns[:2])
        return (first, second), True
    titles = preview.titles
    ends = names.ends_in_header(titles)
    if ends is None and (odd := [name for name in titles[:2] if name and names.is_no_node(name)]):
        raise InputError(
            f"the column {quote(odd[0])} holds no nodes by its name, and no two others do; "
            "give --columns 1,2 if it does"
        )
    skip = next((i for i in range(preview.width - 1) if any(preview.columns[i])), 0)
    source, target = ends or (skip, skip + 1)
    is_named = bool(names.names_both_ends(titles)) and len(titles) >= preview.width
    if is_named and (others := _ends_beside_period(preview, (source, target))):
        return ((others[0],), (others[1],)), False
    return ((source,), (target,)), is_named


def _ends_beside_period(preview: Preview, named: Pair) -> list[int]:
    """The first two other columns, if the titles "from" and "to" are those of times."""
    others = [
        i for i in range(preview.width) if i not in named and names.may_be_node(preview.title(i))
    ]
    starts, ends = map(preview.fields, named)
    if len(others) < 2 or not times.are_period(starts, ends):
        return []
    theirs = shape.shape_of_fields(*map(preview.fields, others[:2]))
    return others[:2] if theirs.is_like_edges or times.is_moment(starts[0]) else []


def _check_two_kinds(preview: Preview, ends: Ends, roles: Roles) -> None:
    """Two kinds of node share no ids by which to find them. So they must be named as such, or be
    all that is left beside a weight and times."""
    (first,), (second,) = ends
    if names.name_two_kinds(preview.title(first), preview.title(second)):
        return
    known = (first, second, roles.weight, roles.layer, *roles.times)
    others = [i for i in range(first, preview.width) if i not in known and any(preview.columns[i])]
    starts_with_time = preview.width > 2 and times.may_be_times(preview.fields(first))
    if others or starts_with_time:
        pair = f"{second + 1},{second + 2}" if starts_with_time else f"{first + 1},{second + 1}"
        problem = "it is not clear which columns hold the two kinds of node"
        raise preview.refusal(f"{problem}; name them, as in --columns {pair}")


def _read_ends(table: Table, options: GraphOptions) -> tuple[Edges, Preview, Ends, Roles]:
    """A fault in the weights is raised last, so that a wrong choice of ends is not blamed on it."""
    preview = table.preview
    ends, is_settled = first_ends(preview, options)
    if options.temporal and not is_settled:
        beside = time_columns.ends_beside_time(preview, options, table.konect)
        ends, is_settled = beside or ends, beside is not None
    roles = roles_of(preview, ends, options, table.konect)
    weighted = options.wants_weights and roles.weight is not None
    # Two bare columns of numbers, or of objects, leave nothing to compare.
    are_ids = preview.in_memory or integers([column[-1] for column in preview.columns])
    is_plain = preview.width <= 2 and not preview.titles and are_ids
    if options.two_mode and not (is_settled or table.konect):
        _check_two_kinds(preview, ends, roles)
    if is_settled or table.konect or is_plain or options.two_mode:
        return table.read(ends, roles.weight, weighted), table.preview, ends, roles
    try:
        edges, fault = table.read(ends, roles.weight, weighted), None
    except InputError as error:
        if not weighted:
            raise
        edges, fault = table.read(ends, None, weighted=False), error
    preview = table.preview
    better = better_ends(preview, (ends[0][0], ends[1][0]), edges, table.try_ends)
    if better is None and fault:
        raise fault
    if better:
        if len(preview.titles) == preview.width - 1:  # R gives its row names no title
            preview = dataclasses.replace(preview, titles=("", *preview.titles))
        ends = (better[0],), (better[1],)
        roles = roles_of(preview, ends, options)
        edges = table.read(ends, roles.weight, options.wants_weights and roles.weight is not None)
    return edges, preview, ends, roles


def _durations(table: Table, preview: Preview, ends: Ends, period: tuple[int, int]) -> np.ndarray:
    """The end of each row less its start; in seconds, if those are dates or times of day."""

    def seconds(column: int) -> np.ndarray:
        if all(map(is_number, filter(None, preview.fields(column)))):
            return np.asarray(table.read(ends, column, weighted=True).weights)
        rows, fields = table.texts(ends, column, "")
        return np.array([times.seconds_of(field) for field in fields])[rows]

    durations = seconds(period[1]) - seconds(period[0])
    if not np.all(durations >= 0):
        start, end = map(preview.described, period)
        raise preview.refusal(
            f"columns {start} and {end} are a start and an end, but some row's cannot be read or "
            "ends before it starts; write both as numbers or as 2031-03-01 08:00, or give "
            f"{_COUNTING}"
        )
    return durations


def _read_time(
    table: Table, ends: Ends, columns: tuple[int, ...], attribute: str, options: GraphOptions
) -> np.ndarray:
    """The time of each row. Columns of a date and of a time of day add up."""
    total: Any = 0
    for column in columns:
        values = None
        shown = table.preview.fields(column)
        if all(map(is_number, shown)):
            # This is the quick way, for numbers that are not negative. It alone knows whether a
            # comma marks thousands.
            try:
                values = table.read(ends, column, weighted=True).weights
            except InputError:
                if any("," in field for field in shown):
                    raise
        if values is None:
            rows, fields = table.texts(ends, column, attribute)
            values = dates.seconds_of_texts(fields, options.dates)[rows]
        total = total + dates.with_compact_dates(values)
    return total


def _add_times(
    table: Table, edges: Edges, preview: Preview, ends: Ends, roles: Roles, options: GraphOptions
) -> Roles:
    """Give the edges their times, and return the roles with the columns that were used for that."""
    columns = time_columns.time_columns(preview, ends, roles, options, table.konect)
    used = [column for each in columns for column in each]
    if {*used} & {*ends[0], *ends[1]}:
        raise preview.refusal("--time-key names a column of nodes; name those with --columns")
    attributes = options.time_key or ("time", "time")
    read = zip(columns, attributes, strict=False)
    edges.times = np.stack([_read_time(table, ends, *each, options) for each in read], axis=1)
    require_order(edges)
    edges.detail += ", times from " + " to ".join(preview.described(*each) for each in columns)
    is_weight_a_time = roles.guessed and roles.weight in used
    if is_weight_a_time:
        edges.weights, edges.zeros = None, 0
    weight = None if is_weight_a_time else roles.weight
    return dataclasses.replace(roles, times=used, period=None, weight=weight)


def require_order(edges: Edges) -> None:
    assert edges.times is not None
    if np.any(backwards := edges.times[:, -1] < edges.times[:, 0]):
        row = np.argmax(backwards)
        pair = " – ".join(quote(edges.labels[end[row]]) for end in (edges.sources, edges.targets))
        raise InputError(
            f"a contact of {pair} ends before it starts; mend it, or name the start and the end "
            "in that order with --time-key"
        )


def _no_weight(preview: Preview, ends: Ends, roles: Roles) -> InputError:
    """The error for a table without a weight, with a cure for each column that could be one."""
    others = (i for i in range(preview.width) if i not in (*ends[0], *ends[1], *roles.times))
    numeric = [i for i in others if any(map(is_number, preview.fields(i)))]
    cures = [f"--weight-key {i + 1} for column {preview.described(i)}" for i in numeric[:4]]
    problem = "no column is known as the weight"
    if roles.times and not numeric:
        problem = f"column {preview.described(roles.times[0])} is a time, and no weight"
    cure = " or ".join([*cures, _COUNTING])
    mend = "" if numeric else ", or name a column of weights with --weight-key"
    return preview.refusal(f"{problem}; leave --weighted out, or give {cure}{mend}")


def _add_weights(
    table: Table, edges: Edges, preview: Preview, ends: Ends, roles: Roles, options: GraphOptions
) -> None:
    is_named = not roles.guessed or names.is_duration(preview.title(roles.weight or 0))
    if roles.period and not is_named:
        edges.weights = _durations(table, preview, ends, roles.period)
        start, end = map(preview.described, roles.period)
        edges.detail += f", weights from {end} less {start}"
        edges.notices.append(f"the weight is the time from column {start} to column {end}")
    elif edges.weights is not None and roles.weight is not None:
        pairs = pack(np.minimum(*_first(edges)), np.maximum(*_first(edges)))
        if not is_named and times.are_times_of_events(edges.weights, pairs):
            raise _no_weight(preview, ends, dataclasses.replace(roles, times=[roles.weight]))
        edges.detail += f", weights from {preview.described(roles.weight)}"
        edges.weight_name = options.weight_name
    elif options.needs_weights:
        raise _no_weight(preview, ends, roles)


def _first(edges: Edges) -> tuple[np.ndarray, np.ndarray]:
    return edges.sources[: times.ENOUGH_ROWS], edges.targets[: times.ENOUGH_ROWS]


def layers_of(rows: np.ndarray, fields: list[str]) -> tuple[np.ndarray, list[str]]:
    """Each row's layer and the layers' names, from each row's index among the fields.

    A spreadsheet may have saved the layer 2 as 2.0.
    """
    layers, merged = np.unique_inverse([whole_as_such(field) for field in fields])
    return merged[rows], layers.tolist()


def _is_log(table: Table, edges: Edges, ends: Ends, roles: Roles, options: GraphOptions) -> bool:
    """Times make a log, unless every row stands there both ways with the same time."""
    if (
        not roles.times
        or options.temporal
        or options.combine
        or not options.is_weighted
        or not is_symmetric(edges)
    ):
        return bool(roles.times)
    return not is_symmetric(edges, *(table.texts(ends, column, "")[0] for column in roles.times))


def _further_nodes(preview: Preview, ends: Ends, roles: Roles, edges: Edges) -> list[int]:
    """The unused columns that hold the names of nodes."""
    used = (*ends[0], *ends[1], *roles.times, roles.layer)
    others = [column for column in range(max(ends[1]), preview.width) if column not in used]
    words = {i: {f for f in preview.columns[i] if f and not is_number(f)} for i in others}
    if edges.labels.dtype != object or not any(words.values()):
        return []
    labels = set(map(str, edges.labels))
    shared = {column: len(each & labels) for column, each in words.items()}
    return [i for i in others if shared[i] >= max(min(2, len(words[i])), len(words[i]) / 3, 1)]


def _may_be_third_node(preview: Preview, ends: Ends) -> bool:
    """Whether the column after the ends has their ids, and yet never that of its own row."""
    first, second, third = map(preview.fields, (ends[0][0], ends[1][0], ends[1][0] + 1))
    shapes = [shape.shape_of_fields(each, third) for each in (first, second)]
    is_like_both = all(each.overlap >= 0.7 and not each.loops for each in shapes)
    return is_like_both and preview.rows > shape.FEW_ROWS and not preview.titles


def _say_what_is_dropped(
    edges: Edges, preview: Preview, ends: Ends, roles: Roles, options: GraphOptions
) -> None:
    if further := _further_nodes(preview, ends, roles, edges):
        problem = f"column {preview.described(further[0])} names nodes too"
        if not (options.columns or names.names_both_ends(preview.titles) or preview.in_memory):
            header = ", each with --header yes" if preview.titles else ""
            cure = f"--columns {ends[0][0] + 1},{ends[1][0] + 1} drops all but two"
            raise preview.refusal(f"{problem}; {SEVERAL_NODES}{header}. Otherwise {cure}")
        edges.notices.append(f"{problem}, and is dropped; --format paths or groups reads all")
    elif _may_be_third_node(preview, ends) and not (options.is_weighted or preview.in_memory):
        edges.notices.append(f"a third column may hold nodes too; if it does, {SEVERAL_NODES}")
    if roles.times and not options.temporal:
        edges.notices.append(names.time_dropped(options.is_weighted))
    if holds_attributes(preview):
        edges.unused_weights = any(attribute_in(f, "weight") for f in preview.columns[-1])
    else:
        edges.unused_weights = roles.weight is not None or roles.period is not None
    unused = set(range(max(ends[1]), preview.width)) - {*ends[0], *ends[1], *roles.times, *further}
    if unused and not (edges.unused_weights or options.is_weighted):
        has_numbers = any(any(map(is_number, preview.columns[column])) for column in unused)
        cure = "; --weight-key names one as the weight" if has_numbers else ""
        edges.notices.append(f"further columns are ignored{cure}")


def _warn_of_two_kinds(edges: Edges, preview: Preview, ends: Ends) -> None:
    """Two kinds of node that are both counted from 1 share their ids, and would be merged."""
    source, target = (columns[0] for columns in ends)
    titles = preview.title(source), preview.title(target)
    groups = [i for i in range(target + 1, preview.width) if names.is_group(preview.title(i))]
    if groups and names.is_person(titles[0]) and shape.shape_of(edges).overlap < 0.5:
        edges.notices.append(
            f"column {preview.described(target)} was read as nodes; to link people through column "
            f"{preview.described(groups[0])}, give --columns {source + 1},{groups[0] + 1} with "
            "--two-mode project"
        )
    elif shape.are_counted_apart(edges) or (
        names.name_two_kinds(*titles) and shape.shape_of(edges).shared
    ):
        first, second = (preview.described(*columns) for columns in ends)
        edges.notices.append(
            f"columns {first} and {second} may number two kinds of node, and equal ids were read "
            f"as one node; if they are two kinds, {TWO_KINDS}"
        )


def read_table(table: Table, options: GraphOptions) -> Edges:
    edges, preview, ends, roles = _read_ends(table, options)
    edges.detail = f"columns {preview.described(*ends[0])} and {preview.described(*ends[1])}"
    if options.temporal:
        roles = _add_times(table, edges, preview, ends, roles, options)
    if options.wants_weights:
        _add_weights(table, edges, preview, ends, roles, options)
    if roles.layer is not None and options.layer_name:
        edges.layers = layers_of(*table.texts(ends, roles.layer, options.layer_name))
    edges.may_be_events, edges.timed = True, _is_log(table, edges, ends, roles, options)
    _say_what_is_dropped(edges, preview, ends, roles, options)
    if not (options.two_mode or table.konect):
        _warn_of_two_kinds(edges, preview, ends)
    return edges
