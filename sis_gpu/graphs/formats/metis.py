"""METIS adjacency lists: a header "nodes edges [format [constraints]]", then a line a node."""

from array import array

import numpy as np

from sis_gpu.errors import InputError
from sis_gpu.graphs.edges import Edges, check_size, pack
from sis_gpu.graphs.formats.fields import integers, to_float
from sis_gpu.graphs.formats.sample import Sample
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.text import Text, bad_line


def looks_like_metis(sample: Sample) -> bool:
    """Whether the rows are neighbour lists that fit the counts above them."""
    table = [integers(row.fields) or [] for row in sample.rows]
    if len(table) < 3 or not all(table) or not 2 <= len(table[0]) <= 4:
        return False
    if len({len(row) for row in table[1:]}) == 1 and len(table[1]) in (2, 3) and len(table) < 5:
        return False
    nodes, edges = table[0][:2]
    if sample.whole_file:
        stride = 1 + (len(table[0]) > 2 and table[0][2] == 1)
        return (
            len(table) - 1 <= nodes
            and sum(map(len, table[1:])) == 2 * edges * stride
            and (len({len(row) for row in table[1:]}) > 1 or len(table) - 1 == nodes != edges)
        )
    return len({len(row) for row in table[1:]}) > 2 and max(map(max, table[1:])) <= nodes


def _header(number: int, line: str) -> tuple[int, int, int, bool]:
    """Nodes, edges, the fields before a node's neighbours, and whether edges have weights."""
    header = integers(line.split()) or []
    code = f"{header[2]:03}" if len(header) > 2 else "000"
    if not 2 <= len(header) <= 4 or len(code) > 3 or set(code) - {"0", "1"}:
        raise bad_line(
            number,
            line,
            "a METIS file starts with 'nodes edges [format]'; mend it, or give --format edgelist",
        )
    check_size(header[0], 0, f"the graph that line {number} declares")
    constraints = header[3] if len(header) > 3 else 1
    return header[0], header[1], int(code[0]) + int(code[1]) * constraints, code[2] == "1"


def _neighbours(fields: list[str], nodes: int) -> list[int]:
    try:
        found: list[int] | None = list(map(int, fields))
    except ValueError:
        found = integers(fields)
    if found is None or (found and not 1 <= min(found) <= max(found) <= nodes):
        raise ValueError
    return found


def read_metis(text: Text, options: GraphOptions) -> Edges:
    lines = ((n, line) for n, line in text.lines() if not line.lstrip().startswith(("%", "#")))
    first, header = next(((n, line) for n, line in lines if line.strip()), (0, ""))
    if not header:
        raise InputError("the graph is empty: the file has no header and no nodes")
    nodes, edges, leading, has_weights = _header(first, header)
    targets, weights, degrees, numbers = array("q"), array("d"), array("q"), array("q")
    for number, line in lines:
        fields = line.split()[leading:]
        if len(degrees) == nodes:
            if line.strip():
                raise bad_line(number, line, f"line {first} declares only {nodes:,} nodes; mend it")
            continue
        try:
            if has_weights:
                weights.extend(map(to_float, fields[1::2]))
            row = _neighbours(fields[:: 1 + has_weights], nodes)
            if len(fields) % (1 + has_weights):
                raise ValueError
        except ValueError:
            each = ", each with its weight" if has_weights else ""
            raise bad_line(
                number, line, f"expected neighbours from 1 to {nodes:,}{each}; mend the line"
            ) from None
        targets.extend(row)
        degrees.append(len(row))
        numbers.append(number)
        if number % 2**16 == 0:
            check_size(nodes, len(targets), "the part read so far")
    # The empty line of a last, isolated node may have lost its line end.
    if len(degrees) < nodes - 1 or len(targets) != 2 * edges:
        raise InputError(
            f"line {first} declares {nodes:,} nodes and {edges:,} edges, but the file has "
            f"{len(degrees):,} and {len(targets) / 2:,.10g}; it may be truncated. Fetch it again, "
            "or mend it: a node needs a line, empty if it is isolated, and an edge stands twice"
        )
    tails, heads = np.repeat(np.arange(len(degrees)), degrees), np.array(targets, np.int64) - 1
    forward, backward = pack(tails, heads), pack(heads, tails)
    if not np.array_equal(np.sort(forward), np.sort(backward)):
        at = int(np.argmin(np.isin(forward, backward)))
        raise InputError(
            f"line {numbers[tails[at]]}: node {tails[at] + 1} lists {heads[at] + 1}, which does "
            "not list it back; METIS lists every edge at both ends. Mend one of the lines"
        )
    found = np.array(weights) if has_weights else None
    return Edges(tails, heads, np.arange(1, nodes + 1), found, directed=False, paired=True)
