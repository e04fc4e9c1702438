"""The public methods of a GPS 16x or one of its relatives."""

from collections.abc import Generator, Iterable
from typing import Any

import numpy as np

from ..._reading.log import DeviceInfo, Log
from ..._records.sensor.settings import SensorConfig
from ..device import Device
from .session import SensorSession


class Sensor(Device[SensorSession]):
    """A GPS sensor. For a request that needs NMEA, a binary sensor is switched over, and back again with a reset."""

    @property
    def mode(self) -> str:
        """What it sends now: "nmea" or "binary"."""
        return self._session.link.mode

    @property
    def baudrate(self) -> int:
        """The speed of the line now."""
        return self._session.transport.speed

    def configuration(self) -> SensorConfig:
        """Reads all settings."""
        return self._session.configuration()

    def configure(self, config: SensorConfig | None = None, /, **changes: Any) -> SensorConfig:
        """Applies a SensorConfig, or settings by name, and returns all settings as the sensor then reports them.

        Each change is confirmed by its echo. One that needs a reset, such as `baudrate` or `binary_output`,
        gets it, and the connection follows.
        """
        return self._session.configure(config, changes)

    def set_sentences(self, sentences: str | Iterable[str]) -> None:
        """Chooses what it sends in NMEA mode: names such as "RMC" or "PGRME", or "all", or "factory"."""
        self._session.set_sentences(sentences)

    def switch_sentence(self, name: str, on: bool) -> None:
        """Switches one sentence on or off, such as "VTG" or "PGRME", and leaves the others as they are."""
        self._session.switch_sentence(name, on)

    def identify(self) -> DeviceInfo:
        """Asks for the unit's id and the user's own, and puts them in `info` as `serial_number` and `user`."""
        return self._session.identify()

    def set_user_id(self, text: str) -> None:
        """Stores a name of the user's own in the sensor. An empty one clears it."""
        self._session.set_user_id(text)

    def initialize(self, lat: float, lon: float, time: Any = None) -> None:
        """Tells the sensor where and when it is, by default now, so that it finds its satellites sooner."""
        self._session.initialize(lat, lon, time)

    def initialization(self) -> tuple[float, float, np.datetime64]:
        """The `lat`, `lon` and `time` from which it starts its search. What it does not tell is NaN or NaT."""
        return self._session.initialization()

    def reset(self, *, cold: bool = False) -> None:
        """Restarts the sensor, which keeps its settings. A cold start searches the whole sky anew."""
        self._session.reset(cold)

    def stream(
        self, *, measurements: bool = False, host_time: bool = False, reconnect: bool = False
    ) -> Generator[Log, None, None]:
        """Yields live fixes as they arrive. Whatever came while the caller was busy is in the next Log.

        `host_time` adds when each fix began to arrive. `reconnect` waits for a device that is lost, and goes on.
        `measurements` asks a binary sensor for those too.
        """
        return self._stream(lambda session, decoder: session.stream(decoder, measurements), host_time, reconnect)
