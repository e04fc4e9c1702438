"""The result of a read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _core
from .._errors import counted
from .._formats.garmin.records.label import label_of
from .._messages import printable
from .._pickling import by_public_name, reduce_dataclass
from .._records.columns import Array
from .._records.schemas import SCHEMAS, SENTENCES, TABLES, columns_so_far
from .notebook import html_of
from .report import Report, report_of


@dataclass(frozen=True)
class DeviceInfo:
    """What a device says of itself. Whatever it does not say is None or empty.

    - name, product_id, version: the model, and the version of its firmware.
    - serial_number, user: the unit's own id, and the name that its owner has stored in it.
    - protocols: those that a Garmin unit speaks, such as "A010" and "D301".
    - details: any further texts that it sends about itself.
    - stored: how many rows of each table a NAVILINK unit holds.

    Example:
        >>> with gf.connect("/dev/ttyUSB0") as gps:
        ...     name, version = gps.info.name, gps.info.version
    """

    name: str = ""
    product_id: int | None = None
    version: str = ""
    serial_number: int | None = None
    user: str = ""
    protocols: tuple[str, ...] = ()
    details: tuple[str, ...] = ()
    stored: dict[str, int] = field(default_factory=dict, hash=False)

    __reduce_ex__ = reduce_dataclass

    def __str__(self) -> str:
        facts = {"product": self.product_id, "version": self.version, "serial number": self.serial_number}
        known = ", ".join(f"{name} {value}" for name, value in facts.items() if value not in (None, ""))
        return printable((self.name or "unnamed device") + (f" ({known})" if known else ""))


def _property(name: str, description: str) -> Any:
    def get(log: "Log") -> Array:
        try:
            return log._tables[name]
        except KeyError:
            return log._table(name)

    return property(get, doc=description)


class Log:
    """Every table that a source holds, each a numpy structured array. Readers and devices return a Log.

    A table that the source lacks is empty. `table.dtype.names` lists a table's columns. Times are UTC, positions are in
    degrees, and an unknown value is NaN or NaT. `device` is what the device said of itself, or None.

    Example:
        >>> log = gf.read("drive.nmea")
        >>> log.pvt.dtype.names[:3]
        ('time', 'lat', 'lon')
        >>> qualities = log.sentences["GGA"]["quality"]
    """

    __slots__ = ("_columns", "_format", "_label", "_record", "_report", "_tables", "device")

    track: Array = _property("track", "Stored track points.")
    track_headers: Array = _property("track_headers", "The name and colour of each track.")
    pvt: Array = _property("pvt", "Live fixes: position, velocity and time.")
    satellites: Array = _property("satellites", "The satellites in view at each fix.")
    waypoints: Array = _property("waypoints", "Waypoints.")
    proximity: Array = _property("proximity", "Waypoints with an alarm radius.")
    routes: Array = _property("routes", "The waypoints of all routes, in order.")
    route_headers: Array = _property("route_headers", "The name and number of each route.")
    almanac: Array = _property("almanac", "Coarse orbits.")
    ephemeris: Array = _property("ephemeris", "Precise orbits.")
    measurements: Array = _property("measurements", "Pseudoranges and carrier phases.")
    laps: Array = _property("laps", "Laps.")
    activities: Array = _property("activities", "Runs and rides, each with its laps and its track.")
    flightbook: Array = _property("flightbook", "Flights.")
    events: Array = _property("events", "The unit's clock, position and diagnostics.")

    def __init__(
        self,
        tables: dict[str, Array],
        device: DeviceInfo | None,
        report: Report | _core.Findings,
        format: str,
        columns: Mapping[str, tuple[str, ...]],
        record: str | None,
        label: str | None = None,
    ) -> None:
        """Logs come from the readers and devices; these arguments are not public."""
        self._tables = tables
        self.device = device
        self._report = report
        self._format = format
        self._columns = columns
        self._record = record
        self._label = label

    def _table(self, name: str) -> Array:
        # Empty tables and the report are made on use, since a live feed makes a Log for every packet.
        if name not in self._tables:
            self._tables[name] = np.empty(0, SCHEMAS[name].dtype(columns_so_far(name, self._columns, self._record)))
        return self._tables[name]

    @property
    def sentences(self) -> Mapping[str, Array]:
        """One table for each NMEA sentence type, such as "RMC" or "PGRME"."""
        return _Sentences(self)

    @property
    def report(self) -> Report:
        """Damage, guesses and corrections."""
        if not isinstance(self._report, Report):
            self._label = self._name()
            self._report = report_of(self._report, self._format)
        return self._report

    def __reduce__(self) -> tuple[Any, ...]:
        parts = (self._tables, self.device, self.report, self._format, self._columns, self._record)
        return by_public_name("Log", *parts, self._label)

    def _name(self) -> str:
        """Names the format as a person would, since "garmin" also covers NMEA and UBX."""
        if self._label or self._format != "garmin":
            return self._label or self._format
        if not isinstance(self._report, Report) and (label := label_of(self._report.counts)) != "garmin":
            return label
        # A step of a stream has no such counts, and nor has an earlier release's pickle.
        filled = filled_tables(self)
        if "pvt" in filled and "speed_error" in (filled["pvt"].dtype.names or ()):
            return "ubx"
        sentences = sum(len(table) for name, table in filled.items() if name in SENTENCES)
        if isinstance(self._report, Report):
            packets = self._report.frames - self._report.unknown_packets - sentences
        else:
            packets = self._report.counts["packets"]
        return "nmea" if sentences > max(packets, 0) else "garmin"

    def _summary(self) -> Iterator[tuple[str, str]]:
        if self.device:
            yield "device", str(self.device)
        filled = filled_tables(self)
        for name, table in filled.items():
            if name in TABLES:
                yield name, f"{counted(len(table), 'row')}: {', '.join(table.dtype.names or ())}"
        if sentences := [f"{len(table):,} {name}" for name, table in filled.items() if name in SENTENCES]:
            yield "sentences", ", ".join(sentences)
        if self.report.gaps:
            yield ("damage", f"{counted(self.report.damaged_bytes, 'byte')} in {counted(self.report.gaps, 'gap')}")
        for note in self.report.notes[:5]:
            yield "note", printable(note)

    def _title(self) -> str:
        return f"Log: {self._name()}, {counted(self.report.frames, 'frame')}"

    def __repr__(self) -> str:
        return "\n".join([f"<{self._title()}>", *(f"  {name:<14}{text}" for name, text in self._summary())])

    def _repr_html_(self) -> str:
        return html_of(self._title(), self._summary(), filled_tables(self))


def table_of(log: Log, name: str) -> Array:
    return log._table(name)


def filled_tables(log: Log) -> dict[str, Array]:
    return {name: log._tables[name] for name in SCHEMAS if len(log._tables.get(name, ()))}


def has_news(log: Log) -> bool:
    return bool(filled_tables(log) or log.report.gaps or log.report.notes)


def with_device(log: Log, device: DeviceInfo) -> Log:
    return Log(dict(log._tables), device, log._report, log._format, log._columns, log._record, log._label)


def with_tables(log: Log, tables: dict[str, Array]) -> Log:
    """A Log with the same device and report, which holds only these tables."""
    return Log(tables, log.device, log._report, log._format, log._columns, log._record, log._label)


class _Sentences(Mapping[str, Array]):
    def __init__(self, log: Log) -> None:
        self._log = log

    def __getitem__(self, name: str) -> Array:
        return table_of(self._log, SENTENCES[name].name)

    def __iter__(self) -> Iterator[str]:
        return iter(SENTENCES)

    def __len__(self) -> int:
        return len(SENTENCES)

    def __repr__(self) -> str:
        return "{" + ", ".join(f"{name!r}: {counted(len(table), 'row')}" for name, table in self.items()) + "}"
