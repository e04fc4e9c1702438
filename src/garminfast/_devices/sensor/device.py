"""The public methods of a GPS 16x or one of its relatives."""

from collections.abc import Generator, Iterable
from typing import Any, Unpack

import numpy as np

from ... import _help
from ..._records.sensor.settings import SETTINGS_HELP, SensorConfig, SettingChanges
from ..._tables.log import DeviceInfo, Log
from ..device import Device
from .session import SensorSession


class Sensor(Device[SensorSession]):
    """A GPS 16x or one of its relatives. `connect` makes one.

    For a request that needs NMEA, a binary sensor is switched over, and back again with a reset.

    Example:
        >>> with gf.connect("/dev/ttyUSB0", device="sensor") as gps:
        ...     config = gps.configure(output_interval=2)
    """

    @property
    def mode(self) -> str:
        """What it sends now: "nmea" or "binary"."""
        return self._session.link.mode

    @property
    def baudrate(self) -> int:
        """The speed of the line now."""
        return self._session.transport.speed

    def configuration(self) -> SensorConfig:
        """Reads all settings, as a SensorConfig.

        Example:
            >>> with gf.connect("/dev/ttyUSB0", device="sensor") as gps:
            ...     datum = gps.configuration().datum
        """
        return self._session.configuration()

    @_help.with_options(SETTINGS_HELP)
    def configure(self, config: SensorConfig | None = None, /, **changes: Unpack[SettingChanges]) -> SensorConfig:
        """Changes settings, and returns all settings as the sensor then reports them.

        Each change is confirmed by its echo. One that needs a reset, such as `baudrate` or `binary_output`,
        gets it, and the connection follows.

        - config: a SensorConfig to apply. The settings below, given by name, take precedence.

        Example:
            >>> with gf.connect("/dev/ttyUSB0", device="sensor") as gps:
            ...     gps.configure(baudrate=38400, datum="WGS 84").baudrate
            38400
        """
        return self._session.configure(config, dict(changes))

    def set_sentences(self, sentences: str | Iterable[str]) -> None:
        """Chooses all the sentences that it sends in NMEA mode.

        - sentences: names such as "RMC" or "PGRME", or "all", or "factory".

        Example:
            >>> with gf.connect("/dev/ttyUSB0", device="sensor") as gps:
            ...     gps.set_sentences(["RMC", "GGA"])
        """
        self._session.set_sentences(sentences)

    def switch_sentence(self, name: str, on: bool) -> None:
        """Switches one sentence, and leaves the others as they are.

        - name: such as "VTG" or "PGRME".
        - on: whether the sensor is to send it.

        Example:
            >>> with gf.connect("/dev/ttyUSB0", device="sensor") as gps:
            ...     gps.switch_sentence("VTG", on=True)
        """
        self._session.switch_sentence(name, on)

    def identify(self) -> DeviceInfo:
        """Asks for the unit's id and the user's own, and puts them in `info` as `serial_number` and `user`.

        Example:
            >>> with gf.connect("/dev/ttyUSB0", device="sensor") as gps:
            ...     number = gps.identify().serial_number
        """
        return self._session.identify()

    def set_user_id(self, text: str) -> None:
        """Stores a name of the user's own in the sensor.

        - text: the name. An empty one clears it.

        Example:
            >>> with gf.connect("/dev/ttyUSB0", device="sensor") as gps:
            ...     gps.set_user_id("MAST")
            ...     gps.identify().user
            'MAST'
        """
        self._session.set_user_id(text)

    @_help.with_options(_help.POSITION, _help.TIME)
    def initialize(self, lat: float, lon: float, time: Any = None) -> None:
        """Tells the sensor where and when it is, so that it finds its satellites sooner.

        Example:
            >>> with gf.connect("/dev/ttyUSB0", device="sensor") as gps:
            ...     gps.initialize(46.55, 7.98)
        """
        self._session.initialize(lat, lon, time)

    def initialization(self) -> tuple[float, float, np.datetime64]:
        """The `lat`, `lon` and `time` from which it starts its search. What it does not tell is NaN or NaT.

        Example:
            >>> with gf.connect("/dev/ttyUSB0", device="sensor") as gps:
            ...     lat, lon, time = gps.initialization()
        """
        return self._session.initialization()

    def reset(self, *, cold: bool = False) -> None:
        """Restarts the sensor, which keeps its settings.

        - cold: whether it searches the whole sky anew.

        Example:
            >>> with gf.connect("/dev/ttyUSB0", device="sensor") as gps:
            ...     gps.reset(cold=True)
        """
        self._session.reset(cold)

    @_help.with_options(_help.LIVE)
    def stream(
        self,
        *,
        measurements: bool = False,
        host_time: bool = False,
        reconnect: bool = False,
        columns: Iterable[str] | None = None,
    ) -> Generator[Log, None, None]:
        """Yields a Log of live fixes as they arrive. Whatever came while the caller was busy is in the next Log.

        - measurements: also asks a binary sensor for pseudoranges and carrier phases.

        Example:
            >>> with gf.connect("/dev/ttyUSB0", device="sensor") as gps:
            ...     for log in gps.stream(host_time=True):
            ...         if len(log.pvt):
            ...             break
            >>> lat, lon = log.pvt[-1][["lat", "lon"]]
        """
        return self._stream(
            lambda session, decoder: session.stream(decoder, measurements), host_time, reconnect, columns
        )
