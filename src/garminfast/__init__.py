"""Reads GPS logs (NMEA, GPX, TCX, FIT, Garmin and Locosys) and GPS devices into numpy, pandas and Arrow.

`read` and its relatives read files, `write` writes them, and `connect` talks to a device. The examples in `help()`
take the first line below as given. Their "capture.bin" holds the bytes of a download from a handheld, and their
"drive.nmea" is a receiver's text log.

Example:
    >>> import garminfast as gf
    >>> track = gf.read_track("capture.bin")
    >>> gf.write(track, "trip.gpx")
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING
from typing import Any as _Any

from ._version import VERSION as __version__

if TYPE_CHECKING:
    from ._devices.connect import connect
    from ._devices.garmin.device import Garmin
    from ._devices.navilink.device import Navilink
    from ._devices.receiver.device import Receiver
    from ._devices.sensor.device import Sensor
    from ._errors import (
        DataWarning,
        DeviceError,
        DeviceTimeout,
        FormatError,
        GarminfastError,
        TransferError,
        UnsupportedError,
    )
    from ._frames.arrow import open_arrow, read_arrow, to_arrow
    from ._frames.dataframe import read_dataframe, to_dataframe
    from ._frames.lines import lines
    from ._frames.partitions import read_dask
    from ._motion.best import best
    from ._motion.resampling import resample
    from ._motion.tables import segments, steps, stops
    from ._plotting.plot import plot
    from ._reading.decoder import Decoder
    from ._reading.readers import iter_read, read, read_frames, read_pvt, read_table, read_track
    from ._records.sensor.settings import SensorConfig
    from ._tables.log import DeviceInfo, Log
    from ._tables.report import Report
    from ._writing.files import write

__all__ = [
    "DataWarning",
    "Decoder",
    "DeviceError",
    "DeviceInfo",
    "DeviceTimeout",
    "FormatError",
    "Garmin",
    "GarminfastError",
    "Log",
    "Navilink",
    "Receiver",
    "Report",
    "Sensor",
    "SensorConfig",
    "TransferError",
    "UnsupportedError",
    "__version__",
    "best",
    "connect",
    "iter_read",
    "lines",
    "open_arrow",
    "plot",
    "read",
    "read_arrow",
    "read_dask",
    "read_dataframe",
    "read_frames",
    "read_pvt",
    "read_table",
    "read_track",
    "resample",
    "segments",
    "steps",
    "stops",
    "to_arrow",
    "to_dataframe",
    "write",
]

# Each name is imported on its first use, so that a short program does not wait for the parts that it never calls.
_NAMES_BY_MODULE = {
    "._devices.connect": "connect",
    "._devices.garmin.device": "Garmin",
    "._devices.navilink.device": "Navilink",
    "._devices.receiver.device": "Receiver",
    "._devices.sensor.device": "Sensor",
    "._errors": "DataWarning DeviceError DeviceTimeout FormatError GarminfastError TransferError UnsupportedError",
    "._frames.arrow": "open_arrow read_arrow to_arrow",
    "._frames.dataframe": "read_dataframe to_dataframe",
    "._frames.lines": "lines",
    "._frames.partitions": "read_dask",
    "._motion.best": "best",
    "._motion.resampling": "resample",
    "._motion.tables": "segments steps stops",
    "._plotting.plot": "plot",
    "._reading.decoder": "Decoder",
    "._tables.log": "DeviceInfo Log",
    "._reading.readers": "iter_read read read_frames read_pvt read_table read_track",
    "._tables.report": "Report",
    "._records.sensor.settings": "SensorConfig",
    "._writing.files": "write",
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names.split()}


def _load(name: str) -> _Any:
    globals()[name] = value = getattr(_import_module(_MODULE_OF[name], __name__), name)
    return value


def _unpickle(name: str, arguments: tuple[object, ...], keywords: dict[str, object]) -> object:
    """Makes an object of a public class. Stored pickles name this function, so it must keep its place and its form."""
    return _load(name)(*arguments, **keywords)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__} - {"TYPE_CHECKING"})


if not TYPE_CHECKING:  # or a type checker would accept any misspelt name

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return _load(name)
