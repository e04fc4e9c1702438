"""Turns whatever the caller has into plain bytes: opens it, expands it and undoes wide text encodings."""

import codecs
import io
import math
import os
import re
import stat
import weakref
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np

from .._errors import FormatError
from .compression import compression_of, expand, gunzipped
from .tape import Tape

# A path, any bytes-like object, a binary file, or a list of these. Python 3.11 has no type for the second.
SourceLike = Any

IN_MEMORY = "the data"  # its name in messages
_MOST_WRAPPERS = 3
_WIDE_TEXT = re.compile(
    rb"(?P<utf_32_le>\xff\xfe\0\0[^\0]|([\t-~]\0\0\0){8})|(?P<utf_32_be>\0\0\xfe\xff|(\0\0\0[\t-~]){8})"
    rb"|(?P<utf_16_le>\xff\xfe[\t-~]\0|([\t-~]\0){8})|(?P<utf_16_be>\xfe\xff\0[\t-~]|(\0[\t-~]){8})"
)


class Source:
    """Bytes in order. `view` holds them all when they are in memory, and `size` is set where it is known.

    `seek` makes `fill` go on from an offset. `read_at` fills a buffer from an offset, on any thread.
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
        read_at: Callable[[int, memoryview], int] | None = None,
    ) -> None:
        self.name = name
        self.view = view
        self.size = size if view is None else len(view)
        self.outer = outer  # the compressed or wide text that this source unwraps; all layers share their notes
        self.problems: list[str] = outer.problems if outer else []
        self.notes: list[str] = outer.notes if outer else notes or []
        self.consumed = 0
        self.is_utf8 = False  # whether it has been made so, whatever its text declares
        self.read_at = read_at
        self._end: int | None = None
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

    def peek_ahead(self, least: int, wanted: int) -> memoryview:
        """All that is at hand. If that is less than `least` bytes, it first fetches as many as are `wanted`."""
        if len(self._ahead) < least:
            self.peek(max(least, wanted))
        return self._ahead

    def readinto(self, buffer: memoryview) -> int:
        """Fills the whole buffer, unless the source ends first."""
        count = min(len(buffer), len(self._ahead))
        buffer[:count] = self._ahead[:count]
        self._ahead = self._ahead[count:] if count < len(self._ahead) else memoryview(b"")
        buffer = buffer if self._end is None else buffer[: max(self._end - self.consumed, count)]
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
        if size < len(self._ahead):
            data = bytes(self._ahead[:size])
            self.skip(size)
            return data
        buffer = memoryview(np.empty(size, "u1").data)
        return bytes(buffer[: self.readinto(buffer)])

    @property
    def seen(self) -> int:
        """How many bytes have been read or peeked at."""
        return self.consumed + len(self._ahead)

    @property
    def can_move(self) -> bool:
        return self.view is not None or self._seek is not None

    def move_to(self, offset: int) -> None:
        if self.view is not None:
            self._ahead, self.consumed = self.view[offset:], offset
        elif self.consumed <= offset <= self.seen:
            self.skip(offset - self.consumed)
        else:
            assert self._seek
            self._seek(offset)
            self._ahead, self._fill, self.consumed = memoryview(b""), self._first_fill, offset

    def bytes_at(self, offset: int, size: int) -> bytes:
        """Of a source that can move. Where it has a view or `read_at`, any thread may ask. The position stays."""
        if self.view is not None:
            return bytes(self.view[offset : offset + size])
        if self.read_at:
            buffer = memoryview(bytearray(size))
            return bytes(buffer[: self.read_at(offset, buffer)])
        position = self.consumed
        self.move_to(offset)
        data = self.read(size)
        self.move_to(position)
        return data

    def end_at(self, size: int) -> None:
        """Leaves out what a file has gained beyond that size. Nothing may have been read yet."""
        if self.view is None:
            self.size, self._end = min(size, self.size or 0), size

    def tolerate(self, kind: type[Exception]) -> None:
        """Such an error then only ends the source, as a problem, and the rows before it are kept."""
        if fill := self._first_fill:
            source = weakref.proxy(self)  # a cycle would keep all that has been peeked at until a collection

            def tolerant_fill(buffer: memoryview) -> int:
                try:
                    return fill(buffer)
                except kind as error:
                    source.problems.append(f"reading failed after {source.consumed:,} bytes ({error})")
                    return 0

            self._fill = self._first_fill = tolerant_fill

    def expanded(self, compression: str, label: str | None = None) -> "Source":
        """`label` is what messages call the compression."""

        def pieces() -> Iterator[bytes]:
            if self.consumed:
                self.move_to(0)
            tape = Tape(self.read, self.move_to if self.can_move else None)
            return expand(compression, tape, lambda text: self.report(f"the {label or compression} data is {text}"))

        return Source.of_pieces(self.name, pieces, self)

    def report(self, problem: str) -> None:
        if problem not in self.problems:  # as in a second pass
            self.problems.append(problem)

    @staticmethod
    def of_pieces(name: str, pieces: Callable[[], Iterator[bytes]], outer: "Source | None" = None) -> "Source":
        """`pieces` gives them from the start. It is called again only if `outer` can move."""
        joined = _Pieces(pieces)
        return Source(name, joined.fill, outer=outer, seek=joined.seek if not outer or outer.can_move else None)


class _Pieces:
    def __init__(self, from_start: Callable[[], Iterator[bytes]]) -> None:
        self._from_start = from_start
        self._pieces = from_start()
        self._rest = memoryview(b"")
        self._position = 0

    def _next(self, most: int) -> memoryview:
        rest = self._rest or memoryview(next(filter(None, self._pieces), b""))
        taken, self._rest = rest[:most], rest[most:]
        self._position += len(taken)
        return taken

    def fill(self, buffer: memoryview) -> int:
        taken = self._next(len(buffer))
        buffer[: len(taken)] = taken
        return len(taken)

    def seek(self, offset: int) -> None:
        if offset < self._position:
            self._pieces, self._rest, self._position = self._from_start(), memoryview(b""), 0
        while self._position < offset and self._next(offset - self._position):
            pass


def is_data(source: SourceLike) -> bool:
    """Whether it is bytes-like or a file, though it may be iterable too."""
    if isinstance(source, np.ndarray):
        return source.dtype.kind not in "OU"
    if isinstance(source, bytes | bytearray | memoryview) or hasattr(source, "read") or hasattr(source, "readinto"):
        return True
    try:
        memoryview(source)
    except TypeError:
        return False
    return True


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


def file_source(file: Any, name: str | None = None, size: int | None = None) -> Source:
    """`size` is given for a file that can seek, where the system does not know it."""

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
    size = _remaining_size(file) if size is None else size
    start = 0 if size is None else file.tell()
    seek = None if size is None else lambda offset: file.seek(start + offset)
    return Source(name if isinstance(name, str) else "the file", fill, size=size, seek=seek)


def _read_at(descriptor: int, offset: int, buffer: memoryview) -> int:
    count = 0
    while count < len(buffer) and (got := os.preadv(descriptor, [buffer[count:]], offset + count)):
        count += got
    return count


def local_source(path: str, name: str, closing: ExitStack) -> Source:
    # Never mapped: a file that shrinks under a mapping kills the process.
    file = closing.enter_context(open(path, "rb", buffering=0))  # noqa: SIM115
    source = file_source(file, name)
    if source.size is not None and hasattr(os, "preadv"):
        source.read_at = partial(_read_at, file.fileno())
    return source


def raw_source(source: SourceLike, closing: ExitStack) -> Source:
    if isinstance(source, str | os.PathLike):
        return local_source(os.fsdecode(source), os.fsdecode(source), closing)
    try:
        return Source(IN_MEMORY, view=byte_view(source))
    except TypeError:
        if not (hasattr(source, "read") or hasattr(source, "readinto")):
            raise TypeError(
                f"a source is a path, a bytes-like object, a binary file or a list of them, not {type(source).__name__}"
            ) from None
    return file_source(source)


def whole_in_memory(source: Source, most_bytes: int) -> Source | None:
    """Reads it to its end. None if it has more bytes than that."""
    pieces, size = [], 0
    while size <= most_bytes and (piece := source.read(1 << 20)):
        pieces.append(piece)
        size += len(piece)
    if size > most_bytes:
        return None
    return Source(source.name, view=memoryview(b"".join(pieces)), outer=source)


def uncompressed(source: Source, most_bytes_at_once: int = 0) -> Source:
    """An intact gzip file that expands to no more than `most_bytes_at_once` is expanded in one call."""
    for _ in range(_MOST_WRAPPERS):
        if not (compression := compression_of(source.peek(32))):
            return source
        is_small_gzip = compression == "gzip" and most_bytes_at_once and (source.size or math.inf) < most_bytes_at_once
        if is_small_gzip and (data := gunzipped(source.peek(source.size or 0), most_bytes_at_once)) is not None:
            source = Source(source.name, view=memoryview(data), outer=source)
        else:
            source = source.expanded(compression)
    if compression_of(source.peek(32)):
        raise FormatError(f"{source.name} is compressed more than {_MOST_WRAPPERS} times over; expand it first")
    return source


def as_utf8(source: Source) -> Source:
    """Undoes UTF-16 and UTF-32."""
    head = source.peek(32)
    if not (0 in head[:4] and (wide := _WIDE_TEXT.match(head))):
        return source
    encoding = str(wide.lastgroup).replace("_", "-")
    source.notes.append(f"the text is {encoding.upper()}; offsets count its bytes as UTF-8")

    def pieces() -> Iterator[bytes]:
        if source.consumed:
            source.move_to(0)
        for text in codecs.iterdecode(iter(lambda: source.read(1 << 18), b""), encoding, "replace"):
            yield text.encode()

    plain = Source.of_pieces(source.name, pieces, source)
    plain.is_utf8 = True
    return plain
