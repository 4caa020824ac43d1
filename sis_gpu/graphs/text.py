"""Bytes to text: encodings and line ends."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator
from typing import IO

import numpy as np

from sis_gpu.errors import InputError, quote
from sis_gpu.machine import require_memory

MAX_LINE = 2**24
CHUNK = 2**21

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def peek(file: IO[bytes], count: int) -> bytes:
    file.seek(0)
    start = file.read(count)
    file.seek(0)
    return start


def size_of(file: IO[bytes]) -> int:
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    return size


def _decodes(file: IO[bytes], encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    file.seek(0)
    try:
        while block := file.read(CHUNK):
            if not block.isascii() or decoder.getstate()[0]:
                decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


class Text:
    """A text file that can be read more than once, with any line ends."""

    def __init__(self, file: IO[bytes], encoding: str | None = None) -> None:
        self.file = file
        self.notices: list[str] = []
        self.encoding = encoding or self._detect()

    def _detect(self) -> str:
        start = peek(self.file, 4096)
        for mark, encoding in _MARKS:
            if start.startswith(mark):
                return encoding
        for zeros, others, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
            if start[zeros::2].count(0) > len(start) // 8 + 4 * start[others::2].count(0):
                return encoding
        if b"\0" in start or _decodes(self.file, "utf-8"):
            return "utf-8"
        encoding = "cp1252" if _decodes(self.file, "cp1252") else "latin-1"
        self.notices.append(
            f"the file is not UTF-8, so labels were read as {encoding}; --encoding names another"
        )
        return encoding

    def chunks(self) -> Iterator[tuple[int, str]]:
        """Runs of whole lines, each with the number of its first line."""
        self.file.seek(0)
        try:
            b"".decode(self.encoding), "".encode(self.encoding)
            characters = codecs.getincrementaldecoder(self.encoding)()
        except (LookupError, UnicodeError):
            raise InputError(
                f"--encoding {quote(self.encoding)} is unknown; try utf-8 or cp1252"
            ) from None
        decoder = io.IncrementalNewlineDecoder(characters, translate=True)
        number, rest, block = 1, "", b"start"
        while block:
            block = self.file.read(CHUNK)
            try:
                fresh = decoder.decode(block, final=not block)
            except UnicodeError:
                fresh = "\0"
            if "\0" in fresh:
                raise InputError(
                    f"it is not {self.encoding} text; give a graph file in one of the formats "
                    "that --format lists, or name its encoding with --encoding"
                )
            text = rest + fresh.replace("\ufeff", "").replace("\x1a", "")
            cut = text.rfind("\n") + 1 if len(block) == CHUNK or not block else 0
            if (text.find("\n") if "\n" in text else len(text)) > MAX_LINE:
                raise InputError(
                    f"line {number} is longer than the limit of {MAX_LINE:,} characters; "
                    "write the graph as one edge to a line"
                )
            whole, rest = (text[:cut], text[cut:]) if block else (text, "")
            if whole:
                yield number, whole if whole.isascii() else unicodedata.normalize("NFC", whole)
                number += int(
                    np.count_nonzero(np.frombuffer(whole.encode(errors="replace"), np.uint8) == 10)
                )

    def start(self, size: int = 8192) -> str:
        try:
            return peek(self.file, size).decode(self.encoding, "ignore").lstrip("\ufeff")
        except LookupError:
            return ""

    def whole(self) -> str:
        """The whole text, for formats whose lines mean nothing and can be of any length."""
        declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", peek(self.file, 200))
        if declared and self.notices and b"utf" not in declared[1].lower():
            self.encoding, self.notices = declared[1].decode(), []
        require_memory(30 * size_of(self.file), "reading this format", "convert it to an edge list")
        try:
            return self.file.read().decode(self.encoding).lstrip("\ufeff \t\r\n").rstrip("\x1a")
        except (LookupError, UnicodeError):
            raise InputError(
                f"it is not {quote(self.encoding)} text; name its encoding with --encoding"
            ) from None

    def lines(self) -> Iterator[tuple[int, str]]:
        for first, chunk in self.chunks():
            yield from enumerate(chunk.removesuffix("\n").split("\n"), first)


def bad_line(number: int, line: str, problem: str) -> InputError:
    return InputError(f"line {number} ({quote(line.strip())}): {problem}")
