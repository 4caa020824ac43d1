"""Pairs as programs print them: (1, 2), [1, 2], or 1 -> 2."""

import re

import numpy as np

from sis_gpu.graphs.edges import Collected, Edges, with_directions
from sis_gpu.graphs.formats.fields import TUPLE_NODES, attribute_in, is_number, to_float
from sis_gpu.graphs.formats.sample import COMMENT_MARKS, Sample, is_comment
from sis_gpu.graphs.formats.shape import check_labels
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.text import Text, bad_line

_QUOTED = r"""'[^']*+'|"[^"]*+\""""
_ATOM = rf"""\s*+({_QUOTED}|[^\s,()\[\]{{}}'"]++(?: [^\s,()\[\]{{}}'"]++)*+)\s*+"""
_BRACKETED = re.compile(rf"[(\[{{]{_ATOM},{_ATOM}(?:,\s*+([-+.\w]++|\{{[^{{}}]*+\}})\s*+)?[)\]}}]")
_BETWEEN = re.compile(r"[\s,;\[\]{}]*")
_NUMPY_NUMBER = re.compile(r"np\.\w+\(([^()]*)\)")
_NUMPY_ROW = re.compile(r"\[ *+([0-9]++) ++([0-9]++) *+\]")
_WRAPPER = re.compile(r"^\w+(?: *= *|\()(?=\[)|(?<=\])\)\s*$")  # edges = […], EdgeView([…])
_ARROW = re.compile(r"<-+>|↔|-+>|=>|→|<-+|←|(?<=[\s\d])--(?=[\s\d])")
_AFTER_ARROW = re.compile(r"(.*?)(?:(?:\s*:\s*|\s+)([-+.0-9eE]+))?")


def _bracketed(line: str) -> list[re.Match[str]] | None:
    """The pairs of a line that holds nothing else."""
    line = _NUMPY_NUMBER.sub(r"\1", line) if "np." in line else line
    line = _NUMPY_ROW.sub(r"[\1, \2]", _WRAPPER.sub("", line))
    return list(_BRACKETED.finditer(line)) if _BETWEEN.fullmatch(_BRACKETED.sub("", line)) else None


def looks_like_pairs(sample: Sample) -> bool:
    lines = [row.line for row in sample.rows]
    if lines and all(len(_ARROW.findall(line)) == 1 and "\t" not in line.strip() for line in lines):
        return not any("," in line.partition(">")[0] for line in lines)
    found = [_bracketed(line) for line in lines]
    if None in found or not any(found) or all(map(TUPLE_NODES.fullmatch, lines)):
        return False
    if any(re.search(r"\) *\t *\(", line) for line in lines):
        return False
    if len(lines) > 1 and all(len(pairs or ()) == 2 for pairs in found):
        if sample.delimiter == ";":
            return False
        raise bad_line(
            sample.rows[0].number,
            lines[0],
            "these may be two edges, or two nodes that are tuples; give --format pairs for edges, "
            "or put a tab between the nodes",
        )
    return True


def _label(text: str) -> str:
    text = text.strip()
    label = text[1:-1] if re.fullmatch(_QUOTED, text) else text
    if not label:
        raise ValueError
    return label


def _add_arrow(found: Collected, line: str, arrow: re.Match[str]) -> bool:
    """Add the edge on a line with an arrow, and return whether it is an arc. Raises ValueError."""
    before, after = line[: arrow.start()], line[arrow.end() :].strip().rstrip(";,")
    parts = _AFTER_ARROW.fullmatch(after)
    if not parts or _ARROW.search(after) or re.search(r"[,\[{]", parts[1]):
        raise ValueError
    target, weight = parts.groups()
    # In "node 1 -> node 2" the number is part of the label.
    if weight and (not is_number(weight) or len(before.split()) == len(after.split())):
        target, weight = after, None
    ends = [_label(before), _label(target)]
    leftward, rightward = arrow[0][0] in "<←", arrow[0][-1] in ">→"
    source, target = ends[::-1] if leftward and not rightward else ends
    found.add(source, target, to_float(weight) if weight else None)
    return leftward != rightward


def _add_bracketed(found: Collected, pair: re.Match[str], weight_name: str) -> None:
    third = pair[3]
    if third and third.startswith("{"):
        third = attribute_in(third, weight_name)
    found.add(_label(pair[1]), _label(pair[2]), to_float(third) if third else None)


def read_pairs(text: Text, options: GraphOptions) -> Edges:
    found, are_arcs, name = Collected(), bytearray(), options.weight_name or "weight"
    for number, line in text.lines():
        if is_comment(line, COMMENT_MARKS):
            continue
        try:
            if (pairs := _bracketed(line)) is not None:
                for pair in pairs:
                    _add_bracketed(found, pair, name)
                    are_arcs.append(False)
            elif arrow := _ARROW.search(line):
                are_arcs.append(_add_arrow(found, line, arrow))
            else:
                raise ValueError
        except ValueError:
            expected = "expected a pair such as (1, 2) or 1 -> 2"
            raise bad_line(
                number, line, f"{expected}; mend the line, or give --format adjlist"
            ) from None
    edges = found.edges(as_given=options.text_labels)
    edges.weight_name, edges.may_be_events = name, True
    if edges.labels.dtype == object:
        check_labels(edges)
    return with_directions(edges, np.array(are_arcs, bool)) if any(are_arcs) else edges
