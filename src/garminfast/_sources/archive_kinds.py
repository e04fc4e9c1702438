"""Knows an archive by its content, without the modules that read one, which are slow to import."""

from .._errors import FormatError
from .source import Source

_ZIP_END = 22  # bytes, with the number of the part in the fifth and sixth


class BeyondLimits(FormatError):
    """An archive holds too much. That ends the outermost one."""


def _ends_split_zip(source: Source) -> bool:
    """The last part starts in the middle of a member, so only its end tells."""
    if source.outer or not source.can_move or (source.size or 0) < _ZIP_END:
        return False
    end = source.bytes_at((source.size or 0) - _ZIP_END, _ZIP_END)
    return end.startswith(b"PK\x05\x06") and end[4:6] not in (b"\0\0", b"\xff\xff")


def archive_kind(source: Source) -> str | None:
    head = bytes(source.peek(262))
    if head.startswith(b"PK\x07\x08") or (source.name[-4:].lower() == ".zip" and _ends_split_zip(source)):
        raise FormatError(f"{source.name} is one part of a split zip archive; join them with zip -s 0")
    return "zip" if head[:4] in (b"PK\x03\x04", b"PK\x05\x06") else "tar" if head[257:] == b"ustar" else None
