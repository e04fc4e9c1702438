"""One file of a recording, with its times file. Nothing is buffered, so what it was given survives a crash."""

import itertools
import os
import stat
from contextlib import ExitStack, suppress
from io import FileIO
from pathlib import Path

from ..._errors import GarminfastError
from ..._reading.live_decoder import TimedPiece
from ..._sources import times
from .locks import try_lock

TAIL_SIZE = 1 << 15  # enough for several epochs of any receiver


def in_use(path: Path) -> GarminfastError:
    return GarminfastError(f"another process is recording to {path}; stop that one, or choose another name")


def bytes_at(path: Path, offset: int, size: int) -> bytes:
    with path.open("rb") as file:
        file.seek(offset)
        return file.read(size)


def tail_of(path: Path) -> bytes:
    return bytes_at(path, max(path.stat().st_size - TAIL_SIZE, 0), TAIL_SIZE)


def _write_all(file: FileIO, data: bytes) -> None:
    try:
        while data:
            data = data[file.write(data) :]
    except OSError as error:
        error.filename = file.name
        raise


class RecordedFile:
    """Appends to `path`, which may also be a pipe or a terminal. Its methods raise OSError."""

    def __init__(self, path: Path, host_time: bool) -> None:
        self.path = path
        self.note = ""  # for the user
        self._is_dirty = False
        with ExitStack() as opened:
            self._file = opened.enter_context(path.open("ab", buffering=0))
            status = os.fstat(self._file.fileno())
            self._is_regular = stat.S_ISREG(status.st_mode)
            if self._is_regular and not try_lock(self._file.fileno()):
                raise in_use(path)
            if host_time and not self._is_regular:
                raise GarminfastError(f"{path} is no regular file, so arrival times cannot be kept beside it")
            self.size = status.st_size if self._is_regular else 0
            self.tail = tail_of(path) if self.size else b""
            times_path = Path(f"{path}{times.SUFFIX}")
            kept = self._mend_times(times_path) if self._is_regular else 0
            self._times = opened.enter_context(times_path.open("ab", buffering=0)) if host_time else None
            if self._times:
                _write_all(self._times, times.HEADER[kept:])
            self._opened = opened.pop_all()

    def _mend_times(self, path: Path) -> int:
        """Cuts off the entries that a crash has left without their bytes, and returns the size of the rest."""
        try:
            content = path.read_bytes()
            entries = times.entries_in(content, self.size, lambda *span: bytes_at(self.path, *span), self.size)
            if not self.size and len(content) > len(times.HEADER) + 4 * times.ENTRY.itemsize:
                raise times.UnusableTimes("is of another recording")
        except FileNotFoundError:
            return 0
        except times.UnusableTimes as cause:
            names = (path.with_suffix(f".{number}{times.SUFFIX}") for number in itertools.count(1))
            aside = path.rename(next(name for name in names if not name.exists()))
            self.note = f"{path.name} {cause}, and has been renamed to {aside.name}"
            return 0
        os.truncate(path, size := min(len(content), len(times.HEADER) + entries.nbytes))
        return size

    def append(self, pieces: list[TimedPiece]) -> None:
        """The entries go first, so that no reader finds bytes whose time is yet to come."""
        entries, end = [], self.size
        for data, time in pieces if self._times else ():
            if times.MAY_START_ITEM.search(data):
                entries.append(times.entry_of(end, time, data))
            end += len(data)
        if self._times:
            _write_all(self._times, b"".join(entries))
        data = b"".join([piece.data for piece in pieces])
        self._is_dirty |= bool(data)
        try:
            _write_all(self._file, data)
        except OSError:
            with suppress(OSError):
                self.size = max(self.size, os.fstat(self._file.fileno()).st_size)
            raise
        self.size += len(data)
        self.tail = (self.tail + data)[-TAIL_SIZE:]

    def note_outage(self, since: int) -> None:
        if self._times:
            _write_all(self._times, times.entry_of(self.size, since))

    def sync(self) -> None:
        if self._is_dirty and self._is_regular:
            for file in filter(None, (self._times, self._file)):
                os.fsync(file.fileno())
        self._is_dirty = False

    def close(self) -> None:
        with self._opened:
            self.sync()
