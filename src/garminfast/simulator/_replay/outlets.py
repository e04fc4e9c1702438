"""Where a replay goes: to one client at a time, on a pseudo-terminal or on TCP. What the client writes is dropped."""

import os
import select
import socket
import sys
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from urllib.parse import urlsplit

from ..._errors import DeviceError, UnsupportedError
from .pacing import LINE_SPEED

_POLL_SECONDS = 0.05
_SETTLING_SECONDS = 0.5  # a client flushes its input just after it opens a serial port
_LINGERING_SECONDS = 3  # for a client that has been handed all bytes, and stays connected


class Outlet(ABC):
    port: str  # what the client opens

    @abstractmethod
    def await_client(self) -> None: ...

    @abstractmethod
    def exchange(self, unsent: bytearray, wait: float) -> bool:
        """Waits at most so long, and removes from `unsent` what it could send. Returns False if the client is gone."""

    @abstractmethod
    def drain(self) -> None:
        """Returns once closing would cost the client nothing."""

    @abstractmethod
    def close(self) -> None: ...

    def idle_until(self, end: float) -> bool:
        """Returns False as soon as the client is gone."""
        while (left := end - time.monotonic()) > 0:
            if not self.exchange(bytearray(), left):
                return False
        return True


class TerminalOutlet(Outlet):
    def __init__(self) -> None:
        if not hasattr(os, "openpty"):
            raise UnsupportedError("this system has no pseudo-terminals; give an address, as in --listen 127.0.0.1:0")
        from .._pseudo_terminal import PseudoTerminal

        self._terminal = PseudoTerminal(LINE_SPEED)
        self.port = self._terminal.path

    def await_client(self) -> None:
        while not self.idle_until(time.monotonic() + _SETTLING_SECONDS):
            time.sleep(_POLL_SECONDS)

    def exchange(self, unsent: bytearray, wait: float) -> bool:
        if self._terminal.read(wait, bool(unsent)) is None:
            return False
        self._terminal.write(unsent)
        return True

    def drain(self) -> None:
        # The system hands the bytes over in parts, so one look may fall between two of them.
        empty_looks = 0
        while empty_looks < 4 and self.idle_until(time.monotonic() + _POLL_SECONDS):
            empty_looks = 0 if self._terminal.may_have_unread_bytes() else empty_looks + 1

    def close(self) -> None:
        self._terminal.close()


def _host_and_port(address: str) -> tuple[str, int]:
    with suppress(ValueError):
        parts = urlsplit(f"//{address.removeprefix('tcp://')}")
        if parts.hostname and parts.port is not None and not (parts.path or parts.query or "@" in parts.netloc):
            parts.hostname.encode("idna")
            return parts.hostname, parts.port
    raise ValueError(f"cannot listen on {address!r}: write a host and a port from 0 to 65535, as in 127.0.0.1:10110")


def _may_have_undelivered_bytes(client: socket.socket) -> bool:
    if sys.platform == "linux":
        import fcntl
        import termios

        return any(fcntl.ioctl(client, termios.TIOCOUTQ, bytes(4)))
    else:
        return True


class TcpOutlet(Outlet):
    """Listens on the named address alone."""

    def __init__(self, address: str) -> None:
        host, port = _host_and_port(address)
        try:
            family, _, _, _, place = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
            self._server = socket.create_server(place, family=family)
        except OSError as error:
            cause = error.strerror if isinstance(error, socket.gaierror) else os.strerror(error.errno or 0)
            raise DeviceError(
                f"cannot listen on {address}: {cause}; name an address of this computer, and a port that is free"
            ) from error
        host, port = self._server.getsockname()[:2]
        self.port = f"tcp://[{host}]:{port}" if ":" in host else f"tcp://{host}:{port}"
        self._client: socket.socket | None = None
        self._may_write = False  # a client that has shut its own direction may still be reading

    def await_client(self) -> None:
        if self._client:
            self._client.close()
        while not select.select([self._server], [], [], 1)[0]:  # on Windows, Ctrl-C does not end a wait
            pass
        self._client, self._may_write = self._server.accept()[0], True
        self._client.setblocking(False)
        self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def exchange(self, unsent: bytearray, wait: float) -> bool:
        assert self._client
        clients = [self._client]
        try:
            readable, writable, _ = select.select(
                clients if self._may_write else [], clients if unsent else [], clients, min(wait, 1)
            )
            if readable:
                self._may_write = bool(self._client.recv(1 << 16))
            if writable:
                del unsent[: self._client.send(unsent)]
        except BlockingIOError:
            pass
        except OSError:
            return False
        return True

    def drain(self) -> None:
        # If the client wrote to a closed socket, the system would discard what is still on its way.
        assert self._client
        with suppress(OSError):
            self._client.shutdown(socket.SHUT_WR)
            end = time.monotonic() + _LINGERING_SECONDS
            while self._may_write and time.monotonic() < end and self.exchange(bytearray(), _POLL_SECONDS):
                if _may_have_undelivered_bytes(self._client):
                    end = time.monotonic() + _LINGERING_SECONDS

    def close(self) -> None:
        if self._client:
            self._client.close()
        self._server.close()
