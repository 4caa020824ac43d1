"""The kinds of value that options take, given as text or as Python objects."""

import dataclasses
import functools
import os
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from sis_gpu.errors import InputError, quote
from sis_gpu.options import periods, values


@dataclasses.dataclass(frozen=True)
class Kind:
    """`check(flag, value)` returns the value in its one form, or raises InputError.

    `annotation` is the type that signatures show, and `metavar` the placeholder that `--help`
    shows. A switch has no placeholder. A flag that is `repeated` may be given several times.
    """

    check: Callable[[str, Any], Any]
    annotation: str
    metavar: str | None
    choices: Collection[str] = ()
    repeated: bool = False


def unchecked(annotation: str, metavar: str) -> Kind:
    """A value that only its user can judge, such as the labels of nodes."""
    return Kind(lambda flag, value: value, annotation, metavar)


def text(metavar: str) -> Kind:
    return Kind(lambda flag, value: str(value), "str", metavar)


def texts(metavar: str) -> Kind:
    def check(flag: str, value: Any) -> tuple[str, ...]:
        return tuple(str(item) for item in values.items(value))

    return Kind(check, "str | Iterable[str]", metavar)


def whole(at_least: int = 1, at_most: int = 2**31, metavar: str = "N") -> Kind:
    check = functools.partial(values.whole, at_least=at_least, at_most=at_most)
    return Kind(check, "int | float", metavar)


def real(positive: bool = True, at_most: float = values.LARGEST, metavar: str = "X") -> Kind:
    check = functools.partial(values.real, positive=positive, at_most=at_most)
    return Kind(check, "float", metavar)


def length(positive: bool = True, metavar: str = "T") -> Kind:
    """A number, or one with a unit such as 6h."""
    return Kind(functools.partial(periods.length, positive=positive), "float | str", metavar)


def choice(choices: Collection[str], metavar: str = "NAME") -> Kind:
    """One of several words. Empty text, as an unset shell variable gives, leaves the default."""

    def check(flag: str, value: Any) -> str | None:
        if isinstance(value, str) and not value:
            return None
        return values.choice(flag, value, choices)

    return Kind(check, "str", metavar, choices)


def path(metavar: str) -> Kind:
    def check(flag: str, value: Any) -> Path:
        if not isinstance(value, str | os.PathLike):
            raise InputError(f"{flag} must be a path, not {quote(value)}")
        return Path(value)

    return Kind(check, "str | PathLike[str]", metavar)


SWITCH = Kind(lambda flag, value: bool(value), "bool", None)
GRID = Kind(values.grid, "float | str | Iterable[float]", "GRID")
FRACTION = Kind(values.fraction, "float | str", "X")
LAW = Kind(periods.law, "float | str", "LAW")
BYTES = Kind(values.byte_count, "int | str", "SIZE")
