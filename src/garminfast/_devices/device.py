"""The public methods that all devices have. Whatever is added here without an underscore is public for good."""

from collections.abc import Generator
from typing import Any, Generic, Self

from .._errors import UnsupportedError
from .._reading.log import DeviceInfo, Log
from .session import SessionType
from .transfers import Progress


class Device(Generic[SessionType]):
    """An open connection. Use it in a `with` block, from one thread at a time."""

    def __init__(self, session: SessionType) -> None:
        self._session = session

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

    def stream(self) -> Generator[Log, None, None]:
        """Yields live data as it arrives. Whatever came while the caller was busy is in the next Log."""
        raise UnsupportedError(f"{self.info} sends no live fixes over this protocol")
