"""What a table's other columns hold, once its ends are known."""

import dataclasses
import itertools

import numpy as np

from sis_gpu.graphs.formats import names, times
from sis_gpu.graphs.formats.fields import is_number
from sis_gpu.graphs.formats.preview import Preview
from sis_gpu.graphs.options import GraphOptions

# The columns of the source's label, and those of the target's.
Ends = tuple[tuple[int, ...], tuple[int, ...]]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Roles:
    """Columns count from 0. A `weight` is `guessed` if neither a flag nor its name says so.
    `period` has the columns of a start and an end, and `times` all that hold a time."""

    weight: int | None
    guessed: bool
    period: tuple[int, int] | None
    times: list[int]
    layer: int | None


def _seconds(preview: Preview, column: int) -> np.ndarray:
    """A column's times in seconds, without its empty fields."""
    return np.array([times.seconds_of(field) for field in preview.fields(column) if field])


def holds_attributes(preview: Preview) -> bool:
    """Whether the last column has a dictionary in each row, as NetworkX writes it."""
    return preview.width > 2 and preview.columns[-1][0].startswith("{")


def _period(preview: Preview, others: list[int]) -> tuple[int, int] | None:
    if named := names.start_and_end({column: preview.title(column) for column in others}):
        return named
    for start, end in itertools.pairwise(others):
        starts, ends = _seconds(preview, start), _seconds(preview, end)
        is_time = all(map(times.is_moment, preview.fields(start)))
        is_free = not names.is_weight(preview.title(start)) and len(starts) == len(ends)
        if is_free and end == start + 1 and times.are_start_and_end(starts, ends, is_time):
            return start, end
    return None


def _holds_times(preview: Preview, column: int, ends: Ends) -> bool:
    title, fields = preview.title(column), [each for each in preview.fields(column) if each]
    if names.is_time(title) or (fields and all(map(times.is_moment, fields))):
        return True
    if not fields or names.is_weight(title) or names.is_duration(title):
        return False
    if not all(map(is_number, fields)) or names.is_no_node(title or "unnamed"):
        return False
    if column < min(*ends[0], *ends[1]) and not preview.has_names and times.may_be_times(fields):
        return True
    first, second = (preview.fields(columns[0]) for columns in ends)
    rows = zip(first, second, preview.fields(column), strict=True)
    pairs = ["\n".join(sorted(pair)) for *pair, field in rows if field]
    return times.are_times_of_events(_seconds(preview, column), np.unique_inverse(pairs)[1])


def _given_weight(preview: Preview, options: GraphOptions) -> int | None:
    key = options.weight_name
    if options.columns and len(options.columns) > 2:
        return preview.column_named(options.columns[2], "--columns")
    if holds_attributes(preview) and (not key or key not in preview.titles):
        return preview.width - 1
    if key and (key != "weight" or preview.titles):
        return preview.column_named(key, "--weight-key")
    return next(iter(names.weight_columns(preview.titles)), None)


def _guessed_weight(preview: Preview, ends: Ends, free: list[int]) -> int | None:
    """The column that is probably the weight.

    In a table without titles it follows the ends, if those come first. With titles it is a
    duration, or the only column of numbers that can be a weight.
    """
    numeric = [column for column in free if any(map(is_number, preview.fields(column)))]
    used = sorted((*ends[0], *ends[1]))
    if len(preview.titles) <= 2 or not preview.has_names:
        before = (preview.fields(column) for column in range(used[0]))
        comes_first = preview.titles or not any(map(any, before))
        return used[-1] + 1 if comes_first and used[-1] + 1 in numeric else None
    possible = [column for column in numeric if names.may_be_weight(preview.title(column))]
    durations = [column for column in possible if names.is_duration(preview.title(column))]
    return next((each[0] for each in (possible, durations) if len(each) == 1), None)


def _layer(preview: Preview, options: GraphOptions) -> int | None:
    if options.layer_name is None:
        return None
    if holds_attributes(preview) and options.layer_name not in preview.titles:
        return preview.width - 1
    return preview.column_named(options.layer_name, "--layer-key")


def roles_of(preview: Preview, ends: Ends, options: GraphOptions, konect: bool = False) -> Roles:
    """Find the columns of the weight and the times.

    In KONECT's files the third column is always the weight.
    """
    given, layer = _given_weight(preview, options), _layer(preview, options)
    if konect and given is None and preview.width > 2:
        given = 2
    taken = (*ends[0], *ends[1], given, layer)
    others = [column for column in range(preview.width) if column not in taken]
    period = _period(preview, others)
    named = [] if holds_attributes(preview) else options.time_key or ()
    keyed = [column for name in named for column in preview.label_columns(name, "--time-key")]
    known = (*(period or ()), *keyed)
    timed = [i for i in others if i in known or _holds_times(preview, i, ends)]
    free = [column for column in others if column not in timed]
    return Roles(
        weight=_guessed_weight(preview, ends, free) if given is None else given,
        guessed=given is None,
        period=period,
        times=timed,
        layer=layer,
    )
