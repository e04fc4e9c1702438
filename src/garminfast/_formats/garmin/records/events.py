"""Single packets that report a unit's state: its clock and position, and the diagnostics of early units."""

import numpy as np

from ...._records.columns import Columns, text_column
from ...._records.layouts.codec import Codec
from ...._records.layouts.field import Constant
from ...._records.layouts.layout import Layout, Tidy
from ...._records.layouts.numbers import Flag, Number
from ...._records.layouts.positions import radians
from ...._records.layouts.times import CivilTime

_TICKS_PER_SECOND = 255750
_SATELLITE_ACQUIRED = 0x05
_EVENT_KINDS = {
    _SATELLITE_ACQUIRED: "satellite_acquired",
    0x07: "navigation_quality",
    0x0C: "key",
    0x10: "message",
    0x14: "power_on",
}


def _of_kind(kind: str) -> Tidy:
    def tidy(columns: Columns, codec: Codec) -> None:
        columns["kind"] = np.full(len(next(iter(columns.values()))), kind)
        if "text" in columns:
            columns["text"] = text_column(text.strip() for text in columns["text"].tolist())

    return tidy


def _tidy_event(columns: Columns, codec: Codec) -> None:
    columns["kind"] = text_column(_EVENT_KINDS.get(code, "event") for code in columns["code"].tolist())
    columns["prn"] = np.where(columns["code"] == _SATELLITE_ACQUIRED, columns["value"] + 1, np.float32("nan"))


_DATE = [("month", "u1"), ("day", "u1"), ("year", "<u2"), ("hour", "<u2"), ("minute", "u1"), ("second", "u1")]
D600 = Layout("D600", CivilTime(_DATE), tidy=_of_kind("clock"))
D700 = Layout("D700", radians(), tidy=_of_kind("position"))

# The one description of an event gives it four bytes and lists eight, so both are read.
BRIEF_EVENT = Layout("0x0D", Number("code", "<u2"), Number("value", "<u2"), tidy=_tidy_event)
EVENT = Layout(
    "0x0D", *BRIEF_EVENT.fields, Number("uptime", "<u4", scale=1 / _TICKS_PER_SECOND, dtype="f8"), tidy=_tidy_event
)
SIGNAL = Layout("0x01", Number("signal", "<u2"), Constant("<u2", 0xFE00), tidy=_of_kind("signal"))
VERSION = Layout("0x20", strings={"text": 50}, tidy=_of_kind("version"))
SATELLITE_SELECT = Layout("0x2A", Number("value", "<u2"), tidy=_of_kind("satellite_select"))
SATELLITE_STATUS = Layout(
    "0x1A",
    slot=(
        Number("prn", "u1", offset=1, unknown=0xFF), Number("elevation", "u1"), Number("signal", "<u2"),
        Flag("tracked"), Number("value", "u1"), Constant("u1"),
    ),
    slots=8,
    tidy=_of_kind("satellite_status"),
)  # fmt: skip

EVENTS = {
    "date_time": D600,
    "position": D700,
    "event": EVENT,
    "signal": SIGNAL,
    "version": VERSION,
    "satellite_select": SATELLITE_SELECT,
    "satellite_status": SATELLITE_STATUS,
}

# The bits of the 0x1C mask that switch each packet on.
EVENT_MASKS = {"signal": 0x01, "event": 0x02, "satellite_status": 0x80, "satellite_select": 0x100}
