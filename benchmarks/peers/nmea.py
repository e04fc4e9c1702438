"""Readers of NMEA. None of them joins the sentences of a fix into one row, as we do."""

import contextlib
from datetime import date, datetime, time
from itertools import groupby
from typing import NamedTuple

from .columns import from_points
from .peer import Peer

_MARLIN_FEED = 32 * 1024  # it must fit the parser's buffer of 64 KiB, and larger feeds are no faster
_RMC_FIELDS = ("address", "clock", "status", "lat", "north_south", "lon", "east_west", "speed", "course", "date")


class _Sentence(NamedTuple):
    """An RMC, which has a date, or a GGA, which has an altitude."""

    clock: time | None
    has_fix: bool
    lat: float | None
    lon: float | None
    day: date | None = None
    alt: float | None = None


def _fixes(logs):
    """Joins the neighbouring sentences that have the same time. Each log is a list of sentences."""
    columns = from_points(point for sentences in logs for point in _points(sentences))
    if not any(sentence.day for sentences in logs for sentence in sentences):
        del columns["time"]
    return columns


def _points(sentences):
    day = _first(sentences, "day")
    for clock, group in groupby(sentences, lambda sentence: sentence.clock):
        cycle = list(group)
        day = _first(cycle, "day") or day
        moment = datetime.combine(day, clock) if day and clock else None
        if all(sentence.has_fix for sentence in cycle):
            yield moment, _first(cycle, "lat"), _first(cycle, "lon"), _first(cycle, "alt")


def _first(sentences, name):
    return next((value for sentence in sentences if (value := getattr(sentence, name)) is not None), None)


def _prepare_marlin(format, paths):
    from marlin.nmea import Nmea0183Parser

    def read(path):
        parser, messages = Nmea0183Parser.streaming(), []
        with path.open("rb") as file:
            while data := file.read(_MARLIN_FEED):
                parser.feed(data)
                messages.extend(parser)
        return messages

    return lambda: [read(path) for path in paths]


def _marlin_values(format, paths, logs):
    from marlin.nmea import DataStatus, Gga, GgaFixQuality, Rmc

    def sentence(message):
        utc, position = message.utc.value, (message.latitude_deg.value, message.longitude_deg.value)
        clock = utc and time(utc.hour, utc.minute, utc.second, utc.millisecond * 1000)
        if isinstance(message, Gga):
            has_fix = message.fix_quality.value != GgaFixQuality.NO_FIX
            return _Sentence(clock, has_fix, *position, alt=message.altitude_m.value)
        day = message.date.value
        day = day and datetime.strptime(f"{day.year_yy:02} {day.month} {day.day}", "%y %m %d").date()
        return _Sentence(clock, message.status.value == DataStatus.ACTIVE, *position, day=day)

    return _fixes([[sentence(message) for message in log if isinstance(message, Gga | Rmc)] for log in logs])


def _prepare_pynmea2(format, paths):
    import pynmea2

    def read(path):
        messages = []
        for line in path.read_text("latin-1").splitlines():
            with contextlib.suppress(pynmea2.ParseError):
                messages.append(pynmea2.parse(line))
        return messages

    return lambda: [read(path) for path in paths]


def _pynmea2_values(format, paths, logs):
    from pynmea2 import GGA, RMC

    def sentence(message):
        position = (message.latitude, message.longitude) if message.lat else (None, None)  # it gives 0 for none
        if isinstance(message, GGA):
            return _Sentence(message.timestamp, bool(message.gps_qual), *position, alt=message.altitude)
        return _Sentence(message.timestamp, message.status == "A", *position, day=message.datestamp)

    return _fixes([[sentence(message) for message in log if isinstance(message, GGA | RMC)] for log in logs])


def _prepare_polars(format, paths):
    import polars as pl

    def degrees(name, hemisphere, negative):
        number = pl.col(name).cast(pl.Float64)  # degrees and minutes, as dddmm.mmmm
        whole = (number / 100).floor()
        return (whole + (number - whole * 100) / 60) * pl.when(pl.col(hemisphere) == negative).then(-1).otherwise(1)

    def read():
        # Other sentences have other things in RMC's columns, so the fields stay text until those lines are gone.
        lines = pl.scan_csv(
            paths,
            has_header=False,
            schema=dict.fromkeys(_RMC_FIELDS, pl.String),
            comment_prefix="#",
            quote_char=None,
            truncate_ragged_lines=True,
            extra_columns="ignore",
            missing_columns="insert",
            glob=False,
        )
        fixes = lines.filter(pl.col("address").str.ends_with("RMC"), pl.col("status") == "A")
        return fixes.select(
            time=(pl.col("date") + pl.col("clock")).str.to_datetime("%d%m%y%H%M%S%.f", time_unit="us", cache=False),
            lat=degrees("lat", "north_south", "S"),
            lon=degrees("lon", "east_west", "W"),
        ).collect()

    return read


def _polars_values(format, paths, frame):
    return {name: frame[name].to_numpy() for name in frame.columns}


MARLIN = Peer(
    name="marlin-py",
    formats=("nmea",),
    builds="an object for each sentence, not joined into fixes; GSA, GSV and PGRME stay undecoded",
    threads="1",
    make_timed_function=_prepare_marlin,
    extract_values=_marlin_values,
    module="marlin",
)
POLARS = Peer(
    name="polars",
    formats=("nmea",),
    builds="a DataFrame of time, lat and lon from the RMC lines alone, read as CSV; it checks no checksum",
    threads="all",
    make_timed_function=_prepare_polars,
    extract_values=_polars_values,
    module="polars",
)
PYNMEA2 = Peer(
    name="pynmea2",
    formats=("nmea",),
    builds="an object for each sentence, with its fields left as text, not joined into fixes",
    threads="1",
    make_timed_function=_prepare_pynmea2,
    extract_values=_pynmea2_values,
    is_known=True,
    module="pynmea2",
)
