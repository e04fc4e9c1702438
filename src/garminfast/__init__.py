"""Turns Garmin, NMEA and NAVILINK byte streams into numpy structured arrays at the speed of memory."""

from ._errors import (
    DataWarning,
    DeviceError,
    DeviceTimeout,
    FormatError,
    GarminfastError,
    TransferError,
    UnsupportedError,
)
from ._reading.decoder import Decoder
from ._reading.log import DeviceInfo, Log
from ._reading.readers import iter_read, read, read_frames, read_pvt, read_table, read_track
from ._reading.report import Report
from ._version import VERSION as __version__

__all__ = [
    "DataWarning",
    "Decoder",
    "DeviceError",
    "DeviceInfo",
    "DeviceTimeout",
    "FormatError",
    "GarminfastError",
    "Log",
    "Report",
    "TransferError",
    "UnsupportedError",
    "__version__",
    "iter_read",
    "read",
    "read_frames",
    "read_pvt",
    "read_table",
    "read_track",
]
