"""The keyword options that all readers share."""

import codecs
import datetime
import re
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, TypedDict, get_args

import numpy as np

from .. import _core
from .._records.columns import Array
from .._records.layouts.codec import Codec
from .._records.schemas import unknown_name
from .._threads import usable_cores
from .filtering import Bounds

Format = Literal[
    "garmin", "garmin-usb", "navilink", "sbp", "nmea", "sbn", "fit", "gpx", "tcx", "parquet", "feather", "csv", "ubx"
]
ErrorMode = Literal["warn", "raise", "ignore"]
Record = Literal["D300", "D301", "D302", "D303", "D304", "T_TRACKPOINT", "SBP"]
# An editor offers these names. Any text must pass too, since programs loop over tables and types of sentence.
TableName = (
    Literal["track", "track_headers", "pvt", "satellites", "waypoints", "proximity", "routes", "route_headers"]
    | Literal["almanac", "ephemeris", "measurements", "laps", "flightbook", "events", "activities", "points", "files"]
    | str
)

FORMATS: tuple[str, ...] = get_args(Format)
ERROR_MODES: tuple[str, ...] = get_args(ErrorMode)
_TALKER = re.compile("[A-Za-z][A-Za-z0-9]")
_HALF_DAY = 43200  # seconds

Date = str | datetime.date | np.datetime64


class DecodingOptions(TypedDict, total=False):
    record: Record | None
    errors: ErrorMode
    fix_rollover: bool
    not_before: Date | None
    legacy_fix: bool | None
    encoding: str
    talker: str | None


class ReadOptions(DecodingOptions, total=False):
    format: Format | None
    threads: int | None


class TableOptions(ReadOptions, total=False):
    start: Date | None
    end: Date | None
    bbox: Sequence[float] | Array | None
    extra: bool


@dataclass(frozen=True)
class Options:
    format: str | None = None
    record: str | None = None
    errors: str = "warn"
    fix_rollover: bool = True
    not_before: Date | None = None
    legacy_fix: bool | None = None
    encoding: str = "cp1252"
    threads: int | None = None
    talker: str | None = None
    bounds: Bounds | None = None
    extra: bool = False
    first_day: np.datetime64 | None = field(init=False, default=None)
    now: float | None = None  # taken once, with `not_before`, so that all passes and workers agree

    def __post_init__(self) -> None:
        if self.format not in (None, *FORMATS):
            raise unknown_name("format", self.format, FORMATS)
        if self.record not in (None, *_core.TRACK_RECORDS):
            raise unknown_name("record", self.record, _core.TRACK_RECORDS)
        if self.errors not in ERROR_MODES:
            raise unknown_name("errors mode", self.errors, ERROR_MODES)
        if self.threads is not None and not (isinstance(self.threads, int | np.integer) and self.threads > 0):
            raise ValueError(f"threads must be a whole number from 1, or None; got {self.threads!r}")
        try:
            Codec("", codecs.lookup(self.encoding).name).decode_text(b"A\x81")
        except (LookupError, UnicodeError):
            raise ValueError(f"encoding {self.encoding!r} is not a code page, such as 'cp1252'") from None
        if self.talker is not None and not (isinstance(self.talker, str) and _TALKER.fullmatch(self.talker)):
            raise ValueError(f"talker must be the two letters behind the $, such as 'GP' or 'IN'; got {self.talker!r}")
        if self.not_before is not None:
            object.__setattr__(self, "first_day", _first_day(self.not_before))
            object.__setattr__(self, "now", self.now or time.time())

    def first_microsecond(self) -> int | None:
        """`not_before` in microseconds since 1970."""
        return None if self.first_day is None else int(self.first_day.astype("i8"))

    def latest_time(self) -> np.datetime64 | None:
        return None if self.now is None else np.datetime64(self.latest_microsecond(), "us")

    def latest_microsecond(self) -> int:
        """The time beyond which `not_before` moves none. It keeps ahead of a live stream, in steps of half a day."""
        assert self.now is not None
        half_days = 2 + max(time.time() - self.now, 0) // _HALF_DAY
        return int(self.now + half_days * _HALF_DAY) * 1_000_000

    def usable_threads(self) -> int:
        return int(self.threads or usable_cores())


def _first_day(date: Date) -> np.datetime64:
    if isinstance(date, datetime.datetime) and date.tzinfo:
        date = date.astimezone(datetime.UTC).date()
    try:
        day = np.datetime64(date).astype("M8[D]")
    except (TypeError, ValueError):
        day = np.datetime64("NaT", "D")
    if not np.datetime64("1980") <= day < np.datetime64("2200"):
        raise ValueError(f"not_before must be a date from 1980 to 2199, such as '2019-04-07'; got {date!r}")
    return np.datetime64(day, "us")


_DEFAULTS = Options()
_NAMES = [option.name for option in fields(Options) if option.init and option.name not in ("bounds", "extra", "now")]
_BOUNDS = ("start", "end", "bbox")
_OF_TABLES = (*_BOUNDS, "extra")


def checked_options(given: Any) -> Options:
    for name in given:
        if name == "columns":
            raise TypeError("columns= is for the readers of one table, such as read_track and read_table")
        if name in _OF_TABLES:
            raise TypeError(f"{name}= is for the readers of tables, such as read and read_dataframe")
        if name not in _NAMES:
            raise TypeError(*unknown_name("option", name, [*_NAMES, *_OF_TABLES]).args)
    return Options(**given) if given else _DEFAULTS


def checked_table_options(given: Any) -> Options:
    if not given:
        return _DEFAULTS
    options = checked_options({name: value for name, value in given.items() if name not in _OF_TABLES})
    if not isinstance(extra := given.get("extra", False), bool | np.bool_):
        raise TypeError(f"extra is True or False; got {extra!r}. To choose fields, name them in columns= as well")
    options = replace(options, extra=True) if extra else options
    limits = [given.get(name) for name in _BOUNDS]
    return options if all(limit is None for limit in limits) else replace(options, bounds=Bounds.checked(*limits))
