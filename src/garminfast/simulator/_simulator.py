"""The public face of the simulated units."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from .._devices.ports.transport import Transport
from .._errors import UnsupportedError
from .._formats.locosys.records.navilink import MOST_TRACK_POINTS
from .._reading.readers import read
from .._records.given import conformed, given_columns
from .._records.schemas import TABLES, unknown_name
from .._tables.log import Log
from ._garmin.models import GARMIN_MODELS
from ._garmin.unit import GarminUnit
from ._garmin.usb import InProcessUsb
from ._in_process import InProcessPort
from ._journey import walk
from ._navilink import MOST_DATALOG_POINTS, NavilinkUnit
from ._sensor.unit import SensorUnit
from ._ublox import UbloxUnit
from ._wire import Faults, Unit, Wire

# Each model, with the `device` that connects to it.
MODELS = dict.fromkeys(GARMIN_MODELS, "garmin") | {"navigps": "navilink", "gt31": "navilink"}
MODELS |= {"gps16x": "sensor", "ublox": "nmea"}
_DEFAULT_POINTS = 1000
_MOST_POINTS = {"navigps": MOST_TRACK_POINTS, "gt31": MOST_DATALOG_POINTS, "gps16x": 1 << 62, "ublox": 1 << 62}


class Simulator:
    """One simulated unit, which keeps what is uploaded to it. Pass it to `connect`, or `serve` it.

    - model: "gps75", "gps12", "etrex", "vista-h", "gnc250", "gpsmap196", "forerunner" or "forerunner305" for
      device="garmin"; "navigps" or "gt31" for device="navilink"; "gps16x" for device="sensor"; "ublox", which
      sends UBX, for device="nmea".
    - points: the length of its track, 1,000 by default. A sensor or a u-blox stops after this many fixes, by default
      never.
    - track: a table to hold in place of the random walk. A u-blox sends each of its points as a fix.
    - seed: decides the data and the faults.
    - faults: what goes wrong on its line.
    - rate: live fixes a second.
    - binary: whether a sensor starts in binary mode.

    In process it runs on a fake clock, so that neither timeouts nor fixes take real time.

    Example:
        >>> from garminfast.simulator import Simulator
        >>> with gf.connect(Simulator("etrex", points=200)) as gps:
        ...     len(gps.download("track").track)
        200
    """

    def __init__(
        self,
        model: str,
        points: int | None = None,
        *,
        track: Any = None,
        seed: int = 0,
        faults: Faults | None = None,
        rate: float = 1.0,
        binary: bool = False,
    ) -> None:
        if model not in MODELS:
            raise unknown_name("model", model, MODELS)
        most = _MOST_POINTS.get(model, 10_000_000)
        if points is not None and not 0 <= points <= most:
            raise ValueError(f"the {model} holds from 0 to {most:,} points; got {points!r}")
        if not 0.001 <= rate <= 1_000_000:
            raise ValueError(f"rate must be from 0.001 to 1,000,000 fixes a second; got {rate!r}")
        self.model = model
        faults = faults or Faults()
        if model not in GARMIN_MODELS:
            faults = replace(faults, idle_naks=0)
        self._unit: Unit
        if model == "gps16x":
            self._unit = SensorUnit(points, seed, faults, rate, binary)
        elif model == "ublox":
            given = None if track is None else conformed(given_columns(track), TABLES["track"])
            self._unit = UbloxUnit(points, given, seed, rate)
        else:
            count = _DEFAULT_POINTS if points is None else points
            if track is None:
                rows = walk(count, seed) | {"track": (np.arange(count) >= max(count * 2 // 3, 100)).astype(int)}
            else:
                rows = conformed(given_columns(track), TABLES["track"])
            if model in GARMIN_MODELS:
                self._unit = GarminUnit(GARMIN_MODELS[model], rows, seed, faults, rate)
            else:
                self._unit = NavilinkUnit(model == "gt31", rows, seed, faults)
        self._wire = Wire(self._unit, faults, seed)
        self._connection: Transport | None = None

    def __repr__(self) -> str:
        return f"Simulator({self.model!r})"

    def contents(self) -> Log:
        """What the unit holds now, besides a datalog. It is what a download should give.

        Example:
            >>> from garminfast.simulator import Simulator
            >>> len(Simulator("etrex", points=200).contents().track)
            200
        """
        return read(self._unit.contents(), errors="ignore")

    def send(self, *tables: str, after: float = 1.0) -> None:
        """Has a Garmin unit send tables unasked, as from its keys.

        - tables: names such as "track" or "waypoints".
        - after: how many seconds into its connection it starts.

        Example:
            >>> from garminfast.simulator import Simulator
            >>> unit = Simulator("etrex", points=200)
            >>> unit.send("track", after=5)
            >>> with gf.connect(unit) as gps:
            ...     len(gps.download("track", wait=True).track)
            200
        """
        if not isinstance(self._unit, GarminUnit):
            raise UnsupportedError(f"the {self.model} sends its tables only when asked")
        for table in tables:
            if table not in self._unit.store:
                raise unknown_name("table", table, self._unit.store)
        self._unit.press_send(tables, after)

    @contextmanager
    def serve(self) -> Iterator[str]:
        """Serves the unit on a pseudo-terminal, in real time, and gives the port's path.

        Windows has no pseudo-terminals.

        Example:
            >>> from garminfast.simulator import Simulator
            >>> with Simulator("etrex").serve() as port, gf.connect(port) as gps:
            ...     lat, lon = gps.position()
        """
        if not hasattr(os, "openpty"):
            raise UnsupportedError("this system has no pseudo-terminals; pass the Simulator to connect() instead")
        from ._terminal import Terminal

        terminal = Terminal(self._wire)
        try:
            yield terminal.path
        finally:
            terminal.stop()

    def _open(self, speed: int) -> Transport:
        start = self._connection.now() if self._connection else 0.0
        name = f"the simulated {self.model}"
        if isinstance(self._unit, GarminUnit) and self._unit.model.is_usb:
            self._connection = InProcessUsb(self._unit, name, start)
        else:
            self._connection = InProcessPort(self._wire, name, speed, start)
        return self._connection
