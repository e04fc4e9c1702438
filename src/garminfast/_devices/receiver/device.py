"""The public methods of a receiver that is only listened to."""

from collections.abc import Generator, Iterable

from ... import _help
from ..._tables.log import Log
from ..device import Device
from .session import ReceiverSession


class Receiver(Device[ReceiverSession]):
    """Any receiver that sends NMEA, u-blox's UBX or Garmin's binary fixes unasked. `connect` makes one.

    Not a byte is ever written to it, so `download` and `upload` raise UnsupportedError.

    Example:
        >>> with gf.connect("/dev/ttyUSB0", device="nmea") as gps:
        ...     log = next(gps.stream())
    """

    @property
    def baudrate(self) -> int | None:
        """The speed of the line, or None on a network."""
        transport = self._session.transport
        return transport.speed if transport.has_speed else None

    @_help.with_options(_help.LIVE)
    def stream(
        self, *, host_time: bool = False, reconnect: bool = False, columns: Iterable[str] | None = None
    ) -> Generator[Log, None, None]:
        """Yields a Log of live fixes as they arrive. Whatever came while the caller was busy is in the next Log.

        It ends without an error when a server closes the connection, unless `reconnect` is set.

        Example:
            >>> with gf.connect("/dev/ttyUSB0", device="nmea") as gps:
            ...     for log in gps.stream(reconnect=True):
            ...         if len(log.pvt):
            ...             break
            >>> lat, lon = log.pvt[-1][["lat", "lon"]]
        """
        return self._stream(lambda session, decoder: session.stream(decoder, reconnect), host_time, reconnect, columns)
