"""Opens a port and starts the session that its device needs."""

import os
from contextlib import ExitStack
from typing import IO, Literal, Protocol, Unpack, overload, runtime_checkable

from .._errors import UnsupportedError
from .._reading.options import DecodingOptions, checked_options
from .._records.schemas import unknown_name
from .device import Device
from .garmin.session import GarminDevice
from .garmin.setup import USUAL_SPEED
from .navilink.link import SPEED
from .navilink.session import NavilinkDevice
from .ports.transport import Transport
from .ports.usb_port import UsbPort
from .sensor.link import SPEEDS
from .sensor.session import Sensor

DEVICES = ("garmin", "navilink", "sensor")
_TIMEOUTS = {"garmin": 2.0, "navilink": 4.0, "sensor": 2.0}


@runtime_checkable
class Simulated(Protocol):
    def _open(self, speed: int) -> Transport: ...


Port = str | os.PathLike[str] | Simulated


class ConnectOptions(DecodingOptions, total=False):
    baudrate: int | None
    timeout: float | None
    capture: str | os.PathLike[str] | IO[bytes] | None


def open_transport(port: Port, speed: int, timeout: float) -> Transport:
    if isinstance(port, Simulated):
        return port._open(speed)
    if (name := os.fspath(port)).startswith("usb:"):
        return UsbPort(name, timeout)
    from .ports.serial_port import SerialPort  # so that importing the package does not load pyserial

    return SerialPort(name, speed)


@overload
def connect(port: Port, device: Literal["garmin"] = ..., **options: Unpack[ConnectOptions]) -> GarminDevice: ...
@overload
def connect(port: Port, device: Literal["navilink"], **options: Unpack[ConnectOptions]) -> NavilinkDevice: ...
@overload
def connect(port: Port, device: Literal["sensor"], **options: Unpack[ConnectOptions]) -> Sensor: ...
@overload
def connect(port: Port, device: str, **options: Unpack[ConnectOptions]) -> Device: ...
def connect(port: Port, device: str = "garmin", **options: Unpack[ConnectOptions]) -> Device:
    """Connects to a "garmin", "navilink" or "sensor" device on a serial port, a pyserial URL, "usb:" or a Simulator.

    - baudrate: a Garmin unit is switched to it and back to 9600 at the end. A sensor's is found, unless given.
    - timeout: the seconds to wait for each answer, before asking again. Default 2, and 4 for NAVILINK.
    - capture: a path to append to, or a binary file, that receives every byte from the device.
    - record, errors, fix_rollover, not_before, legacy_fix and encoding are as for `read`.
    """
    if device not in DEVICES:
        raise unknown_name("device", device, DEVICES)
    for name in options.keys() - ConnectOptions.__annotations__.keys():
        raise TypeError(*unknown_name("option", name, ConnectOptions.__annotations__).args)
    speed, timeout = options.pop("baudrate", None), options.pop("timeout", None)
    capture = options.pop("capture", None)
    decoding = checked_options(options)
    if speed is not None and not (isinstance(speed, int) and 300 <= speed <= 4_000_000):
        raise ValueError(f"baudrate must be a whole number from 300 to 4,000,000; got {speed!r}")
    if timeout is not None and not 0 < timeout <= 3600:
        raise ValueError(f"timeout must be above 0 and at most 3,600 seconds; got {timeout!r}")
    timeout = timeout or _TIMEOUTS[device]

    with ExitStack() as resources:
        first_speed = {"garmin": USUAL_SPEED, "navilink": speed or SPEED, "sensor": speed or SPEEDS[0]}[device]
        transport = open_transport(port, first_speed, timeout)
        resources.callback(transport.close)
        if transport.is_usb and device != "garmin":
            raise UnsupportedError(f"usb: is for Garmin's own protocol; a {device} device has a serial port")
        is_path = isinstance(capture, str | os.PathLike)
        transport.capture = resources.enter_context(open(capture, "ab", buffering=0)) if is_path else capture  # type: ignore[arg-type, assignment]
        owned = ExitStack()
        session: Device
        if device == "navilink":
            session = NavilinkDevice(transport, timeout, decoding, owned)
        else:
            session = (Sensor if device == "sensor" else GarminDevice)(transport, timeout, decoding, owned, speed)
        owned.push(resources.pop_all())
        return session
