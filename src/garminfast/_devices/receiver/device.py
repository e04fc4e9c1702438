"""The public methods of a receiver that is only listened to."""

from collections.abc import Generator

from ..._reading.log import Log
from ..device import Device
from .session import ReceiverSession


class Receiver(Device[ReceiverSession]):
    """Any receiver that sends NMEA or Garmin's binary fixes unasked. Not a byte is ever written to it."""

    @property
    def baudrate(self) -> int | None:
        """The speed of the line, or None on a network."""
        transport = self._session.transport
        return transport.speed if transport.has_speed else None

    def stream(self, *, host_time: bool = False, reconnect: bool = False) -> Generator[Log, None, None]:
        """Yields live fixes as they arrive. Whatever came while the caller was busy is in the next Log.

        `host_time` adds when each fix began to arrive. `reconnect` waits for a device that is lost, and goes on.
        It ends without an error when a server closes the connection, unless `reconnect` is set.
        """
        return self._stream(lambda session, decoder: session.stream(decoder, reconnect), host_time, reconnect)
