"""Tables of edges: SNAP, KONECT, Network Repository, contact lists, CSV and TSV."""

import dataclasses
import unicodedata

import numpy as np

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.build import Edges, number_integers, number_labels, with_directions
from sis_gpu.graphs.formats import names as column_names
from sis_gpu.graphs.formats import shape
from sis_gpu.graphs.formats.declared import (
    Declared,
    check_edges,
    declared_in_comments,
    is_line_of_counts,
    with_isolated,
)
from sis_gpu.graphs.formats.endpoint_columns import better_ends, column_in
from sis_gpu.graphs.formats.fields import integers, split_leniently
from sis_gpu.graphs.formats.layout import Layout, body_of, find_layout, with_ends
from sis_gpu.graphs.formats.names import named_ends
from sis_gpu.graphs.formats.rows import Columns, NotIntegers, RowReader
from sis_gpu.graphs.formats.sample import Row, Sample, take_sample
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.text import Text, bad_line

# An ascending column of whole numbers is suspected of being a time if it has this many values.
_MANY_TIMES = 5
_MISSING = {"NA", "N/A", "#N/A", "NaN", "nan", "null", "NULL", "None", "-"}
# Whether each of Gephi's types is an arc.
_DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}


def _check_text_rows(sample: Sample, layout: Layout, edges: Edges, options: GraphOptions) -> None:
    """Among text labels, a header or a comment can look like an edge."""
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
    if missing := _MISSING.intersection(names):
        return [f"{quote(min(missing))} is read as one node; if it is a missing id, drop its rows"]
    seen: dict[str, str] = {}
    for name in names:
        other = seen.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        if other != name:
            return [
                f"{quote(other)} and {quote(name)} are two nodes; if they are one, spell it alike"
            ]
    return []


def _read_rows(text: Text, layout: Layout, weighted: bool) -> tuple[Columns, list[str] | None]:
    try:
        reader = RowReader(layout, weighted)
        return reader.read(text), None if layout.numeric else list(reader.names)
    except NotIntegers:
        return _read_rows(text, dataclasses.replace(layout, numeric=False), weighted)


def _number(columns: Columns, names: list[str] | None, bipartite: bool, as_text: bool) -> Edges:
    sources, targets, weights = columns
    if bipartite and names is None:
        (left, sources), (right, targets) = (np.unique(c, return_inverse=True) for c in columns[:2])
        names, targets = [f"L{i}" for i in left] + [f"R{i}" for i in right], targets + len(left)
    if names is None:
        edges = number_integers(sources, targets)
    else:
        edges = number_labels(sources, targets, names, as_given=as_text)
    return dataclasses.replace(edges, weights=weights)


def _first_edge(row: Row, layout: Layout, weighted: bool) -> Columns | None:
    try:
        return RowReader(layout, weighted).read_lines(row.number, row.line + "\n")
    except NotIntegers:
        return None


def _join(head: Columns, rest: Columns) -> Columns:
    weights = None if head[2] is None or rest[2] is None else np.concatenate((head[2], rest[2]))
    return np.concatenate((head[0], rest[0])), np.concatenate((head[1], rest[1])), weights


class _Table:
    def __init__(self, text: Text, sample: Sample, options: GraphOptions) -> None:
        self.text, self.sample, self.options = text, sample, options
        self.layout = find_layout(sample, options)
        self.body = body_of(sample, self.layout)
        self.declared: Declared = declared_in_comments(sample, self.layout.first_line)
        self.notices = list(self.layout.notices)

    def _numbered(self, columns: Columns, names: list[str] | None) -> Edges:
        return _number(columns, names, self.declared.bipartite, self.options.text_labels)

    def _read(self, weighted: bool) -> Edges:
        """A first row that proves to be counts is left out from then on."""
        layout, first = self.layout, self.body[0]
        may_count = self.options.header is None and not layout.header and not self.declared.line
        counts = integers(first.fields) if may_count else None
        if not counts or len(counts) > 3:
            return self._numbered(*_read_rows(self.text, layout, weighted))
        below = dataclasses.replace(layout, first_line=first.number + 1)
        columns, names = _read_rows(self.text, below, weighted)
        if is_line_of_counts(first, counts, layout, columns, names, self.declared):
            self.notices.append(
                f"line {first.number} was read as counts; --header no makes it an edge"
            )
            self.layout, self.body = below, self.body[1:] or self.body
        elif names is None and (head := _first_edge(first, layout, weighted)):
            columns = _join(head, columns)
        else:
            columns, names = _read_rows(self.text, layout, weighted)
        return self._numbered(columns, names)

    def _with_ends(self, ends: tuple[int, int]) -> Layout:
        return with_ends(self.layout, ends, self.body, self.options)

    def _try_ends(self, ends: tuple[int, int]) -> Edges | None:
        try:
            return self._numbered(*_read_rows(self.text, self._with_ends(ends), weighted=False))
        except InputError:
            return None

    def _read_supported(self) -> Edges:
        """Weights are read last, so that a wrong choice of columns is not blamed on them."""
        weighted, declared = self.options.wants_weights, self.declared
        if self.layout.vouched or declared.konect:
            return self._read(weighted)
        try:
            edges, fault = self._read(weighted), None
        except InputError as error:
            if not weighted:
                raise
            edges, fault = self._read(weighted=False), error
        if ends := better_ends(self.layout, self.body, edges, self._try_ends):
            if len(self.layout.titles) == self.layout.width - 1:  # R's row names have none
                self.layout = dataclasses.replace(self.layout, titles=("", *self.layout.titles))
            self.layout = self._with_ends(ends)
            if not self.layout.titles and not self.options.weight_name:
                self.layout = dataclasses.replace(self.layout, weight=None)
            return self._numbered(*_read_rows(self.text, self.layout, weighted))
        if fault:
            raise fault
        return edges

    def _refuse_times_as_weights(self, edges: Edges) -> None:
        layout, weights = self.layout, edges.weights
        chosen = self.options.weight_name or len(self.options.columns or ()) > 2
        if weights is None or layout.weight is None or chosen or self.declared.konect:
            return
        title = "".join(layout.titles[layout.weight : layout.weight + 1])
        is_named = column_names.weight_column([title], []) == 0
        if is_named or self.body[0].fields[-1].startswith("{") or np.any(weights % 1):
            return
        ascending = np.all(weights[1:] >= weights[:-1]) and len(np.unique(weights)) >= _MANY_TIMES
        if weights.min(initial=np.inf) >= shape.EPOCH or (ascending and shape.has_repeats(edges)):
            raise bad_line(
                self.body[0].number,
                self.body[0].line,
                f"column {layout.weight + 1} looks like a time and no weight; leave --weighted "
                f"out, or give --weight-key {layout.weight + 1} if it is the weight",
            )

    def _directed(self, edges: Edges) -> Edges:
        """By Gephi's column of types, or else as declared."""
        titles = [title.casefold() for title in self.layout.titles]
        column = titles.index("type") if "type" in titles else None
        is_gephi = column is not None and _DIRECTIONS.keys() & map(
            column_names.simplify, column_in(self.body, column)
        )
        if column is None or not is_gephi:
            directed = self.declared.directed
            return dataclasses.replace(edges, directed=directed, both_ways=directed is False)
        layout = dataclasses.replace(self.layout, source=column, target=column, numeric=False)
        (rows, _, _), types = _read_rows(self.text, layout, weighted=False)
        kinds = [column_names.simplify(each) for each in types or ()]
        if odd := set(kinds) - _DIRECTIONS.keys():
            raise InputError(
                f"the type {quote(min(odd))} is neither Directed nor Undirected; mend it"
            )
        is_arc = np.array([_DIRECTIONS[kind] for kind in kinds])
        return with_directions(edges, is_arc[rows])

    def _describe(self, edges: Edges) -> None:
        layout = self.layout
        ends = layout.source, layout.target

        def title(column: int) -> str:
            name = "".join(layout.titles[column : column + 1])
            return f"{column + 1} ({quote(name)})" if name else str(column + 1)

        edges.detail = f"columns {title(layout.source)} and {title(layout.target)}"
        if edges.weights is not None and layout.weight is not None:
            edges.detail += f", weights from {title(layout.weight)}"
            edges.weight_name = self.options.weight_name
        named = any(map(column_names.is_time, layout.titles))
        first = column_in(self.body, 0)
        if named or (min(ends) > 0 and not layout.titles and all(first) and shape.are_times(first)):
            self.notices.append(column_names.TIME_DROPPED)
        edges.unused_weights = layout.width > max(ends) + 1
        edges.notices = self.notices

    def read(self) -> Edges:
        edges = self._read_supported()
        self._refuse_times_as_weights(edges)
        if not self.layout.numeric:
            _check_text_rows(self.sample, self.layout, edges, self.options)
            self.notices += _lookalikes([str(label) for label in edges.labels])
        check_edges(edges, self.declared)
        edges = self._directed(with_isolated(edges, self.declared))
        self._describe(edges)
        return edges


def read_edge_list(text: Text, options: GraphOptions, sample: Sample | None = None) -> Edges:
    sample = sample or take_sample(text, options)
    if not sample.rows:
        raise InputError(
            "the graph is empty: the file has no edges. Write one to a line, such as '1 2'; "
            "if labels start with # or %, give --comments none"
        )
    return _Table(text, sample, options).read()
