"""The first rows of a text, split into fields."""

import dataclasses
import re
from collections.abc import Iterator
from typing import NamedTuple

from sis_gpu.errors import InputError
from sis_gpu.graphs.formats.fields import TUPLE_NODES, is_number, records, split_leniently
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.text import Text

SAMPLE_ROWS = 200
_DELIMITERS = ("\t", ";", ",", "|", None)
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": None, " ": None}
_SPREADSHEET_ERRORS = ("#N/A", "#DIV/0!", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!")
# The line below a printed header, or Markdown's fence round a table.
_RULE = re.compile(r"[\s|:+]*[-=]{3}[-=\s|:+]*|```\w*\s*")
COMMENT_MARKS = ("#", "%", "//")


class Row(NamedTuple):
    number: int
    line: str
    fields: list[str]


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
    if line[:1] in "|-=+`" and _RULE.fullmatch(line):
        return True
    # A spreadsheet quotes a comment that holds the delimiter.
    return line.startswith(marks) or (line[:1] == '"' and line[1:2] in marks and line[2:3] == " ")


def filled(fields: list[str]) -> list[str]:
    return [field for field in fields if field]


def starts_with_numbers(fields: list[str]) -> bool:
    return len(fields) >= 2 and is_number(fields[0]) and is_number(fields[1])


def _find_delimiter(lines: list[str]) -> str | None:
    if lines and all(TUPLE_NODES.fullmatch(line) for line in lines):
        return None
    tables = {d: [filled(split_leniently(line, d)) for line in lines] for d in _DELIMITERS}
    scores = {d: sum(map(starts_with_numbers, table)) for d, table in tables.items()}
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
    # Most rows may lack an end.
    return next((d for d in _DELIMITERS if d and lines and all(d in line for line in lines)), None)


def take_sample(text: Text, options: GraphOptions) -> Sample:
    marks: tuple[str, ...] = COMMENT_MARKS
    if options.comments is not None:
        marks = () if options.comments == "none" else tuple(options.comments)
    comments: list[tuple[int, str]] = []
    lines, size = [], 0
    for number, line in records(text.lines()):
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


def rows_from(text: Text, sample: Sample, first_line: int = 1) -> Iterator[Row]:
    """All rows, split as the sample's are."""
    for number, line in text.lines():
        wanted = number >= first_line and not is_comment(line, sample.comment_marks)
        if wanted and (fields := split_leniently(line, sample.delimiter)):
            yield Row(number, line, fields)
