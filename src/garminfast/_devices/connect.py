"""Opens a port and starts the session that its device needs."""

import os
from contextlib import ExitStack
from typing import IO, Any, Literal, NamedTuple, Unpack, overload

from .. import _help
from .._errors import UnsupportedError
from .._messages import Message, Option
from .._records.schemas import unknown_name
from .._sources.listing import with_home
from .._tables.options import DecodingOptions, checked_options
from .device import Device
from .garmin.device import Garmin
from .garmin.session import GarminSession
from .navilink.device import Navilink
from .navilink.session import NavilinkSession
from .ports.opening import Port, open_transport
from .receiver.device import Receiver
from .receiver.session import ReceiverSession
from .sensor.device import Sensor
from .sensor.session import SensorSession
from .session import Connection, Session, SessionType


class _Kind(NamedTuple):
    session: type[Session]
    device: type[Device[Any]]


# By the name that `device=` and `--device` take.
_KINDS = {
    "garmin": _Kind(GarminSession, Garmin),
    "navilink": _Kind(NavilinkSession, Navilink),
    "sensor": _Kind(SensorSession, Sensor),
    "nmea": _Kind(ReceiverSession, Receiver),
}
DEVICES = tuple(_KINDS)


class ConnectOptions(DecodingOptions, total=False):
    baudrate: int | None
    timeout: float | None
    capture: str | os.PathLike[str] | IO[bytes] | None


@overload
def connect(port: Port, device: Literal["garmin"] = ..., **options: Unpack[ConnectOptions]) -> Garmin: ...
@overload
def connect(port: Port, device: Literal["navilink"], **options: Unpack[ConnectOptions]) -> Navilink: ...
@overload
def connect(port: Port, device: Literal["sensor"], **options: Unpack[ConnectOptions]) -> Sensor: ...
@overload
def connect(port: Port, device: Literal["nmea"], **options: Unpack[ConnectOptions]) -> Receiver: ...
@overload
def connect(port: Port, device: str, **options: Unpack[ConnectOptions]) -> Device[Any]: ...
@_help.with_options(_help.DECODING)
def connect(port: Port, device: str = "garmin", **options: Unpack[ConnectOptions]) -> Device[Any]:
    """Opens a connection to a device. Use it in a `with` block, from one thread at a time.

    - port: a serial port such as "/dev/ttyUSB0" or "COM3", a pyserial URL, "tcp://host:port", "usb:" or a Simulator.
      With device="nmea" it may also be "udp://host:port" or "gpsd://host:port".
    - device: "garmin" for a handheld or panel unit, "navilink" for a NAViGPS, GT-11 or GT-31, "sensor" for a GPS 16x or
      a relative, or "nmea" to listen to any receiver. The result is a Garmin, a Navilink, a Sensor or a Receiver.
    - baudrate: a Garmin unit is switched to it, and back to 9600 at the end. Another device's is found, unless given.
    - timeout: the seconds to wait for each answer, before asking again. Default 2, and 4 for NAVILINK.
    - capture: a path to append to, or a binary file, that receives every byte from the device.

    Example:
        >>> with gf.connect("/dev/ttyUSB0") as gps:
        ...     log = gps.download("track", "waypoints")
        >>> gf.write(log, "trip.gpx")
    """
    session = open_session(port, session_type(device), **options)
    return _KINDS[device].device(session)


def session_type(device: str) -> type[Session]:
    if device not in DEVICES:
        raise unknown_name("device", device, DEVICES)
    return _KINDS[device].session


def open_session(port: Port, kind: type[SessionType], /, **options: Unpack[ConnectOptions]) -> SessionType:
    """Connects as `connect` does, but returns the session, for code that needs more than is public."""
    if unknown := [name for name in options if name not in ConnectOptions.__annotations__]:
        raise TypeError(*unknown_name("option", unknown[0], ConnectOptions.__annotations__).args)
    speed, timeout = options.pop("baudrate", None), options.pop("timeout", None)
    capture = options.pop("capture", None)
    decoding = checked_options(options)
    if speed is not None and not (isinstance(speed, int) and 300 <= speed <= 4_000_000):
        raise ValueError(f"baudrate must be a whole number from 300 to 4,000,000; got {speed!r}")
    if timeout is not None and not 0 < timeout <= 3600:
        raise ValueError(f"timeout must be above 0 and at most 3,600 seconds; got {timeout!r}")
    timeout = timeout or kind.default_timeout

    def start(earlier_speed: int | None) -> SessionType:
        with ExitStack() as resources:
            transport = open_transport(port, kind.opening_speed(speed), timeout)
            resources.callback(transport.close)
            if transport.is_usb and kind is not GarminSession:
                raise UnsupportedError(f"usb: is for Garmin's own protocol; a {kind.name} device has a serial port")
            if transport.is_one_way and not issubclass(kind, ReceiverSession):
                raise UnsupportedError(
                    Message(f"{transport.name} can only be listened to; connect with ", Option("device", "nmea"))
                )
            if isinstance(capture, str | os.PathLike):
                transport.capture_to(resources.enter_context(open(with_home(capture), "ab", buffering=0)))
            elif capture is not None:
                transport.capture_to(capture)
            owned = ExitStack()
            session = kind(Connection(transport, timeout, speed, decoding, owned, start, earlier_speed))
            # Only now does the session own the port. Had it failed to start, this block would have closed it.
            owned.push(resources.pop_all())
            return session

    return start(None)
