"""Working out from the first lines how a table of edges is laid out."""

import dataclasses
import itertools
import re
from collections import Counter

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.formats import names
from sis_gpu.graphs.formats.endpoint_columns import SEVERAL_NODES
from sis_gpu.graphs.formats.fields import (
    integers,
    is_missing,
    is_number,
    split_leniently,
    to_integer,
)
from sis_gpu.graphs.formats.names import named_ends
from sis_gpu.graphs.formats.roles import Ends
from sis_gpu.graphs.formats.sample import COMMENT_MARKS, Row, Sample, filled, starts_with_numbers
from sis_gpu.graphs.formats.times import is_moment
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.text import bad_line


@dataclasses.dataclass(frozen=True)
class Layout:
    """Where the edges begin and which fields hold them; columns count from 0.

    A label joins the fields of `source` or `target`. `header` is the row of names as it stands,
    and `titles` has a name for each column. `attribute` is the weight's name in a dictionary of
    attributes.
    """

    first_line: int
    delimiter: str | None
    source: tuple[int, ...] = (0,)
    target: tuple[int, ...] = (1,)
    weight: int | None = 2
    width: int = 2
    numeric: bool = True
    comment_marks: tuple[str, ...] = COMMENT_MARKS
    header: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()
    attribute: str = "weight"
    decimal: str | None = None
    skip_incomplete: bool = False
    notices: tuple[str, ...] = ()


def _kinds(fields: list[str]) -> list[bool]:
    """Which fields are values, and so no titles."""
    return [is_number(field) or is_moment(field) for field in fields]


def _names_columns(row: Row, rows: list[Row]) -> bool:
    """Whether a row has the names of a header, and they are no nodes such as node1 and node2."""
    ends = named_ends(row.fields) or ((0, 1) if names.names_kinds(row.fields) else None)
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
    numeric = usual[:2] == [True, True] and any(starts_with_numbers(row.fields) for row in rows)
    for i, row in enumerate(rows[:20]):
        fields, below = row.fields, rows[i + 1 :]
        prose = sample.delimiter is None and len(fields) > max(width, 5 * (i == 0))
        indexed = not fields[0] and len(fields) > 2 and below and all(r.fields[0] for r in below)
        if integers(fields[1:]) not in (None, list(range(len(fields) - 1))):
            indexed = False  # a row that lacks its first value
        # R names no column for its row names, and quotes all names.
        short = i == 0 and 1 < len(fields) == width - 1 and row.line.count('"') == 2 * len(fields)
        if (
            indexed
            or (short and not any(_kinds(fields)))
            or (not prose and _names_columns(row, below))
        ):
            return i + 1, row
        if numeric and starts_with_numbers(fields):
            break
    last_comment = max((n for n, _ in sample.comments if n < rows[-1].number), default=0)

    def is_header(row: Row) -> bool:
        return len(filled(row.fields)) == width and not any(_kinds(row.fields)) and any(usual)

    def is_title(row: Row) -> bool:
        fields = filled(row.fields)
        if len(fields) == width or integers(fields) or starts_with_numbers(fields):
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


def _commented_header(sample: Sample, first_line: int, width: int) -> list[str]:
    """The last comment above the rows, if it names their columns."""
    above = [comment for number, comment in sample.comments if number < first_line]
    line = above[-1].lstrip("".join(sample.comment_marks) + " ") if above else ""
    for delimiter in dict.fromkeys((sample.delimiter, ",", "\t")):
        fields = split_leniently(line, delimiter)
        ends = names.ends_in_header(fields)
        if len(fields) != width or any(_kinds(fields)) or not ends:
            continue
        # Words with spaces between them may be prose.
        first, second = (names.simplify(fields[end]) for end in ends)
        alike = named_ends(fields) or first[:-1] == second[:-1]
        if delimiter or (alike and all(map(names.is_no_node, fields[: min(ends)]))):
            return fields
    return []


def _counts_rows(body: list[Row]) -> bool:
    """Whether the first column numbers the rows."""
    first = [to_integer(row.fields[0]) for row in body]
    return first in (list(range(len(body))), list(range(1, len(body) + 1)))


def _follows_path(body: list[Row]) -> bool:
    """Whether the rows run 1 2, 2 3, ..., as those of a path or a ring do."""
    return all(a.fields[1:2] == b.fields[:1] for a, b in itertools.pairwise(body))


def _titles(header: Row | None, body: list[Row], width: int) -> list[str]:
    """The title of each column.

    R's row names, which are unique and either quoted or counting, get an empty one.
    """
    if header is None:
        return []
    unique = len({row.fields[0] for row in body}) == len(body)
    quoted = all(row.line.startswith('"') for row in (header, *body))
    counting = len(body) > 3 and _counts_rows(body) and not _follows_path(body)
    if len(header.fields) == width - 1 and unique and (quoted or counting):
        return ["", *header.fields]
    return header.fields


def _refuse_a_possible_index(body: list[Row]) -> None:
    if len(body) <= 4 or not _counts_rows(body) or _follows_path(body):
        return
    same_kind = all(len(set(_kinds(row.fields[1:3]))) == 1 for row in body)
    second, third = ({row.fields[i] for row in body if len(row.fields) > 2} for i in (1, 2))
    if same_kind and len(third) > 1 and second & third and is_number(body[0].fields[1]):
        raise bad_line(
            body[0].number,
            body[0].line,
            "the first column counts the rows, so it may be an index and no node; "
            "say which columns hold the edge, with --columns 2,3 or --columns 1,2",
        )


def with_ends(layout: Layout, ends: Ends, body: list[Row], options: GraphOptions) -> Layout:
    columns = (*ends[0], *ends[1])
    pairs = [[row.fields[i] for i in columns if i < len(row.fields)] for row in body]
    if options.skip_incomplete:
        pairs = [[field for field in pair if not is_missing(field)] for pair in pairs]
    whole = sum(all(to_integer(field) is not None for field in pair) for pair in pairs)
    numeric = 2 * whole > len(body) and len(columns) == 2 and not options.text_labels
    return dataclasses.replace(layout, source=ends[0], target=ends[1], numeric=numeric)


def body_of(sample: Sample, layout: Layout) -> list[Row]:
    return [row for row in sample.rows if row.number >= layout.first_line]


def _has_further_ids(body: list[Row]) -> bool:
    """Whether rows of integers differ in length, and their further fields are ids as the first are.
    With two lengths, those can also be weights that some rows lack."""
    lengths = {len(row.fields) for row in body[1:]}
    if len(lengths) < 2 or not all(integers(row.fields) for row in body):
        return False
    ids = {field for row in body for field in row.fields[:2]}
    further = {field for row in body for field in row.fields[2:]}
    return len(lengths) > 2 or (len(further) > 2 and len(further & ids) >= 0.6 * len(further))


def _refuse_ragged(body: list[Row]) -> None:
    if _has_further_ids(body):
        odd = max(body, key=lambda row: len(row.fields))
        raise bad_line(
            odd.number,
            odd.line,
            f"rows differ in length; {SEVERAL_NODES}. Otherwise --columns 1,2 drops all but two",
        )
    for row in body:
        if len(row.fields) > 3 and row.fields[-1].startswith("{") and "\t" not in row.line:
            raise bad_line(
                row.number,
                row.line,
                "labels with spaces cannot be told apart here; write the file with another "
                "delimiter, as in nx.write_edgelist(graph, path, delimiter='\\t')",
            )


def find_layout(sample: Sample, options: GraphOptions) -> Layout:
    width = Counter(len(row.fields) for row in sample.rows[::-1]).most_common(1)[0][0]
    start, header = _body_start(sample, options, max(width, 2))
    body = sample.rows[start:]
    if not body:
        raise InputError("the graph is empty: there is no edge below the header")
    titles = _titles(header, body, width)
    if not titles and options.header is not False:
        titles = _commented_header(sample, body[0].number, width)
    if not options.columns:
        if sample.delimiter is None or all(integers(row.fields) for row in body):
            _refuse_ragged(body)
        # A person's id counts the rows too, but a bare "id" may be the row's own.
        counts_people = titles and names.is_person(titles[0]) and names.simplify(titles[0]) != "id"
        is_named = counts_people or names.ends_in_header(titles)
        if not is_named and width > 2 and sample.delimiter and any(row.fields[0] for row in body):
            _refuse_a_possible_index(body)

    above = [row for row in sample.rows[:start] if row is not header]
    return Layout(
        first_line=body[0].number,
        delimiter=sample.delimiter,
        width=width,
        comment_marks=sample.comment_marks,
        header=tuple(header.fields) if header else (),
        titles=tuple(titles),
        attribute=options.weight_name or "weight",
        decimal=options.decimal,
        skip_incomplete=options.skip_incomplete,
        notices=tuple(f"line {row.number} ({quote(row.line.strip())}) is no edge" for row in above),
    )
