"""The public methods of a Garmin handheld or panel unit."""

from collections.abc import Generator, Iterable
from typing import Any

import numpy as np

from ... import _help
from ..._tables.log import Log
from ..device import Device
from .session import GarminSession


class Garmin(Device[GarminSession]):
    """A unit that speaks Garmin's own protocol, on a serial line or USB. `connect` makes one.

    Example:
        >>> with gf.connect("/dev/ttyUSB0") as gps:
        ...     log = gps.download("track", "waypoints")
    """

    def time(self) -> np.datetime64:
        """The unit's clock, in UTC.

        Example:
            >>> with gf.connect("/dev/ttyUSB0") as gps:
            ...     now = gps.time()
        """
        return self._session.time()

    def position(self) -> tuple[float, float]:
        """The unit's latitude and longitude, in degrees.

        Example:
            >>> with gf.connect("/dev/ttyUSB0") as gps:
            ...     lat, lon = gps.position()
        """
        return self._session.position()

    @_help.with_options(_help.TIME)
    def set_time(self, time: Any = None) -> None:
        """Sets the unit's clock.

        Example:
            >>> with gf.connect("/dev/ttyUSB0") as gps:
            ...     gps.set_time("2025-01-03 12:00")
        """
        self._session.set_time(time)

    @_help.with_options(_help.POSITION)
    def set_position(self, lat: float, lon: float) -> None:
        """Tells a unit without a fix where it is, so that it finds its satellites sooner.

        Example:
            >>> with gf.connect("/dev/ttyUSB0") as gps:
            ...     gps.set_position(46.55, 7.98)
        """
        self._session.set_position(lat, lon)

    def power_off(self) -> None:
        """Switches the unit off, and closes the connection.

        Example:
            >>> with gf.connect("/dev/ttyUSB0") as gps:
            ...     gps.power_off()
        """
        self._session.power_off()

    @_help.with_options(_help.LIVE)
    def stream(
        self, *, events: int = 0, host_time: bool = False, reconnect: bool = False, columns: Iterable[str] | None = None
    ) -> Generator[Log, None, None]:
        """Yields a Log of live fixes as they arrive. Whatever came while the caller was busy is in the next Log.

        - events: the mask of packet 0x1C, which makes early units report into the table `events`.

        Example:
            >>> with gf.connect("/dev/ttyUSB0") as gps:
            ...     for log in gps.stream(host_time=True):
            ...         if len(log.pvt):
            ...             break
            >>> lat, lon = log.pvt[-1][["lat", "lon"]]
        """
        return self._stream(lambda session, decoder: session.stream(decoder, events), host_time, reconnect, columns)
