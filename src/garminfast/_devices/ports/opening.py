"""Chooses the transport for what the user gave as a port."""

import os
from typing import Protocol, runtime_checkable

from .gpsd import GpsdPort
from .network import TcpPort, UdpPort
from .transport import Transport
from .usb_port import UsbPort

NETWORK_PORTS: dict[str, type[TcpPort | UdpPort]] = {
    "tcp": TcpPort,
    "socket": TcpPort,
    "udp": UdpPort,
    "gpsd": GpsdPort,
}


@runtime_checkable
class Simulated(Protocol):
    """A Simulator. The method has an underscore only because that class is public, and this is not."""

    def _open(self, speed: int) -> Transport: ...


Port = str | os.PathLike[str] | Simulated


def open_transport(port: Port, speed: int, timeout: float) -> Transport:
    if isinstance(port, Simulated):
        return port._open(speed)
    if (name := os.fspath(port)).startswith("usb:"):
        return UsbPort(name, timeout)
    scheme, is_url, _ = name.partition("://")
    if is_url and scheme.lower() in NETWORK_PORTS:
        return NETWORK_PORTS[scheme.lower()](name, speed, timeout)
    from .serial_port import SerialPort  # so that importing the package does not load pyserial

    return SerialPort(name, speed)
