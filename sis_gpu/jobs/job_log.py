"""The finished jobs of a study, one to a line of a single file.

docs/reference/formats.md has the format.
"""

import contextlib
import json
import os
import time
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from sis_gpu.errors import notices
from sis_gpu.files import json_text, unwritable

FILE_NAME = "jobs.log"
# Each line goes to the system at once, and to the disk at most this many seconds later.
_SYNC_INTERVAL = 5.0


def _checksum(content: bytes) -> bytes:
    return b"%08x" % zlib.crc32(content)


def read_log(folder: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each job's key and record. A later record of a job replaces an earlier one."""
    path, damaged = folder / FILE_NAME, 0
    with contextlib.suppress(FileNotFoundError), path.open("rb") as file:
        for line in file:
            checksum, _, content = line.rstrip(b"\r\n").partition(b" ")
            if checksum == _checksum(content):
                record = json.loads(content)
                yield record.pop("key"), record
            else:
                damaged += bool(line.strip())
    if damaged:
        notices.warning(f"{path} has {damaged:,} damaged lines, whose jobs do not count as done")


@contextlib.contextmanager
def appending(folder: Path) -> Iterator[Callable[[str, dict[str, Any]], None]]:
    """Gives the function that adds a job's key and record."""
    path, synced, separator = folder / FILE_NAME, time.monotonic(), b""

    def append(key: str, record: dict[str, Any]) -> None:
        nonlocal synced, separator
        content = json_text({"key": key, **record}).rstrip().encode()
        try:
            file.write(separator + _checksum(content) + b" " + content + b"\n")
            file.flush()
            separator = b""
            if time.monotonic() > synced + _SYNC_INTERVAL:
                os.fsync(file.fileno())
                synced = time.monotonic()
        except OSError as error:
            raise unwritable(path, error) from error

    with path.open("a+b") as file:
        # A kill can leave half a line.
        file.seek(max(0, file.seek(0, os.SEEK_END) - 1))
        separator = b"" if file.read(1) in (b"", b"\n") else b"\n"
        yield append
        os.fsync(file.fileno())
