"""Ports on a network: tcp:// and socket://, udp://, and gpsd://."""

import json
import re
import socket
from contextlib import suppress
from urllib.parse import urlsplit

from ..._errors import DeviceError
from .transport import LineClosed, LineLost, MistypedPort, Transport

_MOST_BYTES = 1 << 16  # which is also the largest datagram
_WRITE_TIMEOUT = 10
_LEAST_CONNECT_TIMEOUT = 5
_DATAGRAM_BUFFER = 8 << 20
_GPSD_PORT = 2947
# pyserial's one option for socket://. Programs pass it, and there is nothing to log here.
_PYSERIAL_QUERY = re.compile("logging=(debug|info|warning|error)")
_REPORT_START = b'{"class":"'
_REPORT = re.compile(re.escape(_REPORT_START) + rb"[ -~\x80-\xff]*(?:\r?\n|(?P<cut>\r?\Z))")
_LONGEST_REPORT = 1 << 14
_UBX_OVERHEAD = 8


def _address_of(url: str, default_port: int | None = None, takes_path: bool = False) -> tuple[str, int]:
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


def _ends_with_ubx(data: bytes) -> bool:
    """Whether the last bytes are a UBX frame's checksum, which may look like the start of a report."""
    frames = re.finditer(rb"\xb5\x62(?=..(..))", data, re.DOTALL)
    return any(frame.start() + _UBX_OVERHEAD + int.from_bytes(frame[1], "little") == len(data) for frame in frames)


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
            self.socket = socket.create_connection(self._address(), max(timeout, _LEAST_CONNECT_TIMEOUT))
        except OSError as error:
            raise DeviceError(
                f"cannot open {url}: {error.strerror or error}; check the address, and that the server runs"
            ) from error
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _address(self) -> tuple[str, int]:
        return _address_of(self.name)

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
            family, _, _, _, address = socket.getaddrinfo(*_address_of(url), type=socket.SOCK_DGRAM)[0]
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


class GpsdPort(TcpPort):
    """The receiver's own bytes, as gpsd passes them on, without the JSON reports that it puts between them."""

    is_one_way = True

    def __init__(self, url: str, speed: int, timeout: float) -> None:
        super().__init__(url, speed, timeout)
        self.held = b""  # may be the start of a report
        # At level 1, gpsd would turn binary packets into hexadecimal text.
        watch: dict[str, object] = {"enable": True, "raw": 2}
        if device := urlsplit(url).path.strip("/"):
            watch["device"] = f"/{device}"
        try:
            self.write(f"?WATCH={json.dumps(watch, separators=(',', ':'))};\n".encode())
        except DeviceError:
            self.close()
            raise

    def _address(self) -> tuple[str, int]:
        return _address_of(self.name, _GPSD_PORT, takes_path=True)

    def receive(self, wait: float) -> bytes:
        data, self.held = self.held + super().receive(wait), b""
        data = _REPORT.sub(self._take_report, data)
        start = data.rfind(b"{", -len(_REPORT_START))
        if not self.held and start >= 0 and _REPORT_START.startswith(data[start:]) and not _ends_with_ubx(data):
            data, self.held = data[:start], data[start:]
        return data

    def _take_report(self, report: re.Match[bytes]) -> bytes:
        if report["cut"] is not None:
            self.held = report[0] if len(report[0]) < _LONGEST_REPORT else b""
        elif refusal := re.match(rb'\{"class":"ERROR","message":"(.*)"', report[0]):
            raise DeviceError(f"gpsd on {self.name} refuses: {refusal[1].decode('ascii', 'replace')}")
        return b""


NETWORK_PORTS: dict[str, type[TcpPort | UdpPort]] = {
    "tcp": TcpPort,
    "socket": TcpPort,
    "udp": UdpPort,
    "gpsd": GpsdPort,
}
