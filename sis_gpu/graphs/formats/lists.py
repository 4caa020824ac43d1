"""Lists of each node's neighbours: plain ones, NetworkX's over several lines, LGL and SIF."""

import dataclasses
import itertools
import re
from collections.abc import Iterator

from sis_gpu.errors import InputError
from sis_gpu.graphs.edges import Collected, Edges, is_symmetric
from sis_gpu.graphs.formats.fields import attribute_in, is_number, split_leniently, to_float
from sis_gpu.graphs.formats.sample import Row, Sample, is_comment, rows_from, take_sample
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.text import Text, bad_line

_WITH_COLON = re.compile(r"""\s*("[^"]*"|[^\s:,"]+)\s*:(\s+[^:]*|\[[^:]*|[\d,\s]*)""")
_MIXED = re.compile(r'->|[\s,"]\[|\t.*[0-9],[0-9]|,.*;')
_MARKS = re.compile(r'->|[,;\[\]{}]|"(?=\[)|(?<=\])"')


def _has_colons(sample: Sample) -> bool:
    lines = [row.line for row in sample.rows]
    heads = {line.partition(":")[0] for line in lines}
    return len(heads) == len(lines) > 1 and all(map(_WITH_COLON.fullmatch, lines))


def _is_multiline(sample: Sample) -> bool:
    """A line with a node and its degree, then one with each neighbour and its attributes."""
    return any(len(row.fields) == 2 and row.fields[1].startswith("{") for row in sample.rows)


def says_it_is_adjacency(sample: Sample) -> bool:
    """NetworkX starts its adjacency lists, and no others, with the time in GMT."""
    stamped = any(comment.startswith("# GMT ") for _, comment in sample.comments[:3])
    return stamped or _has_colons(sample) or _is_multiline(sample)


def _rows(text: Text, sample: Sample) -> Iterator[Row]:
    """Where a node is set off from its neighbours in another way than they are from each other,
    any mark parts two labels."""
    has_colons = _has_colons(sample)
    outside_tuples = (re.sub(r"\(.*?\)", "", row.line) for row in sample.rows)
    is_mixed = has_colons or any(map(_MIXED.search, outside_tuples))
    starts = [row.line.lstrip()[0].isdigit() for row in sample.rows]
    has_header = is_mixed and not has_colons and starts[:1] == [False] and all(starts[1:])
    for row in itertools.islice(rows_from(text, sample), int(has_header), None):
        if is_mixed:
            line = row.line.replace(":", " ", 1) if has_colons else row.line
            row = row._replace(fields=split_leniently(_MARKS.sub(" ", line), None))
        yield row


def _finish(found: Collected, options: GraphOptions) -> Edges:
    edges = found.edges(as_given=options.text_labels)
    edges.paired = is_symmetric(edges)
    return edges


def _weight_in(row: Row, field: str | None) -> float | None:
    try:
        return None if field is None else to_float(field)
    except ValueError:
        raise bad_line(row.number, row.line, "the weight is not a number; mend the line") from None


def _read_multiline(text: Text, sample: Sample, options: GraphOptions) -> Edges:
    found, node, left = Collected(), "", 0
    name = options.weight_name or "weight"
    for row in rows_from(text, sample):
        is_head = len(row.fields) == 2 and re.fullmatch("[0-9]{1,10}", row.fields[1])
        if left and len(row.fields) == 2 and not is_head:
            found.add(node, row.fields[0], _weight_in(row, attribute_in(row.fields[1], name)))
            left -= 1
        elif not left and is_head:
            node, left = row.fields[0], int(row.fields[1])
            found.node(node)
        else:
            expected = "a neighbour and its attributes" if left else "a node and its degree"
            raise bad_line(row.number, row.line, f"expected {expected}; mend the line")
    if left:
        raise InputError("the last node lacks neighbours, so it seems truncated; fetch it again")
    return dataclasses.replace(_finish(found, options), weight_name=name)


def _read_plain(text: Text, sample: Sample) -> tuple[Collected, int]:
    """The edges, and the number of nodes that head a row; that number is 0 if a node heads two."""
    found, heads, rows = Collected(), set(), 0
    for row in _rows(text, sample):
        if not row.fields or not all(row.fields):
            raise bad_line(row.number, row.line, "a node has no label; mend the line")
        heads.add(found.node(row.fields[0]))
        rows += 1
        for neighbour in row.fields[1:]:
            found.add(row.fields[0], neighbour)
    return found, rows if len(heads) == rows else 0


def read_adjacency(text: Text, options: GraphOptions) -> Edges:
    """Many rows hold one node alone, so the delimiter is the first that any row shows."""
    spaced = take_sample(text, dataclasses.replace(options, delimiter="space"))
    if _is_multiline(spaced):
        return _read_multiline(text, spaced, options)
    if options.delimiter is None:
        lines = "".join(re.sub(r"\(.*?\)|\".*?\"", "", row.line.strip()) for row in spaced.rows)
        mark = next((mark for mark in "\t;," if mark in lines), "space")
        options = dataclasses.replace(options, delimiter=mark)
    return _finish(_read_plain(text, take_sample(text, options))[0], options)


def _starts_like_regular_graph(rows: list[Row]) -> bool:
    """Whether the rows are numbered in turn, and list each other both ways."""
    lists = {int(row.fields[0][:18]): {int(field[:18]) for field in row.fields[1:]} for row in rows}
    in_turn = [*lists] == list(range(min(lists), min(lists) + len(rows)))
    pairs = ((node, other) for node in lists for other in lists[node] if other in lists)
    return in_turn and all(node in lists[other] for node, other in pairs)


def unmarked_adjacency(text: Text, sample: Sample, options: GraphOptions) -> Edges | None:
    """A table that proves to be an adjacency list: every node heads one row, and the rows differ in
    length or list each edge at both ends. Refuses one that may be."""
    rows, lengths = sample.rows, {len(row.fields) for row in sample.rows}
    if max(lengths, default=0) < 3 or len({row.fields[0] for row in rows}) < max(3, len(rows)):
        return None
    fields = [field for row in rows for field in row.fields]
    whole_numbers = all(field.isascii() and field.isdigit() for field in fields)
    if not all(fields) or not (whole_numbers or not any(map(is_number, fields))):
        return None
    is_long_table = len(lengths) == 1 and not sample.whole_file
    if is_long_table and not (whole_numbers and _starts_like_regular_graph(rows)):
        return None
    try:
        found, heads = _read_plain(text, sample)
    except InputError:
        return None
    if heads != len(found.nodes):
        return None
    edges = _finish(found, options)
    if edges.paired or 1 in lengths or len(lengths) > 2:
        return edges
    if max(lengths) > 3 or not whole_numbers:
        raise bad_line(
            rows[0].number,
            rows[0].line,
            "every column holds nodes, so this may be an adjacency list; give --format adjlist "
            "if it is one, or --format edgelist",
        )
    return None


def looks_like_lgl(sample: Sample) -> bool:
    """Comments of one word, each above rows of a neighbour and perhaps a weight."""
    if len(sample.comments) < 2 or not sample.rows or sample.comments[0][0] != 1:
        return False
    one_word = all(re.fullmatch(r"# \S+", comment) for _, comment in sample.comments)
    among_rows = sample.comments[-1][0] > sample.rows[0].number
    widths = {len(row.fields) for row in sample.rows}
    weighted = widths == {2} and all(is_number(row.fields[1]) for row in sample.rows)
    neighbours = {row.fields[0] for row in sample.rows}
    named_again = any(comment[2:] in neighbours for _, comment in sample.comments)
    return one_word and among_rows and (widths == {1} or (weighted and named_again))


def read_lgl(text: Text, options: GraphOptions) -> Edges:
    found, node = Collected(), None
    for number, line in text.lines():
        fields = line.split()
        if len(fields) == 2 and fields[0] == "#":
            node = fields[1]
            found.node(node)
        elif node is not None and len(fields) in (1, 2):
            weight = _weight_in(Row(number, line, fields), fields[1] if fields[1:] else None)
            found.add(node, fields[0], weight)
        elif fields:
            raise bad_line(number, line, "expected '# node', or a neighbour; mend the line")
    return found.edges(as_given=options.text_labels)


def read_sif(text: Text, options: GraphOptions) -> Edges:
    """A node, a kind of interaction, and its partners. With any tab, only tabs part the fields."""
    found, delimiter = Collected(), "\t" if "\t" in text.start(2**20) else None
    for number, line in text.lines():
        fields = [] if is_comment(line, ("#",)) else split_leniently(line, delimiter)
        if len(fields) == 2 or not all(fields):
            raise bad_line(
                number,
                line,
                "expected a node, a kind of interaction and its partners; mend the line, or give "
                "--format edgelist",
            )
        for node in fields[:1]:
            found.node(node)
        for partner in fields[2:]:
            found.add(fields[0], partner)
    return found.edges(as_given=options.text_labels)
