"""Finds a source's format by its content."""

from collections.abc import Iterator, Sequence

from .._errors import FormatError
from .._messages import Message, Option
from .._sources.source import Source
from .descriptor import Format
from .foreign import advice_on_unknown, refuse_foreign
from .known import FORMATS
from .other_protocols import LONGEST_SAMPLE, other_protocol
from .tabular.format import kind_of_export
from .xml.format import format_behind_junk

ENOUGH_FOR_A_FRAME = 1 << 16
_HEADS = (1 << 12, ENOUGH_FOR_A_FRAME, 1 << 20, 16 << 20)
_LATE_WINDOW, _OVERLAP = 4 << 20, 2 * ENOUGH_FOR_A_FRAME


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


def _is_proven(format: Format, head: memoryview, is_whole: bool) -> bool:
    if format.proof:
        return format.proof(head, is_whole)
    return format.evidence is not None and format.evidence(head, is_whole) > 0


def _likeliest_proven(head: memoryview, is_whole: bool, least_bytes: int) -> Format | None:
    formats = list(FORMATS)
    while (format := likeliest(formats, head, is_whole, least_bytes)) and not _is_proven(format, head, is_whole):
        formats.remove(format)
    return format


def _heads(source: Source) -> Iterator[tuple[memoryview, bool]]:
    """Yields ever more of the start of a source, and whether that is all of it."""
    for size in _HEADS:
        head = source.peek(size)
        yield head, len(head) < size
        if len(head) < size:
            return


def _by_signature(source: Source) -> Format | None:
    for format in FORMATS:
        if not format.is_export and format.has_signature and format.has_signature(source):
            return format
    return None


def _only_alone(source: Source, what: str, name: str) -> FormatError:
    return FormatError(Message(f"{source.name} is {what}, which is read only alone or with ", Option("format", name)))


def _export(source: Source, is_text: bool, is_among_others: bool) -> Format | None:
    for format in FORMATS:
        if format.is_export and format.is_text == is_text and format.has_signature and format.has_signature(source):
            if is_among_others:
                if kind := kind_of_export(source):
                    raise _only_alone(source, f"a {kind} file", format.name)
                return None
            assert format.check
            format.check(source)
            return format
    return None


def _starts_late(source: Source, formats: Sequence[Format]) -> bool:
    """Whether one of the formats is proven anywhere beyond the longest head. The source must be able to move."""
    source.move_to(_HEADS[-1] - _OVERLAP)
    window = source.read(_OVERLAP)
    while more := source.read(_LATE_WINDOW):
        window = window[-_OVERLAP:] + more
        if any(_is_proven(format, memoryview(window), len(more) < _LATE_WINDOW) for format in formats):
            source.move_to(0)
            return True
    return False


def _refuse_other_protocol(source: Source) -> None:
    if protocol := other_protocol(source.peek(LONGEST_SAMPLE)):
        raise FormatError(
            f"{source.name} holds {protocol}, and no fix that garminfast decodes; set the receiver to send NMEA, or "
            "convert the log with gpsd's gpsdecode or its maker's tools"
        )


def _refuse_unless_in(formats: Sequence[Format], name: str, source: Source) -> None:
    """Among many files, naming a stream format says what to look for. It does not say that every file has it."""
    if found := _by_signature(source):
        if found in formats:
            return
        raise FormatError(f"{source.name} is in the format {found.name!r}, not {name!r}")
    # Dashcams put sentences into their videos, so a text format is looked for before such a file is refused.
    if not formats[0].is_text:
        refuse_foreign(source, source.peek(_HEADS[0]))
    for head, is_whole in _heads(source):
        if not head or any(_is_proven(format, head, is_whole) for format in formats):
            return
    refuse_foreign(source, source.peek(_HEADS[0]))
    if not (not is_whole and source.can_move and _starts_late(source, formats)):
        if source.can_move:
            source.move_to(0)
        _refuse_other_protocol(source)
        cause = f"{source.problems[0]}, and what can be read of it" if source.problems else "it"
        raise FormatError(f"{source.name}: {cause} has no data in the format {name!r}")


def _named(source: Source, name: str, is_among_others: bool) -> Format:
    *others, last = formats = formats_named(name)
    if last.check:
        last.check(source)
    elif is_among_others or (last.resembles and not last.resembles(source)):
        _refuse_unless_in(formats, name, source)
    for head, is_whole in _heads(source) if others else ():
        if found := likeliest(formats, head, is_whole):
            return found
    return last


def detect(source: Source, name: str | None, is_among_others: bool = False) -> Format:
    """`name` is what the caller gave as `format`. It forces the read of a source that is not among others."""
    if name:
        return _named(source, name, is_among_others)
    if found := _by_signature(source):
        return found
    if not (head := source.peek(_HEADS[0])):
        return FORMATS[0]
    if found := _export(source, is_text=False, is_among_others=is_among_others):
        return found
    refuse_foreign(source, head)
    for head, is_whole in _heads(source):
        # A few frames in a head that is mostly something else decide nothing while more of it can be read.
        is_enough = is_whole or len(head) >= ENOUGH_FOR_A_FRAME
        if found := _likeliest_proven(head, is_whole, 1 if is_enough else len(head) // 2):
            return found
    if found := format_behind_junk(source):
        if is_among_others:  # it may as well be a text that quotes a document
            raise _only_alone(source, f"{found.name.upper()} behind other text", found.name)
        return found
    _refuse_other_protocol(source)
    # Only now, since a logger may write its stamps and sentences as CSV.
    if found := _export(source, is_text=True, is_among_others=is_among_others):
        return found
    if source.problems:
        raise FormatError(f"{source.name}: {source.problems[0]}, and what can be read of it holds no GPS data")
    size = len(source.peek(_HEADS[-1]))
    searched = f"{size:,} bytes" if size < _HEADS[-1] else "first 16 MiB"
    cause = f"has no Garmin frame, NMEA sentence or NAVILINK record in its {searched}, and is no FIT, GPX or TCX file"
    raise UnknownFormat(Message(f"{source.name} {cause}. ", advice_on_unknown(source.peek(_HEADS[0]))))
