"""Knows an archive by its content, without the modules that read one, which are slow to import."""

import re

from .._errors import FormatError
from .source import Source

_ZIP_END = 22  # bytes, with the number of the part in the fifth and sixth
_TAR_HEADER = 512  # bytes
_TAR_MAGICS = (b"ustar\0", b"ustar  \0")
# Behind a name of 100 bytes come mode, owner, group, size and time, and then the checksum, all in octal.
_TAR_NUMBERS = re.compile(rb"[0-7 \0]{48}(?= {0,6}([0-7]{1,7})[ \0])")


class BeyondLimits(FormatError):
    """An archive holds too much. That ends the outermost one."""


def _ends_split_zip(source: Source) -> bool:
    """The last part starts in the middle of a member, so only its end tells."""
    if source.outer or not source.can_move or (source.size or 0) < _ZIP_END:
        return False
    end = source.bytes_at((source.size or 0) - _ZIP_END, _ZIP_END)
    return end.startswith(b"PK\x05\x06") and end[4:6] not in (b"\0\0", b"\xff\xff")


def _is_tar_header(head: bytes) -> bool:
    """The oldest kind, V7, has no magic, and is known by its checksum."""
    if head.startswith(_TAR_MAGICS, 257):
        return True
    if not (numbers := _TAR_NUMBERS.match(head, 100)) or len(head) < _TAR_HEADER or not head[0]:
        return False
    summed = head[:148] + b" " * 8 + head[156:]
    return int(numbers[1], 8) in (sum(summed), sum(memoryview(summed).cast("b")))  # some programs added signed bytes


def archive_kind(source: Source) -> str | None:
    head = bytes(source.peek(_TAR_HEADER))
    if head.startswith(b"PK\x07\x08") or (source.name[-4:].lower() == ".zip" and _ends_split_zip(source)):
        raise FormatError(f"{source.name} is one part of a split zip archive; join them with zip -s 0")
    return "zip" if head[:4] in (b"PK\x03\x04", b"PK\x05\x06") else "tar" if _is_tar_header(head) else None
