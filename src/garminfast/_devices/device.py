"""The public methods that all devices have. Whatever is added here without an underscore is public for good."""

from collections.abc import Callable, Generator
from typing import Any, Generic, Self

from .._errors import DeviceError, UnsupportedError
from .._messages import Message, message_of
from .._reading.live_decoder import LiveDecoder
from .._reading.log import DeviceInfo, Log
from .live.reader import FellBehind
from .session import RETRY_SECONDS, SessionType
from .transfers import Progress


class Device(Generic[SessionType]):
    """An open connection. Use it in a `with` block, from one thread at a time."""

    def __init__(self, session: SessionType) -> None:
        self._session = session
        self._is_closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        state = ", closed" if self._session.is_closed else ""
        return f"<{self.info} on {self._session.transport.name}{state}>"

    @property
    def info(self) -> DeviceInfo:
        """What the device says of itself."""
        return self._session.info

    def close(self) -> None:
        """Leaves the device as it was found, and releases the port."""
        self._is_closed = True
        self._session.close()

    def download(self, *tables: str, progress: Progress | None = None, wait: bool | float = False) -> Log:
        """Fetches these tables, or all that the device stores. `progress(done, total)` counts each one's records.

        If it fails or is interrupted, the TransferError's `partial` holds all that arrived. Where no table is
        named, one that the device ignores or miscounts gives a warning instead, and the others are still fetched.

        With `wait`, True or the most seconds, it receives what is sent from a Garmin unit's own keys.
        """
        return self._session.download(tables, progress, wait)

    def upload(
        self, log: Log | None = None, /, *, progress: Progress | None = None, strict: bool = True, **tables: Any
    ) -> None:
        """Sends a Log, or tables by name as arrays or DataFrames: waypoints, proximity, routes with
        route_headers, track with track_headers, almanac.

        All is checked before the first byte goes. Names are shortened, and put in capitals where the device
        needs that. With strict=False, characters that the device is not known to take are sent anyway.
        """
        self._session.upload(log, tables, progress, strict)

    def stream(self, *, host_time: bool = False, reconnect: bool = False) -> Generator[Log, None, None]:
        """Yields live data as it arrives. Whatever came while the caller was busy is in the next Log.

        - host_time: adds that column to `pvt`, with the computer's clock at the arrival of each fix's first byte.
        - reconnect: waits for a device that is lost or falls silent, and goes on when it is back.
        """
        raise UnsupportedError(f"{self.info} sends no live fixes over this protocol")

    def _stream(
        self, start: Callable[[SessionType, LiveDecoder], Generator[Log, None, None]], host_time: bool, reconnect: bool
    ) -> Generator[Log, None, None]:
        """`start` gives the Logs of one session. It is called at once, so that its checks are."""
        session = self._session
        decoder = LiveDecoder(session.framing, session.options, session.transport.name, host_time)
        first = start(session, decoder)

        def through_losses(logs: Generator[Log, None, None]) -> Generator[Log, None, None]:
            while True:
                try:
                    yield from logs
                    return
                except (FellBehind, UnsupportedError):
                    raise
                except DeviceError as loss:
                    decoder.add_note(Message("reconnected, and fixes may be missing, after: ", message_of(loss)))
                if not self._reconnect():
                    return
                logs = start(self._session, decoder)

        return through_losses(first) if reconnect else first

    def _reconnect(self) -> bool:
        """Returns False if the caller has closed the connection meanwhile."""
        lost = self._session
        lost.close()
        while not self._is_closed:
            lost.transport.sleep(RETRY_SECONDS)
            try:
                self._session = lost.reopened()
            except UnsupportedError:
                raise
            except DeviceError:
                continue
            if not self._is_closed:
                return True
            self._session.close()
        return False
