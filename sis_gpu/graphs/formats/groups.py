"""Rows of several nodes, which are a path or a group; and the records of FAVITES and GEMF."""

import dataclasses
import itertools
from collections.abc import Callable, Iterable

import numpy as np

from sis_gpu.graphs.edges import Collected, Edges, with_directions
from sis_gpu.graphs.formats.fields import whole_as_such
from sis_gpu.graphs.formats.sample import rows_from, take_sample
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.text import Text, bad_line


def _read_rows(
    text: Text, options: GraphOptions, pairs_of: Callable[[list[str]], Iterable[tuple[str, str]]]
) -> Edges:
    found, rows = Collected(), rows_from(text, take_sample(text, options))
    for row in itertools.islice(rows, int(bool(options.header)), None):
        labels = [whole_as_such(field) for field in row.fields if field]
        for label in labels:
            found.node(label)
        for source, target in pairs_of(labels):
            found.add(source, target)
    return dataclasses.replace(found.edges(options.text_labels), may_be_events=True)


def read_paths(text: Text, options: GraphOptions) -> Edges:
    """Each node of a row is linked to the next."""
    return _read_rows(text, options, itertools.pairwise)


def read_groups(text: Text, options: GraphOptions) -> Edges:
    """All nodes of a row are linked."""
    edges = _read_rows(text, options, lambda row: itertools.combinations(dict.fromkeys(row), 2))
    return dataclasses.replace(edges, directed=False, both_ways=True)


def read_favites(text: Text, options: GraphOptions) -> Edges:
    """NODE, a label and attributes; or EDGE, two labels, attributes, and u, or d for an arc."""
    found, are_arcs = Collected(), []
    for number, line, fields in rows_from(text, take_sample(text, options)):
        if fields[0] == "NODE" and len(fields) > 1:
            found.node(fields[1])
        elif fields[0] == "EDGE" and len(fields) > 3 and fields[-1] in ("u", "d"):
            found.add(fields[1], fields[2])
            are_arcs.append(fields[-1] == "d")
        else:
            expected = "expected NODE and a label, or EDGE, two labels and at last u or d"
            raise bad_line(number, line, f"{expected}; mend the line")
    return with_directions(found.edges(options.text_labels), np.array(are_arcs, bool))
