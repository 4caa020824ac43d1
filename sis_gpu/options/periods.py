"""Lengths of time, laws of periods and schedules, as users write them."""

import dataclasses
import re
from collections.abc import Mapping
from typing import Any

from sis_gpu.errors import InputError, quote
from sis_gpu.options import values

_SECONDS_IN = {"s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400, "w": 604_800}
_SECONDS_IN |= {"second": 1, "minute": 60, "hour": 3600, "day": 86_400, "week": 604_800}
_WITH_UNIT = re.compile(r"([0-9.]+(?:e[-+]?[0-9]+)?) ?([a-z]+?)s?")
MEMORYLESS, FIXED, TABLE = "memoryless", "fixed", "table"
SHAPES = ("gamma", "lognormal", "weibull")
_MOST_CHANCES = 4096
# The spread of a law over its mean. Beyond these its table would not hold its shape.
_LEAST_SPREAD, _MOST_SPREAD = 1e-3, 5.0


@dataclasses.dataclass(frozen=True)
class Duration:
    """A length that was given with a unit. A plain number counts steps, or the model's time."""

    seconds: float

    def __str__(self) -> str:
        return f"{self.seconds:.12g}s"


Length = float | Duration


def length(flag: str, value: Any, positive: bool = True) -> Length:
    if isinstance(value, Duration):
        return value
    if hasattr(value, "total_seconds"):
        return Duration(values.real(flag, value.total_seconds(), positive))
    match = _WITH_UNIT.fullmatch(value.strip().lower()) if isinstance(value, str) else None
    if not match:
        return values.real(flag, value, positive)
    if match[2] not in _SECONDS_IN:
        raise InputError(f"{flag} {quote(value)} has an unknown unit; use s, min, h, d or w")
    return Duration(values.real(flag, match[1], positive) * _SECONDS_IN[match[2]])


@dataclasses.dataclass(frozen=True)
class LawSpec:
    """The law of a period. A table has the `chances` of 1, 2, ... steps, and no other numbers."""

    kind: str
    mean: Length = 0.0
    sd: Length = 0.0
    chances: tuple[float, ...] = ()

    def __str__(self) -> str:
        mean, sd = (f"{x:.12g}" if isinstance(x, float) else x for x in (self.mean, self.sd))
        if self.kind == TABLE:
            return "table:" + "-".join(f"{chance:.12g}" for chance in self.chances)
        if self.kind in SHAPES:
            return f"{self.kind}:mean={mean},sd={sd}"
        return f"fixed:{mean}" if self.kind == FIXED else str(mean)


def _table(flag: str, text: str) -> LawSpec:
    parts = re.split(r"(?<![eE])-|,", text)
    chances = [values.real(f"{flag}: a chance", part, at_most=1) for part in parts]
    if abs(sum(chances) - 1) > 1e-3 or len(chances) > _MOST_CHANCES:
        raise InputError(
            f"{flag}: the chances add up to {sum(chances):g}; give up to {_MOST_CHANCES:,} that "
            "add up to 1, as in table:0.2-0.5-0.3"
        )
    return LawSpec(TABLE, chances=tuple(chance / sum(chances) for chance in chances))


def _shape(flag: str, kind: str, text: str) -> LawSpec:
    pairs = [[part.strip() for part in item.split("=")] for item in text.split(",")]
    if sorted(pair[0] for pair in pairs) != ["mean", "sd"] or any(len(p) != 2 for p in pairs):
        raise InputError(f"{flag} {kind} needs its mean and sd, as in {kind}:mean=5,sd=2")
    given = {name: length(f"{flag}: {name}", number) for name, number in pairs}
    if type(given["mean"]) is not type(given["sd"]):
        raise InputError(f"{flag}: give a unit to both mean and sd, or to neither")
    mean, sd = (getattr(given[name], "seconds", given[name]) for name in ("mean", "sd"))
    if not _LEAST_SPREAD <= sd / mean <= _MOST_SPREAD:  # type: ignore[operator]
        raise InputError(
            f"{flag}: sd must lie between {_LEAST_SPREAD:g} and {_MOST_SPREAD:g} times the mean; "
            "for a period that never varies, write fixed:MEAN"
        )
    return LawSpec(kind, given["mean"], given["sd"])


def law(flag: str, value: Any) -> LawSpec:
    if isinstance(value, LawSpec):
        return value
    if not isinstance(value, str) or not value.strip()[:1].isalpha():
        return LawSpec(MEMORYLESS, length(flag, value))
    name, _, rest = value.strip().lower().partition(":")
    kind = values.choice(flag, name, (FIXED, *SHAPES, TABLE))
    if kind == FIXED:
        return LawSpec(FIXED, length(f"{flag} fixed", rest))
    return _table(flag, rest) if kind == TABLE else _shape(flag, kind, rest)


def schedule(flag: str, value: Any) -> tuple[tuple[Length, float], ...]:
    """Pairs of a time and the factor on β from then on."""
    pairs: list[Any]
    if isinstance(value, Mapping):
        pairs = list(value.items())
    else:
        items = values.items(value)
        pairs = [tuple(item.split(":")) if isinstance(item, str) else item for item in items]
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise InputError(f"{flag} {quote(value)} must give times and factors, as in 20:0.5,40:1")
    return tuple(
        (length(f"{flag}: a time", time, positive=False), values.real(f"{flag}: a factor", factor))
        for time, factor in pairs
    )
