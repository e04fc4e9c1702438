"""Recognises compressed data, and expands it in pieces of bounded size.

The standard library's file classes are not used: they drop a damaged later member without a word.
"""

import re
import zlib
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any

from ..._extras import require

_PIECE = 1 << 18
# zstandard cannot cap its output, so its input is rationed instead. A kilobyte expands to 32 MB at most.
_ZSTD_RATION = 1 << 10

_MAGIC = re.compile(
    rb"(?P<gzip>\x1f\x8b\x08)|(?P<bzip2>BZh[1-9](1AY&SY|\x17rE8P\x90))|(?P<xz>\xfd7zXZ\x00)"
    rb"|(?P<zstd>\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)"
)


def compression_of(head: bytes | memoryview) -> str | None:
    found = _MAGIC.match(head)
    return found.lastgroup if found else None


def _decompressor(name: str) -> Any:
    if name == "gzip":
        return zlib.decompressobj(zlib.MAX_WBITS | 16)
    if name == "zstd":
        return require("zstandard", "zstd", "reading a zstd file").ZstdDecompressor().decompressobj()
    return import_module("bz2").BZ2Decompressor() if name == "bzip2" else import_module("lzma").LZMADecompressor()


def _drain(name: str, decompressor: Any, data: bytes) -> Iterator[bytes]:
    if name == "zstd":
        yield decompressor.decompress(data)
        return
    while not decompressor.eof:
        piece = decompressor.decompress(data, _PIECE)
        yield piece
        if len(piece) < _PIECE:
            return
        data = decompressor.unconsumed_tail if name == "gzip" else b""


def expand(name: str, read: Callable[[int], bytes], problems: list[str]) -> Iterator[bytes]:
    """Yields all that can be expanded. What stops it early is added to `problems`."""
    decompressor = None
    expanded = 0
    while data := read(_ZSTD_RATION if name == "zstd" else 1 << 16):
        # Members follow each other, and may be padded with zeros.
        while data := data if decompressor else data.lstrip(b"\0"):
            decompressor = decompressor or _decompressor(name)
            try:
                for piece in _drain(name, decompressor, data):
                    expanded += len(piece)
                    yield piece
            except MemoryError:
                raise
            except Exception as error:  # each library has an error class of its own
                problems.append(f"the {name} data is corrupt after {expanded:,} expanded bytes ({error})")
                return
            if not decompressor.eof:
                break
            data, decompressor = decompressor.unused_data, None
    if decompressor:
        problems.append(f"the {name} data is cut off after {expanded:,} expanded bytes")
