"""Knows a *backup*: one clean pass of a unit's tables, in the unit's own frames and without those of the dialogue."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from .._errors import FormatError
from .._formats.garmin.records.frames import USB_APPLICATION_LAYER
from .._formats.garmin.records.packets import ACK, NAK, PRODUCT_DATA
from .._formats.locosys.records.navilink import Pid
from .._reading.readers import read_frames
from .._records.columns import Array, Columns
from .._tables.log import Log
from .transfers import Packet

SUFFIX = ".bin"
# What units store, and no protocol sends back.
DOWNLOAD_ONLY = ("laps", "activities", "flightbook", "ephemeris")


def backup_packets(file: Path, log: Log) -> list[Packet] | None:
    """The packets of `file`, which gave `log`, or None if it is no backup of a Garmin or NAVILINK unit."""
    format = log.report.format
    if not (log.device and format in ("garmin", "garmin-usb", "navilink") and file.is_file()):
        return None
    with suppress(FormatError):  # an archive
        frames = read_frames(file, errors="ignore")
        ids = frames["id"]
        is_of_one_unit = len(set(frames["payload"][ids == PRODUCT_DATA])) == 1
        if format == "navilink":
            is_backup = (ids == Pid.DATA).all()
        elif format == "garmin-usb":
            is_backup = (frames["layer"] == USB_APPLICATION_LAYER).all() and is_of_one_unit
        else:
            is_backup = not np.isin(ids, (ACK, NAK)).any() and is_of_one_unit
        if is_backup:
            return list(zip(ids.tolist(), frames["payload"].tolist(), strict=True))
    return None


def is_from_datalog(track: Columns, count: int) -> Array:
    """Marks the datalog's rows among the `count` of a NAVILINK unit's track. Only the others have serial numbers."""
    marks: Array = np.isnan(track["serial"]) if "serial" in track else np.ones(count, bool)
    return marks
