"""UCINET's DL: a header of sizes, format and labels, then "data:"."""

import dataclasses
import re
from collections.abc import Iterator

import numpy as np

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.edges import Collected, Edges, check_size, number_labels
from sis_gpu.graphs.formats.fields import to_float
from sis_gpu.graphs.formats.matrices import matrix_entries
from sis_gpu.graphs.options import GraphOptions
from sis_gpu.graphs.text import Text, bad_line

_SHORT_FORMATS = {"fm": "fullmatrix", "el1": "edgelist1", "el2": "edgelist2", "nl1": "nodelist1"}
_SHORT_FORMATS |= {"nl2": "nodelist2", "uh": "upperhalf", "lh": "lowerhalf"}
_SHORT_FORMATS |= {"edgelist": "edgelist1", "el": "edgelist1", "nodelist": "nodelist1"}
_FORMATS = tuple(dict.fromkeys(_SHORT_FORMATS.values()))
_SECTION = re.compile(r"\b((?:row|col|column|matrix|level) +)?(labels|data) *:", re.IGNORECASE)


def _words(text: str) -> list[str]:
    return [word.strip('"') for word in re.findall(r'"[^"\n]*"|[^\s,;"]+', text)]


@dataclasses.dataclass(frozen=True, kw_only=True)
class _Header:
    """`sizes` and `labels` have an entry for each mode. `embedded` is for rows and columns."""

    form: str
    sizes: list[int]
    labels: list[list[str]]
    embedded: tuple[bool, bool]
    has_diagonal: bool


def _header(text: str) -> _Header:
    parts = _SECTION.split(text)
    sections = zip(parts[1::3], parts[3::3], strict=True)
    listed = {(side or "all")[:3].lower(): body for side, body in sections}
    settings = text.lower()
    numbers = dict(re.findall(r"\b(n[rcm]?)\s*[=\s]\s*([0-9]{1,12})\b", parts[0].lower()))
    named = re.search(r"\bformat\s*[=\s]\s*(\w+)", settings)
    form = _SHORT_FORMATS.get(named[1], named[1]) if named else "fullmatrix"
    if form not in _FORMATS or int(numbers.get("nm", 1)) > 1:
        raise InputError(
            f"DL is read with one matrix, in one of {', '.join(_FORMATS)}; "
            "export one relation in such a format"
        )
    two_mode = "nr" in numbers and "nc" in numbers
    sizes = [int(numbers.get(key, 0)) for key in (("nr", "nc") if two_mode else ("n",))]
    if not all(sizes):
        raise InputError("its header does not count the nodes; add n=, or nr= and nc=")
    check_size(sum(sizes), 0, "the graph that the header declares")
    bodies = (listed.get(side, "") for side in (("row", "col") if two_mode else ("all",)))
    labels = [_words(re.sub(r"(?i)\b(format\s*=\s*\w+|labels embedded)", "", b)) for b in bodies]
    if not two_mode and not labels[0]:
        labels = [_words(listed.get("row", ""))]
    sides = re.findall(r"\b(?:(row|col)\w* +)?labels *[= ] *embedded", settings)
    return _Header(
        form=form,
        sizes=sizes,
        labels=labels,
        embedded=(bool({"", "row"} & set(sides)), bool({"", "col"} & set(sides))),
        has_diagonal=not re.search(r"diagonal\s*[=\s]\s*absent", settings),
    )


class _Nodes:
    """Each mode's nodes, by their number or by a label that is embedded in the data.

    UCINET ignores case, so `respelled` has the labels that differ from an earlier one only by that.
    """

    def __init__(self, header: _Header) -> None:
        self.header = header
        self.seen = [{label: i for i, label in enumerate(each)} for each in header.labels]
        self.folded = [{label.casefold(): i for label, i in each.items()} for each in self.seen]
        self.respelled: list[set[str]] = [set() for _ in self.seen]

    def _by_label(self, word: str, mode: int) -> int:
        seen = self.seen[mode]
        if word in seen:
            return seen[word]
        index = self.folded[mode].setdefault(word.casefold(), len(seen))
        if index < len(seen):
            self.respelled[mode].add(word)
        else:
            seen[word] = index
        return index

    def index(self, word: str, side: int) -> int:
        """The node that a word names as a row (side 0) or a column (side 1). Raises ValueError."""
        mode = side % len(self.seen)
        index = self._by_label(word, mode) if self.header.embedded[side] else int(word) - 1
        if not 0 <= index < self.header.sizes[mode]:
            raise ValueError
        return index + mode * self.header.sizes[0]

    def labels(self) -> list[str]:
        """A header that counted each spelling as a node declares no nodes without edges."""
        labels = []
        for mode, (seen, size) in enumerate(zip(self.seen, self.header.sizes, strict=True)):
            if len(self.seen) == 1 and size == len(seen) + len(self.respelled[mode]):
                size = len(seen)
            prefix = "LR"[mode] if len(self.seen) > 1 else "(isolated) " if seen else ""
            labels += [*seen][:size] + [f"{prefix}{i + 1}" for i in range(len(seen), size)]
        return labels


def _listed(nodes: _Nodes, lines: Iterator[tuple[int, str]], found: Collected) -> None:
    is_edge_list = nodes.header.form.startswith("edgelist")
    for number, line in lines:
        words = _words(line)
        try:
            for word in words[1:2] if is_edge_list else words[1:]:
                weight = to_float(words[2]) if is_edge_list and len(words) > 2 else 1.0
                found.add(nodes.index(words[0], 0), nodes.index(word, 1), weight)
            if len(words) == 1 and words != ["!"]:
                nodes.index(words[0], 0)
        except ValueError:
            problem = "expected nodes within the counts of the header, and numbers as weights"
            raise bad_line(number, line, f"{problem}; mend the line") from None


def _matrix(nodes: _Nodes, data: str, found: Collected) -> None:
    header, words = nodes.header, iter(_words(data))
    rows, columns = header.sizes[0], header.sizes[-1]

    def node(index: int, side: int) -> int:
        return nodes.index(next(words) if header.embedded[side] else str(index + 1), side)

    try:
        targets = [node(column, 1) for column in range(columns)]
        for row in range(rows):
            source = node(row, 0)
            spans = {"upperhalf": range(row, columns), "lowerhalf": range(row + 1)}
            for column in spans.get(header.form, range(columns)):
                if (header.has_diagonal or column != row) and (value := to_float(next(words))):
                    found.add(source, targets[column], value)
    except (StopIteration, ValueError):
        raise InputError(
            f"the data are no {rows:,} × {columns:,} matrix of numbers; it may be truncated. "
            "Fetch it again, or mend the header"
        ) from None
    if extra := next(words, None):
        raise InputError(f"{quote(extra)} follows the whole matrix; mend the header's counts")


def read_ucinet(text: Text, options: GraphOptions) -> Edges:
    document = text.whole().replace("\r\n", "\n").replace("\r", "\n")
    start = re.search(r"\bdata *:", document, re.IGNORECASE)
    if not start:
        raise InputError("a DL file has a line 'data:' below its header; mend it")
    header, data = _header(document[: start.start()]), document[start.end() :]
    nodes, found = _Nodes(header), Collected()
    is_list = "list" in header.form
    if is_list:
        first = document.count("\n", 0, start.end()) + 1
        _listed(nodes, enumerate(data.split("\n"), first), found)
    else:
        _matrix(nodes, data, found)

    ends, labels = np.array(list(found.nodes), np.int64)[np.array(found.ends, int)], nodes.labels()
    if len(set(labels)) < len(labels):
        labels = [str(i + 1) for i in range(len(labels))]
    one_triangle = len(header.sizes) > 1 or header.form.endswith("half")
    edges = number_labels(ends[0::2], ends[1::2], labels)
    edges = matrix_entries(edges, np.array(found.weights), options.wants_weights, one_triangle)
    if respelled := min(set.union(*nodes.respelled), default=None):
        edges.notices.append(f"UCINET ignores case, so {quote(respelled)} is no node of its own")
    edges.may_be_events = is_list
    return edges
