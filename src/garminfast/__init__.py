"""Turns Garmin, NMEA and NAVILINK byte streams into numpy structured arrays at the speed of memory."""

from ._devices.connect import connect
from ._errors import (
    DataWarning,
    DeviceError,
    DeviceTimeout,
    FormatError,
    GarminfastError,
    TransferError,
    UnsupportedError,
)
from ._frames.arrow import read_arrow, to_arrow
from ._frames.dataframe import read_dataframe, to_dataframe
from ._frames.partitions import read_dask
from ._reading.decoder import Decoder
from ._reading.log import DeviceInfo, Log
from ._reading.readers import iter_read, read, read_frames, read_pvt, read_table, read_track
from ._reading.report import Report
from ._records.sensor.settings import SensorConfig
from ._version import VERSION as __version__
from ._writing.files import write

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
    "SensorConfig",
    "TransferError",
    "UnsupportedError",
    "__version__",
    "connect",
    "iter_read",
    "read",
    "read_arrow",
    "read_dask",
    "read_dataframe",
    "read_frames",
    "read_pvt",
    "read_table",
    "read_track",
    "to_arrow",
    "to_dataframe",
    "write",
]

# A pickle names each class by its module. Under the public one, stored objects outlive any change of the layout.
for _class in (DeviceInfo, Log, Report, SensorConfig):
    _class.__module__ = __name__
del _class
