"""The job folder. docs/reference/formats.md documents the format."""

import contextlib
import dataclasses
import hashlib
import io
import json
import os
import platform
import zipfile
import zlib
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

import sis_gpu
from sis_gpu.backends.batch import Task
from sis_gpu.errors import InputError, notices, quote
from sis_gpu.files import PARTIAL_SUFFIX, atomic_file, json_text, plain, write_text
from sis_gpu.models.experiment import Point
from sis_gpu.presentation.results import FORMAT
from sis_gpu.simulate.control import Arrays
from sis_gpu.simulate.tally import Tally

_LOCK = ".lock"
# A unit or a checkpoint begins with a line that holds the SHA-256 of the rest.
_SEAL_BYTES = 65


def versions() -> dict[str, str]:
    found = {name: metadata.version(name) for name in ("numpy", "scipy")}
    return {"sis-gpu": sis_gpu.__version__, "python": platform.python_version(), **found}


def read_json(path: Path) -> dict[str, Any]:
    """job.json or summary.json, if this release can read it."""
    try:
        stored = json.loads(path.read_bytes())
        version = stored["format"] + 0
    except OSError as error:
        raise InputError(f"cannot read {path} ({error.strerror}); name a job's folder") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"{path} is damaged or no file of sis-gpu; restore it, or choose another folder"
        ) from None
    if version > FORMAT:
        raise InputError(
            f"{path} has format {version}, and this release reads up to format {FORMAT}; "
            "upgrade sis-gpu"
        )
    return stored


def read_job(path: Path) -> dict[str, Any]:
    job = read_json(path / "job.json")
    if not isinstance(job.get("identity"), dict) or "kind" not in job["identity"]:
        raise InputError(f"{path / 'job.json'} describes no job of sis-gpu; choose another folder")
    return job


def stored_job(out: Path | None) -> dict[str, Any]:
    """The job.json in a folder; empty if there is none yet."""
    if out is None or not os.path.exists(out / "job.json"):
        return {}
    return read_job(out)


def seed_for(seed: int | None, out: Path | None) -> int | None:
    """A job that drew its seed resumes with it."""
    return stored_job(out).get("identity", {}).get("seed") if seed is None else seed


def differences(stored: dict[str, Any], wanted: dict[str, Any]) -> str:
    def shown(value: Any) -> str:
        return "unset" if value is None else quote(value, 24)

    names = [name for name in {**stored, **wanted} if stored.get(name) != wanted.get(name)]
    return ", ".join(f"{n} ({shown(stored.get(n))}, not {shown(wanted.get(n))})" for n in names)


def digest_of(value: Any) -> str:
    return hashlib.sha256(json.dumps(plain(value), sort_keys=True).encode()).hexdigest()


def _seal(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode() + b"\n" + content


def _unseal(path: Path) -> bytes:
    """The content behind the checksum line. Raises ValueError if they disagree."""
    sealed = path.read_bytes()
    if _seal(sealed[_SEAL_BYTES:]) != sealed:
        raise ValueError("the checksum does not match")
    return sealed[_SEAL_BYTES:]


class _HashingWriter(io.RawIOBase):
    """Hashes what it writes. It cannot seek, so an archive is written to it in one pass."""

    def __init__(self, file: BinaryIO) -> None:
        self.file, self.digest = file, hashlib.sha256()

    def write(self, content: Any) -> int:
        self.digest.update(content)
        return self.file.write(content)


def _task(stored: dict[str, Any]) -> Task:
    return Task(tuple(Point(**point) for point in stored["points"]), stored["first"], stored["end"])


@dataclasses.dataclass(frozen=True)
class Folder:
    """`identity` is all that decides a replica's result; units of another one are foreign.

    `search` is the version of the search that the folder's job follows, if it may search.
    """

    path: Path
    identity: dict[str, Any]
    search: int | None = None

    def _name(self, task: Task) -> str:
        points = [list(point.to_json().values()) for point in task.points]
        return digest_of([self.identity, [points, task.first, task.end]])[:24]

    def write_job(self, **entries: Any) -> None:
        job = {"format": FORMAT, "identity": self.identity, "versions": versions(), **entries}
        if self.search:
            job["search"] = self.search
        write_text(self.path / "job.json", json_text(job))

    def save_unit(self, task: Task, tallies: list[Tally]) -> None:
        unit = task.to_json() | {"job": digest_of(self.identity)}
        unit["tallies"] = [tally.to_json() for tally in tallies]
        with atomic_file(self.path / "units" / f"{self._name(task)}.unit") as file:
            file.write(_seal(zlib.compress(json.dumps(unit).encode(), 1)))
        with contextlib.suppress(OSError):
            self._checkpoint(task).unlink()

    def read_unit(self, path: Path) -> tuple[Task, list[Tally]] | None:
        try:
            unit = json.loads(zlib.decompress(_unseal(path)))
            if unit["job"] != digest_of(self.identity):
                raise ValueError("it belongs to another job")
            return _task(unit), [Tally.from_json(tally) for tally in unit["tallies"]]
        except (OSError, ValueError, KeyError, TypeError, zlib.error) as error:
            notices.warning(f"{path} is damaged ({error}); its work does not count as done")
            return None

    def units(self) -> Iterator[tuple[Path, Task, list[Tally]]]:
        for path in sorted((self.path / "units").glob("*.unit")):
            if unit := self.read_unit(path):
                yield path, *unit

    def _checkpoint(self, task: Task) -> Path:
        return self.path / "units" / f"{self._name(task)}.checkpoint"

    def save_checkpoint(self, task: Task, arrays: Arrays) -> None:
        """The arrays go straight to the file, which may be larger than the memory to spare."""
        described = np.array(json.dumps(task.to_json()))
        with atomic_file(self._checkpoint(task)) as file:
            file.seek(_SEAL_BYTES)
            archive = _HashingWriter(file)
            np.savez(archive, allow_pickle=False, task=described, **arrays)
            file.seek(0)
            file.write(archive.digest.hexdigest().encode() + b"\n")

    def _read_checkpoint(self, path: Path, only_task: bool) -> Arrays | None:
        """The task's description, or else all the other arrays."""
        try:
            with path.open("rb") as file:
                seal = file.read(_SEAL_BYTES)
                if hashlib.file_digest(file, "sha256").hexdigest().encode() + b"\n" != seal:
                    raise ValueError("the checksum does not match")
                file.seek(_SEAL_BYTES)
                with np.load(file, allow_pickle=False) as archive:
                    return {n: archive[n] for n in archive if (n == "task") == only_task}
        except FileNotFoundError:
            return None
        except (OSError, ValueError, zipfile.BadZipFile):
            notices.warning(f"{path} is damaged; that unit starts again")
            return None

    def load_checkpoint(self, task: Task) -> Arrays | None:
        return self._read_checkpoint(self._checkpoint(task), only_task=False)

    def unfinished(self) -> list[Task]:
        """The tasks that have a checkpoint."""
        paths = sorted((self.path / "units").glob("*.checkpoint"))
        saved = (self._read_checkpoint(path, only_task=True) for path in paths)
        return [_task(json.loads(arrays["task"].item())) for arrays in saved if arrays]

    def tidy(self) -> None:
        """Remove what a finished job no longer needs. One that adopted the points of an earlier
        search keeps that search's checkpoints."""
        patterns = [f"units/.*{PARTIAL_SUFFIX}", f".*{PARTIAL_SUFFIX}"]
        if "adopted" not in stored_job(self.path):
            patterns.append("units/*.checkpoint")
        for pattern in patterns:
            for path in self.path.glob(pattern):
                with contextlib.suppress(OSError):
                    path.unlink()


def _check_contents(path: Path, identity: dict[str, Any]) -> bool:
    """Whether the folder holds this job already; refuses anything else."""
    if (path / "job.json").exists():
        if differing := differences(read_job(path)["identity"], identity):
            raise InputError(
                f"{path} holds a different job. It differs in: {differing}. "
                "Repeat its options to resume it, or choose another --out"
            )
        return True
    ours = (_LOCK, "lost+found")
    others = [p.name for p in path.iterdir() if p.name not in ours and p.suffix != PARTIAL_SUFFIX]
    if others and not (path / "job.json").exists():
        raise InputError(
            f"{path} holds other files, such as {quote(min(others))}, and no job; "
            "choose a new or empty folder for --out"
        )
    return False


def _is_held_elsewhere(lock: BinaryIO) -> bool:
    """If not, this process holds the lock until the file is closed."""
    import filelock

    try:
        return not filelock.lock_descriptor(lock.fileno(), blocking=False)
    except OSError:
        # Some cluster file systems have no locks; atomic writes keep the folder sound.
        return False


@contextlib.contextmanager
def open_folder(
    out: str | os.PathLike[str] | None, identity: dict[str, Any], search: int | None = None
) -> Iterator[Folder | None]:
    """Create or resume the folder `out`, if there is one, and hold it against other processes."""
    if out is None:
        yield None
        return
    folder = Folder(Path(out), plain(identity), search)
    with contextlib.ExitStack() as stack:
        try:
            folder.path.mkdir(parents=True, exist_ok=True)
            _check_contents(folder.path, folder.identity)
            lock = stack.enter_context((folder.path / _LOCK).open("a+b"))
            if _is_held_elsewhere(lock):
                raise InputError(
                    f"another process is working in {folder.path}; wait for it, "
                    "or give each its own --out with --shard"
                )
            if not _check_contents(folder.path, folder.identity):
                folder.write_job()
            if identity["kind"] == "scan":
                (folder.path / "units").mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(
                f"cannot use {folder.path} for --out ({error.strerror}); name a folder that "
                "can be written. Whatever it holds is kept"
            ) from None
        yield folder
        folder.tidy()
