"""Reading the rows of a table of edges: NumPy for regular stretches, line by line for the rest."""

import csv
import dataclasses
import importlib
import io
import re
from collections.abc import Iterator

import numpy as np

from sis_gpu.errors import quote
from sis_gpu.graphs.edges import check_size
from sis_gpu.graphs.formats.fields import (
    attribute_in,
    is_missing,
    is_number,
    joined_label,
    lost_digits,
    records,
    split,
    to_float,
    to_integer,
)
from sis_gpu.graphs.formats.layout import Layout
from sis_gpu.graphs.formats.sample import is_comment
from sis_gpu.graphs.formats.table import INCOMPLETE
from sis_gpu.graphs.text import Text, bad_line

Columns = tuple[np.ndarray, np.ndarray, np.ndarray | None]
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_SUMMARY = re.compile(r'^"?(grand |sub)?(totals?|sum|mean|average):?"?[,;\t ]', re.I | re.M)
_OPEN_QUOTE = re.compile(r'^[^"\n]*(?:"[^"\n]*"[^"\n]*)*"[^"\n]*$', re.MULTILINE)


class NotIntegers(Exception):
    """Ids that look like numbers but would not survive as 64-bit integers, such as 007."""


def _has_leading_zero(chunk: str) -> bool:
    codes = np.frombuffer(b"\n" + chunk.encode() + b"\n", np.uint8)
    digit = (codes - np.uint8(48)) < 10
    at = np.flatnonzero((codes[1:-1] == 48) & ~digit[:-2] & digit[2:])
    return not np.isin(codes[at], list(b".:-+/")).all()


def _narrow(ids: np.ndarray) -> np.ndarray:
    """Half the memory, where the ids leave room to spare."""
    return (
        ids.astype(np.int32) if -(2**30) < ids.min(initial=0) <= ids.max(initial=0) < 2**30 else ids
    )


def _plain_rows(chunk: str, layout: Layout, weighted: bool) -> Columns | None:
    """Lines whose ends are bare integers, if the compiled reader is installed."""
    try:
        reader = importlib.import_module("sis_gpu_kernels._base").plain_rows
    except ImportError:
        return None
    delimiter, weight = layout.delimiter or "", -1 if layout.weight is None else layout.weight
    if not chunk.isascii() or not delimiter.isascii():
        return None
    ids, weights = reader(chunk, delimiter, *layout.source, *layout.target, weight, weighted)
    ids = _narrow(ids)
    return (ids[0::2], ids[1::2], weights if len(weights) else None) if len(ids) else None


def _regular_rows(chunk: str, layout: Layout, weighted: bool) -> Columns | None:
    """Weights that are not wanted are read too, for their zeros."""
    if rows := _plain_rows(chunk, layout, weighted):
        return rows
    if min(layout.source + layout.target) and _SUMMARY.search(chunk):
        return None
    has_open_quote = '"' in chunk and _OPEN_QUOTE.search(chunk)
    if not chunk.strip() or _has_leading_zero(chunk) or has_open_quote:
        return None
    third = weighted or (layout.weight is not None and "{" not in chunk)
    kinds = [("source", np.int64), ("target", np.int64), ("weight", float)][: 2 + third]
    columns = [*layout.source, *layout.target, layout.weight or 0][: 2 + third]
    try:
        table = np.loadtxt(
            io.StringIO(chunk), kinds, None, layout.delimiter, usecols=columns, ndmin=1
        )
    except ValueError:
        return None
    if weighted and not np.all((table["weight"] >= 0) & (table["weight"] < np.inf)):
        return None
    return _narrow(table["source"]), _narrow(table["target"]), table["weight"] if third else None


def _integer_id(field: str) -> int:
    value = to_integer(field)
    if value is None and is_missing(field):
        raise ValueError(f"an id is missing; mend the line, or {INCOMPLETE}")
    if value is None:
        raise ValueError(
            f"{quote(field)} is no integer, as the other ids are; mend the line, or give "
            "--labels text if it is a node's name"
        )
    if lost_digits(field):
        raise ValueError(f"the id {field} lost digits when it was saved; export the ids in full")
    if abs(value) >= 2**63 or (field[0] == "0" and field[1:2].isdigit()):
        raise NotIntegers
    return value


def _weight_field(fields: list[str], layout: Layout) -> str:
    column = layout.weight
    field = fields[column] if column is not None and column < len(fields) else ""
    if field.startswith("{"):
        return (attribute_in(",".join(fields[column:]), layout.attribute) or "").strip("'\"")
    if layout.decimal:
        return "".join(field.replace("," if layout.decimal == "point" else ".", "").split())
    return field


def _weight(field: str, signed: bool) -> float:
    try:
        weight = to_float(field)
    except ValueError:
        cure = "name its column with --weight-key"
        if "," in field:
            is_comma = field.rfind(",") > field.rfind(".") and field.count(",") == 1
            cure = "give --decimal comma" if is_comma else "give --decimal point"
        raise ValueError(
            f"there is no weight here; mend the line, {cure}, or leave --weighted out"
        ) from None
    if not signed and not 0 <= weight < float("inf"):
        raise ValueError(
            "a weight must be finite and not negative; mend the line, or leave --weighted out"
        )
    return weight


def _fields_of_edge(line: str, layout: Layout, cut_short: bool) -> list[str] | None:
    """The fields of a line, or None if it holds no edge."""
    if is_comment(line, layout.comment_marks):
        return None
    fields = split(line, layout.delimiter)
    if not fields or tuple(fields) == layout.header:
        return None
    ends = layout.source + layout.target
    last = max(ends)
    is_whole = len(fields) > last and "" not in [fields[column] for column in ends]
    if (min(ends) or not is_whole) and _SUMMARY.match(line):
        return None
    if not is_whole and layout.skip_incomplete:
        return fields + [""] * (last + 1 - len(fields))
    if not is_whole:
        raise ValueError(f"an edge needs two nodes; mend the line, or {INCOMPLETE}")
    if cut_short and len(line.split(layout.delimiter)) < layout.width:
        raise ValueError(
            "the file ends in the middle of a row, so it seems truncated; fetch it again"
        )
    if (
        not layout.numeric
        and layout.delimiter is None
        and len(fields) > max(layout.width, last + 1)
    ):
        extra = fields[last + 1]
        if not is_number(extra) and not extra.startswith(("{", "#", "%")):
            raise ValueError(
                "this row has more words than the others; put labels with spaces in double "
                "quotes, or name the separator with --delimiter"
            )
    return fields


def _whole_records(text: Text) -> Iterator[tuple[int, str]]:
    """A chunk that ends within quotes is joined to the next."""
    chunks = text.chunks()
    for number, chunk in chunks:
        if '"' in chunk and chunk.count('"') % 2:
            chunk += next(chunks, (0, ""))[1]
        yield number, chunk


class RowReader:
    """Ids are the file's integers if the layout is numeric, else indices into `names`.

    Unless the rows are `weighted`, `zeros` counts those whose weight is 0. `skipped` counts the
    rows that lack an end, and `lone` has the sources and the targets that those had.
    """

    def __init__(self, layout: Layout, weighted: bool, signed: bool = False) -> None:
        self.layout, self.weighted, self.signed = layout, weighted, signed
        self.names: dict[str, int] = {}
        self.lone: tuple[list[int], list[int]] = [], []
        self.zeros = self.skipped = 0
        # The first line whose comma may mark thousands, and whether another is surely decimal.
        self._doubtful_comma: tuple[int, str] | None = None
        self._decimal_comma = layout.delimiter == ";" or layout.decimal == "comma"

    @property
    def _is_regular(self) -> bool:
        """Whether NumPy may read the rows."""
        return self.layout.numeric and not (self.weighted and self.layout.decimal)

    def _weight(self, number: int, line: str, fields: list[str]) -> float:
        field = _weight_field(fields, self.layout)
        if "," in field and _THOUSANDS.fullmatch(field):
            self._doubtful_comma = self._doubtful_comma or (number, line)
        elif "," in field:
            self._decimal_comma = True
        return _weight(field, self.signed)

    def _id(self, fields: list[str], columns: tuple[int, ...]) -> int:
        label = fields[columns[0]]
        if self.layout.numeric:
            return _integer_id(label)
        if len(columns) > 1:
            parts = [fields[column] for column in columns]
            if any(map(is_missing, parts)):
                raise ValueError(f"a part of an id is missing; mend the line, or {INCOMPLETE}")
            label = joined_label(parts)
        return self.names.setdefault(label, len(self.names))

    def _skips(self, fields: list[str]) -> bool:
        ends = self.layout.source, self.layout.target
        lacking = [any(is_missing(fields[column]) for column in columns) for columns in ends]
        if any(lacking):
            self.skipped += 1
            for lone, columns, lacks in zip(self.lone, ends, lacking, strict=True):
                lone += [] if lacks else [self._id(fields, columns)]
        return any(lacking)

    def read_lines(self, first: int, chunk: str) -> Columns:
        layout, lines = self.layout, chunk.split("\n")
        ids: list[int] = []
        weights = []
        for number, line in records(enumerate(lines, first)):
            try:
                fields = _fields_of_edge(line, layout, number == first + len(lines) - 1)
                if not fields or (layout.skip_incomplete and self._skips(fields)):
                    continue
                ids += self._id(fields, layout.source), self._id(fields, layout.target)
                if self.weighted:
                    weights.append(self._weight(number, line, fields))
                elif layout.weight is not None:
                    weight = _weight_field(fields, layout)
                    self.zeros += weight[:1] == "0" and not weight.strip("0.,e+")
            except csv.Error:
                raise bad_line(number, line, "a quote is not closed; mend the line") from None
            except ValueError as error:
                raise bad_line(number, line, str(error)) from None
        pairs = _narrow(np.array(ids, np.int64))
        return pairs[0::2], pairs[1::2], np.array(weights) if self.weighted else None

    def _parts(self, text: Text) -> Iterator[Columns]:
        rows, layout = 0, self.layout
        for number, chunk in _whole_records(text):
            if number < layout.first_line:
                above = layout.first_line - number
                number, chunk = layout.first_line, "".join(chunk.split("\n", above)[above:])
            cut = chunk.rfind("\n") + 1
            part = _regular_rows(chunk[:cut], layout, self.weighted) if self._is_regular else None
            if part is None:
                cut = 0
            else:
                if not self.weighted and part[2] is not None:
                    self.zeros += int(np.count_nonzero(part[2] == 0))
                    part = part[0], part[1], None
                yield part
                rows += len(part[0])
            if chunk[cut:].strip():
                part = self.read_lines(number + chunk.count("\n", 0, cut), chunk[cut:])
                yield part
                rows += len(part[0])
            check_size(len(self.names), rows, "the part read so far")

    def read(self, text: Text) -> Columns:
        parts = [self.read_lines(0, ""), *self._parts(text)]
        if self._doubtful_comma and not self._decimal_comma:
            raise bad_line(
                *self._doubtful_comma,
                "this comma may mark thousands or decimals; give --decimal point if it marks "
                "thousands, or --decimal comma",
            )
        sources, targets, weights = zip(*parts, strict=True)
        return (
            np.concatenate(sources),
            np.concatenate(targets),
            np.concatenate(weights) if self.weighted else None,
        )


class FieldReader(RowReader):
    """Reads any text in place of the weight, as its index in `fields`."""

    def __init__(self, layout: Layout) -> None:
        super().__init__(dataclasses.replace(layout, numeric=False, decimal=None), weighted=True)
        self.fields: dict[str, int] = {}

    def _weight(self, number: int, line: str, fields: list[str]) -> float:
        return self.fields.setdefault(_weight_field(fields, self.layout), len(self.fields))
