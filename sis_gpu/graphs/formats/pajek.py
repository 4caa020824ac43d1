"""Pajek networks. NetworkX's reader loses the direction in files with both *Arcs and *Edges."""

import numpy as np

from sis_gpu.errors import InputError
from sis_gpu.graphs.build import Edges, check_size, number_labels, with_directions
from sis_gpu.graphs.formats.fields import integers, is_number, split_leniently, to_float
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.text import Text, bad_line

_LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")


def _links(
    section: str, fields: list[str], row: int, first_mode: int
) -> list[tuple[int, int, float]]:
    """The (source, target, weight) on one line. Raises ValueError.

    A two-mode matrix has a row for each of the `first_mode` vertices, and a column for the others.
    """
    if section == "*matrix":
        return [(row, j, w) for j, w in enumerate(map(to_float, fields), first_mode + 1) if w != 0]
    ids = integers(fields if section.endswith("list") else fields[:2])
    if not ids or (len(ids) < 2 and not section.endswith("list")):
        raise ValueError
    has_weight = len(fields) > len(ids) and (is_number(fields[2]) or fields[2].lower() == "nan")
    return [(ids[0], target, to_float(fields[2]) if has_weight else 1.0) for target in ids[1:]]


def read_pajek(text: Text, options: GraphOptions) -> Edges:
    section, nodes, first_mode, matrix_row = "", 0, 0, 0
    names: dict[int, str] = {}
    arcs: list[tuple[int, int, float]] = []
    edges: list[tuple[int, int, float]] = []
    for number, line in text.lines():
        fields = split_leniently(line, None)
        if not fields or fields[0].startswith(("%", "#")):
            continue
        if not nodes and not fields[0].startswith("*"):
            continue  # a title
        if fields[0].startswith("*"):
            section, matrix_row = fields[0].lower(), 0
            if section == "*vertices":
                count = integers(fields[1:2])
                if not count or nodes:
                    raise bad_line(number, line, "expected one '*Vertices N' in the file; mend it")
                nodes, first_mode = count[0], sum(integers(fields[2:3]) or ())
                first_mode *= first_mode < nodes
                check_size(nodes, 0, f"the graph that line {number} declares")
            elif section not in (*_LINKS, "*network"):
                if nodes:
                    break  # partitions and vectors follow the network
                raise bad_line(number, line, "a Pajek network starts with *Vertices; mend it")
            continue
        try:
            if section == "*vertices":
                node = (integers(fields[:1]) or [0])[0]
                found = [(node, node, 0.0)]
                names[node] = fields[1] if len(fields) > 1 else str(node)
            elif section in _LINKS:
                matrix_row += 1
                found = _links(section, fields, matrix_row, first_mode)
                two_mode = section == "*matrix" and first_mode
                (edges if section.startswith("*edges") or two_mode else arcs).extend(found)
            else:
                raise ValueError
            if not all(1 <= u <= nodes and 1 <= v <= nodes for u, v, _ in found):
                raise ValueError
        except ValueError:
            raise bad_line(
                number, line, f"expected vertex numbers from 1 to {nodes:,}; mend the line"
            ) from None
        if number % 2**16 == 0:
            check_size(nodes, 4 * (len(arcs) + len(edges)), "the part read so far")
    if not arcs and not edges:
        raise InputError("the graph is empty: it has no *Arcs or *Edges; it may be truncated")
    links = np.array(arcs + edges)
    ends = links[:, 0].astype(np.int64) - 1, links[:, 1].astype(np.int64) - 1
    read = Edges(*ends, np.arange(1, nodes + 1))
    if names:
        labels = [names.get(node, str(node)) for node in range(1, nodes + 1)]
        if len(set(labels)) == nodes:
            read = number_labels(*ends, labels)
        else:
            read.notices.append("vertex labels repeat, so nodes go by their numbers")
    read.weights = links[:, 2] if options.wants_weights or (links[:, 2] != 1).any() else None
    return with_directions(read, np.arange(len(links)) < len(arcs))
