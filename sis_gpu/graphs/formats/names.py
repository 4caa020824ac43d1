"""What the names of a table's columns say of them."""

import itertools
import re
import unicodedata
from collections.abc import Mapping, Sequence

from sis_gpu.errors import InputError, quote

_NOUN = "(node|vertex|user|name|label|id)*"
_SOURCE = re.compile(f"{_NOUN}(source|src|from|sender|origin|start|ego){_NOUN}")
_TARGET = re.compile(f"{_NOUN}(target|tgt|trg|dst|dest|destination|to|receiver|end|alter){_NOUN}")
_MEMBER = "node|vertex|id|user|actor|person|protein|gene|character|interactor"
_NUMBERED = re.compile(f"(?:{_MEMBER})+([12abijuv])")
_LETTERS = (("i", "j"), ("u", "v"))
_WEIGHTS = ("(edge)?(weights?|w|value|strength|count)", "combinedscore")
_WHEN = "(contact|time|date|stamp|day|at|t)*"
_START = re.compile(f"{_WHEN}(start(ed)?|begin|onset|first(seen)?){_WHEN}|t0|(time|date)(from|in)")
_END = re.compile(f"{_WHEN}(end(ed)?|stop|finish|terminus|last(seen)?){_WHEN}|(time|date)(to|out)")
_TIME = re.compile(
    "t|ts|(unix|contact|start|end)?(time|date)(stamp|step|set|time|s)?|year|day|when"
)
_DURATION = re.compile(
    "(contact|total)?(duration|dur|seconds|secs|minutes|hours)(in)?(s|secs?|mins?)?"
)
_KEY = re.compile("(.{2,}?)(id|no|nr|number|code)")
_PERSON = re.compile(f"({_MEMBER}|name|member|student|pupil|patient|author|individual)(id|name)?")
_GROUP = re.compile(
    "(household|hh|home|group|class|school|team|club|event|venue|location|place|room|ward|paper"
    "|movie|film|item|product|company|board|project)(id|no|nr|number|code|name)?"
)
_ROW_ID = re.compile("|index|unnamed0|eid|row|.*(edge|link|row|interaction|contact)(id|no|number)")
_NO_WEIGHT = re.compile("time(?!s$|spent).*|date.*|type|label|key|sign|layer|.*(?<!pa)id")
# Ends are looked for among this many columns.
MOST_COLUMNS = 40


def simplify(name: object) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", str(name)).casefold())


def is_time(name: str) -> bool:
    return _TIME.fullmatch(simplify(name)) is not None


def is_no_node(name: str) -> bool:
    """Whether a column holds a time, or an id of its row."""
    return is_time(name) or _ROW_ID.fullmatch(simplify(name)) is not None


def only_counts(title: str) -> bool:
    """Whether it is what pandas, polars or R calls a column that has no name."""
    return re.fullmatch(r"(([VX]|column_?)?\d+)?", title) is not None


def may_be_node(name: str) -> bool:
    return not (is_no_node(name) or is_weight(name) or is_duration(name))


def may_be_weight(name: str) -> bool:
    return not is_no_node(name) and not _NO_WEIGHT.fullmatch(simplify(name))


def _may_be_times(names: list[str], pair: tuple[int, int]) -> int:
    """Beside other ends, "start" and "end" are times."""
    return (names[pair[0]] == "start") + (names[pair[1]] == "end")


def named_ends(fields: Sequence[str]) -> tuple[int, int] | None:
    """The columns whose names say that they hold the two ends of an edge."""
    names = [simplify(field) for field in fields[:MOST_COLUMNS]]
    pairs = []
    for source, target in ((_SOURCE, _TARGET), (_NUMBERED, _NUMBERED)):
        sources = [i for i, name in enumerate(names) if source.fullmatch(name)]
        targets = [i for i, name in enumerate(names) if target.fullmatch(name)]
        for first, second in itertools.product(sources, targets):
            is_reversed = source is target and names[first][-1] > names[second][-1]
            pairs += [(second, first) if is_reversed else (first, second)] * (first != second)
    return min(pairs, key=lambda pair: _may_be_times(names, pair), default=None)


def names_both_ends(header: Sequence[str]) -> tuple[int, int] | None:
    """The columns of the two ends, as `named_ends` gives them, in a row that is known to be a
    header."""
    names = [simplify(name) for name in header]
    lettered = [(names.index(a), names.index(b)) for a, b in _LETTERS if {a, b} <= set(names)]
    pairs = [*filter(None, [named_ends(header)]), *lettered]
    return min(pairs, key=lambda pair: _may_be_times(names, pair), default=None)


def ends_in_header(header: Sequence[str]) -> tuple[int, int] | None:
    """The columns that are named as the ends of an edge.

    Otherwise they are the first two that can be nodes, if another column stands before them.
    """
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


def weight_columns(header: Sequence[str]) -> list[int]:
    """The columns that are named as a weight, the surest first."""
    names = [simplify(name) for name in header]
    return [
        i for pattern in _WEIGHTS for i, name in enumerate(names) if re.fullmatch(pattern, name)
    ]


def is_weight(name: str) -> bool:
    return bool(weight_columns([name]))


def is_duration(name: str) -> bool:
    return _DURATION.fullmatch(simplify(name)) is not None


def start_and_end(titles: Mapping[int, str]) -> tuple[int, int] | None:
    """The columns so named, if they are one each."""
    starts, ends = (
        [column for column, title in titles.items() if pattern.fullmatch(simplify(title))]
        for pattern in (_START, _END)
    )
    return (starts[0], ends[0]) if len(starts) == len(ends) == 1 else None


def is_person(name: str) -> bool:
    return _PERSON.fullmatch(simplify(name)) is not None


def is_group(name: str) -> bool:
    return _GROUP.fullmatch(simplify(name)) is not None


def name_two_kinds(first: str, second: str) -> bool:
    """Whether two titles name two kinds of node, as person_id and household_id do.

    The pairs source_id and target_id, or id_a and id_b, do not.
    """
    if names_both_ends([first, second]):
        return False
    stems = [_KEY.fullmatch(simplify(name)) for name in (first, second)]
    if is_group(first) != is_group(second):
        return True
    return bool(stems[0] and stems[1] and stems[0][1][:-1] != stems[1][1][:-1])


def names_kinds(fields: Sequence[str]) -> bool:
    """Whether a row starts as a header of people and their groups does."""
    return len(fields) > 1 and all(is_person(name) or is_group(name) for name in fields[:2])


def time_dropped(weighted: bool) -> str:
    if weighted:
        return "time is dropped, so the graph has all contacts at once; --temporal keeps it"
    return (
        "time is dropped, so repeated contacts merge into one edge; --temporal keeps it, and "
        "--combine count weighs them"
    )
