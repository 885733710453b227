"""Writing a set of files so that either all of them change or none does.

New files are made beside their targets. A journal then lists the targets, each old file steps aside, and the
new one takes its name. Deleting the journal commits the set; while it exists, `recover` puts the old set back.
"""

import errno
import functools
import hashlib
import json
import logging
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import TracebackType
from typing import Self

import filelock

from bsp_cli.errors import InputError
from bsp_cli.formats.retrying import retried
from bsp_cli.formats.text import Source
from bsp_cli.workspace.folder import Folder

log = logging.getLogger(__name__)

_JOURNAL_FORMAT = 1


def _new(path: Path) -> Path:
    return path.with_name(f".{path.name}.new")


def _old(path: Path) -> Path:
    return path.with_name(f".{path.name}.old")


def _remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError:
        with suppress(OSError):  # Windows keeps a read-only file, such as one that came from a CD.
            path.chmod(path.stat().st_mode | stat.S_IWRITE)
        retried(path.unlink, missing_ok=True)


@contextmanager
def writing(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", None))
        fix = "Free some disk space" if full else "Close any program that has it open, such as Excel, check its folder"
        raise InputError(
            f"{name}: cannot be written ({error.strerror or error}). {fix}, and run this again. Earlier results "
            "are as they were."
        ) from None


class Digest:
    """Blind to line endings in text, which copying between systems may change."""

    def __init__(self, path: Path) -> None:
        self._hash, self._text = hashlib.sha256(), path.suffix != ".npz"

    def update(self, data: bytes) -> None:
        self._hash.update(data.replace(b"\r", b"") if self._text and b"\r" in data else data)

    def __str__(self) -> str:
        return self._hash.hexdigest()


def digest_of(source: Source) -> str | None:
    digest = Digest(source.path)
    try:
        with retried(source.path.open, "rb") as file:
            while chunk := file.read(1 << 20):
                digest.update(chunk)
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
        return None
    except OSError as error:
        raise InputError(f"{source.name}: cannot be read ({error.strerror}). Close any program using it.") from None
    return str(digest)


class NewFile:
    def __init__(self, target: Source) -> None:
        self.target, self.digest = target, Digest(target.path)
        with writing(target.name):
            if target.path.is_dir():
                raise IsADirectoryError(errno.EISDIR, "a folder has that name")
            target.path.parent.mkdir(parents=True, exist_ok=True)
            _remove(_new(target.path))
            self._file = retried(_new(target.path).open, "wb")

    def write(self, data: bytes) -> int:
        self.digest.update(bytes(data))
        with writing(self.target.name):
            return self._file.write(data)

    def flush(self) -> None:
        with writing(self.target.name):
            self._file.flush()

    def close(self) -> None:
        with writing(self.target.name):
            self._file.close()


def recover(folder: Folder, journal: Source) -> None:
    """Undo a commit that was cut short."""
    if not journal.path.exists():
        return
    try:
        targets = json.loads(retried(journal.path.read_bytes))["existed"].items()
    except (ValueError, KeyError, TypeError, AttributeError):
        targets = []  # Cut short itself, so no file had moved yet.
    for name, existed in targets:
        path = folder.root / name
        if ".." in Path(name).parts or not path.is_relative_to(folder.root):
            continue
        with writing(name):
            if _old(path).exists():
                retried(_old(path).replace, path)
            elif not existed:
                _remove(path)
            _remove(_new(path))
    with writing(journal.name):
        _remove(journal.path)


class Transaction:
    """Hold the journal's lock while using one. Whatever is not committed is thrown away."""

    def __init__(self, folder: Folder, journal: Source) -> None:
        self._folder, self._journal = folder, journal
        self.files: list[NewFile] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        for file in self.files:
            with suppress(InputError):
                file.close()
            with suppress(OSError):
                _remove(_new(file.target.path))

    def check(self, target: Source) -> None:
        """A place to refuse a target."""

    def open(self, target: Source) -> NewFile:
        self.check(target)
        self.files.append(NewFile(target))
        return self.files[-1]

    def write(self, target: Source, data: bytes) -> None:
        self.write_parts(target, [data])

    def write_parts(self, target: Source, parts: Iterable[bytes]) -> None:
        file = self.open(target)
        for part in parts:
            file.write(part)
        file.close()

    def commit(self, obsolete: tuple[Source, ...] = ()) -> None:
        for file in self.files:
            file.close()
        targets = [*obsolete, *(file.target for file in self.files)]
        existed = {target.name: target.path.exists() for target in targets}
        for target in targets:
            with writing(target.name):
                _remove(_old(target.path))
        try:
            with writing(self._journal.name):
                retried(self._journal.path.write_text, json.dumps({"format": _JOURNAL_FORMAT, "existed": existed}))
            for target in targets:
                with writing(target.name):
                    if existed[target.name]:
                        retried(target.path.replace, _old(target.path))
                    if target not in obsolete:
                        retried(_new(target.path).replace, target.path)
            with writing(self._journal.name):
                _remove(self._journal.path)
        finally:
            recover(self._folder, self._journal)
        for target in targets:
            with suppress(OSError):
                _remove(_old(target.path))


@functools.cache
def _lock_at(path: Path) -> filelock.BaseFileLock:
    """One object for each path, so that a thread can take a lock that it holds already."""
    return filelock.FileLock(path)


@contextmanager
def locked(folder: Folder, lock: Source, journal: Source, waiting: str | None) -> Iterator[bool]:
    """With no `waiting` message, this does not wait, and yields whether it got the lock."""
    guard = _lock_at(lock.path)
    with writing(lock.name):
        lock.path.parent.mkdir(exist_ok=True)
        with suppress(filelock.Timeout):
            guard.acquire(timeout=0 if waiting is None else 1)
            waiting = None
        if waiting is not None:
            log.info(waiting)
            guard.acquire()
    if not guard.is_locked:
        yield False
        return
    try:
        recover(folder, journal)
        yield True
    finally:
        guard.release()
