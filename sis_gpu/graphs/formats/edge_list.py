"""Tables of edges as text: SNAP, KONECT, Network Repository, contact lists, CSV and TSV."""

import dataclasses
import unicodedata

import numpy as np

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.edges import (
    Edges,
    number_integers,
    number_labels,
    with_directions,
    without_lone_rows,
)
from sis_gpu.graphs.formats.declared import (
    check_edges,
    declared_in_comments,
    is_line_of_counts,
    with_isolated,
)
from sis_gpu.graphs.formats.endpoint_columns import Pair
from sis_gpu.graphs.formats.fields import integers, is_missing, split_leniently
from sis_gpu.graphs.formats.layout import Layout, body_of, find_layout, with_ends
from sis_gpu.graphs.formats.names import named_ends, simplify
from sis_gpu.graphs.formats.preview import Preview
from sis_gpu.graphs.formats.roles import Ends
from sis_gpu.graphs.formats.rows import Columns, FieldReader, NotIntegers, RowReader
from sis_gpu.graphs.formats.sample import Sample, take_sample
from sis_gpu.graphs.formats.table import read_table
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.text import Text, bad_line

# A row may have this many fields more than most have.
_MOST_FURTHER = 8
# Whether each of Gephi's types is an arc.
_DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}


def _check_text_rows(sample: Sample, layout: Layout, edges: Edges, options: GraphOptions) -> None:
    """Refuse a header or a comment that could also be an edge between text labels."""
    for number, comment in sample.comments if options.comments is None else ():
        fields = split_leniently(comment, layout.delimiter)
        is_header = named_ends(fields) or tuple(fields[1:]) == layout.titles[1:]
        if len(fields) == layout.width and comment[1:2].isalnum() and not is_header:
            raise bad_line(
                number,
                comment,
                "this may be a comment or an edge; give --comments none if it is an edge, or "
                f"--comments '{comment[0]}' if it is a comment",
            )
    if layout.titles or options.header is not None or len(edges.sources) < 4:
        return
    degrees = np.bincount(np.concatenate((edges.sources, edges.targets)))
    alone = (degrees[edges.sources] == 1) & (degrees[edges.targets] == 1)
    if alone[0] and alone.mean() <= 0.25:
        row = next(row for row in sample.rows if row.number == layout.first_line)
        raise bad_line(
            row.number,
            row.line,
            "these names occur nowhere else, so this may be a header or an edge; "
            "give --header yes or --header no",
        )


def _lookalikes(names: list[str]) -> list[str]:
    """A notice if labels differ only in case, character width or a final full stop, or if one may
    stand for a missing value."""
    if missing := min(filter(is_missing, names), default=None):
        return [f"{quote(missing)} is read as one node; if it is no id, give --skip-incomplete"]
    seen: dict[str, str] = {}
    for name in names:
        other = seen.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        if other != name:
            return [
                f"{quote(other)} and {quote(name)} are two nodes; if they are one, spell it alike"
            ]
    return []


def _length(fields: list[str]) -> int:
    """The number of fields before any comment at the row's end."""
    return next((i for i, field in enumerate(fields) if field in ("#", "%")), len(fields))


def _join(head: Columns, rest: Columns) -> Columns:
    weights = None if head[2] is None or rest[2] is None else np.concatenate((head[2], rest[2]))
    return np.concatenate((head[0], rest[0])), np.concatenate((head[1], rest[1])), weights


def _read_rows(text: Text, layout: Layout, weighted: bool) -> tuple[Columns, RowReader]:
    try:
        reader = RowReader(layout, weighted)
        return reader.read(text), reader
    except NotIntegers:
        return _read_rows(text, dataclasses.replace(layout, numeric=False), weighted)


class _TextTable:
    """`layout` has the ends that were last read."""

    def __init__(self, text: Text, sample: Sample, options: GraphOptions) -> None:
        self.text, self.options = text, options
        self.layout = find_layout(sample, options)
        self.body = body_of(sample, self.layout)
        self.declared = declared_in_comments(sample, self.layout.first_line)
        self.konect = self.declared.konect
        self.notices = list(self.layout.notices)
        has_no_header = options.header is None and not self.layout.header
        self._may_have_counts = has_no_header and not self.declared.line

    @property
    def preview(self) -> Preview:
        first, rows = self.body[0], [row.fields for row in self.body]
        width = max(2, min(max(map(_length, rows)), self.layout.width + _MOST_FURTHER))
        return Preview(
            titles=self.layout.titles,
            columns=[[row[i] if i < len(row) else "" for row in rows] for i in range(width)],
            place=f"line {first.number} ({quote(first.line.strip())})",
        )

    def _numbered(self, columns: Columns, reader: RowReader) -> Edges:
        sources, targets, weights = columns
        names = None if reader.layout.numeric else list(reader.names)
        if lone := [*reader.lone[0], *reader.lone[1]]:
            sources, targets = np.append(sources, lone), np.append(targets, lone)
        elif self.declared.bipartite and names is None:
            (left, sources), (right, targets) = map(np.unique_inverse, (sources, targets))
            names, targets = [f"L{i}" for i in left] + [f"R{i}" for i in right], targets + len(left)
        if names is None:
            edges = number_integers(sources, targets)
        else:
            edges = number_labels(sources, targets, names, as_given=self.options.text_labels)
        edges.weights, edges.zeros = weights, reader.zeros
        return without_lone_rows(edges, len(reader.lone[0]), len(reader.lone[1]), reader.skipped)

    def _read_unless_counts(self, counts: list[int], weighted: bool) -> tuple[Columns, RowReader]:
        """A first row that proves to be counts is left out from then on."""
        layout, first = self.layout, self.body[0]
        below = dataclasses.replace(layout, first_line=first.number + 1)
        columns, reader = _read_rows(self.text, below, weighted)
        names = None if reader.layout.numeric else list(reader.names)
        if is_line_of_counts(first, counts, layout, columns, names, self.declared):
            self.notices.append(
                f"line {first.number} was read as counts; --header no makes it an edge"
            )
            self.layout, self.body = below, self.body[1:] or self.body
            return columns, reader
        try:
            return _join(reader.read_lines(first.number, first.line + "\n"), columns), reader
        except NotIntegers:
            return _read_rows(self.text, layout, weighted)

    def read(self, ends: Ends, weight: int | None, weighted: bool) -> Edges:
        layout = with_ends(self.layout, ends, self.body, self.options)
        self.layout = dataclasses.replace(layout, weight=weight)
        counts = integers(self.body[0].fields) if self._may_have_counts else None
        if counts and len(counts) <= 3:
            columns, reader = self._read_unless_counts(counts, weighted)
        else:
            columns, reader = _read_rows(self.text, self.layout, weighted)
        self._may_have_counts = False
        return self._numbered(columns, reader)

    def try_ends(self, ends: Pair) -> Edges | None:
        lenient = dataclasses.replace(self.options, skip_incomplete=True)
        layout = with_ends(self.layout, ((ends[0],), (ends[1],)), self.body, lenient)
        layout = dataclasses.replace(layout, weight=None, skip_incomplete=True)
        try:
            return self._numbered(*_read_rows(self.text, layout, weighted=False))
        except InputError:
            return None

    def texts(self, ends: Ends, column: int, attribute: str) -> tuple[np.ndarray, list[str]]:
        layout = dataclasses.replace(self.layout, source=ends[0], target=ends[1])
        reader = FieldReader(dataclasses.replace(layout, weight=column, attribute=attribute))
        return np.asarray(reader.read(self.text)[2], np.int64), list(reader.fields)

    def with_directions(self, edges: Edges) -> Edges:
        """The edges with the directions in Gephi's column of types, or else those that the file
        declares."""
        titles = [title.casefold() for title in self.layout.titles]
        column = titles.index("type") if "type" in titles else None
        if column is None or not _DIRECTIONS.keys() & map(simplify, self.preview.fields(column)):
            directed = self.declared.directed
            return dataclasses.replace(edges, directed=directed, both_ways=directed is False)
        rows, types = self.texts((self.layout.source, self.layout.target), column, "")
        kinds = [simplify(each) for each in types]
        if odd := set(kinds) - _DIRECTIONS.keys():
            raise InputError(
                f"the type {quote(min(odd))} is neither Directed nor Undirected; mend it"
            )
        return with_directions(edges, np.array([_DIRECTIONS[kind] for kind in kinds])[rows])


def read_edge_list(text: Text, options: GraphOptions, sample: Sample | None = None) -> Edges:
    sample = sample or take_sample(text, options)
    if not sample.rows:
        raise InputError(
            "the graph is empty: the file has no edges. Write one to a line, such as '1 2'; "
            "if labels start with # or %, give --comments none"
        )
    table = _TextTable(text, sample, options)
    edges = read_table(table, options)
    notices = table.notices
    if not table.layout.numeric:
        _check_text_rows(sample, table.layout, edges, options)
        notices += _lookalikes([str(label) for label in edges.labels])
    edges.notices[:0] = notices
    check_edges(edges, table.declared)
    return table.with_directions(with_isolated(edges, table.declared))
