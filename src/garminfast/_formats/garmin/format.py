"""Garmin's packets, from a serial line or from USB. A serial line may also carry NMEA and UBX, so those too."""

from functools import partial

from ... import _core
from ..._sources.source import Source
from ..._tables.options import Options
from ..descriptor import Format, evidence_of
from .collector import GarminCollector
from .proof import proves_serial, proves_usb, serial_evidence
from .records.label import label_of

_HEAD = 1 << 10


def _parser(scanner: type[_core.Scanner], tables: _core.Tables, options: Options) -> _core.Parser:
    talker = int.from_bytes(options.talker.upper().encode(), "little") if options.talker else 0
    return _core.GarminParser(tables, options.fix_rollover, options.first_microsecond(), scanner(), talker)


def _starts_with_frames_or_sentences(source: Source) -> bool:
    head = source.peek(_HEAD)
    may_start = len(head) > 0 and head[0] in b"\x10$\xb5"
    return may_start and evidence_of(_core.SerialScanner, head, False) > 0.75 * len(head)


GARMIN_SERIAL = Format(
    "garmin",
    GarminCollector,
    partial(_parser, _core.SerialScanner),
    _core.SerialScanner,
    other_names=("nmea", "ubx"),
    has_signature=_starts_with_frames_or_sentences,
    evidence=serial_evidence,
    proof=proves_serial,
    is_text=True,
    label=label_of,
    is_recorded=True,
)
GARMIN_USB = Format(
    "garmin-usb",
    GarminCollector,
    partial(_parser, _core.UsbScanner),
    _core.UsbScanner,
    evidence=partial(evidence_of, _core.UsbScanner),
    proof=proves_usb,
    is_recorded=True,
)
