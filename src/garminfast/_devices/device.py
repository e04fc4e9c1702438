"""The public methods that all devices have. Whatever is added here without an underscore is public for good."""

from collections.abc import Callable, Generator, Iterable
from typing import Any, Generic, Self, TypedDict, Unpack

from .. import _help
from .._errors import DeviceError, UnsupportedError
from .._messages import Message, message_of
from .._reading.arriving.fed_decoder import checked_fix_columns
from .._reading.live_decoder import LiveDecoder
from .._tables.log import DeviceInfo, Log
from .._tables.options import TableName
from .live.reader import FellBehind
from .session import RETRY_SECONDS, SessionType
from .transfers import Progress


class UploadTables(TypedDict, total=False):
    waypoints: Any
    proximity: Any
    routes: Any
    route_headers: Any
    track: Any
    track_headers: Any
    almanac: Any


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
        """Leaves the device as it was found, and releases the port. The end of a `with` block does the same.

        Example:
            >>> gps = gf.connect("/dev/ttyUSB0")
            >>> gps.close()
        """
        self._is_closed = True
        self._session.close()

    @_help.with_options(_help.PROGRESS)
    def download(self, *tables: TableName, progress: Progress | None = None, wait: bool | float = False) -> Log:
        """Fetches stored tables from the device, and returns them as a Log.

        If it fails or is interrupted, the TransferError's `partial` holds all that arrived.

        - tables: names such as "track", "waypoints", "routes" or "almanac". Default: all that the device stores. Then
          one that the device ignores or miscounts gives a warning, and the others are still fetched.
        - wait: True, or the most seconds to wait. It receives what is sent from a Garmin unit's own keys.

        Example:
            >>> with gf.connect("/dev/ttyUSB0") as gps:
            ...     log = gps.download("track", "waypoints")
        """
        return self._session.download(tables, progress, wait)

    @_help.with_options(_help.PROGRESS)
    def upload(
        self,
        log: Log | None = None,
        /,
        *,
        progress: Progress | None = None,
        strict: bool = True,
        **tables: Unpack[UploadTables],
    ) -> None:
        """Sends tables to the device.

        All is checked before the first byte goes. Names are shortened, and put in capitals where the device needs that.

        - log: a Log whose tables are to be sent.
        - waypoints, proximity, routes, route_headers, track, track_headers, almanac: a table by its name, as a numpy
          structured array or a DataFrame.
        - strict: with False, characters that the device is not known to take are sent anyway.

        Example:
            >>> import pandas as pd
            >>> huts = pd.DataFrame({"name": ["HUT"], "lat": [46.55], "lon": [7.98]})
            >>> with gf.connect("/dev/ttyUSB0") as gps:
            ...     gps.upload(waypoints=huts)
        """
        self._session.upload(log, dict(tables), progress, strict)

    @_help.with_options(_help.LIVE)
    def stream(
        self, *, host_time: bool = False, reconnect: bool = False, columns: Iterable[str] | None = None
    ) -> Generator[Log, None, None]:
        """Yields a Log of live fixes as they arrive. Whatever came while the caller was busy is in the next Log.

        A NAVILINK unit sends none, and raises UnsupportedError.

        Example:
            >>> with gf.connect("/dev/ttyUSB0") as gps:
            ...     for log in gps.stream():
            ...         if len(log.pvt):
            ...             break
            >>> lat, lon = log.pvt[-1][["lat", "lon"]]
        """
        raise UnsupportedError(f"{self.info} sends no live fixes over this protocol")

    def _stream(
        self,
        start: Callable[[SessionType, LiveDecoder], Generator[Log, None, None]],
        host_time: bool,
        reconnect: bool,
        columns: Iterable[str] | None,
    ) -> Generator[Log, None, None]:
        """Streams the Logs that `start` gives for each session. The first call is made at once, to fail early."""
        session = self._session
        decoder = LiveDecoder(
            session.framing, session.options, session.transport.name, host_time, checked_fix_columns(columns)
        )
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
