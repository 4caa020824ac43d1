"""Numbers as users give them: counts, rates, sizes and grids."""

import math
import re
from collections.abc import Collection
from typing import Any

from sis_gpu.errors import InputError, quote

MAX_POINTS = 10_000
LAMBDA_DIGITS = 12
LARGEST = 1e12


def significant(value: float, digits: int = LAMBDA_DIGITS) -> float:
    return float(f"{value:.{digits}g}") + 0.0


def _float(value: Any) -> float:
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def real(flag: str, value: Any, positive: bool = False, at_most: float = LARGEST) -> float:
    number = _float(value)
    if not (0 <= number <= at_most and (number > 0 or not positive)):
        lower = "above 0" if positive else "of at least 0"
        raise InputError(
            f"{flag} must be a number {lower} and at most {at_most:g}, not {quote(value)}"
        )
    return number


def whole(flag: str, value: Any, at_least: int = 1, at_most: int = 2**31) -> int:
    exact = re.fullmatch(r"[0-9]{1,30}", str(value))
    number = int(exact[0]) if exact else _float(value)
    if not (at_least <= number <= at_most and number == int(number)):
        raise InputError(
            f"{flag} must be a whole number from {at_least:,} to {at_most:,}, not {quote(value)}"
        )
    return int(number)


def choice(flag: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value.lower() not in choices:
        raise InputError(f"{flag} {quote(value)} is unknown; choose from {', '.join(choices)}")
    return value.lower()


def items(value: Any) -> list[Any]:
    """A list given as a sequence, as text with commas, or as its only member."""
    if isinstance(value, str):
        return [item.strip() for item in value.split(",")]
    if hasattr(value, "flatten"):  # a NumPy array, of any shape
        return value.flatten().tolist()
    return list(value) if hasattr(value, "__iter__") else [value]


def fraction(flag: str, value: Any) -> float:
    """0.005 or "0.5%"."""
    text = str(value).strip()
    number = _float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if not 0 < number < 1:
        raise InputError(f"{flag} must be a fraction such as 0.005 or 0.5%, not {quote(value)}")
    return number


def byte_count(flag: str, value: Any) -> int:
    match = re.fullmatch(r"([0-9.e]+) ?([kmgt]?)(i?)b?", str(value).strip().lower())
    if not match or not 0 < _float(match[1]) < 1e18:
        raise InputError(f"{flag} must be a size such as 500MB or 8GB, not {quote(value)}")
    return int(float(match[1]) * (1024 if match[3] else 1000) ** " kmgt".index(match[2] or " "))


def _range_of_points(text: str) -> list[float]:
    """START:STOP:COUNT or START:STOP:COUNT:log. Raises ValueError with the cause."""
    import numpy as np

    parts = text.split(":")
    start, stop = _grid_values(parts[:2])
    if len(parts) < 3 or parts[3:] not in ([], ["log"]):
        raise ValueError("a range has three parts, or four with 'log'")
    count = _float(parts[2])
    if not 1 <= count <= MAX_POINTS or count != int(count):
        raise ValueError(f"COUNT must be a whole number from 1 to {MAX_POINTS:,}")
    if start > stop or (start == stop) != (count == 1):
        raise ValueError("START must lie below STOP, and both ends count as points")
    if len(parts) == 3:
        return np.linspace(start, stop, int(count)).tolist()
    if start == 0:
        raise ValueError("a log grid cannot start at 0")
    return np.geomspace(start, stop, int(count)).tolist()


def _grid_values(parts: list[Any]) -> list[float]:
    points = [_float(part) for part in parts]
    if not points or not all(0 <= point < LARGEST for point in points):
        raise ValueError("its values must be finite numbers, not below 0")
    if len(points) > MAX_POINTS:
        raise ValueError(f"it has more than {MAX_POINTS:,} points")
    return points


def grid(flag: str, value: Any) -> tuple[float, ...]:
    """The ascending, rounded points of a number, a list, START:STOP:COUNT or ...:log."""
    try:
        if isinstance(value, str) and ":" in value:
            points = _range_of_points(value)
        else:
            points = _grid_values(items(value))
    except ValueError as cause:
        raise InputError(
            f"{flag} {quote(value)} is no grid: {cause}. "
            "Write 0.1, 0.1,0.2,0.4, START:STOP:COUNT or START:STOP:COUNT:log"
        ) from None
    return tuple(sorted({significant(point) for point in points}))


def refuse(given: Any, flag: str, context: str, cure: str = "") -> None:
    """Refuse a flag that was given where it has no meaning."""
    if given is None or given is False:
        return
    alternative = f", or {cure}" if cure else ""
    raise InputError(f"{flag} has no meaning {context}; leave it out{alternative}")
