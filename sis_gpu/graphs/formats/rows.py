"""Reading the rows of a table of edges: NumPy for regular stretches, line by line for the rest."""

import csv
import importlib
import io
import re
from collections.abc import Iterator

import numpy as np

from sis_gpu.errors import quote
from sis_gpu.graphs.build import check_size
from sis_gpu.graphs.formats.fields import (
    attribute_in,
    is_number,
    lost_digits,
    records,
    split,
    to_float,
    to_integer,
)
from sis_gpu.graphs.formats.layout import Layout
from sis_gpu.graphs.formats.sample import is_comment
from sis_gpu.graphs.text import Text, bad_line

Columns = tuple[np.ndarray, np.ndarray, np.ndarray | None]
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_SUMMARY = re.compile(r'^"?(grand |sub)?(totals?|sum|mean|average):?"?[,;\t ]', re.I | re.M)
_MISSING = ("-", "na", "n/a", "#n/a", "nan", "null", "none")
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


def _plain_pairs(chunk: str, layout: Layout) -> Columns | None:
    """Lines of two bare integers, if the compiled reader is installed."""
    try:
        reader = importlib.import_module("sis_gpu_kernels._base").integer_pairs
    except ImportError:
        return None
    if (layout.source, layout.target) != (0, 1) or not chunk.isascii():
        return None
    ids = _narrow(reader(chunk, layout.delimiter or " \t"))
    return (ids[0::2], ids[1::2], None) if len(ids) else None


def _regular_rows(chunk: str, layout: Layout, weighted: bool) -> Columns | None:
    if not weighted and (pairs := _plain_pairs(chunk, layout)):
        return pairs
    if min(layout.source, layout.target) and _SUMMARY.search(chunk):
        return None
    if (
        not chunk.strip()
        or _has_leading_zero(chunk)
        or ('"' in chunk and _OPEN_QUOTE.search(chunk))
    ):
        return None
    kinds = [("source", np.int64), ("target", np.int64), ("weight", float)][: 2 + weighted]
    columns = [layout.source, layout.target, layout.weight or 0][: 2 + weighted]
    try:
        table = np.loadtxt(
            io.StringIO(chunk), kinds, None, layout.delimiter, usecols=columns, ndmin=1
        )
    except ValueError:
        return None
    if weighted and not np.all((table["weight"] >= 0) & (table["weight"] < np.inf)):
        return None
    return _narrow(table["source"]), _narrow(table["target"]), table["weight"] if weighted else None


def _integer_id(field: str) -> int:
    value = to_integer(field)
    if value is None and field.casefold() in _MISSING:
        raise ValueError("an id is missing; mend or delete the line, or choose other --columns")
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
        return attribute_in(",".join(fields[column:]), layout.attribute) or ""
    if layout.decimal:
        return field.replace("," if layout.decimal == "point" else ".", "")
    return field


def _weight(field: str, signed: bool) -> float:
    try:
        weight = to_float(field)
    except ValueError:
        cure = "give --decimal" if "," in field else "name its column with --weight-key"
        raise ValueError(
            f"there is no weight here; mend the line, {cure}, or leave --weighted out"
        ) from None
    if not signed and not 0 <= weight < float("inf"):
        raise ValueError(
            "a weight must be finite and not negative; mend the line, or leave --weighted out"
        )
    return weight


def _fields_of_edge(line: str, layout: Layout, cut_short: bool) -> list[str] | None:
    """None for a line that holds no edge."""
    if is_comment(line, layout.comment_marks):
        return None
    fields = split(line, layout.delimiter)
    if not fields or tuple(fields) == layout.header:
        return None
    if min(layout.source, layout.target) and _SUMMARY.match(line):
        return None
    last = max(layout.source, layout.target)
    if len(fields) <= last or not (fields[layout.source] and fields[layout.target]):
        raise ValueError("an edge needs two nodes; mend the line, or start it with # to skip it")
    if cut_short and len(line.split(layout.delimiter)) < layout.width:
        raise ValueError(
            "the file ends in the middle of a row, so it seems truncated; fetch it again"
        )
    if not layout.numeric and layout.delimiter is None and len(fields) > max(layout.width, 2):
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
    """Ids are the file's integers if the layout is numeric, else indices into `names`."""

    def __init__(self, layout: Layout, weighted: bool, signed: bool = False) -> None:
        self.layout, self.weighted, self.signed = layout, weighted, signed
        self.names: dict[str, int] = {}
        # The first line whose comma may mark thousands, and whether another is surely decimal.
        self._doubtful_comma: tuple[int, str] | None = None
        self._decimal_comma = layout.delimiter == ";" or layout.decimal == "comma"

    def _weight(self, number: int, line: str, fields: list[str]) -> float:
        field = _weight_field(fields, self.layout)
        if "," in field and _THOUSANDS.fullmatch(field):
            self._doubtful_comma = self._doubtful_comma or (number, line)
        elif "," in field:
            self._decimal_comma = True
        return _weight(field, self.signed)

    def _id(self, field: str) -> int:
        if self.layout.numeric:
            return _integer_id(field)
        return self.names.setdefault(field, len(self.names))

    def read_lines(self, first: int, chunk: str) -> Columns:
        layout, lines = self.layout, chunk.split("\n")
        ids: list[int] = []
        weights = []
        for number, line in records(enumerate(lines, first)):
            try:
                fields = _fields_of_edge(line, layout, number == first + len(lines) - 1)
                if fields:
                    ids += self._id(fields[layout.source]), self._id(fields[layout.target])
                    if self.weighted:
                        weights.append(self._weight(number, line, fields))
            except csv.Error:
                raise bad_line(number, line, "a quote is not closed; mend the line") from None
            except ValueError as error:
                raise bad_line(number, line, str(error)) from None
        pairs = _narrow(np.array(ids, np.int64))
        return pairs[0::2], pairs[1::2], np.array(weights) if self.weighted else None

    def _parts(self, text: Text) -> Iterator[Columns]:
        rows, layout = 0, self.layout
        fast = layout.numeric and not (self.weighted and (layout.weight is None or layout.decimal))
        for number, chunk in _whole_records(text):
            if number < layout.first_line:
                above = layout.first_line - number
                number, chunk = layout.first_line, "".join(chunk.split("\n", above)[above:])
            cut = chunk.rfind("\n") + 1
            part = _regular_rows(chunk[:cut], layout, self.weighted) if fast else None
            if part is None:
                cut = 0
            else:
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
