"""Tells Garmin packets and NMEA sentences from what other data holds by chance."""

import re

from ... import _core
from ..descriptor import evidence_of, items_in
from ..other_protocols import is_tsip
from .records.packets import PACKET_NAMES

_KNOWN_IDS = {id for names in PACKET_NAMES.values() for id in names}
_TRACK_POINT_SIZES, _WORD_SIZES, _RECORD_SIZES = range(13, 41), range(1, 5), range(4, 513)
_KNOWN_SIZES = {
    "track_point": _TRACK_POINT_SIZES,
    "pvt": range(64, 81),
    "satellites": range(84, 257),
    **dict.fromkeys(("waypoint", "route_waypoint", "proximity", "lap", "almanac"), range(18, 513)),
    **dict.fromkeys(("ack", "nak", "command", "begin", "complete"), _WORD_SIZES),
}
_CONCLUSIVE = 4  # the weight of items close together that chance does not reach in a source of any size
_CLOSE = 1 << 12  # bytes
_AROUND_PAYLOAD = 6  # bytes, of a frame or a sentence
_FRAME_END = b"\x10\x03"
_STANDARD_ADDRESS = re.compile(rb"([A-Z][A-Z0-9][A-Z]{3}|P[A-Z0-9]{3,}),")
_HAS_VALUES = re.compile(rb",[-+ ]?[\d,]")
# Perhaps a stamp; an address, a few words, and then a number. Nothing that a shell or a template would expand.
_PROPRIETARY = re.compile(rb"([^$\d]*\d\d[^$]*)?\$P[A-Z0-9]{3,}(,[\w.+:/ -]*){0,3}?, ?[-+]?\d[\w.,+:/ =#-]*$")
_USB_HEADER = 12
_USB_SESSION_STARTED = 6


def _has_large_numbers(payload: bytes) -> bool:
    # Positions, times and texts do. Rasters and quiet sound, which look most like packets, do not.
    return bool(payload[3::4].strip(b"\0\xff"))


def _is_known(id: int, payload: bytes) -> bool:
    """Whether a unit sends packets of this id, size and kind of content."""
    if not (name := PACKET_NAMES["L001"].get(id)):
        return False
    sizes = _KNOWN_SIZES.get(name, _RECORD_SIZES)
    return len(payload) in sizes and (sizes is _WORD_SIZES or _has_large_numbers(payload))


def _weight_of_sentence(text: bytes, has_checksum: bool) -> int:
    if has_checksum:
        return _CONCLUSIVE if _STANDARD_ADDRESS.match(text) else 1
    # Shell scripts and templates have lines like "$NAME,other".
    is_known = _HAS_VALUES.search(text) and evidence_of(_core.SerialScanner, b"$" + text + b"\n", True)
    return _CONCLUSIVE if is_known else 0


def _proprietary_bytes(head: bytes | memoryview) -> int:
    """Measures the lines that are a maker's own sentences without checksums, if they are most. A few prove nothing."""
    lines = [line for line in bytes(head[:_CLOSE]).splitlines() if line.strip()]
    found = [len(line) for line in lines if _PROPRIETARY.match(line)]
    return sum(found) if len(found) >= 2 and 2 * len(found) > len(lines) else 0


def serial_evidence(head: bytes | memoryview, is_whole: bool) -> int:
    return evidence_of(_core.SerialScanner, head, is_whole) or _proprietary_bytes(head)


def proves_serial(head: memoryview, is_whole: bool) -> bool:
    """Whether the head is Garmin's. A checksum has only 8 bits, so the more frame ends it has, the more must hold."""
    packets_are_chance = is_tsip(head)
    seen: set[bytes] = set()
    weight = most = latest = listed = 0
    for kind, start, id, payload in items_in(_core.SerialScanner, head, is_whole):
        if kind == _core.ITEM_UBX:
            continue
        listed += len(payload) + _AROUND_PAYLOAD
        if kind == _core.ITEM_PACKET and packets_are_chance:
            continue
        if kind == _core.ITEM_SENTENCE:
            gain = _weight_of_sentence(payload, bytes(head[start + 1 + len(payload) :][:1]) == b"*")
        elif len(payload) >= _TRACK_POINT_SIZES.start and _is_known(id, payload):
            gain = 2
        else:  # a table that holds one frame by chance may well repeat it
            gain = int(payload not in seen and (id in _KNOWN_IDS or start - latest < _CLOSE))
            seen.add(payload)
        if gain:
            weight, latest = gain + (weight if start - latest < _CLOSE else 0), start
            if (most := max(most, weight)) >= _CONCLUSIVE:
                return True
    if most and bytes(head).count(_FRAME_END) <= (8 if most == 1 else 128):
        return True
    if _proprietary_bytes(head):
        return True
    # The longer checksums of UBX and RTCM messages leave no doubt.
    covered = evidence_of(_core.SerialScanner, head, is_whole)
    return covered * 2 > len(head) or covered > 2 * listed + _AROUND_PAYLOAD * 2


def proves_usb(head: memoryview, is_whole: bool) -> bool:
    """Whether the head has known packets with no gap between. A packet has no checksum, and only a simple header.

    One is enough at the very start, and any known ones are if they make up the whole source.
    """
    end = known = 0
    has_gap, has_known = False, False
    for kind, start, id, payload in items_in(_core.UsbScanner, head, is_whole):
        if start != end:
            has_gap, known = True, 0
        end = start + _USB_HEADER + len(payload)
        if kind == _core.ITEM_USB_CONTROL:
            has_known = True
            known += id == _USB_SESSION_STARTED and _has_large_numbers(payload)
        else:
            has_known |= id in PACKET_NAMES["L001"] or _has_large_numbers(payload)
            known += _is_known(id, payload)
        if known and not has_gap and _has_large_numbers(payload):
            return True
        if known >= 2 and len(payload) not in _WORD_SIZES and _is_known(id, payload):
            return True
    return has_known and not has_gap and end == len(head)
