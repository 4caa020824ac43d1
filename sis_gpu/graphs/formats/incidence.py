"""Two-mode matrices, whose rows and columns are different kinds of node."""

import re

import numpy as np

from sis_gpu.errors import InputError
from sis_gpu.graphs.edges import Edges, check_size
from sis_gpu.graphs.formats.fields import is_number, to_float
from sis_gpu.graphs.formats.names import names_both_ends
from sis_gpu.graphs.formats.sample import Row, Sample, rows_from
from sis_gpu.graphs.text import Text, bad_line
from sis_gpu.graphs.two_mode import TWO_KINDS, from_incidence

_TITLE_ROWS = 5
_TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)
# How spreadsheets mark a tie, or its lack.
_MARKS = {"": 0, "x": 1, "true": 1, "false": 0, "yes": 1, "no": 0}


def holds_incidence(values: np.ndarray) -> bool:
    """Whether numbers are the entries of a matrix, and not ids with weights. Ids are seldom 0, and
    larger than the values beside them."""
    values = np.nan_to_num(values[:1000].astype(float))
    if values.shape[1] < 2 or values.min(initial=0) < 0 or not values.any():
        return False
    if np.isin(values, (0, 1)).all():
        return len(values) > 1
    is_sparse = values.shape[1] > 2 and np.mean((values == 0).mean(axis=0) >= 0.1) >= 0.75
    first, others = values[:, 0], values[:, 1:]
    return bool(is_sparse and (np.mean(first == 0) >= 0.1 or first.max() <= others.max() / 2))


def _entry(field: str) -> float:
    """An entry of the matrix as a number, or NaN if it is none."""
    return to_float(field) if is_number(field) else _MARKS.get(field.lower(), np.nan)


def _is_header(row: Row) -> bool:
    """Whether a row is a header: its corner is empty, or its titles are mostly words, or they are
    ascending numbers."""
    numbers = np.array([_entry(field) for field in row.fields[1:]])
    if len(numbers) < 2:
        return False
    ascends = len(numbers) > 2 and np.all(np.diff(numbers) > 0) and numbers[-1] > 2
    return bool(ascends or not row.fields[0] or np.isnan(numbers).mean() > 0.5)


class _Shape:
    """`columns` has the labels of the columns, and `labelled` says that rows start with theirs."""

    def __init__(self, sample: Sample) -> None:
        rows = sample.rows
        above = [i for i, row in enumerate(rows[:_TITLE_ROWS][: len(rows) - 1]) if _is_header(row)]
        header = rows[above[-1]].fields if above else []
        self.body = rows[above[-1] + 1 if above else 0 :]
        while len(self.body) > 1 and not header and len(self.body[0].fields) == 1:
            self.body = self.body[1:]
        self.is_named_table = bool(names_both_ends(header))
        firsts = [row.fields[0] for row in self.body]
        width = max(len(header), *(len(row.fields) for row in self.body))
        has_words = any(np.isnan(_entry(field)) for field in firsts)
        counts_rows = len(set(firsts)) == len(firsts) > 2 and bool(header)
        self.labelled = has_words or counts_rows or header[:1] == [""] or 0 < len(header) < width
        self.has_unique_rows = not self.labelled or len(set(firsts)) == len(firsts)
        count = width - self.labelled
        self.columns = header[-count:] if len(header) >= count > 0 else list(map(str, range(count)))
        self.count = count - bool(self.columns and _TOTAL.fullmatch(self.columns[-1]))

    def entries(self, row: Row) -> np.ndarray:
        """Blanks at the end are filled in."""
        fields = row.fields[self.labelled :][: self.count]
        return np.array([*map(_entry, fields), *[0] * (self.count - len(fields))], float)

    def is_total(self, row: Row) -> bool:
        return self.labelled and _TOTAL.fullmatch(row.fields[0]) is not None


def looks_like_incidence(sample: Sample) -> bool:
    if len(sample.rows) < 2:
        return False
    shape = _Shape(sample)
    table = np.array([shape.entries(row) for row in shape.body if not shape.is_total(row)])
    if shape.is_named_table or not shape.has_unique_rows or table.size == 0:
        return False
    # A few words are faults, which reading points out. Words in the first column are targets.
    is_word = np.isnan(table)
    return is_word.mean() < 0.2 and is_word[:, 0].mean() < 0.5 and holds_incidence(table)


def refuse_as_edges(sample: Sample) -> None:
    """Refuse a two-mode matrix that was given without --two-mode.

    A table that is so narrow or bare that it may well be edges is let through. If the first entries
    vary enough to be targets, the message also says how to read edges.
    """
    shape = _Shape(sample)
    if shape.labelled and shape.count > 2:
        problem = "this seems to be a matrix whose rows and columns are two kinds of node"
        seconds = {"".join(row.fields[1:2]) for row in shape.body}
        as_edges = ". If its rows are edges, give --columns 1,2" if len(seconds) > 3 else ""
        raise InputError(f"{problem}; {TWO_KINDS}{as_edges}")


def read_incidence(text: Text, sample: Sample) -> Edges:
    shape = _Shape(sample)
    labels: list[str] = []
    columns, values, entries = [], [], 0
    for row in rows_from(text, sample, shape.body[0].number):
        if shape.is_total(row):
            continue
        numbers = shape.entries(row)
        if np.isnan(numbers).any() or len(row.fields) > shape.labelled + len(shape.columns):
            problem = f"a row of this matrix needs {shape.count} numbers, and nothing else"
            raise bad_line(row.number, row.line, f"{problem}; mend the line")
        labels.append(row.fields[0] if shape.labelled else str(len(labels)))
        columns.append(np.flatnonzero(numbers))
        values.append(numbers[columns[-1]])
        entries += len(columns[-1])
        check_size(len(labels), entries, "the part read so far")
    rows = np.repeat(np.arange(len(labels)), [len(each) for each in columns])
    found = rows, np.concatenate([np.zeros(0, int), *columns]), np.concatenate([[], *values])
    return from_incidence(found, (labels, shape.columns[: shape.count]))
