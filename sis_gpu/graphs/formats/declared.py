"""What an edge list says of itself, in comments or in a first line of counts."""

import dataclasses
import re

import numpy as np

from sis_gpu.errors import InputError
from sis_gpu.graphs.edges import Edges, check_size, pack
from sis_gpu.graphs.formats.fields import integers
from sis_gpu.graphs.formats.layout import Layout
from sis_gpu.graphs.formats.rows import Columns
from sis_gpu.graphs.formats.sample import Row, Sample
from sis_gpu.graphs.text import bad_line


@dataclasses.dataclass
class Declared:
    """What a file says of itself; `line` is where it gives its counts."""

    directed: bool | None = None
    bipartite: bool = False
    konect: bool = False
    nodes: int | None = None
    edges: int | None = None
    line: int = 0


def declared_in_comments(sample: Sample, first_line: int) -> Declared:
    declared = Declared()
    for number, comment in sample.comments:
        if number > first_line:
            break
        body = re.sub(r"[,;\t]", " ", comment.strip('"#%/ \t,;')).lower()
        counts = integers(body.split())
        if kind := re.fullmatch(r"(sym|asym|bip)(\s+\w+)?\s*", body):
            declared.konect = True
            declared.directed, declared.bipartite = kind[1] == "asym", kind[1] == "bip"
        elif kind := re.match(r"(un)?directed\b", body):
            declared.directed = not kind[1]
        elif declared.konect and counts and len(counts) == 3:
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


def is_line_of_counts(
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


def check_edges(edges: Edges, declared: Declared) -> None:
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


def with_isolated(edges: Edges, declared: Declared) -> Edges:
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
        edges,
        sources=index[edges.sources],
        targets=index[edges.targets],
        labels=every,
        lone=edges.lone and (index[edges.lone[0]], index[edges.lone[1]]),
    )
