"""Turns whatever the caller has into plain bytes: opens it, expands it and undoes wide text encodings."""

import codecs
import io
import os
import re
import stat
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

from ..._errors import FormatError
from .compression import compression_of, expand
from .tape import Tape

# A path, any bytes-like object or a binary file. Python 3.11 has no type for the second.
SourceLike = Any

_MOST_WRAPPERS = 3
_WIDE_TEXT = re.compile(
    rb"(?P<utf_32_le>\xff\xfe\0\0[^\0]|([\t-~]\0\0\0){8})|(?P<utf_32_be>\0\0\xfe\xff|(\0\0\0[\t-~]){8})"
    rb"|(?P<utf_16_le>\xff\xfe[\t-~]\0|([\t-~]\0){8})|(?P<utf_16_be>\xfe\xff\0[\t-~]|(\0[\t-~]){8})"
)


class Source:
    """Bytes in order. `view` holds them all when they are in memory, and `size` is set where it is known.

    `seek` makes `fill` go on from an offset.
    """

    def __init__(
        self,
        name: str,
        fill: Callable[[memoryview], int] | None = None,
        view: memoryview | None = None,
        size: int | None = None,
        *,
        notes: list[str] | None = None,
        outer: "Source | None" = None,
        seek: Callable[[int], object] | None = None,
    ) -> None:
        self.name = name
        self.view = view
        self.size = size if view is None else len(view)
        self.outer = outer  # the compressed or wide text that this source unwraps; all layers share their notes
        self.problems: list[str] = outer.problems if outer else []
        self.notes: list[str] = outer.notes if outer else notes or []
        self.consumed = 0
        self._fill = self._first_fill = fill
        self._seek = seek
        self._ahead = memoryview(b"") if view is None else view

    @property
    def origin(self) -> "Source":
        """The outermost layer, whose progress is known."""
        return self.outer.origin if self.outer else self

    def peek(self, size: int) -> memoryview:
        if len(self._ahead) < size and self._fill:
            head = memoryview(np.empty(size, "u1").data)
            count = self.readinto(head)
            self.consumed -= count
            self._ahead = head[:count]
        return self._ahead[:size]

    def readinto(self, buffer: memoryview) -> int:
        """Fills the whole buffer, unless the source ends first."""
        count = min(len(buffer), len(self._ahead))
        buffer[:count] = self._ahead[:count]
        self._ahead = self._ahead[count:] if count < len(self._ahead) else memoryview(b"")
        while count < len(buffer) and self._fill:
            got = self._fill(buffer[count:])
            count += got
            if not got:
                self._fill = None
        self.consumed += count
        return count

    def skip(self, count: int) -> None:
        """Counts bytes of `view` as read."""
        self._ahead = self._ahead[count:]
        self.consumed += count

    def read(self, size: int) -> bytes:
        buffer = memoryview(np.empty(size, "u1").data)
        return bytes(buffer[: self.readinto(buffer)])

    def _go_back(self, offset: int) -> None:
        if self._seek:
            self._seek(offset)
        self._ahead = memoryview(b"") if self.view is None else self.view[offset:]
        self._fill, self.consumed = self._first_fill, offset

    def expanded(self, compression: str) -> "Source":
        tape = Tape(self.read, self._go_back if self._seek or self.view is not None else None)
        return self.wrapped(expand(compression, tape, self.problems.append))

    def wrapped(self, pieces: Iterator[bytes]) -> "Source":
        rest = memoryview(b"")

        def fill(buffer: memoryview) -> int:
            nonlocal rest
            rest = rest or memoryview(next(filter(None, pieces), b""))
            count = min(len(buffer), len(rest))
            buffer[:count], rest = rest[:count], rest[count:]
            return count

        return Source(self.name, fill, outer=self)


def byte_view(data: Any) -> memoryview:
    if isinstance(data, np.ndarray) and not data.dtype.hasobject:
        data = np.ascontiguousarray(data).reshape(-1).view("u1")
    view = memoryview(data)
    return view.cast("B") if view.c_contiguous and view.nbytes else memoryview(view.tobytes())


def _remaining_size(file: Any) -> int | None:
    if isinstance(file, io.BytesIO):
        with file.getbuffer() as whole:
            return max(len(whole) - file.tell(), 0)
    if isinstance(getattr(file, "raw", file), io.FileIO):
        status = os.fstat(file.fileno())
        if stat.S_ISREG(status.st_mode):
            return max(status.st_size - int(file.tell()), 0)
    return None


def file_source(file: Any, name: str | None = None) -> Source:
    def fill(buffer: memoryview) -> int:
        if hasattr(file, "readinto") and not reads_only:
            count: int | None = file.readinto(buffer)
        elif isinstance(data := file.read(len(buffer)), str):
            raise TypeError("the file is open as text; open it with 'rb', or pass its path")
        else:
            count = None if data is None else len(data)
            buffer[: count or 0] = data or b""
        if count is None:
            raise BlockingIOError("the file is non-blocking and has no data yet; feed a Decoder instead")
        return count

    # A subclass that defines only `read` still inherits a `readinto`, which refuses.
    reads_only = getattr(type(file), "readinto", None) is io.RawIOBase.readinto
    name = name or getattr(file, "name", None)
    size = _remaining_size(file)
    start = 0 if size is None else file.tell()
    seek = None if size is None else lambda offset: file.seek(start + offset)
    return Source(name if isinstance(name, str) else "the file", fill, size=size, seek=seek)


def raw_source(source: SourceLike, closing: ExitStack) -> Source:
    if isinstance(source, str | os.PathLike):
        # Never mapped: a file that shrinks under a mapping kills the process.
        return file_source(closing.enter_context(open(os.fsdecode(source), "rb", buffering=0)))
    try:
        return Source("the data", view=byte_view(source))
    except TypeError:
        if not (hasattr(source, "read") or hasattr(source, "readinto")):
            raise TypeError(
                f"a source is a path, a bytes-like object or a binary file, not {type(source).__name__}"
            ) from None
    return file_source(source)


def _as_utf8(source: Source, encoding: str) -> Iterator[bytes]:
    for text in codecs.iterdecode(iter(lambda: source.read(1 << 18), b""), encoding, "replace"):
        yield text.encode()


@contextmanager
def open_source(source: SourceLike, format: str | None) -> Iterator[Source]:
    with ExitStack() as closing:
        opened = source if isinstance(source, Source) else raw_source(source, closing)
        for depth in range(_MOST_WRAPPERS + 1):
            if not (compression := compression_of(opened.peek(32))):
                break
            if depth == _MOST_WRAPPERS:
                raise FormatError(f"{opened.name} is compressed more than {depth} times over; expand it first")
            opened = opened.expanded(compression)
        if format in (None, "garmin", "nmea") and (wide := _WIDE_TEXT.match(opened.peek(32))):
            encoding = str(wide.lastgroup).replace("_", "-")
            opened.notes.append(f"the text is {encoding.upper()}; offsets count its bytes as UTF-8")
            opened = opened.wrapped(_as_utf8(opened, encoding))
        yield opened
