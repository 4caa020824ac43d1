"""Files about a graph's nodes: lists of labels, or rows of a label and its μ."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from sis_gpu.errors import InputError, notices, quote
from sis_gpu.graphs.archives import open_content, temporary_file
from sis_gpu.graphs.formats import fields, workbook
from sis_gpu.graphs.formats.names import simplify
from sis_gpu.graphs.graph import Graph
from sis_gpu.graphs.labels import look_up
from sis_gpu.graphs.text import Text, bad_line

_COMMENTS = ("#", "%", "//")
_DELIMITERS = ("\t", ";", "|", ",", None)
_NOUN = "label|node|vertex|vertices|name|id|person|user|immune|immuni[sz]ed|vaccinated"
_LABEL_TITLE = re.compile(f"(({_NOUN})s?)+")
_MU_TITLE = re.compile("(node)?(mu|μ|gamma|γ|recovery)(rate|prob|probability)?|rate")
# What pandas and R call a column that has no name.
_NO_TITLE = ("0", "x", "v1")
_YES_AND_NO = ({"0", "1"}, {"true", "false"}, {"yes", "no"})
_SAMPLED_LINES, _TITLE_LINES = 200, 6

Line = tuple[int, str]


def _lines_in(file: IO[bytes]) -> list[Line]:
    text = Text(file)
    lines = [(number, line) for number, line in fields.records(text.lines()) if line.strip(" \t,;")]
    for notice in text.notices:
        notices.warning(notice.partition(";")[0])
    return lines[1:] if lines and re.fullmatch("sep=.", lines[0][1].strip('"')) else lines


def _read_lines(path: str, graph: Graph) -> list[Line]:
    """The file's lines without blank ones and comments. A line that names a node is no comment."""
    with open_content(path) as content, temporary_file() as sheet:
        if Path(content.name).suffix.lower() == ".xlsx":
            workbook.write_sheet(content, None, sheet)
            lines = _lines_in(sheet)
        else:
            lines = _lines_in(content.file)
    marked = [line for line in lines if line[1].lstrip().startswith(_COMMENTS)]
    starts = [re.split(r"[\s,;|]", text.strip())[0] for _, text in marked]
    found = look_up(graph, starts) if marked else []
    comments = {line for line, node in zip(marked, found, strict=True) if node is None}
    return _from_header_on([line for line in lines if line not in comments], graph)


def _from_header_on(lines: list[Line], graph: Graph) -> list[Line]:
    """The lines without the title of a report, which stands above a header and names no node."""
    rows = [re.split(r"[,;|\t]", text.replace('"', "")) for _, text in lines[:_TITLE_LINES]]
    header = next((i for i, row in enumerate(rows) if _titled(row, _LABEL_TITLE) is not None), 0)
    above = [field.strip() for row in rows[: header + 1] for field in row]
    return lines[header:] if header and set(look_up(graph, above)) == {None} else lines


def _from_json(lines: list[Line]) -> Any:
    """A list or an object, or None if the lines are no JSON."""
    if not lines or not lines[0][1].lstrip().startswith(("[", "{")):
        return None
    try:
        return json.loads("\n".join(text for _, text in lines))
    except (ValueError, RecursionError):
        return None


def _split(text: str, delimiter: str | None) -> list[str]:
    return fields.split_leniently(re.sub(r"\s+#\s[^\"]*$", "", text), delimiter)


def _delimiters(lines: list[Line]) -> Iterator[str | None]:
    sample = "".join(text for _, text in lines[:_SAMPLED_LINES])
    return (each for each in _DELIMITERS if each is None or each in sample)


def _titled(header: list[str], title: re.Pattern[str]) -> int | None:
    """The first column with such a title; one called "label" goes before all."""
    names = [simplify(name) for name in header]
    found = [i for i, name in enumerate(names) if title.fullmatch(name)]
    return min(found, key=lambda i: names[i] != "label", default=None)


def _label_column(header: list[str], graph: Graph) -> int | None:
    """The column of the labels, or None if the row is no header."""
    if len(header) == 2 and not header[0] and simplify(header[1]) in _NO_TITLE:
        return 1
    column = _titled(header, _LABEL_TITLE)
    if column is None and len(header) == 1 and simplify(header[0]) in _NO_TITLE[1:]:
        column = 0
    return column if column is not None and None in look_up(graph, header) else None


def _labels_in(rows: list[list[str]], graph: Graph) -> list[str]:
    column = _label_column(rows[0], graph)
    if column is None:
        return [field for row in rows for field in row if field]
    return [row[column] if column < len(row) else "" for row in rows[1:]]


def _refuse_table(rows: list[list[str]], graph: Graph) -> None:
    """A second column may say who is meant, and its values can pass for labels."""
    column = _label_column(rows[0], graph)
    is_table = len(rows) > 1 and len(rows[0]) > 1 and len({len(row) for row in rows}) == 1
    if column is None and is_table:
        raise InputError(
            "it is a table, and no header says which column holds the labels; call that one "
            "'label', or give one label to a line"
        )
    for other, title in enumerate(rows[0]) if column is not None else ():
        found = {row[other].lower() for row in rows[1:] if other < len(row)}
        if title and other != column and found in _YES_AND_NO:
            raise InputError(
                f"its column {quote(title)} may say which rows are meant; "
                "list only those, one label to a line"
            )


def read_labels(path: str, graph: Graph) -> list[Any]:
    """One to a line, several to a line, a titled column of a table, or a JSON list. Of the ways
    to split its lines, that is taken which leaves the smallest share of labels unknown."""
    lines = _read_lines(path, graph)
    if isinstance(listed := _from_json(lines), list):
        return [tuple(label) if isinstance(label, list) else label for label in listed]
    if not lines:
        return []

    def unknown(rows: list[list[str]]) -> float:
        found = look_up(graph, _labels_in(rows[:_SAMPLED_LINES], graph))
        return found.count(None) / max(len(found), 1)

    # No line holds the character 0, so the first reading keeps lines whole.
    readings = ([_split(text, each) for _, text in lines] for each in ("\0", *_delimiters(lines)))
    rows = min(readings, key=unknown)
    _refuse_table(rows, graph)
    return _labels_in(rows, graph)


def _without_header(column: list[str], graph: Graph) -> list[str]:
    """The first entry is a title if it is no node, and sounds like one or alone is a word."""
    title, below = column[0], column[1:]
    is_word = not fields.is_number(title)
    sounds_so = _LABEL_TITLE.search(simplify(title)) and not re.search(r"\d", title)
    stands_out = is_word and all(map(fields.is_number, filter(None, below)))
    is_title = (sounds_so or stands_out or simplify(title) in _NO_TITLE[1:]) and is_word
    return below if is_title and look_up(graph, [title]) == [None] else column


def read_all_labels(path: str, graph: Graph) -> list[Any]:
    """A list as for `read_labels`, or the column of a table that names most of the graph's nodes.
    Of columns that name as many, one that is titled as the labels goes first."""
    lines = _read_lines(path, graph)
    if isinstance(listed := _from_json(lines), list):
        return [tuple(label) if isinstance(label, list) else label for label in listed]
    readings: list[list[str]] = []
    for delimiter in ("\0", *_delimiters(lines)) if lines else ():
        rows = [_split(text, delimiter) for _, text in lines]
        titled = _titled(rows[0], _LABEL_TITLE)
        for column in sorted(range(max(map(len, rows[:2]))), key=lambda each: each != titled):
            entries = [row[column] if column < len(row) else "" for row in rows]
            readings.append([each for each in _without_header(entries, graph) if each])
        readings.append([field for row in rows for field in row if field])
    return max(readings, key=lambda labels: len(set(look_up(graph, labels)) - {None}), default=[])


def _value_columns(first: list[str], width: int) -> tuple[int, int] | None:
    """The columns of the label and of μ. Of two columns without titles, the label is the first."""
    label, value = _titled(first, _LABEL_TITLE), _titled(first, _MU_TITLE)
    if label is not None and value is not None:
        return label, value
    if width == 2:
        return (1, 0) if value == 0 else (0, 1)
    if value is not None and not first[0] and label is None:
        return 0, value
    return None


def _is_header(label: str, value: str, graph: Graph) -> bool:
    """A first row that names a node is data, however faulty, unless it also names μ."""
    if look_up(graph, [label]) != [None]:
        return _MU_TITLE.fullmatch(simplify(value)) is not None
    return value in _NO_TITLE or not fields.is_number(value)


def _rows_of_values(lines: list[Line]) -> list[list[str]]:
    """The fields of each row, without the columns that are empty throughout."""

    def too_narrow(delimiter: str | None) -> int:
        return sum(len(_split(text, delimiter)) < 2 for _, text in lines[:_SAMPLED_LINES])

    # White space goes before the comma if that can be a decimal one, as in "7 0,5".
    decimal = all(re.fullmatch(r"\s*\S*[^\s,] +\d+(,\d+)?\s*", text) for _, text in lines[1:])
    delimiter = None if decimal and len(lines) > 1 else min(_delimiters(lines), key=too_narrow)
    rows = [_split(text, delimiter) for _, text in lines]
    used = {i for row in rows for i, field in enumerate(row) if field}
    return [[field for i, field in enumerate(row) if i in used] for row in rows]


def read_values(path: str, graph: Graph) -> list[tuple[Any, Any]]:
    """Each row's label and μ, from a table or a JSON object."""
    lines = _read_lines(path, graph)
    if isinstance(mapping := _from_json(lines), dict):
        return list(mapping.items())
    if not lines:
        return []

    rows = _rows_of_values(lines)
    columns = _value_columns(rows[0], width=len(rows[-1]))
    if columns is None:
        cure = "a row needs a label and μ; in a wider table, title those columns 'label' and 'mu'"
        raise bad_line(*lines[-1], cure)
    label, value = columns
    width = len(rows[0])
    first = 1 if max(columns) < width and _is_header(rows[0][label], rows[0][value], graph) else 0
    pairs = []
    for line, row in zip(lines[first:], rows[first:], strict=True):
        if not max(columns) < len(row) <= max(width, 2) or not fields.is_number(row[value]):
            raise bad_line(*line, "a row needs a label and a number, its μ")
        pairs.append((row[label], fields.to_float(row[value])))
    return pairs
