"""The fields of a line, and the numbers in them."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal

_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]{1,3})?")
_ROUNDED = re.compile(r"[+-]?[0-9][.,]([0-9]+)[eE]\+?([0-9]+)")
_ATTRIBUTES = re.compile(r"""\s\{(['"].*)?\}\s*$""")
# Two nodes that are tuples, as NetworkX writes those of a lattice.
TUPLE_NODES = re.compile(r"\s*(\([^()]*,[^()]*\)) +(\([^()]*,[^()]*\))(\s.*)?")
_MISSING = {"", "-", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "null", "NULL", "None", "\\N"}
# A quoted field can span at most this many lines.
_MOST_LINES = 100


def split(line: str, delimiter: str | None) -> list[str]:
    """Trimmed, unquoted fields without trailing empty ones. No delimiter means white space.

    Raises csv.Error on a broken quote.
    """
    tail = []
    if delimiter is None and (attributes := _ATTRIBUTES.search(line) if "{" in line else None):
        line, tail = line[: attributes.start()], [attributes.group().strip()]
    if delimiter is None and line[:1] == "(" and (nodes := TUPLE_NODES.fullmatch(line)):
        return [nodes[1], nodes[2], *(nodes[3] or "").split(), *tail]
    if '"' in line:
        if delimiter is None:
            line = line.replace("\t", " ").strip()
        else:
            line = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', line)
        reader = csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True, strict=True)
        fields = [field.strip() for field in next(reader, [])]
    elif delimiter is None:
        fields = line.split()
    else:
        fields = [field.strip() for field in line.split(delimiter)]
    while fields and not fields[-1]:
        fields.pop()
    if "'" in line:
        fields = [f[1:-1] if len(f) > 2 and f[0] == f[-1] == "'" else f for f in fields]
    return fields + tail


def split_leniently(line: str, delimiter: str | None) -> list[str]:
    try:
        return split(line, delimiter)
    except csv.Error:
        return [line.strip()]


def _opens_quote(line: str) -> bool:
    return (
        line.count('"') % 2 == 1 and re.search(r'(^|[,;\t|]) *"[^"]*(""[^"]*)*$', line) is not None
    )


def records(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Numbered lines, joined where a quoted field goes on in the next ones."""
    source = iter(lines)
    for number, line in source:
        if '"' not in line or line.lstrip().startswith(("#", "%")) or not _opens_quote(line):
            yield number, line
            continue
        held = [(number, line)]
        for entry in itertools.islice(source, _MOST_LINES):
            held.append(entry)
            whole = "\n".join(part for _, part in held)
            if whole.count('"') % 2 == 0:
                if re.match(r'[^"]*(""[^"]*)*" *([,;\t|]|$)', entry[1]):
                    held = [(number, whole)]
                break
        yield from held


def attribute_in(field: str, name: str) -> str | None:
    """The value in a dictionary of attributes, as NetworkX writes it."""
    found = re.search(rf"""['"]{re.escape(name)}['"]: *(?:np\.\w+\()?([^,}})]+)""", field)
    return found[1] if found else None


def is_missing(field: str) -> bool:
    return field in _MISSING


def whole_as_such(field: str) -> str:
    """A spreadsheet may have saved 4 as 4.0 or 4.00E+00."""
    number = to_integer(field) if re.search(r"[.,+]", field) else None
    return field if number is None else str(number)


def joined_label(parts: list[str]) -> str:
    """The label of a node that several columns name."""
    return "+".join(map(whole_as_such, parts))


def is_number(field: str) -> bool:
    return len(field) < 400 and _NUMBER.fullmatch(field) is not None


def to_float(field: str) -> float:
    """A number with a decimal point or comma. Raises ValueError."""
    if "_" in field:
        raise ValueError(field)
    return float(field.replace(",", ".").replace("−", "-"))


def to_integer(field: str) -> int | None:
    """The integer that a field spells, also as 1.0 or 1.000e+00."""
    if not is_number(field):
        return None
    if field.isdigit():
        return int(field)
    value = Decimal(field.replace(",", "."))
    return int(value) if value == value.to_integral_value() else None


def lost_digits(field: str) -> bool:
    """Whether an integer was rounded on saving, as in 1.23457E+11."""
    match = _ROUNDED.fullmatch(field)
    return match is not None and int(match[2]) > len(match[1])


def integers(fields: list[str]) -> list[int] | None:
    """The fields as counts, if they all are."""
    values = [to_integer(field) for field in fields]
    counts = [value for value in values if value is not None and value >= 0]
    return counts if len(counts) == len(fields) else None
