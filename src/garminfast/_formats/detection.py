"""Finds a source's format by its content."""

from collections.abc import Sequence

from .._errors import FormatError
from .._messages import Message
from .._sources.source import Source
from .descriptor import Format
from .foreign import advice_on_unknown, refuse_foreign
from .known import FORMATS

ENOUGH_FOR_A_FRAME = 1 << 16
_HEADS = (1 << 12, ENOUGH_FOR_A_FRAME, 1 << 20, 16 << 20)


class UnknownFormat(FormatError):
    """Nothing in the source is known."""


def formats_named(name: str) -> list[Format]:
    """One name may stand for several framings. The last of them is the one to take where nothing shows which."""
    return [format for format in FORMATS if name == format.name or name in format.other_names]


def may_be_wide_text(name: str | None) -> bool:
    return name is None or formats_named(name)[0].is_text


def refuse_document(format: Format, reader: str) -> None:
    if format.is_document:
        cause = f"{format.name.upper()} is no stream of frames, so {reader} cannot take it"
        raise FormatError(f"{cause}; use read or iter_read")


def likeliest(formats: Sequence[Format], head: memoryview, is_whole: bool, least_bytes: int = 1) -> Format | None:
    """The one whose items cover the most of the head. One that covers half of it settles the matter."""
    best, most = None, 0
    for format in formats:
        if format.evidence and (covered := format.evidence(head, is_whole)) > most * format.lead:
            best, most = format, covered
            if format is formats[0] and most * 2 >= len(head):
                break
    return best if most >= least_bytes else None


def _search(source: Source, formats: Sequence[Format], is_named: bool) -> Format | None:
    for size in _HEADS:
        head = source.peek(size)
        is_whole = len(head) < size
        # A few frames in a head that is mostly something else decide nothing while more of it can be read.
        is_enough = is_named or is_whole or size >= ENOUGH_FOR_A_FRAME
        if (format := likeliest(formats, head, is_whole, 1 if is_enough else size // 2)) or is_whole:
            return format
    return None


def detect(source: Source, name: str | None) -> Format:
    """`name` is what the caller gave as `format`."""
    if name:
        *others, last = formats = formats_named(name)
        if last.check:
            last.check(source)
        return (_search(source, formats, True) if others else None) or last
    for format in FORMATS:
        if format.has_signature and format.has_signature(source):
            return format
    if not (head := source.peek(_HEADS[0])):
        return FORMATS[0]
    refuse_foreign(source, head)
    if found := _search(source, FORMATS, False):
        return found
    if source.problems:
        raise FormatError(f"{source.name}: {source.problems[0]}, and what can be read of it holds no GPS data")
    size = len(source.peek(_HEADS[-1]))
    searched = f"{size:,} bytes" if size < _HEADS[-1] else "first 16 MiB"
    cause = f"has no Garmin frame, NMEA sentence or NAVILINK record in its {searched}, and is no FIT, GPX or TCX file"
    raise UnknownFormat(Message(f"{source.name} {cause}. ", advice_on_unknown(source.peek(_HEADS[0]))))
