"""Which columns of a table hold the times of its contacts."""

import numpy as np

from sis_gpu.graphs.formats import times
from sis_gpu.graphs.formats.fields import is_number, to_float
from sis_gpu.graphs.formats.preview import Preview
from sis_gpu.graphs.formats.roles import Ends, Roles, holds_attributes, roles_of
from sis_gpu.graphs.options import GraphOptions

# One time, or a start and an end. Each may be a date and a time of day in two columns.
TimeColumns = list[tuple[int, ...]]
_KONECT_TIME = 3


def given_times(preview: Preview, options: GraphOptions) -> TimeColumns:
    names = options.time_key or ()
    if holds_attributes(preview) and not set(names) & set(preview.titles):
        return [(preview.width - 1,) for _ in names]
    return [preview.label_columns(name, "--time-key") for name in names]


def _looks_like_time(preview: Preview, time: int, ends: tuple[int, int]) -> tuple[bool, bool]:
    """Whether nobody then meets himself, and whether the times ascend."""
    first, second = map(preview.fields, ends)
    fields = preview.fields(time)
    if not all(map(is_number, fields)):
        return False, False
    is_sorted = bool(np.all(np.diff([to_float(field) for field in fields]) >= 0))
    return all(one != other for one, other in zip(first, second, strict=True)), is_sorted


def ends_beside_time(preview: Preview, options: GraphOptions, konect: bool) -> Ends | None:
    """The ends, if knowing that there is a time settles them where no titles do."""
    if options.time_key:
        taken = {column for each in given_times(preview, options) for column in each}
        first, second, *_ = *(i for i in range(preview.width) if i not in taken), None, None
        return None if first is None or second is None else ((first,), (second,))
    choices: list[Ends] = [((1,), (2,)), ((0,), (1,))]
    if konect or preview.width != 3 or preview.has_names or holds_attributes(preview):
        return None
    scores = [_looks_like_time(preview, 0, (1, 2)), _looks_like_time(preview, 2, (0, 1))]
    is_known = [bool(roles_of(preview, ends, options).times) for ends in choices]
    if any(is_known) or (scores[0] == scores[1] and preview.rows > 64):
        return None
    if scores[0] == scores[1]:
        raise preview.refusal(
            "it is not clear whether the time is the first or the last column; give --time-key 1 "
            "or --time-key 3"
        )
    return choices[scores.index(max(scores))]


def time_columns(
    preview: Preview, ends: Ends, roles: Roles, options: GraphOptions, konect: bool
) -> TimeColumns:
    if options.time_key:
        return given_times(preview, options)
    if konect and preview.width > _KONECT_TIME:
        return [(_KONECT_TIME,)]
    if roles.period and set(roles.times) == set(roles.period):
        return [(column,) for column in roles.period]
    found = roles.times
    clocks = [i for i in found if all(map(times.is_time_of_day, preview.fields(i)))]
    dates = [i for i in found if i not in clocks and times.is_moment(preview.fields(i)[0])]
    if len(dates) == 1 and len(found) == 1 + len(clocks) <= 3 and clocks:
        return [(dates[0], clock) for clock in clocks]
    if not found:
        known = (*ends[0], *ends[1], roles.layer, None if roles.guessed else roles.weight)
        others = (i for i in range(preview.width) if i not in known)
        found = [i for i in others if any(map(is_number, preview.fields(i)))]
        if not found:
            raise preview.refusal(
                "--temporal was given, but no column holds a time; add one, name it with "
                "--time-key, or leave --temporal out"
            )
    if len(found) > 1:
        cures = " or ".join(f"--time-key {i + 1} for column {preview.described(i)}" for i in found)
        raise preview.refusal(f"it is not clear which column holds the time; give {cures}")
    return [(found[0],)]
