"""Working out from the first lines how a table of edges is laid out."""

import dataclasses
import itertools
import re
from collections import Counter
from typing import NamedTuple

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.formats.fields import integers, is_number, split_leniently, to_integer
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.text import Text, bad_line

SAMPLE_ROWS = 200
_DELIMITERS = ("\t", ";", ",", "|", None)
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": None, " ": None}
_SPREADSHEET_ERRORS = ("#N/A", "#DIV/0!", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!")
_NOUN = "(node|vertex|user|name|label|id)*"
_SOURCE = re.compile(f"{_NOUN}(source|src|from|sender|origin|start|ego){_NOUN}")
_TARGET = re.compile(f"{_NOUN}(target|tgt|trg|dst|dest|destination|to|receiver|end|alter){_NOUN}")
_NUMBERED = re.compile("(?:node|vertex|id|user|actor|person|protein|gene|character)+([12abijuv])")
_WEIGHT = re.compile("(edge)?(weights?|w|value|strength|count)")
_NOT_WEIGHT = re.compile("t|ts|time.*|date.*|year|type|label|id|key|sign")


class Row(NamedTuple):
    number: int
    line: str
    fields: list[str]


@dataclasses.dataclass(frozen=True)
class Layout:
    """Where the edges begin and which fields hold them; columns count from 0."""

    first_line: int
    delimiter: str | None
    source: int = 0
    target: int = 1
    weight: int | None = 2
    width: int = 2
    numeric: bool = True
    comment_marks: tuple[str, ...] = ("#", "%", "//")
    header: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()


@dataclasses.dataclass(frozen=True)
class Sample:
    """The first rows of a file, and the comments among them."""

    rows: list[Row]
    comments: list[tuple[int, str]]
    delimiter: str | None
    comment_marks: tuple[str, ...]
    whole_file: bool


def is_comment(line: str, marks: tuple[str, ...]) -> bool:
    line = line.lstrip()
    if line.startswith(_SPREADSHEET_ERRORS):
        return False
    # A spreadsheet quotes a comment that holds the delimiter.
    return line.startswith(marks) or (line[:1] == '"' and line[1:2] in marks and line[2:3] == " ")


def _filled(fields: list[str]) -> list[str]:
    return [field for field in fields if field]


def _starts_with_numbers(fields: list[str]) -> bool:
    return len(fields) >= 2 and is_number(fields[0]) and is_number(fields[1])


def _find_delimiter(lines: list[str]) -> str | None:
    tables = {d: [_filled(split_leniently(line, d)) for line in lines] for d in _DELIMITERS}
    scores = {d: sum(map(_starts_with_numbers, table)) for d, table in tables.items()}
    best = max(_DELIMITERS, key=scores.__getitem__)
    if 2 * scores[best] >= len(lines):
        return best
    for delimiter, table in tables.items():
        if 2 * sum(len(fields) >= 2 for fields in table) < len(lines):
            continue
        # Commas may be decimal, or part of the attributes that NetworkX writes.
        spaced = all(
            len(f) > 2 and "," not in f[0] + f[1] and (is_number(f[2]) or f[2].startswith("{"))
            for f in tables[None]
        )
        return None if delimiter == "," and spaced else delimiter
    return None


def take_sample(text: Text, options: GraphOptions) -> Sample:
    marks = Layout.comment_marks
    if options.comments is not None:
        marks = () if options.comments == "none" else tuple(options.comments)
    comments: list[tuple[int, str]] = []
    lines, size = [], 0
    for number, line in text.lines():
        if is_comment(line, marks):
            if len(comments) < 10 * SAMPLE_ROWS:
                comments.append((number, line.strip()[:1000]))
        elif line.strip(' \t,;|"\xa0'):
            lines.append((number, line))
            size += len(line)
            if len(lines) == SAMPLE_ROWS or size > 1 << 20:
                break
    if options.delimiter is None:
        delimiter = _find_delimiter([line for _, line in lines])
    else:
        delimiter = _DELIMITER_NAMES.get(options.delimiter, options.delimiter)
        if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
            raise InputError("--delimiter must be one character, 'tab' or 'space'")
    rows = [Row(number, line, split_leniently(line, delimiter)) for number, line in lines]
    whole_file = len(lines) < SAMPLE_ROWS and size <= 1 << 20
    return Sample([row for row in rows if row.fields], comments, delimiter, marks, whole_file)


def _simplify(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def named_ends(fields: list[str]) -> tuple[int, int] | None:
    """The columns whose names say that they hold the two ends of an edge."""
    names = [_simplify(field) for field in fields]
    for source, target in ((_SOURCE, _TARGET), (_NUMBERED, _NUMBERED)):
        for i, j in itertools.permutations(range(min(len(names), 12)), 2):
            if source.fullmatch(names[i]) and target.fullmatch(names[j]):
                return i, j
    return None


def _kinds(fields: list[str]) -> list[bool]:
    return [is_number(field) for field in fields]


def _names_columns(row: Row, rows: list[Row]) -> bool:
    """Whether a row has the names of a header, and they are no nodes such as node1 and node2."""
    ends = named_ends(row.fields)
    others = (
        other.fields for other in rows if len(other.fields) >= 2 and not named_ends(other.fields)
    )
    labels = {
        re.sub(r"\d+", "0", field) for fields in others for field in fields[: len(row.fields)]
    }
    return ends is not None and not any(re.sub(r"\d+", "0", row.fields[i]) in labels for i in ends)


def _body_start(sample: Sample, options: GraphOptions, width: int) -> tuple[int, Row | None]:
    """The index of the first row of edges, and the header above it."""
    rows = sample.rows
    if options.header is False:
        return 0, None
    usual = list(Counter(tuple(_kinds(row.fields)) for row in rows[::-1]).most_common(1)[0][0])
    numeric = usual[:2] == [True, True]
    for i, row in enumerate(rows[:20]):
        fields, below = row.fields, rows[i + 1 :]
        prose = sample.delimiter is None and len(fields) > max(width, 5 * (i == 0))
        indexed = not fields[0] and len(fields) > 2 and below and all(r.fields[0] for r in below)
        if indexed or (not prose and _names_columns(row, below)):
            return i + 1, row
        if numeric and _starts_with_numbers(fields):
            break
    last_comment = max((n for n, _ in sample.comments if n < rows[-1].number), default=0)

    def is_header(row: Row) -> bool:
        return len(_filled(row.fields)) == width and not any(_kinds(row.fields)) and any(usual)

    def is_title(row: Row) -> bool:
        fields = _filled(row.fields)
        if len(fields) == width or integers(fields) or _starts_with_numbers(fields):
            return False
        wordy = len(fields) > width and not any(_kinds(fields))
        return numeric or wordy or len(fields) == 1 or row.number < last_comment

    above = list(itertools.takewhile(lambda row: is_header(row) or is_title(row), rows[:20]))
    if len(above) == len(rows[:20]):
        return 0, None
    header = next(filter(is_header, above[::-1]), None)
    if header is None and options.header:
        return len(above) + 1, rows[len(above)]
    return len(above), header


def _column(name: str, header: list[str]) -> int:
    if name.isascii() and name.isdigit() and 0 < int(name[:9]) < 10**6:
        return int(name) - 1
    names = [field.casefold() for field in header]
    if name.casefold() not in names:
        raise InputError(
            f"--columns: there is no column {quote(name)}; give names from the header, or numbers "
            "that count from 1"
        )
    return names.index(name.casefold())


def _counts_rows(body: list[Row]) -> bool:
    """Whether the first column numbers the rows."""
    first = [to_integer(row.fields[0]) for row in body]
    return first in (list(range(len(body))), list(range(1, len(body) + 1)))


def _columns(
    body: list[Row], header: list[str], options: GraphOptions, width: int, delimiter: str | None
) -> tuple[int, int, int | None]:
    # R names no column for its row names.
    short = header and len(header) == width - 1 and len(body) > 3
    if short and _counts_rows(body) and not _follows_path(body):
        header = ["", *header]
    if options.columns:
        chosen = [_column(name, header) for name in options.columns]
        return chosen[0], chosen[1], chosen[2] if len(chosen) > 2 else max(chosen) + 1
    ends = named_ends(header)
    if ends is None:
        skip = min(next(i for i, field in enumerate(row.fields) if field) for row in body)
        index_names = ("", "index", "unnamed0")
        skip = max(skip, int(len(header) > 2 and _simplify(header[0]) in index_names))
        ends = skip, skip + 1
        if not skip and width > 2 and delimiter and len(body) > 4 and _counts_rows(body):
            same_kind = all(len(set(_kinds(row.fields[1:3]))) == 1 for row in body)
            second, third = ({row.fields[i] for row in body if len(row.fields) > 2} for i in (1, 2))
            if same_kind and len(third) > 1 and second & third and not _follows_path(body):
                raise bad_line(
                    body[0].number,
                    body[0].line,
                    "the first column counts the rows, so it may be an index and no node; "
                    "say which columns hold the edge, with --columns 2,3 or --columns 1,2",
                )
    names = [_simplify(field) for field in header]
    weight = next((i for i, name in enumerate(names) if _WEIGHT.fullmatch(name)), max(ends) + 1)
    unsuited = weight < len(names) and _NOT_WEIGHT.fullmatch(names[weight])
    return *ends, None if unsuited else weight


def _follows_path(body: list[Row]) -> bool:
    """Whether the rows run 1 2, 2 3, ..., as those of a path or a ring do."""
    return all(a.fields[1:2] == b.fields[:1] for a, b in itertools.pairwise(body))


def find_layout(sample: Sample, options: GraphOptions) -> Layout:
    width = Counter(len(row.fields) for row in sample.rows[::-1]).most_common(1)[0][0]
    start, header_row = _body_start(sample, options, max(width, 2))
    body = sample.rows[start:]
    if not body:
        raise InputError("the graph is empty: there is no edge below the header")
    header = header_row.fields if header_row else []
    source, target, weight = _columns(body, header, options, width, sample.delimiter)
    pairs = [[row.fields[i] for i in (source, target) if i < len(row.fields)] for row in body]
    whole = sum(all(to_integer(field) is not None for field in pair) for pair in pairs)
    numeric = 2 * whole > len(body) and not options.text_labels
    ragged = len({len(row.fields) for row in body[1:]}) > 2
    if ragged and not options.columns and all(integers(row.fields) for row in body):
        odd = max(body, key=lambda row: len(row.fields))
        raise bad_line(
            odd.number,
            odd.line,
            "rows differ in length, as in an adjacency list; give --format metis if it is one, "
            "or --columns 1,2 to read two columns as an edge",
        )
    titles = [row for row in sample.rows[:start] if row is not header_row]
    notices = tuple(f"line {row.number} ({quote(row.line.strip())}) is no edge" for row in titles)
    return Layout(
        body[0].number,
        sample.delimiter,
        source,
        target,
        weight,
        width,
        numeric,
        sample.comment_marks,
        tuple(header),
        notices,
    )
