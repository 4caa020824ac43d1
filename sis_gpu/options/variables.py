"""The values of `--vary NAME=VALUES`."""

import re
from collections.abc import Mapping
from typing import Any

from sis_gpu.errors import InputError, quote
from sis_gpu.options import values

_NUMBER = r"[0-9.]+(?:[eE][-+]?[0-9]+)?"
# A range may end a longer value, as in random:0:0.5:6 or work=0:1:5.
_RANGE = re.compile(rf"(.*?[a-zA-Z].*?[:=])?({_NUMBER}:{_NUMBER}:{_NUMBER}(?::log)?)")


class FromRange(float):
    """A point of a range. It is rounded where whole numbers are needed."""


def _split(text: str) -> list[str]:
    """Split a list of values at its semicolons, if it has any.

    Otherwise split it at its commas, except those within a value such as gamma:mean=5,sd=2.
    """
    if ";" in text:
        return [item.strip() for item in text.split(";") if item.strip()]
    items: list[str] = []
    for item in values.items(text):
        continues = items and re.match(r"\w+:\w+=", items[-1]) and re.match(r"\w+=", item)
        items.append(f"{items.pop()},{item}" if continues else item)
    return items


def _expanded(flag: str, item: Any) -> list[Any]:
    match = _RANGE.fullmatch(item) if isinstance(item, str) else None
    if not match:
        return [item]
    points = values.grid(flag, match[2])
    return [f"{match[1]}{point:.12g}" if match[1] else FromRange(point) for point in points]


def _values_of(flag: str, given: Any) -> list[Any]:
    items = _split(given) if isinstance(given, str) else values.items(given)
    found = [value for item in items for value in _expanded(flag, item)]
    if not found or any(isinstance(value, str) and not value for value in found):
        raise InputError(f"{flag} lacks a value; give a list or a range, as in mu=0.1:1:10")
    return found


def check_variables(flag: str, given: Any) -> dict[str, list[Any]]:
    """The values of each variable, from a mapping or from one or several texts NAME=VALUES."""
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        texts = [given] if isinstance(given, str) else values.items(given)
        pairs = [str(text).partition("=")[::2] for text in texts]
    variables: dict[str, list[Any]] = {}
    for spelling, listed in pairs:
        name = str(spelling).strip().lstrip("-").replace("-", "_")
        name = "lambda" if name == "lambdas" else name
        if not name.isidentifier():
            raise InputError(f"{flag} {quote(spelling)} must be NAME=VALUES, as in mu=0.1:1:10")
        if name in variables:
            raise InputError(f"{flag} names {name} twice; list all its values at once")
        variables[name] = _values_of(f"{flag} {name}", listed)
    return variables
