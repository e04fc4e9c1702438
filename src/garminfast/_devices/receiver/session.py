"""A session that only listens."""

import math
from collections.abc import Collection, Generator

from ..._errors import DeviceTimeout, UnsupportedError
from ..._messages import Message, Option
from ..._reading.live_decoder import LiveDecoder
from ..._records.columns import Columns
from ..._tables.log import DeviceInfo, Log
from ..limits import DeviceLimits
from ..live.listening import RECEIVER_SPEEDS, Listener
from ..live.reader import BackgroundReader
from ..ports.transport import LineClosed
from ..session import Connection, Session
from ..transfers import Progress


class ReceiverSession(Session):
    name = "nmea"

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        listener = Listener(self.transport)
        self.find_receiver(listener, connection)
        self.sends_ubx = listener.has_heard_ubx
        # Reading starts now, so that each byte has its true time of arrival, and no datagram is dropped.
        self._first_reader: BackgroundReader | None = BackgroundReader(self.transport, listener.take_heard())

    def find_receiver(self, listener: Listener, connection: Connection) -> None:
        speeds = (connection.earlier_speed or RECEIVER_SPEEDS[0], *RECEIVER_SPEEDS)
        if self.transport.has_speed and not connection.speed and not listener.search(speeds, self.timeout):
            if listener.has_heard_bytes:
                raise listener.wrong_speed(speeds)
            raise DeviceTimeout(
                Message(
                    f"nothing comes from {self.transport.name}; check the cable and the power, and that the receiver "
                    "is set to send NMEA or UBX. If it sends seldom, give the seconds between its fixes as ",
                    Option("timeout"),
                )
            )

    @property
    def info(self) -> DeviceInfo:
        return DeviceInfo(name="u-blox receiver" if self.sends_ubx else "NMEA receiver")

    @staticmethod
    def opening_speed(asked: int | None) -> int:
        return asked or RECEIVER_SPEEDS[0]

    def stream(self, decoder: LiveDecoder, reconnect: bool) -> Generator[Log, None, None]:
        self.make_ready()
        return self._stream(decoder, reconnect)

    def _stream(self, decoder: LiveDecoder, reconnect: bool) -> Generator[Log, None, None]:
        # Opening a port for datagrams again would mend nothing.
        silence = math.inf if reconnect and self.transport.is_connectionless else self.timeout + 1
        try:
            yield from self.live_logs(self.start_output(), decoder, silence)
        except LineClosed:
            if reconnect:
                raise

    def start_output(self) -> BackgroundReader:
        self.make_ready()
        reader, self._first_reader = self._first_reader, None
        return reader or BackgroundReader(self.transport)

    def restore_device(self) -> None:
        if self._first_reader:
            self._first_reader.stop()

    def downloads(self) -> Collection[str]:
        return ()

    def uploads(self) -> Collection[str]:
        return ()

    def receive_table(self, table: str, received: list[bytes], notes: list[str], progress: Progress | None) -> None:
        raise UnsupportedError(f"{self.info} is only listened to, so it has no downloads")

    def send_tables(self, tables: dict[str, Columns], limits: DeviceLimits, progress: Progress) -> list[bytes]:
        raise UnsupportedError(f"{self.info} is only listened to, so it takes no uploads")
