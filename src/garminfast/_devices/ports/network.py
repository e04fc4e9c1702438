"""Ports on a network: tcp:// and socket://, and udp://."""

import re
import socket
from contextlib import suppress
from urllib.parse import urlsplit

from ..._errors import DeviceError
from .transport import LineClosed, LineLost, MistypedPort, Transport

_MOST_BYTES = 1 << 16  # which is also the largest datagram
_WRITE_TIMEOUT = 10
LEAST_CONNECT_TIMEOUT = 5
_DATAGRAM_BUFFER = 8 << 20
# pyserial's one option for socket://. Programs pass it, and there is nothing to log here.
_PYSERIAL_QUERY = re.compile("logging=(debug|info|warning|error)")


def address_of(url: str, default_port: int | None = None, takes_path: bool = False) -> tuple[str, int]:
    scheme = url.partition(":")[0].lower()
    with suppress(ValueError):
        parts = urlsplit(url)
        port = default_port if parts.port is None else parts.port
        has_query = parts.query and not (scheme == "socket" and _PYSERIAL_QUERY.fullmatch(parts.query))
        if parts.hostname and port and not has_query and (takes_path or not parts.path.strip("/")):
            parts.hostname.encode("idna")
            return parts.hostname, port
    example = f"{scheme}://127.0.0.1:{default_port or 10110}"
    raise MistypedPort(f"cannot open {url}: write a host and a port from 1 to 65535, as in {example}")


class _SocketPort(Transport):
    has_speed = False
    socket: socket.socket

    def _lost(self, error: OSError) -> LineLost:
        return LineLost(f"lost the connection on {self.name} ({error.strerror or error}); check the network")

    def _next(self, wait: float) -> bytes | None:
        """Receives the next bytes, or None if nothing came in time."""
        try:
            self.socket.settimeout(max(wait, 0))
            return self.socket.recv(_MOST_BYTES)
        except (TimeoutError, BlockingIOError):
            return None
        except OSError as error:
            raise self._lost(error) from error

    def close(self) -> None:
        self.socket.close()


class TcpPort(_SocketPort):
    has_flow_control = True

    def __init__(self, url: str, speed: int, timeout: float) -> None:
        self.name, self.speed = url, speed
        try:
            self.socket = socket.create_connection(self._address(), max(timeout, LEAST_CONNECT_TIMEOUT))
        except OSError as error:
            raise DeviceError(
                f"cannot open {url}: {error.strerror or error}; check the address, and that the server runs"
            ) from error
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _address(self) -> tuple[str, int]:
        return address_of(self.name)

    def receive(self, wait: float) -> bytes:
        if (data := self._next(wait)) == b"":
            raise LineClosed(f"lost the connection on {self.name} (the server closed it)")
        return data or b""

    def write(self, data: bytes) -> None:
        try:
            self.socket.settimeout(_WRITE_TIMEOUT)
            self.socket.sendall(data)
        except OSError as error:
            raise self._lost(error) from error


class UdpPort(_SocketPort):
    """Listens on the named address alone. The datagrams are joined into one stream."""

    is_one_way = True
    is_connectionless = True

    def __init__(self, url: str, speed: int, timeout: float) -> None:
        self.name, self.speed = url, speed
        try:
            family, _, _, _, address = socket.getaddrinfo(*address_of(url), type=socket.SOCK_DGRAM)[0]
            self.socket = socket.socket(family, socket.SOCK_DGRAM)
        except OSError as error:
            raise DeviceError(f"cannot open {url}: {error.strerror}") from error
        with suppress(OSError):  # some systems refuse what is above their limit
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _DATAGRAM_BUFFER)
        try:
            self.socket.bind(address)
        except OSError as error:
            self.close()
            raise DeviceError(
                f"cannot listen on {url}: {error.strerror}; name an address of this computer, and a port that is free"
            ) from error

    def receive(self, wait: float) -> bytes:
        data = bytearray()
        while len(data) < _MOST_BYTES and (datagram := self._next(0 if data else wait)):
            data += datagram
        return bytes(data)

    def write(self, data: bytes) -> None:
        raise DeviceError(f"{self.name} only listens")
