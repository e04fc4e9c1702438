"""Opens a port and starts the session that its device needs."""

import errno
import math
import os
from contextlib import ExitStack
from numbers import Real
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
from .ports.opening import NETWORK_PORTS, Port, Simulated, open_transport
from .receiver.device import Receiver
from .receiver.session import ReceiverSession
from .sensor.device import Sensor
from .sensor.session import SensorSession
from .session import Connection, Session, SessionType
from .waiting import await_bytes, retried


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
    wait: bool | float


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
    - capture: a path to append to, or a binary file, that receives every byte from the device. It is synced to disk
      twice a second.
    - wait: True, or the seconds for which to keep trying, if the device is absent or silent.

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
    capture, wait = options.pop("capture", None), options.pop("wait", False)
    decoding = checked_options(options)
    if speed is not None and not (isinstance(speed, int) and 300 <= speed <= 4_000_000):
        raise ValueError(f"baudrate must be a whole number from 300 to 4,000,000; got {speed!r}")
    if timeout is not None and not 0 < timeout <= 3600:
        raise ValueError(f"timeout must be above 0 and at most 3,600 seconds; got {timeout!r}")
    if not (isinstance(wait, Real) and wait >= 0):
        raise ValueError(f"wait must be True, False or a number of seconds; got {wait!r}")
    timeout = timeout or kind.default_timeout
    if not isinstance(port, Simulated):
        _check_kind(os.fspath(port), kind)

    def start(earlier_speed: int | None, patience: float = 0) -> SessionType:
        with ExitStack() as resources:
            transport = open_transport(port, kind.opening_speed(speed), timeout)
            resources.callback(transport.close)
            _check_transport(transport.name, transport.is_usb, transport.is_one_way, kind)
            if isinstance(capture, str | os.PathLike):
                file = resources.enter_context(open(with_home(capture), "ab", buffering=0))
                resources.callback(transport.capture_to(file).close)
            elif capture is not None:
                resources.callback(transport.capture_to(capture).close)
            # Any other session hears from its device before it starts.
            if patience and issubclass(kind, ReceiverSession) and (speed or not transport.has_speed):
                await_bytes(transport, patience, timeout)
            owned = ExitStack()
            session = kind(Connection(transport, timeout, speed, decoding, owned, start, earlier_speed))
            # Only now does the session own the port. Had it failed to start, this block would have closed it.
            owned.push(resources.pop_all())
            return session

    if not wait:
        return start(None)
    if isinstance(capture, str | os.PathLike) and not os.path.isdir(os.path.dirname(with_home(capture)) or os.curdir):
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), os.fspath(capture))
    return retried(lambda patience: start(None, patience), port, math.inf if wait is True else wait)


def _check_kind(name: str, kind: type[Session]) -> None:
    """Refuses a port that cannot have such a device, whether or not it is there."""
    scheme, is_url, _ = name.partition("://")
    network = NETWORK_PORTS.get(scheme.lower()) if is_url else None
    _check_transport(name, name.startswith("usb:"), bool(network and network.is_one_way), kind)


def _check_transport(name: str, is_usb: bool, is_one_way: bool, kind: type[Session]) -> None:
    if is_usb and kind is not GarminSession:
        raise UnsupportedError(f"usb: is for Garmin's own protocol; a {kind.name} device has a serial port")
    if is_one_way and not issubclass(kind, ReceiverSession):
        raise UnsupportedError(Message(f"{name} can only be listened to; connect with ", Option("device", "nmea")))
