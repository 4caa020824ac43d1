"""Getting at a graph's bytes: standard input, compression and archives.

A member is only ever copied to a temporary file without a name.
"""

import bz2
import contextlib
import dataclasses
import gzip
import lzma
import re
import shutil
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath
from typing import IO, Any

from sis_gpu.errors import InputError, quote
from sis_gpu.graphs.text import CHUNK, peek, size_of

MAX_UNPACKED = 2**38
# A file may unpack to FREE_UNPACKED bytes, or to MAX_RATIO times its size if that is more.
FREE_UNPACKED = 2**27
MAX_RATIO = 200
_MOST_LAYERS, _MOST_MEMBERS = 4, 10_000
# Names are shown whole, so that they can be pasted.
_SHOWN_NAMES, _LONGEST_NAME = 12, 4096

_COMPRESSED: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ\x00": lzma}
_PACKED_SUFFIX = re.compile(r"\.(gz|bz2|xz|zip)$", re.IGNORECASE)
# Zip files that are formats of their own, by a member that each has.
_CONTAINERS = {"format.npy": "matrix.npz", "xl/workbook.xml": "book.xlsx"}
_NO_GRAPH = re.compile(
    r"(readme|licen[cs]e|copying|citation|meta\.|ent\.|rel\.|\.).*|(nodes|gprops)\.csv"
    r"|.*\.(pdf|html?|md|png|jpe?g|bib|docx?)"
)
# Of several members, the graph is the only one that fits the first of these that any fits.
_GRAPH_NAMES = (
    r"out\..*|edges\.csv",
    r".*\.(gml|graphml|gexf|edges|edgelist|net|graph|adjlist|sif|dl|mat)",
    r"(?!.*_(coord|nodename|b)\.mtx).*\.mtx",
)
_DAMAGE = (EOFError, OSError, ValueError, RuntimeError, zlib.error, lzma.LZMAError)


@dataclasses.dataclass
class Content:
    """Unpacked, seekable bytes. `member` is their name in an archive, if they came from one, and
    `nodes` is the table that Netzschleuder packs with the edges."""

    file: IO[bytes]
    name: str
    packed: int
    member: str | None = None
    nodes: IO[bytes] | None = None


def check_unpacked(unpacked: int, packed: int) -> None:
    limit = min(MAX_UNPACKED, max(FREE_UNPACKED, MAX_RATIO * packed))
    if unpacked > limit:
        raise InputError(
            f"it unpacks to more than {limit:,} bytes, the limit for a file of its size; "
            "if it is sound, unpack it first"
        )


def temporary_file() -> IO[bytes]:
    return tempfile.SpooledTemporaryFile(8 * CHUNK)


def choose_part(names: list[str], wanted: str | None, parts: str) -> str:
    """The one that --member names, or the only one."""
    if wanted is not None:
        fitting = [name for name in names if wanted in (name, PurePosixPath(name).name)]
        problem = f"--member {quote(wanted)} names none of its {parts}"
    else:
        fitting, problem = names, f"it holds {len(names)} {parts} that may be the graph"
    if len(fitting) == 1:
        return fitting[0]
    if not names:
        raise InputError(
            f"it holds no {parts} that can be a graph; check that it is the right file"
        )
    shown = ", ".join(quote(name, _LONGEST_NAME) for name in names[:_SHOWN_NAMES])
    rest = f", and {len(names) - _SHOWN_NAMES:,} more" if len(names) > _SHOWN_NAMES else ""
    raise InputError(f"{problem}; choose with --member from {shown}{rest}")


def _base(name: str) -> str:
    return _PACKED_SUFFIX.sub("", PurePosixPath(name).name.lower())


def _graph_member(names: list[str], wanted: str | None) -> str:
    names = [name for name in names if not name.startswith("__MACOSX/")]
    if wanted is None and len(names) > 1:
        names = [name for name in names if not _NO_GRAPH.fullmatch(_base(name))]
        fitting = ([n for n in names if re.fullmatch(form, _base(n))] for form in _GRAPH_NAMES)
        names = next(filter(None, fitting), names)
    return choose_part(names, wanted, "files")


class _Unpacker:
    def __init__(self, stack: contextlib.ExitStack, packed: int, wanted: str | None) -> None:
        self.stack, self.packed, self.wanted = stack, packed, wanted

    def _copy(self, stream: IO[bytes]) -> IO[bytes]:
        copy = self.stack.enter_context(temporary_file())
        with stream:
            while block := stream.read(CHUNK):
                check_unpacked(copy.tell() + len(block), self.packed)
                copy.write(block)
        return copy

    def _member(self, names: list[str], open_member: Callable[[str], Any]) -> Content:
        name = _graph_member(names, self.wanted)
        content = Content(self._copy(open_member(name)), name, self.packed, member=name)
        nodes = str(PurePosixPath(name).parent / "nodes.csv")
        if _base(name) == "edges.csv" and nodes in names:
            content.nodes = self._copy(open_member(nodes))
        self.wanted = None
        return content

    def _zip(self, content: Content) -> Content | None:
        archive = self.stack.enter_context(zipfile.ZipFile(content.file))
        check_unpacked(sum(member.file_size for member in archive.infolist()), self.packed)
        names = [member.filename for member in archive.infolist() if not member.is_dir()]
        for sign, name in _CONTAINERS.items():
            if sign in names:
                content.name = name
                return None
        return self._member(names, archive.open)

    def _tar(self, content: Content) -> Content:
        archive = self.stack.enter_context(tarfile.TarFile(fileobj=content.file))
        members = {}
        for count, member in enumerate(archive):
            if count > _MOST_MEMBERS:
                raise InputError("the archive has too many members; unpack the one with the graph")
            if member.isfile():
                members[member.name] = member
        return self._member(list(members), lambda name: archive.extractfile(members[name]))

    def inner(self, content: Content) -> Content | None:
        """What one layer of packing holds, or None if there is no such layer."""
        start = peek(content.file, 265)
        module = next((m for magic, m in _COMPRESSED.items() if start.startswith(magic)), None)
        try:
            if module and (module is not bz2 or start[3:4].isdigit()):
                file, name = self._copy(module.open(content.file)), content.name
                return dataclasses.replace(content, file=file, name=_PACKED_SUFFIX.sub("", name))
            if start.startswith(b"PK\x03\x04"):
                return self._zip(content)
            if start[257:] in (b"ustar\x0000", b"ustar  \x00"):
                return self._tar(content)
        except InputError:
            raise
        except (*_DAMAGE, zipfile.BadZipFile, tarfile.TarError) as error:
            raise InputError(
                f"it cannot be unpacked ({quote(error, 200)}); it may be truncated: fetch it again"
            ) from error
        return None


@contextlib.contextmanager
def open_content(path: str, member: str | None = None) -> Iterator[Content]:
    """Open and unpack a file, or standard input if the path is "-"."""
    with contextlib.ExitStack() as stack:
        try:
            file: IO[bytes] = (
                sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
            )
            if path == "-" or not file.seekable():
                copy = stack.enter_context(temporary_file())
                shutil.copyfileobj(file, copy)
                file = copy
        except (OSError, ValueError) as error:
            raise InputError(
                f"it cannot be read ({getattr(error, 'strerror', error)}); give the path of a "
                "graph file, or a generator such as rrn:n=10000,k=10"
            ) from error
        content = Content(file, path, size_of(file))
        unpacker = _Unpacker(stack, content.packed, member)
        for _ in range(_MOST_LAYERS):
            if (inner := unpacker.inner(content)) is None:
                break
            content = inner
        yield content
