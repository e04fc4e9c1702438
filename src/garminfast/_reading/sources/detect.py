"""Finds a source's framing by its content, and names the formats that people bring by mistake."""

import re

from ... import _core
from ..._errors import FormatError
from ..._messages import Message, Option
from .markup import root_of
from .source import Source

FRAMING_OF = {
    "garmin": _core.FRAMING_GARMIN,
    "nmea": _core.FRAMING_GARMIN,
    "garmin-usb": _core.FRAMING_USB,
    "sbp": _core.FRAMING_SBP,
    "sbn": _core.FRAMING_SBN,
    "fit": _core.FRAMING_FIT,
    "gpx": _core.FRAMING_GPX,
    "tcx": _core.FRAMING_TCX,
}
# The formats that have no frames, and can be read only from their start to their end.
DOCUMENTS = {_core.FRAMING_FIT: "FIT", _core.FRAMING_GPX: "GPX", _core.FRAMING_TCX: "TCX"}

# Bare records also lie inside NAVILINK frames, so they count only in a head that would hold a whole frame.
ENOUGH_FOR_A_FRAME = 1 << 16
_HEADS = (1 << 12, ENOUGH_FOR_A_FRAME, 1 << 20, 16 << 20)
# SBN frames must cover this many times the bytes of any other framing, which then matches only by chance.
_SBN_LEAD = 8

_SBP_HEADER = re.compile(rb"..\xa0\xa2\0.\xfd", re.DOTALL)
_REMAINS_OF_SBP_HEADER = re.compile(rb"\xa0\xa2\0.\xfd|,V\d\.\d|\xb0\xb3\xff\xff", re.DOTALL)
_XML_ROOTS = {"gpx": "GPX", "trainingcenterdatabase": "TCX"}
_XML = rb"(\xef\xbb\xbf)?\s*(<[?!].{0,2000}?)?<(\w+:)?"
_HEX_LINE = rb"(\w++:?[ \t]++)?((0x|\\x)?([0-9a-f]{2}){1,2}[ \t,]{0,2}){8}"
_FOREIGN = {
    rb"<@gArMiN@>": "a garmintools .gmn file; convert it with garmin_dump or garmin_gpx of garmintools",
    _XML + rb"kml\b": "a KML file; read it with geopandas",
    rb"MsRc[fd]\0": "a Garmin GDB or MPS file; convert it with gpsbabel -i gdb",
    rb"PAR1": "a Parquet file; read it with pandas.read_parquet",
    rb"ARROW1": "a Feather file; read it with pandas.read_feather",
}
_IS_FOREIGN = re.compile(b"|".join(_FOREIGN), re.DOTALL)
# Each byte may match in only one way, or a few comment lines would take exponential time.
_IS_HEX_DUMP = re.compile(rb"(\xef\xbb\xbf)?\s*+(#[^\r\n]*+\s++)*" + _HEX_LINE, re.IGNORECASE)
_IS_HTML = re.compile(rb"(\xef\xbb\xbf)?\s*+<(!doctype\s++)?html", re.IGNORECASE)
_IS_CSV = re.compile(rb'(\xef\xbb\xbf)?([\w "()./-]++[,;])++[\w "()./-]++\r?\n[^\n,;]*+[,;]')
_HEX_DUMP = "a hex dump; turn it back into bytes with xxd -r (xxd -r -p for plain hex) or bytes.fromhex"


class UnknownFormat(FormatError):
    """Nothing in the source is known."""


def evidence(framing: int, head: bytes | memoryview, is_whole: bool) -> int:
    batch = _core.Batch(framing)
    batch.scan(head, 0, 0, len(head), is_whole)
    return batch.evidence()


def navilink_framing(head: bytes | memoryview, is_whole: bool) -> int | None:
    if evidence(_core.FRAMING_NAVILINK, head, is_whole):
        return _core.FRAMING_NAVILINK
    if (is_whole or len(head) >= ENOUGH_FOR_A_FRAME) and evidence(_core.FRAMING_NAVILINK_RECORDS, head, is_whole):
        return _core.FRAMING_NAVILINK_RECORDS
    return None


def _likeliest(head: memoryview, is_whole: bool) -> int | None:
    """A few frames in a head that is mostly something else decide nothing while more of it can be read."""
    covered = {_core.FRAMING_GARMIN: evidence(_core.FRAMING_GARMIN, head, is_whole)}
    if covered[_core.FRAMING_GARMIN] * 2 < len(head):
        for framing in (_core.FRAMING_USB, navilink_framing(head, is_whole)):
            if framing is not None:
                covered[framing] = evidence(framing, head, is_whole)
        if (sbn := evidence(_core.FRAMING_SBN, head, is_whole)) > _SBN_LEAD * max(covered.values()):
            covered[_core.FRAMING_SBN] = sbn
    best = max(covered, key=covered.__getitem__)
    needed = 1 if is_whole or len(head) >= ENOUGH_FOR_A_FRAME else len(head) // 2
    return best if covered[best] >= needed else None


def _is_sbp(head: memoryview) -> bool:
    # An SBN log has the same header.
    if evidence(_core.FRAMING_SBN, head, True) * 2 > len(head):
        return False
    if _SBP_HEADER.match(head):
        return True
    # A capture of a datalog download holds the same records, but in frames.
    if not _REMAINS_OF_SBP_HEADER.search(head[:1024]) or evidence(_core.FRAMING_NAVILINK, head, True):
        return False
    return evidence(_core.FRAMING_SBP, head, True) * 2 > len(head)


def refuse_foreign(source: Source, head: memoryview) -> None:
    if _IS_FOREIGN.match(head):
        kind = next(kind for pattern, kind in _FOREIGN.items() if re.match(pattern, head, re.DOTALL))
        raise FormatError(f"{source.name} is {kind}")
    # A logger's timestamp can pass for hexadecimal, but a dump's text column never holds a whole sentence.
    if _IS_HEX_DUMP.match(head) and not re.search(rb"\$[A-Z]{5},[^\r\n]{17}", head):
        raise FormatError(f"{source.name} is {_HEX_DUMP}")


def refuse_document(framing: int, reader: str) -> None:
    if framing in DOCUMENTS:
        raise FormatError(
            f"{DOCUMENTS[framing]} is no stream of frames, so {reader} cannot take it; use read or iter_read"
        )


def _xml_format(source: Source, format: str | None) -> str | None:
    """Also where the caller names it, so that a document which is refused is skipped like any unreadable file."""
    root = root_of(source, _XML_ROOTS)
    found = _XML_ROOTS[root].lower() if root else None
    if format and found != format and source.peek(1):
        cause = f"it is {found.upper()}" if found else "it does not begin with that format's root element"
        raise FormatError(f"{source.name} is not valid {format.upper()}: {cause}")
    return format or found


def _advice_on_unknown(head: memoryview) -> str:
    """Only once the search has failed, since both kinds of text may have sentences in them."""
    if _IS_HTML.match(head):
        return "It is a web page, as a download gives when it needs a login"
    if _IS_CSV.match(head):
        return "It looks like CSV; read it with pandas.read_csv"
    return Message(
        "If it is a recording, check the port's speed; if the data starts later, or is an SBP log without its header, "
        "pass ",
        Option("format"),
    )


def _is_mostly_frames_or_sentences(head: memoryview) -> bool:
    return evidence(_core.FRAMING_GARMIN, head, False) > 0.75 * len(head)


def is_plain_stream(source: Source) -> bool:
    """The commonest case, which spares a small file the other tests. No compression or document starts like it."""
    head = source.peek(_HEADS[0])
    return len(head) > 0 and head[0] in b"\x10$" and _is_mostly_frames_or_sentences(head)


def detect_framing(source: Source, format: str | None) -> int:
    if format in (None, "gpx", "tcx"):
        format = _xml_format(source, format)
    if format in FRAMING_OF:
        return FRAMING_OF[format]
    head = source.peek(_HEADS[0])
    if format is None:
        if bytes(head[8:12]) == b".FIT":
            return _core.FRAMING_FIT
        refuse_foreign(source, head)
        if _is_mostly_frames_or_sentences(head):
            return _core.FRAMING_GARMIN
        if _is_sbp(head):
            return _core.FRAMING_SBP
    for size in _HEADS:
        head = source.peek(size)
        is_whole = len(head) < size
        framing = navilink_framing(head, is_whole) if format else _likeliest(head, is_whole)
        if framing is not None:
            return framing
        if is_whole:
            break
    if format:
        return _core.FRAMING_NAVILINK_RECORDS
    if not head:
        return _core.FRAMING_GARMIN
    searched = f"{len(head):,} bytes" if len(head) < _HEADS[-1] else "first 16 MiB"
    if source.problems:
        raise FormatError(f"{source.name}: {source.problems[0]}, and what can be read of it holds no GPS data")
    cause = f"has no Garmin frame, NMEA sentence or NAVILINK record in its {searched}, and is no FIT, GPX or TCX file"
    raise UnknownFormat(Message(f"{source.name} {cause}. ", _advice_on_unknown(head[: _HEADS[0]])))
