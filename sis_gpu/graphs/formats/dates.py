"""Times as people write them, in seconds. A date with no zone is taken as it stands."""

import datetime
import functools
import re
from collections.abc import Sequence

import numpy as np

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.formats.fields import is_number, to_float

DAY_FIRST, MONTH_FIRST = "day-first", "month-first"
_DAY = 86_400
_CLOCK = re.compile(
    r"(?:^|[ T,_]+)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]\.?m\.?)?"
    r" ?(z|utc|gmt|[+-]\d\d:?(?:\d\d)?)?$",
    re.IGNORECASE,
)
_NUMBERED_DATE = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})\.?")
# Whole numbers in this range may be dates such as 20310301.
_COMPACT_DATES = 19000101, 21001231


def _seconds_of_day(clock: re.Match[str]) -> float:
    hours, minutes, seconds = int(clock[1]), int(clock[2]), to_float(clock[3] or "0")
    if hours > (12 if clock[4] else 24) or minutes > 59 or seconds >= 61:
        raise ValueError(clock[0])
    if clock[4]:
        hours = hours % 12 + 12 * (clock[4][0] in "pP")
    if clock[5] and clock[5][0] in "+-":
        digits = clock[5][1:].replace(":", "")
        minutes -= int(f"{clock[5][0]}1") * (60 * int(digits[:2]) + int(digits[2:] or 0))
    return 3600 * hours + 60 * minutes + seconds


@functools.lru_cache(maxsize=4096)
def _seconds_of_date(text: str, order: str) -> float:
    """Raises ValueError. With points between its numbers, a date has its day first."""
    if numbered := _NUMBERED_DATE.fullmatch(text):
        year, month, day = int(numbered[1]), int(numbered[3]), int(numbered[4])
        if len(numbered[1]) < 4:
            is_day_first = order == DAY_FIRST or numbered[2] == "."
            day, month, year = (year, month, day) if is_day_first else (month, year, day)
            year += 0 if len(numbered[4]) == 4 else 2000 if year < 69 else 1900
        date = datetime.date(year, month, day)
    elif re.search(r"[A-Za-z]{3}", text):
        from dateutil import parser

        defaults = datetime.datetime(2000, 1, 1), datetime.datetime(2004, 3, 2)
        one, other = (parser.parse(text, default=each, dayfirst=True) for each in defaults)
        if one != other or one.time() != datetime.time():
            raise ValueError(text)
        date = one.date()
    else:
        date = datetime.date.fromisoformat(text)
    return _DAY * (date - datetime.date(1970, 1, 1)).days


def _seconds(text: str, order: str) -> float:
    """A time in seconds, or NaN if the text is no time."""
    if is_number(text):
        return to_float(text)
    clock = _CLOCK.search(text)
    date = text[: clock.start()] if clock else text
    try:
        since_midnight = _seconds_of_day(clock) if clock else 0
        return since_midnight + (_seconds_of_date(date, order) if date or not clock else 0)
    except (ValueError, OverflowError):
        return np.nan


def seconds_of_texts(texts: Sequence[str], order: str | None) -> np.ndarray:
    """Numbers stay as they are. Without an `order` of day and month, the texts must settle it."""
    orders = [order] if order else [DAY_FIRST, MONTH_FIRST]
    readings = [np.array([_seconds(text.strip(), each) for text in texts]) for each in orders]
    sound = [reading for reading in readings if np.isfinite(reading).all()]
    if not sound:
        best = min(readings, key=lambda reading: np.count_nonzero(~np.isfinite(reading)))
        bad = texts[int(np.argmin(np.isfinite(best)))]
        problem = f"{quote(bad)} cannot be read as a time" if bad else "a row has no time"
        raise InputError(f"{problem}; write a number, or a date such as 2031-03-01 08:00:20")
    if len(sound) == 2 and not np.array_equal(sound[0], sound[1]):
        example = texts[int(np.argmax(sound[0] != sound[1]))]
        raise InputError(
            f"the date {quote(example)} is ambiguous, and no other row settles it; give "
            f"--dates {DAY_FIRST} or --dates {MONTH_FIRST}"
        )
    if len({(is_number(text.strip()), _CLOCK.match(text) is None) for text in texts}) > 1:
        raise InputError("numbers, dates and times of day are mixed; write all times in one way")
    return sound[0]


def with_compact_dates(times: np.ndarray) -> np.ndarray:
    """If all the numbers are dates such as 20310301, their seconds."""
    if not _COMPACT_DATES[0] <= times.min() <= times.max() <= _COMPACT_DATES[1]:
        return times
    distinct, places = np.unique(times, return_inverse=True)
    try:
        seconds = [_seconds_of_date(f"{each:.12g}", DAY_FIRST) for each in distinct.tolist()]
    except ValueError:
        return times
    return np.array(seconds, float)[places].reshape(times.shape)
