"""Recognises compressed data, and expands it in pieces of bounded size.

A file holds one or more *members*, each compressed by itself. The standard library's file classes are not used: they
drop a damaged later member without a word. And every library drops the output of the call in which it meets damage, so
a member that fails is expanded again, byte by byte near the damage.
"""

import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from typing import Any

from .. import _core
from .._extras import require
from .tape import Tape

MOST_ZSTD_WINDOW = 1 << 27  # what `zstd --long` and `zstd --ultra -22` use
ROWS_IN_DOUBT = "so any of its rows may be wrong"
_PIECE = 1 << 18
_RATION = 1 << 15  # of gzipped NMEA, this much fits in one piece
# zstandard cannot cap its output, so its input is rationed instead. A kilobyte expands to 32 MB at most.
_ZSTD_RATION = 1 << 10
_LARGEST_ZSTD_BLOCK = (1 << 17) + 2 * _ZSTD_RATION
_MOST_PROBLEMS = 10

_MAGIC = re.compile(
    rb"(?P<gzip>\x1f\x8b\x08)|(?P<bzip2>BZh[1-9](1AY&SY|\x17rE8P\x90))|(?P<xz>\xfd7zXZ\x00)"
    rb"|(?P<zstd>\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)"
)
_SIGNATURES = {"gzip": b"\x1f\x8b\x08", "bzip2": b"BZh", "xz": b"\xfd7zXZ\x00", "zstd": b"\x28\xb5\x2f\xfd"}
# Chance gives these ten bytes once in 200 GB.
_GZIP_HEADER = re.compile(rb"\x1f\x8b\x08[\0-\x1f]....[\0\2\4][\0-\x13\xff]", re.DOTALL)
_HEADER_SIZE = 10
_HAS_EXTRA, _HAS_NAME, _HAS_COMMENT = 4, 8, 16  # flags of a gzip header
_zlib_inflater = partial(zlib.decompressobj, zlib.MAX_WBITS | 16)


def compression_of(head: bytes | memoryview) -> str | None:
    found = _MAGIC.match(head)
    return found.lastgroup if found else None


@cache
def _inflater_factory() -> Callable[[], Any]:
    """Chooses ISA-L, which is three times as fast as zlib, unless the platform has no wheel of it.

    Its `decompressobj` is slower than this class, since it grows each piece from 16 KiB by doubling.
    """
    with suppress(ImportError):
        igzip = import_module("isal.igzip_lib")
        return partial(igzip.IgzipDecompressor, flag=igzip.DECOMP_GZIP)
    return _zlib_inflater


def _holds_gzip_header(data: bytes) -> bool:
    """Whether the data goes on to the end of its gzip header, with all optional fields."""
    flags, end = int.from_bytes(data[3:4]), _HEADER_SIZE
    if flags & _HAS_EXTRA:
        end += 2 + int.from_bytes(data[end : end + 2], "little")
    for flag in (_HAS_NAME, _HAS_COMMENT):
        if flags & flag and not (end := data.find(0, end) + 1):
            return False
    return end + 2 <= len(data)  # the header may have a checksum of its own


def gunzipped(data: memoryview, most_bytes: int) -> bytes | None:
    """The short way for one intact member. None for anything else, and for more than `most_bytes`."""
    if (size := int.from_bytes(data[-4:], "little")) > most_bytes:
        return None
    inflater = _inflater_factory()()
    try:
        expanded: bytes = inflater.decompress(data, size + 1)
    except MemoryError:
        raise
    except Exception:  # each library has an error class of its own
        return None
    return expanded if inflater.eof and not inflater.unused_data else None


class _Corrupt(Exception):
    """Compressed data is damaged. It stands for the error class of each library."""


class _Member:
    def __init__(self, name: str) -> None:
        self._name = name
        self._awaits_gzip_header = name == "gzip"
        if name == "gzip":
            self._decompressor = _inflater_factory()()
        elif name == "zstd":
            library = require("zstandard", "reading a zstd file")
            self._decompressor = library.ZstdDecompressor(max_window_size=MOST_ZSTD_WINDOW).decompressobj()
        elif name == "bzip2":
            self._decompressor = import_module("bz2").BZ2Decompressor()
        else:
            self._decompressor = import_module("lzma").LZMADecompressor()

    @property
    def has_ended(self) -> bool:
        return bool(self._decompressor.eof)

    @property
    def unused(self) -> int:
        return len(self._decompressor.unused_data)

    def pieces(self, data: bytes) -> Iterator[bytes]:
        # ISA-L fails on a header that is split between calls, if it has a checksum or several optional fields.
        if self._awaits_gzip_header and not _holds_gzip_header(data):
            self._decompressor = _zlib_inflater()
        self._awaits_gzip_header = False
        limit = () if self._name == "zstd" else (_PIECE,)
        while not self.has_ended:
            try:
                piece = self._decompressor.decompress(data, *limit)
            except MemoryError:
                raise
            except Exception as error:
                too_wide = f"it needs a window of more than {MOST_ZSTD_WINDOW >> 20} MiB; expand it with zstd first"
                raise _Corrupt(too_wide if "too much memory" in str(error) else str(error)) from None
            yield piece
            data = getattr(self._decompressor, "unconsumed_tail", b"")  # only zlib hands back what it has not used
            if not limit or (len(piece) < _PIECE and not data):
                return


class _Expansion:
    def __init__(self, name: str, tape: Tape, report: Callable[[str], None]) -> None:
        self._name = name
        self._tape = tape
        self._report = report
        self._ration = _ZSTD_RATION if name == "zstd" else _RATION
        self._expanded = 0
        self._problems = 0

    def __iter__(self) -> Iterator[bytes]:
        while self._skip_padding():
            for piece in self._next_member():
                self._expanded += len(piece)
                yield piece

    def _report_damage(self, state: str, cause: str = "") -> None:
        self._problems += 1
        if self._problems <= _MOST_PROBLEMS:
            self._report(f"{state} after {self._expanded:,} expanded bytes{cause}")

    def _skip_padding(self) -> bool:
        while (head := self._tape.peek(_ZSTD_RATION)) and not head[0]:
            self._tape.skip(len(head) - len(head.lstrip(b"\0")))
        return bool(head)

    def _header_in(self, data: bytes, start: int) -> int | None:
        """Finds where another member seems to begin."""
        pattern = _GZIP_HEADER if self._name == "gzip" else _MAGIC
        while (start := _core.find_bytes(data, _SIGNATURES[self._name], start)) >= 0:
            if pattern.match(data, start):
                return start
            start += 1
        return None

    def _next_member(self) -> Iterator[bytes]:
        tape, member, before = self._tape, _Member(self._name), self._expanded
        start = tape.mark()
        try:
            while not member.has_ended:
                data = tape.peek(self._ration + _HEADER_SIZE)
                # gzip would take the member behind a cut for more of its own data, and repeat old rows.
                header = self._header_in(data, int(tape.position == start)) if self._name == "gzip" else None
                if not data or (header == 0 and not _passes_through(member, data[:_HEADER_SIZE])):
                    self._report_damage("cut off")
                    self._back_to_swallowed_header(start)
                    return
                data = data[: _HEADER_SIZE if header == 0 else header or self._ration]
                yield from [data] if header == 0 else member.pieces(data)
                tape.skip(len(data) - (member.unused if member.has_ended else 0))
        except _Corrupt as error:
            failed_at = tape.position
            size = self._header_in(tape.peek(self._ration + _HEADER_SIZE), int(failed_at == start))
            suspect = data if size is None else data[:size]
            if tape.rewind():
                yield from self._salvaged(failed_at, suspect, self._expanded - before)
            # Damage may lie far before the place where it shows, and bzip2 and xz do not say if a checksum showed it.
            doubt = f" and does not pass its checksum, {ROWS_IN_DOUBT}" if self._expanded > before else ""
            self._report_damage("corrupt", f" ({error}){doubt}")
            tape.skip(len(suspect))
            self._back_to_swallowed_header(start)
            self._skip_to_header()

    def _back_to_swallowed_header(self, start: int) -> None:
        """Rewinds to a member that starts behind a cut. zstd gathers a whole block first, and swallows that start."""
        tape, end = self._tape, self._tape.position
        if self._name == "zstd" and self._problems <= _MOST_PROBLEMS and tape.rewind():
            first = max(start + 1, end - _LARGEST_ZSTD_BLOCK)
            while tape.position < first and (data := tape.peek(min(_RATION, first - tape.position))):
                tape.skip(len(data))
            header = self._header_in(data := tape.peek(end - first + _HEADER_SIZE), 0)
            tape.skip(min(end - first, len(data)) if header is None else header)

    def _salvaged(self, failed_at: int, suspect: bytes, delivered: int) -> Iterator[bytes]:
        """Yields what the failed call had expanded before the damage. The tape ends up where that call began."""
        tape, member = self._tape, _Member(self._name)

        def inputs() -> Iterator[bytes]:
            while data := tape.peek(min(self._ration, failed_at - tape.position)):
                tape.skip(len(data))
                yield data
            yield from (suspect[at : at + 1] for at in range(len(suspect)))

        with suppress(_Corrupt):
            for data in inputs():
                for piece in member.pieces(data):
                    yield piece[max(delivered, 0) :]
                    delivered -= len(piece)

    def _skip_to_header(self) -> None:
        while data := self._tape.peek(_RATION + _HEADER_SIZE):
            header = self._header_in(data, 0)
            self._tape.skip(min(len(data), _RATION) if header is None else header)
            self._tape.mark()
            if header is not None:
                return


def _passes_through(member: _Member, header: bytes) -> bool:
    """Whether the header is only data. gzip stores what it cannot shrink as it is, such as a .gz inside a .tar.gz."""
    with suppress(_Corrupt):
        return b"".join(member.pieces(header)) == header
    return False


def expand(name: str, tape: Tape, report: Callable[[str], None]) -> Iterator[bytes]:
    """Yields all that can be expanded, and reports each place where that fails."""
    return iter(_Expansion(name, tape, report))
