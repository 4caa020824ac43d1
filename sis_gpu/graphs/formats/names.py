"""What the names of a table's columns say of them."""

import itertools
import re
import unicodedata
from collections.abc import Sequence

from sis_gpu.errors import InputError, quote

TIME_DROPPED = "time is dropped, so repeated contacts merge into one edge"
_NOUN = "(node|vertex|user|name|label|id)*"
_SOURCE = re.compile(f"{_NOUN}(source|src|from|sender|origin|start|ego){_NOUN}")
_TARGET = re.compile(f"{_NOUN}(target|tgt|trg|dst|dest|destination|to|receiver|end|alter){_NOUN}")
_MEMBER = "node|vertex|id|user|actor|person|protein|gene|character|interactor"
_NUMBERED = re.compile(f"(?:{_MEMBER})+([12abijuv])")
_LETTERS = (("i", "j"), ("u", "v"))
_WEIGHTS = ("(edge)?(weights?|w|value|strength|count)", "combinedscore")
_TIME = re.compile(
    "t|ts|(unix|contact|start|end)?(time|date)(stamp|step|set|time|s)?|year|day|when"
)
_ROW_ID = re.compile("|index|unnamed0|eid|row|.*(edge|link|row|interaction|contact)(id|no|number)")
_NO_WEIGHT = re.compile("time(?!s$|spent).*|date.*|type|label|key|sign|layer|.*(?<!pa)id")
# Ends are looked for among this many columns.
_MOST_COLUMNS = 40


def simplify(name: object) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", str(name)).casefold())


def is_time(name: str) -> bool:
    return _TIME.fullmatch(simplify(name)) is not None


def is_no_node(name: str) -> bool:
    """Whether a column holds a time, or an id of its row."""
    return is_time(name) or _ROW_ID.fullmatch(simplify(name)) is not None


def may_be_weight(name: str) -> bool:
    return not is_no_node(name) and not _NO_WEIGHT.fullmatch(simplify(name))


def named_ends(fields: Sequence[str]) -> tuple[int, int] | None:
    """The columns whose names say that they hold the two ends of an edge."""
    names = [simplify(field) for field in fields[:_MOST_COLUMNS]]
    for source, target in ((_SOURCE, _TARGET), (_NUMBERED, _NUMBERED)):
        sources = [i for i, name in enumerate(names) if source.fullmatch(name)]
        targets = [i for i, name in enumerate(names) if target.fullmatch(name)]
        pairs = [(i, j) for i, j in itertools.product(sources, targets) if i != j]
        # Beside other ends, "start" and "end" are times.
        pairs.sort(key=lambda pair: (names[pair[0]] == "start") + (names[pair[1]] == "end"))
        if pairs:
            first, second = pairs[0]
            is_reversed = source is target and names[first][-1] > names[second][-1]
            return (second, first) if is_reversed else (first, second)
    return None


def names_both_ends(header: Sequence[str]) -> tuple[int, int] | None:
    """As `named_ends`, for a row that is known to be a header."""
    names = [simplify(name) for name in header]
    lettered = [(names.index(a), names.index(b)) for a, b in _LETTERS if {a, b} <= set(names)]
    return named_ends(header) or next(iter(lettered), None)


def ends_in_header(header: Sequence[str]) -> tuple[int, int] | None:
    """By their names; or the first two that can be nodes, if another stands before them."""
    if ends := names_both_ends(header):
        return ends
    nodes = [i for i, name in enumerate(header) if not is_no_node(name)]
    return (nodes[0], nodes[1]) if len(nodes) >= 2 and nodes[1] > 1 else None


def column_named(name: str, header: Sequence[str], flag: str) -> int:
    """A name from the header, or a number that counts from 1."""
    if name.isascii() and name.isdigit() and 0 < int(name[:9]) < 10**6:
        return int(name) - 1
    names = [field.casefold() for field in header]
    if name.casefold() not in names:
        raise InputError(
            f"{flag}: there is no column {quote(name)}; give a name from the header, or a number "
            "that counts from 1"
        )
    return names.index(name.casefold())


def weight_column(header: Sequence[str], numeric: Sequence[int]) -> int | None:
    """Of the `numeric` columns, the one named as a weight, or else the only one that can be one."""
    for pattern in _WEIGHTS:
        for column, name in enumerate(header):
            if re.fullmatch(pattern, simplify(name)):
                return column
    possible = [
        column for column in numeric if column < len(header) and may_be_weight(header[column])
    ]
    return possible[0] if len(possible) == 1 else None
