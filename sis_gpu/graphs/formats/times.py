"""Whether the values of a column are times."""

import datetime
import re

import numpy as np

from sis_gpu.graphs.formats.fields import is_number, to_float, to_integer

# Numbers from here on are taken for seconds since 1970.
_EPOCH = 10**8
# Years, and dates written as 20310301.
_CALENDARS = ((1900, 2100), (19000101, 21001231))
_CLOCK = r"(\d{1,2}):(\d\d)(?::([\d.]+))? ?([AaPp][Mm])?"
_MONTH = "(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\\.?"
_DATE = (
    rf"\d{{1,4}}[-/.](\d{{1,2}}|[A-Za-z]{{3}})[-/.]\d{{1,4}}"
    rf"|\d{{1,2}} {_MONTH} \d{{4}}|{_MONTH} \d{{1,2}},? \d{{4}}"
)
_MOMENT = re.compile(rf"({_DATE})([ T,].*)?|{_CLOCK}")
# A column needs this many distinct values, or rises, for its order to show that they are times.
_MANY = 5
# Times that are counted from a study's start reach this far, and are spread evenly.
_LONG_STUDY = 1000
# More rows would tell no more.
ENOUGH_ROWS = 2**14


def is_moment(field: str) -> bool:
    """A date or a time of day."""
    return _MOMENT.fullmatch(field) is not None


def is_time_of_day(field: str) -> bool:
    return re.fullmatch(_CLOCK, field) is not None


def seconds_of(field: str) -> float:
    """The seconds in a number, a time of day or an ISO 8601 date; NaN for anything else."""
    if is_number(field):
        return to_float(field)
    try:
        if clock := re.fullmatch(_CLOCK, field):
            hours = int(clock[1])
            if clock[4]:
                hours = hours % 12 + 12 * (clock[4].lower() == "pm")
            return 3600 * hours + 60 * int(clock[2]) + float(clock[3] or 0)
        moment = datetime.datetime.fromisoformat(field)
        return moment.replace(tzinfo=moment.tzinfo or datetime.UTC).timestamp()
    except ValueError:
        return np.nan


def are_dates(values: np.ndarray) -> bool:
    """Seconds since 1970, years or days."""
    if values.min(initial=np.inf) >= _EPOCH:
        return len(values) > 0
    fits = any(first <= values.min() and values.max() <= last for first, last in _CALENDARS)
    return fits and not np.any(values % 1) and len(np.unique(values)) > 2


def are_times_of_events(values: np.ndarray, pairs: np.ndarray) -> bool:
    """Where pairs repeat, times rise from one row of a pair to its next, or are spread evenly over
    a long range. Weights do neither. `pairs` numbers the pair of each of the first rows."""
    if are_dates(values):
        return True
    values = values[: len(pairs)]
    order = np.argsort(pairs, kind="stable")
    steps = np.diff(values[order])[np.diff(pairs[order]) == 0]
    distinct = len(np.unique(values))
    if not np.any(steps) or distinct < _MANY:
        return False
    is_sorted = np.all(np.diff(values) >= 0) and not np.any(values % 1)
    if is_sorted or (steps.min() >= 0 and np.count_nonzero(steps) >= 2 * _MANY):
        return True
    is_even = values.max() >= _LONG_STUDY and np.median(values) > values.max() / 4
    return bool(is_even and distinct >= min(len(values) / 2, 100))


def are_start_and_end(starts: np.ndarray, ends: np.ndarray, are_times: bool = False) -> bool:
    """Each end follows its start. Unless both surely `are_times`, it does so by little when
    compared with how far the starts lie apart."""
    if len(starts) < 2 or not np.all(ends >= starts) or not np.any(ends > starts):
        return False
    if are_times or starts.min() >= _EPOCH:
        return True
    return len(np.unique(starts)) >= _MANY and np.median(ends - starts) < np.ptp(starts) / 10


def are_period(first: list[str], second: list[str]) -> bool:
    """Whether two columns may be starts and ends. The rows of a sorted lattice look so too."""
    if all(map(is_moment, first + second)):
        return True
    starts, ends = (np.array([seconds_of(field) for field in each]) for each in (first, second))
    return are_start_and_end(starts, ends)


def are_no_ids(fields: list[str]) -> bool:
    """Dates, times of day, or measurements."""
    if all(map(is_moment, fields)):
        return True
    return all(map(is_number, fields)) and any(to_integer(field) is None for field in fields)


def may_be_times(fields: list[str]) -> bool:
    """Whether the fields can be times: dates, measurements, seconds since 1970, or multiples of a
    sampling interval."""
    numbers = [number for number in map(to_integer, fields) if number is not None]
    if len(numbers) < len(fields):
        return are_no_ids(fields)
    steps = [abs(number - numbers[0]) % 2**63 for number in numbers]
    return min(numbers) >= _EPOCH or (len(set(steps)) > 2 and np.gcd.reduce(steps) > 1)
