"""Bytes to text: standard input, compression, encodings and line ends."""

import bz2
import codecs
import contextlib
import gzip
import io
import lzma
import shutil
import sys
import tempfile
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from sis_gpu.errors import InputError, quote

MAX_LINE = 2**24
MAX_UNPACKED = 2**38
# A file may unpack to FREE_UNPACKED bytes, or to MAX_RATIO times its size if that is more.
FREE_UNPACKED = 2**27
MAX_RATIO = 200
CHUNK = 2**21

_COMPRESSED: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ\x00": lzma}
_PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")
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


def check_unpacked(unpacked: int, packed: int) -> None:
    limit = min(MAX_UNPACKED, max(FREE_UNPACKED, MAX_RATIO * packed))
    if unpacked > limit:
        raise InputError(
            f"it unpacks to more than {limit:,} bytes, the limit for a file of its size; "
            "if it is sound, unpack it first"
        )


def _only_member(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not member.filename.startswith("__MACOSX/")
    ]
    if len(members) > 1:
        members = [m for m in members if not Path(m.filename).name.lower().startswith("readme")]
    if len(members) != 1:
        raise InputError(f"the zip archive holds {len(members)} files; unpack it and name one")
    return members[0]


def _unpack(file: IO[bytes], name: str, stack: contextlib.ExitStack) -> tuple[IO[bytes], str]:
    start, packed = peek(file, 10), size_of(file)
    module = next((m for magic, m in _COMPRESSED.items() if start.startswith(magic)), None)
    try:
        if module and (module is not bz2 or start[3:4].isdigit()):
            stream = stack.enter_context(module.open(file))
            name = name.rpartition(".")[0] if name.lower().endswith(_PACKED_SUFFIXES) else name
        elif start.startswith(b"PK\x03\x04"):
            archive = stack.enter_context(zipfile.ZipFile(file))
            check_unpacked(sum(member.file_size for member in archive.infolist()), packed)
            if "format.npy" in archive.namelist():
                return file, "matrix.npz"
            member = _only_member(archive)
            stream, name = stack.enter_context(archive.open(member)), member.filename
        else:
            return file, name
        unpacked = stack.enter_context(tempfile.SpooledTemporaryFile(8 * CHUNK))  # noqa: SIM115
        while block := stream.read(CHUNK):
            check_unpacked(unpacked.tell() + len(block), packed)
            unpacked.write(block)
    except InputError:
        raise
    except (EOFError, OSError, ValueError, RuntimeError) as error:
        raise _damaged(error) from error
    except (zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise _damaged(error) from error
    return unpacked, name


def _damaged(error: Exception) -> InputError:
    return InputError(f"it cannot be unpacked ({error}); it may be truncated: fetch it again")


@contextlib.contextmanager
def open_bytes(path: str) -> Iterator[tuple[IO[bytes], str]]:
    """The unpacked, seekable content of a file or of standard input ("-"), and its name."""
    with contextlib.ExitStack() as stack:
        try:
            file: IO[bytes] = (
                sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
            )
            if path == "-" or not file.seekable():
                copy = stack.enter_context(tempfile.SpooledTemporaryFile(8 * CHUNK))
                shutil.copyfileobj(file, copy)
                file = copy
        except (OSError, ValueError) as error:
            raise InputError(
                f"it cannot be read ({getattr(error, 'strerror', error)}); give the path of a "
                "graph file, or a generator such as rrn:n=10000,k=10"
            ) from error
        yield _unpack(file, path, stack)


def _decodes(file: IO[bytes], encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    file.seek(0)
    try:
        while block := file.read(CHUNK):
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

    def lines(self) -> Iterator[tuple[int, str]]:
        for first, chunk in self.chunks():
            yield from enumerate(chunk.removesuffix("\n").split("\n"), first)


def bad_line(number: int, line: str, problem: str) -> InputError:
    return InputError(f"line {number} ({quote(line.strip())}): {problem}")
