"""Writing files: whole or not at all, and with users' text kept as text."""

import contextlib
import csv
import io
import json
import math
import os
import secrets
import time
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from sis_gpu.errors import RunError

PARTIAL_SUFFIX = ".partial"
# Seconds between attempts to rename a file.
_PAUSES = 0.01, 0.05, 0.25, 1.0
# Columns of equal length, by name.
Table = dict[str, np.ndarray]


def unwritable(path: Path, error: OSError) -> RunError:
    return RunError(
        f"cannot write {path}: {error.strerror or error}. What was written before is kept; "
        "free some space, mend the permissions or close the program that has it open, then run "
        "the same command again"
    )


def _replace(source: Path, target: Path) -> None:
    """Windows refuses while any program has either file open, as a virus scanner briefly does."""
    for pause in _PAUSES:
        with contextlib.suppress(PermissionError):
            os.replace(source, target)
            return
        time.sleep(pause)
    os.replace(source, target)


@contextlib.contextmanager
def atomic_file(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is complete and on disk."""
    partial = path.with_name(f".{path.name}.{secrets.token_hex(4)}{PARTIAL_SUFFIX}")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        _replace(partial, path)
    except OSError as error:
        raise unwritable(path, error) from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def write_text(path: Path, text: str) -> None:
    with atomic_file(path) as file:
        file.write(text.encode(errors="backslashreplace"))


def plain(value: Any) -> Any:
    """`value` in JSON's types, with null for whatever is not a finite number."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "biu":
        return value.tolist()
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        return np.where(np.isfinite(value), value.astype(object), np.array(None)).tolist()
    if isinstance(value, str | int | None):
        return value
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def json_text(value: Any) -> str:
    return json.dumps(plain(value), allow_nan=False, default=str) + "\n"


def _cell(value: Any) -> Any:
    if isinstance(value, list):  # a label that is a tuple
        value = str(tuple(value))
    # A spreadsheet would run such a label as a formula; the apostrophe marks it as text.
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r", "'")):
        return "'" + value
    return value


def csv_cells(column: Any) -> list[Any]:
    return [_cell(value) for value in plain(column)]


def csv_rows(columns: Iterable[Iterable[Any]]) -> str:
    """The rows of a CSV file, from columns of cells."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(zip(*columns, strict=True))
    return text.getvalue()


def csv_text(columns: Mapping[str, Any]) -> str:
    """A table with a header line. A missing value is an empty cell."""
    return csv_rows([_cell(name), *csv_cells(column)] for name, column in columns.items())
