"""The public methods of a Garmin handheld or panel unit."""

from collections.abc import Generator
from typing import Any

import numpy as np

from ..._reading.log import Log
from ..device import Device
from .session import GarminSession


class Garmin(Device[GarminSession]):
    """A unit that speaks Garmin's own protocol, on a serial line or USB."""

    def time(self) -> np.datetime64:
        """The unit's clock, in UTC."""
        return self._session.time()

    def position(self) -> tuple[float, float]:
        """The unit's latitude and longitude."""
        return self._session.position()

    def set_time(self, time: Any = None) -> None:
        """Sets the unit's clock, by default to the computer's."""
        self._session.set_time(time)

    def set_position(self, lat: float, lon: float) -> None:
        """Tells a unit without a fix where it is, so that it finds its satellites sooner."""
        self._session.set_position(lat, lon)

    def power_off(self) -> None:
        """Switches the unit off, and closes the connection."""
        self._session.power_off()

    def stream(
        self, *, events: int = 0, host_time: bool = False, reconnect: bool = False
    ) -> Generator[Log, None, None]:
        """Yields live fixes as they arrive. Whatever came while the caller was busy is in the next Log.

        `host_time` adds when each fix began to arrive. `reconnect` waits for a device that is lost, and goes on.
        `events` is the mask of packet 0x1C, which makes early units report into the table of that name.
        """
        return self._stream(lambda session, decoder: session.stream(decoder, events), host_time, reconnect)
