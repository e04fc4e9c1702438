"""A reader of u-blox's UBX."""

from datetime import datetime, timedelta

from .columns import from_points
from .peer import Peer


def _prepare_pyubx2(format, paths):
    from pyubx2 import UBX_PROTOCOL, UBXReader

    def read(path):
        with path.open("rb") as file:
            return [message for _, message in UBXReader(file, protfilter=UBX_PROTOCOL, parsebitfield=False)]

    return lambda: [read(path) for path in paths]


def _pyubx2_values(format, paths, logs):
    def point(fix):
        time = datetime(fix.year, fix.month, fix.day, fix.hour, fix.min, fix.second)
        return time + timedelta(microseconds=fix.nano / 1000), fix.lat, fix.lon, fix.hMSL / 1000

    return from_points(point(message) for log in logs for message in log if message.identity == "NAV-PVT")


PYUBX2 = Peer(
    "pyubx2", ("ubx",), "an object for each message", "1", _prepare_pyubx2, _pyubx2_values, True, module="pyubx2"
)
