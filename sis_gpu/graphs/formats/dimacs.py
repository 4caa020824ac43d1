"""DIMACS: a line "p KIND nodes edges", then "e u v" for an edge or "a u v weight" for an arc."""

from array import array

import numpy as np

from sis_gpu.errors import InputError
from sis_gpu.graphs.edges import Edges, check_size, with_directions
from sis_gpu.graphs.formats.fields import integers, to_float
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.text import Text, bad_line

# Comments, and what is said of nodes.
_SKIPPED = ("c", "n", "v", "d", "x", "#", "%")


def read_dimacs(text: Text, options: GraphOptions) -> Edges:
    nodes, declared = 0, 0
    ends, weights, are_arcs = array("q"), array("d"), bytearray()
    for number, line in text.lines():
        fields = line.split()
        if not fields or fields[0].lower().startswith(_SKIPPED):
            continue
        kind = fields[0].lower() if fields[0].isalpha() else ""
        if kind == "p" and not nodes and (counts := integers(fields[2:4])) and len(counts) == 2:
            nodes, declared = counts
            check_size(nodes, 0, f"the graph that line {number} declares")
            continue
        try:
            source, target, *rest = fields[1:] if kind else fields
            pair = int(source), int(target)
            if kind not in ("", "e", "a") or not 1 <= min(pair) <= max(pair) <= nodes:
                raise ValueError
            weights.extend(map(to_float, rest[-1:]))
        except ValueError:
            expected = (
                f"'e u v' with nodes from 1 to {nodes:,}" if nodes else "'p edge NODES EDGES'"
            )
            raise bad_line(number, line, f"expected {expected}; mend the line") from None
        ends.extend(pair)
        are_arcs.append(kind == "a")
    rows = len(are_arcs)
    # Some files count each edge at both its ends, and some list it there.
    if declared not in (rows, 2 * rows, rows / 2):
        raise InputError(
            f"it declares {declared:,} edges, but has {rows:,}; it may be truncated. "
            "Fetch it again, or correct the line that starts with p"
        )
    pairs = np.array(ends, np.int64) - 1
    edges = Edges(pairs[0::2], pairs[1::2], np.arange(1, nodes + 1))
    edges.weights = np.array(weights) if len(weights) == rows else None
    return with_directions(edges, np.array(are_arcs, bool))
