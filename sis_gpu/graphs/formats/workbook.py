"""Excel's .xlsx: a sheet is written out as text, to be read as any table is."""

import csv
import io
import re
from typing import IO, Any

from sis_gpu.errors import InputError
from sis_gpu.graphs.archives import Content, check_unpacked, choose_part
from sis_gpu.graphs.formats.arrays import library_reading

_EDGE_SHEET = re.compile(r".*(edge|link|tie|contact|interaction|adjacency).*", re.IGNORECASE)
_OTHER_SHEET = re.compile(r"read ?me|notes?|info|about|meta.*|nodes?|vertices", re.IGNORECASE)
DELIMITER = "\t"


def _refuse_bare_formulas(values: Any, formulas: Any) -> None:
    """A program that writes a formula may store no value for it. Empty text is a value."""
    for rows in zip(values.rows, formulas.rows, strict=True):
        for value, formula in zip(*rows, strict=True):
            if formula.data_type == "f" and value.value is None and value.data_type != "str":
                raise InputError(
                    f"the cell {formula.coordinate} holds a formula with no stored value; open the "
                    "workbook in a spreadsheet program, and save it again"
                )


def write_sheet(content: Content, wanted: str | None, out: IO[bytes]) -> str:
    """Write a sheet as text to `out`, and return the sheet's name."""
    import openpyxl

    with library_reading("Excel workbook", "save it again as .xlsx or CSV"):
        book = openpyxl.load_workbook(content.file, read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs record wrong ones
        names = [sheet.title for sheet in book.worksheets if any(map(any, sheet.values))]
        if wanted is None:
            names = [name for name in names if book[name].sheet_state == "visible"] or names
            names = [name for name in names if not _OTHER_SHEET.fullmatch(name)] or names
            names = list(filter(_EDGE_SHEET.fullmatch, names)) or names
        name = choose_part(names, wanted, "sheets")
        text = io.TextIOWrapper(out, "utf-8", newline="")
        writer, written = csv.writer(text, delimiter=DELIMITER, lineterminator="\n"), 0
        width, has_blanks = 0, False
        for row in book[name].values:
            width, has_blanks = max(width, len(row)), has_blanks or None in row
            written += writer.writerow([*row, *[None] * (width - len(row))])
            check_unpacked(written, content.packed)
        text.detach()
        if has_blanks:
            formulas = openpyxl.load_workbook(content.file, read_only=True)[name]
            formulas.reset_dimensions()
            _refuse_bare_formulas(book[name], formulas)
    return name
