"""The public face of the simulated units."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from .._devices.ports.transport import Transport
from .._errors import UnsupportedError, warn
from .._formats.locosys.records.navilink import MOST_TRACK_POINTS
from .._reading.readers import read
from .._records.columns import Columns, row_count
from .._records.given import conformed, given_columns
from .._records.schemas import TABLES, unknown_name
from .._tables.log import Log
from ._garmin.models import GARMIN_MODELS
from ._garmin.unit import GarminUnit
from ._garmin.usb import InProcessUsb
from ._in_process import InProcessPort
from ._journey import LiveTrack, LiveWalk, walk
from ._navilink import MOST_DATALOG_POINTS, NavilinkUnit
from ._sensor.unit import SensorUnit
from ._ublox import UbloxUnit
from ._wire import Faults, Unit, Wire

# Each model, with the `device` that connects to it.
MODELS = dict.fromkeys(GARMIN_MODELS, "garmin") | {"navigps": "navilink", "gt31": "navilink"}
MODELS |= {"gps16x": "sensor", "ublox": "nmea"}
_DEFAULT_POINTS = 1000
_MOST_POINTS = {"navigps": MOST_TRACK_POINTS, "gt31": MOST_DATALOG_POINTS, "gps16x": 1 << 62, "ublox": 1 << 62}
_SENSOR_YEARS = np.datetime64("1990", "us"), np.datetime64("2080", "us")  # which both of its protocols can tell


def _checked_track(model: str, track: Any) -> Columns:
    rows = conformed(given_columns(track), TABLES["track"])
    if model != "gps16x":
        return rows
    if not rows:
        raise ValueError("the track has none of the columns time, lat and lon")
    for name, limit in (("lat", 90), ("lon", 180)):
        if name in rows and (np.abs(rows[name]) > limit).any():
            raise ValueError(f"the track has a {name} that is not within ±{limit} degrees")
    if "time" in rows and not np.isnat(times := rows["time"]).all():
        is_wrong = ~((times >= _SENSOR_YEARS[0]) & (times < _SENSOR_YEARS[1]))
        if is_wrong.any():
            row = is_wrong.argmax()
            raise ValueError(f"the gps16x sends only times from 1990 to 2079; row {row} of the track has {times[row]}")
    return rows


def _unused_arguments(
    unit: Unit, points: int | None, track: Columns | None, rate: float, binary: bool
) -> Iterator[tuple[str, str]]:
    """Yields the name of each, and the reason."""
    is_receiver = isinstance(unit, SensorUnit | UbloxUnit)
    if binary and not is_receiver:
        yield "binary", "only a sensor has two modes"
    if rate != 1 and not (is_receiver or (isinstance(unit, GarminUnit) and "A800" in unit.protocols.names)):
        yield "rate", "it sends no live fixes"
    if track is None:
        return
    if isinstance(unit, GarminUnit) and "track" not in unit.store:
        yield "track", "it stores none"
    elif isinstance(unit, NavilinkUnit) and not unit.has_datalog and row_count(track) > MOST_TRACK_POINTS:
        yield "the end of track", f"it holds {MOST_TRACK_POINTS:,} points"
    elif points is not None and (points > row_count(track) if is_receiver else points != row_count(track)):
        yield "points", f"the track has {row_count(track):,}"


class Simulator:
    """One simulated unit, which keeps what is uploaded to it. Pass it to `connect`, or `serve` it.

    - model: "gps75", "gps12", "etrex", "vista-h", "gnc250", "gpsmap196", "forerunner" or "forerunner305" for
      device="garmin"; "navigps" or "gt31" for device="navilink"; "gps16x" for device="sensor"; "ublox", which
      sends UBX, for device="nmea".
    - points: the length of its track, 1,000 by default. A sensor or a u-blox stops after this many fixes, by default
      never.
    - track: a table to hold in place of the random walk. A sensor or a u-blox sends each of its points as a fix.
    - seed: decides the data and the faults.
    - faults: what goes wrong on its line.
    - rate: live fixes a second.
    - binary: whether a sensor starts in binary mode.

    An argument that the model has no use for gives a warning.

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
        given = None if track is None else _checked_track(model, track)
        if model in ("gps16x", "ublox"):
            fixes = LiveWalk(seed, rate) if given is None else LiveTrack(given, rate)
            is_sensor = model == "gps16x"
            self._unit = SensorUnit(points, fixes, seed, faults, binary) if is_sensor else UbloxUnit(points, fixes)
        else:
            count = _DEFAULT_POINTS if points is None else points
            if (rows := given) is None:
                rows = walk(count, seed) | {"track": (np.arange(count) >= max(count * 2 // 3, 100)).astype(int)}
            if model in GARMIN_MODELS:
                self._unit = GarminUnit(GARMIN_MODELS[model], rows, seed, faults, rate)
            else:
                self._unit = NavilinkUnit(model == "gt31", rows, seed, faults)
        for name, cause in _unused_arguments(self._unit, points, given, rate, binary):
            warn(f"the simulated {model} ignores {name}: {cause}")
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
