"""Pajek networks. NetworkX's reader loses the direction in files with both *Arcs and *Edges."""

from array import array

import numpy as np

from sis_gpu.errors import InputError
from sis_gpu.graphs.edges import Edges, check_size, number_labels, with_directions
from sis_gpu.graphs.formats.fields import integers, is_number, split_leniently, to_float
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.text import Text, bad_line

_LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")


Link = tuple[int, int, float]


def _links(section: str, fields: list[str]) -> list[Link]:
    """The (source, target, weight) on one line. Raises ValueError."""
    is_list = section.endswith("list")
    # In a list, a minus only hides the line in a drawing.
    ids = integers([field.removeprefix("-") for field in fields] if is_list else fields[:2])
    if not ids or (len(ids) < 2 and not is_list):
        raise ValueError
    has_weight = len(fields) > len(ids) and (is_number(fields[2]) or fields[2].lower() == "nan")
    return [(ids[0], target, to_float(fields[2]) if has_weight else 1.0) for target in ids[1:]]


def _matrix_links(entries: array, nodes: int, first_mode: int) -> tuple[list[Link], bool]:
    """The links in a matrix, and whether they are undirected.

    A two-mode matrix has a row for each of the `first_mode` vertices, and a column for each of the
    others.
    """
    shape = (first_mode, nodes - first_mode) if first_mode else (nodes, nodes)
    if len(entries) != shape[0] * shape[1]:
        raise InputError(
            f"its *Matrix has {len(entries):,} entries, and not {shape[0]:,} × {shape[1]:,}; it "
            "may be truncated. Fetch it again, or mend *Vertices"
        )
    matrix = np.reshape(entries, shape)
    is_symmetric = not first_mode and np.array_equal(matrix, matrix.T)
    rows, columns = np.nonzero(np.triu(matrix) if is_symmetric else matrix)
    ends = (rows + 1).tolist(), (columns + first_mode + 1).tolist()
    links = zip(*ends, matrix[rows, columns].tolist(), strict=True)
    return list(links), is_symmetric or first_mode > 0


def read_pajek(text: Text, options: GraphOptions) -> Edges:
    section, nodes, first_mode = "", 0, 0
    names: dict[int, str] = {}
    arcs: list[Link] = []
    edges: list[Link] = []
    matrices: list[array] = []
    for number, line in text.lines():
        fields = split_leniently(line, None)
        if not fields or fields[0].startswith(("%", "#")):
            continue
        if not nodes and not fields[0].startswith("*"):
            continue  # a title
        if fields[0].startswith("*"):
            section = fields[0].lower()
            if section == "*matrix":
                matrices.append(array("d"))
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
            elif section == "*matrix":
                found = []
                matrices[-1].extend(map(to_float, fields))
            elif section in _LINKS:
                found = _links(section, fields)
                (edges if section.startswith("*edges") else arcs).extend(found)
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
    for entries in filter(None, matrices):
        found, are_edges = _matrix_links(entries, nodes, first_mode)
        (edges if are_edges else arcs).extend(found)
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
    read.may_be_events = True
    return with_directions(read, np.arange(len(links)) < len(arcs))
