"""Output that appears whole or not at all."""

import errno
import os
import stat
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from .._messages import Message, Option

_SYNC_SECONDS = 0.005
_LEAST_SYNCED_BYTES = 4 << 20


def _is_stream(path: Path) -> bool:
    return path.is_fifo() or path.is_char_device()


def check_target(path: Path, force: bool) -> None:
    """Fails at once on what would fail at the end, so that no long transfer is wasted."""
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, "is a folder; name a file", str(path))
    if _is_stream(path):
        return
    if path.exists() and not force:
        raise FileExistsError(
            errno.EEXIST, Message("already exists; replace it with ", Option("force", True)), str(path)
        )
    folder = path.resolve().parent
    if not folder.is_dir():
        raise FileNotFoundError(errno.ENOENT, "its folder does not exist", str(path))
    if not os.access(folder, os.W_OK):
        raise PermissionError(errno.EACCES, "its folder cannot be written to", str(path))


@contextmanager
def _syncing(descriptor: int) -> Iterator[None]:
    """Lets the disk work while the rest is being made, so that the last sync has little left to wait for."""
    has_ended = threading.Event()
    failures: list[OSError] = []

    def sync() -> None:
        try:
            synced = 0
            while not has_ended.is_set():
                if (size := os.fstat(descriptor).st_size) >= synced + _LEAST_SYNCED_BYTES:
                    os.fsync(descriptor)
                    synced = size
                else:
                    has_ended.wait(_SYNC_SECONDS)
        except OSError as error:  # the system reports it only once
            failures.append(error)

    thread = threading.Thread(target=sync, name="garminfast sync", daemon=True)
    thread.start()
    try:
        yield
    finally:
        has_ended.set()
        thread.join()
    if failures:
        raise failures[0]


def _replace(target: Path, draft: Path) -> None:
    if sys.platform != "win32":
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
        return
    # Its only mode is read-only, and a draft with that could not be removed.
    try:
        draft.replace(target)
    except PermissionError:
        cause = "is open in another program, or read-only; nothing was written"
        raise PermissionError(errno.EACCES, cause, str(target)) from None


@contextmanager
def atomic_file(path: Path, force: bool) -> Iterator[IO[bytes]]:
    check_target(path, force)
    if _is_stream(path):
        with path.open("wb") as stream:
            yield stream
        return
    target = path.resolve()
    draft = target.with_name(f".{target.name[:50]}.{os.urandom(4).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            with _syncing(file.fileno()):
                yield file
            file.flush()
            os.fsync(file.fileno())
        check_target(path, force)
        _replace(target, draft)
    except OSError as error:
        if error.errno and error.filename in (None, str(draft)):
            raise OSError(error.errno, f"{os.strerror(error.errno)}; nothing was written", str(path)) from None
        raise
    finally:
        with suppress(OSError):
            draft.unlink()
