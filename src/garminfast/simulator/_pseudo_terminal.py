"""A pseudo-terminal, which other programs take for a serial port. Only systems that have those can import this."""

import fcntl
import os
import select
import sys
import termios
import tty
from contextlib import suppress

_SPEEDS = {getattr(termios, name): int(name[1:]) for name in dir(termios) if name[0] == "B" and name[1:].isdecimal()}


class PseudoTerminal:
    """The device's side of it. The *host* is the program that opens `path`. No byte is translated or echoed."""

    def __init__(self, speed: int) -> None:
        self._master, slave = os.openpty()
        self.path = os.ttyname(slave)
        tty.setraw(slave)
        settings = termios.tcgetattr(slave)
        settings[4] = settings[5] = getattr(termios, f"B{speed}")
        termios.tcsetattr(slave, termios.TCSANOW, settings)
        # With no handle of our own on that side, reading fails while no host has it open.
        os.close(slave)
        os.set_blocking(self._master, False)

    def speed(self) -> int:
        return _SPEEDS.get(termios.tcgetattr(self._master)[5], 0)

    def read(self, wait: float, wants_to_write: bool = False) -> bytes | None:
        """Reads the host's bytes, or returns None while there is no host. Room to write may end the wait too."""
        select.select([self._master], [self._master] if wants_to_write else [], [], wait)
        try:
            return os.read(self._master, 1 << 16) or None
        except BlockingIOError:
            return b""
        except OSError:
            return None

    def write(self, unsent: bytearray) -> None:
        """Sends as much as there is room for, and removes that from `unsent`."""
        with suppress(OSError):
            while unsent:
                del unsent[: os.write(self._master, unsent[: 1 << 14])]

    def may_have_unread_bytes(self) -> bool:
        """A host that has made the port exclusive lets nobody look."""
        try:
            slave = os.open(self.path, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
        except OSError:
            return True
        try:
            return int.from_bytes(fcntl.ioctl(slave, termios.FIONREAD, bytes(4)), sys.byteorder) > 0
        finally:
            os.close(slave)

    def close(self) -> None:
        """Discards what the host has not read yet."""
        os.close(self._master)
