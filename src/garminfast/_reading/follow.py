"""Reads a file that is still being written."""

import os
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import closing

from .._errors import FormatError
from .._formats.descriptor import Format
from .._formats.detection import ENOUGH_FOR_A_FRAME, detect, formats_named, likeliest, may_be_wide_text, refuse_document
from .._formats.foreign import refuse_foreign
from .._formats.garmin.format import GARMIN_SERIAL
from .._messages import Message, Option
from .._records.columns import to_array, to_columns
from .._sources.archive_kinds import archive_kind
from .._sources.compression import compression_of
from .._sources.source import Source, as_utf8
from .._tables.filtering import Filter
from .._tables.log import Log, filled_tables, has_news, with_tables
from .._tables.options import Options
from .live_decoder import LiveDecoder, arrived

_POLL_SECONDS = 0.05
_REMEMBERED_BYTES = 256
_ENOUGH_TO_TELL = 256  # bytes; fewer could pass for another format
_MOST_BYTES_AT_ONCE = 16 << 20
_SHARE_ALL = 7  # Windows' FILE_SHARE_READ, _WRITE and _DELETE


def _open_renamable(path: str, flags: int) -> int:
    """Opens a file so that its writer can still rename it, which Windows forbids by default."""
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        handle = _winapi.CreateFile(path, _winapi.GENERIC_READ, _SHARE_ALL, 0, _winapi.OPEN_EXISTING, 0, 0)
        return msvcrt.open_osfhandle(handle, flags)
    return os.open(path, flags)


class _GrowingFile:
    """The bytes that are written under one name, also after the file has been renamed and begun anew."""

    def __init__(self, path: str) -> None:
        if not stat.S_ISREG(os.stat(path).st_mode):
            raise ValueError(Message(f"{path} is not a plain file, which ", Option("follow", True), " needs"))
        self.path = path
        self._open()

    def _open(self) -> None:
        self.file = open(self.path, "rb", buffering=0, opener=_open_renamable)  # noqa: SIM115 (`close` does it)
        self.tail = b""

    def close(self) -> None:
        self.file.close()

    def read(self, size: int) -> bytes | None:
        """Reads new bytes. Returns None and starts over if the file was truncated, even if it has grown again since."""
        # Asked first, so that nothing can reach the old file between its last read and the change.
        is_replaced = self._is_replaced()
        self.file.seek(-len(self.tail), os.SEEK_CUR)
        data = self.file.read(len(self.tail) + size)
        if not data.startswith(self.tail):
            self.file.seek(0)
            self.tail = b""
            return None
        data, self.tail = data[len(self.tail) :], data[-_REMEMBERED_BYTES:]
        if is_replaced and not data:
            self.close()
            self._open()
            return self.read(size)
        return data

    def _is_replaced(self) -> bool:
        """Whether the name has a new file. An empty one does not count, as the old one may still be written."""
        try:
            named = os.stat(self.path)
        except FileNotFoundError:
            return False
        return named.st_size > 0 and not os.path.samestat(named, os.fstat(self.file.fileno()))


def _format_of(head: bytes, name: str, format: str | None) -> Format | None:
    """Detects the format, or returns None while the file is too short to tell."""
    source = Source(name, view=memoryview(head))
    is_wide = may_be_wide_text(format) and as_utf8(source) is not source
    if compression_of(source.peek(32)) or archive_kind(source) or is_wide:
        cause = f"{name} is compressed, an archive or wide text, which cannot be read while it grows; leave out "
        raise FormatError(Message(cause, Option("follow", True)))
    if format is None:
        refuse_foreign(source, source.peek(4096))
    if len(head) < _ENOUGH_TO_TELL and (format is None or len(formats_named(format)) > 1):
        return None if format else likeliest([GARMIN_SERIAL], memoryview(head), False)
    try:
        return detect(source, format)
    except FormatError:
        if len(head) < ENOUGH_FOR_A_FRAME:
            return None
        raise


def _logs(file: _GrowingFile, step: int, options: Options) -> Iterator[Log]:
    decoder, head = None, b""
    while True:
        try:
            data = file.read(step)
            if data == b"":
                time.sleep(_POLL_SECONDS)
                continue
        except KeyboardInterrupt:
            if decoder:
                yield decoder.end_source()
            raise
        if data is None:
            head = b""
            if decoder:
                yield decoder.end_source()
                decoder.add_note("the file was truncated, and is read again from its start")
        elif decoder:
            yield decoder.feed([arrived(data)])
        elif format := _format_of(head := head + data, file.path, options.format):
            refuse_document(format, "follow=True")
            decoder = LiveDecoder(format, options, file.path)
            yield decoder.feed([arrived(head)])


def _within(bounds: Filter, logs: Iterator[Log]) -> Iterator[Log]:
    for log in logs:
        tables = filled_tables(log).items()
        yield with_tables(log, {name: to_array(bounds.apply(name, to_columns(rows))[0]) for name, rows in tables})


def followed(path: str, step: int, options: Options) -> Iterator[Log]:
    """The Logs that have news, for ever."""
    with closing(_GrowingFile(path)) as file:
        logs = _logs(file, min(step, _MOST_BYTES_AT_ONCE), options)
        yield from filter(has_news, _within(Filter(options.bounds), logs) if options.bounds else logs)
