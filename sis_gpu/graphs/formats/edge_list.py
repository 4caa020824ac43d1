"""Edge lists: SNAP, KONECT, Network Repository, CSV and TSV."""

import dataclasses
import re
import unicodedata

import numpy as np

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.build import Edges, check_size, number_integers, number_labels, pack
from sis_gpu.graphs.formats.fields import integers, split_leniently
from sis_gpu.graphs.formats.layout import Layout, Row, Sample, find_layout, named_ends, take_sample
from sis_gpu.graphs.formats.rows import Columns, NotIntegers, RowReader
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.text import Text, bad_line


@dataclasses.dataclass
class Declared:
    """What a file says of itself; `line` is where it gives its counts."""

    directed: bool | None = None
    bipartite: bool = False
    nodes: int | None = None
    edges: int | None = None
    line: int = 0


def _declared_in_comments(sample: Sample, first_line: int) -> Declared:
    declared, konect = Declared(), False
    for number, comment in sample.comments:
        if number > first_line:
            break
        body = re.sub(r"[,;\t]", " ", comment.strip('"#%/ \t,;')).lower()
        counts = integers(body.split())
        if kind := re.fullmatch(r"(sym|asym|bip)(\s+\w+)?\s*", body):
            konect, declared.directed, declared.bipartite = (
                True,
                kind[1] == "asym",
                kind[1] == "bip",
            )
        elif kind := re.match(r"(un)?directed\b", body):
            declared.directed = not kind[1]
        elif konect and counts and len(counts) == 3:
            _declare_three(declared, counts, number)
        for name in ("nodes", "edges"):
            if count := re.search(rf"(?:^|\d\s+){name}:\s*([0-9]{{1,30}})(?!\s[0-9])\b", body):
                setattr(declared, name, int(count[1]))
                declared.line = number
    return declared


def _declare_three(declared: Declared, counts: list[int], line: int) -> None:
    """KONECT's edges, rows, columns; or Matrix Market's rows, columns, edges."""
    declared.line = line
    if declared.bipartite:
        declared.edges, declared.nodes = counts[0], sum(counts[1:])
    elif counts[1] == counts[2]:
        declared.edges, declared.nodes = counts[:2]
    elif counts[0] == counts[1]:
        declared.nodes, declared.edges = counts[1:]


def _is_line_of_counts(
    row: Row,
    counts: list[int],
    layout: Layout,
    rest: Columns,
    names: list[str] | None,
    declared: Declared,
) -> bool:
    """Whether the first row, all integers, counts the `rest`; if so, declare its counts."""
    rows = len(rest[0])
    if rows == 0:
        return False
    highest = int(max(rest[0].max(), rest[1].max())) + (names is not None)
    if len(counts) == 1:
        if counts[0] != rows and counts[0] < highest:
            return False
        declared.line = row.number
        setattr(declared, "edges" if counts[0] == rows else "nodes", counts[0])
        return True
    if len(counts) == 3:
        claimed = dataclasses.replace(declared, nodes=None, edges=None)
        _declare_three(claimed, counts, row.number)
        if claimed.nodes is None or claimed.edges is None:
            return False
        # A line that is wider than the rest counts even if it is wrong: the file may be truncated.
        fits = claimed.edges == rows and claimed.nodes >= highest
        if fits or (layout.width == 2 and claimed.nodes >= highest and claimed.edges > 1):
            _declare_three(declared, counts, row.number)
            return True
        return False
    if len(counts) != 2 or rows not in counts:
        return False
    nodes = counts[0] if counts[1] == rows else counts[1]
    if nodes < highest and nodes != len(np.union1d(rest[0], rest[1])):
        return False
    if layout.width == 2 and layout.numeric and rows < 3:
        return False
    named = all(str(n) in names if names else n in rest[0] or n in rest[1] for n in counts)
    if layout.width == 2 and named:
        raise bad_line(
            row.number,
            row.line,
            "this may be an edge, or the counts of nodes and edges; "
            "give --header no if it is an edge, or --header yes to skip it",
        )
    declared.nodes, declared.edges, declared.line = nodes, rows, row.number
    return True


def _check_edges(edges: Edges, declared: Declared) -> None:
    rows = len(edges.sources)
    if declared.edges in (None, rows):
        return
    ends = np.minimum(edges.sources, edges.targets), np.maximum(edges.sources, edges.targets)
    distinct = (len(np.unique(pack(*pair))) for pair in (ends, (edges.sources, edges.targets)))
    if declared.edges not in distinct:
        raise InputError(
            f"line {declared.line} declares {declared.edges:,} edges, but the file has {rows:,}; "
            "it may be truncated. Fetch it again, or correct or delete that line"
        )


def _with_isolated(edges: Edges, declared: Declared) -> Edges:
    """Add the declared nodes that no edge names."""
    labels, nodes = edges.labels, declared.nodes
    if nodes is None or nodes == len(labels):
        return edges
    if nodes < len(labels):
        raise InputError(
            f"line {declared.line} declares {nodes:,} nodes, but the edges name {len(labels):,}; "
            "correct or delete that line"
        )
    check_size(nodes, len(edges.sources), f"the graph that line {declared.line} declares")
    if labels.dtype == object:
        extra = np.array([f"(isolated {i + 1})" for i in range(nodes - len(labels))], object)
        return dataclasses.replace(edges, labels=np.concatenate((labels, extra)))
    first = 0 if labels[0] == 0 else 1
    free = np.setdiff1d(np.arange(first, first + nodes), labels, assume_unique=True)
    every = np.union1d(labels, free[: nodes - len(labels)])
    index = np.searchsorted(every, labels).astype(np.int32)
    return dataclasses.replace(
        edges, sources=index[edges.sources], targets=index[edges.targets], labels=every
    )


def _check_text_rows(sample: Sample, layout: Layout, edges: Edges, options: GraphOptions) -> None:
    """Among text labels, a header or a comment can look like an edge."""
    for number, comment in sample.comments if options.comments is None else ():
        fields = split_leniently(comment, layout.delimiter)
        if len(fields) == layout.width and comment[1:2].isalnum() and not named_ends(fields):
            raise bad_line(
                number,
                comment,
                "this may be a comment or an edge; give --comments none if it is an edge, or "
                f"--comments '{comment[0]}' if it is a comment",
            )
    if layout.header or options.header is not None or len(edges.sources) < 4:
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
    """A notice if labels differ only in case, character width or a final full stop."""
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


def _number(columns: Columns, names: list[str] | None, bipartite: bool) -> Edges:
    sources, targets, weights = columns
    if bipartite and names is None:
        (left, sources), (right, targets) = (np.unique(c, return_inverse=True) for c in columns[:2])
        names, targets = [f"L{i}" for i in left] + [f"R{i}" for i in right], targets + len(left)
    edges = (
        number_integers(sources, targets)
        if names is None
        else number_labels(sources, targets, names)
    )
    return dataclasses.replace(edges, weights=weights)


def read_edge_list(text: Text, options: GraphOptions, sample: Sample | None = None) -> Edges:
    sample = sample or take_sample(text, options)
    if not sample.rows:
        raise InputError(
            "the graph is empty: the file has no edges. Write one to a line, such as '1 2'; "
            "if labels start with # or %, give --comments none"
        )
    layout = find_layout(sample, options)
    declared = _declared_in_comments(sample, layout.first_line)
    notices = list(layout.notices)
    first = next(row for row in sample.rows if row.number == layout.first_line)
    counts = integers(first.fields) if options.header is None and not layout.header else None

    if counts and len(counts) <= 3:
        below = dataclasses.replace(layout, first_line=first.number + 1)
        columns, names = _read_rows(text, below, bool(options.weighted))
        if _is_line_of_counts(first, counts, layout, columns, names, declared):
            notices.append(f"line {first.number} was read as counts; --header no makes it an edge")
        elif names is None and (head := _first_edge(first, layout, bool(options.weighted))):
            columns = _join(head, columns)
        else:
            columns, names = _read_rows(text, layout, bool(options.weighted))
    else:
        columns, names = _read_rows(text, layout, bool(options.weighted))

    edges = _number(columns, names, declared.bipartite)
    del columns
    if names is not None and not layout.numeric:
        _check_text_rows(sample, layout, edges, options)
        notices += _lookalikes(names)
    _check_edges(edges, declared)
    edges = _with_isolated(edges, declared)
    edges.directed, edges.both_ways = declared.directed, declared.directed is False
    edges.unused_weights = layout.width > max(layout.source, layout.target) + 1
    edges.notices = notices
    return edges


def _first_edge(row: Row, layout: Layout, weighted: bool) -> Columns | None:
    try:
        return RowReader(layout, weighted).read_lines(row.number, row.line + "\n")
    except NotIntegers:
        return None


def _join(head: Columns, rest: Columns) -> Columns:
    weights = None if head[2] is None or rest[2] is None else np.concatenate((head[2], rest[2]))
    return np.concatenate((head[0], rest[0])), np.concatenate((head[1], rest[1])), weights
