"""The texts of options that several public functions share, so that `help()` on each of them is complete."""

from collections.abc import Callable
from inspect import cleandoc
from typing import TypeVar

_Documented = TypeVar("_Documented")
_EXAMPLE = "\n\nExample:"


def with_options(*texts: str) -> Callable[[_Documented], _Documented]:
    """Adds these lists of options to a docstring, just before its example. The object itself is not wrapped."""

    def fill(documented: _Documented) -> _Documented:
        if documented.__doc__:  # python -OO leaves none
            before, heading, example = cleandoc(documented.__doc__).partition(_EXAMPLE)
            gap = "" if "\n- " in before else "\n"  # a docstring's own list is continued
            documented.__doc__ = before + gap + "".join(texts) + heading + example
        return documented

    return fill


SOURCE = """
- source: a path, a folder, a glob, a zip or tar archive, a bytes-like object, a binary file, or a list of these.
  Compression is known by content."""

MAIN_TABLE = """
- table: a name such as "track", "pvt", "waypoints" or "RMC". "points" has the rows of "track" and "pvt" together, and
  "files" has one for each file. Default: the one of "track" and "pvt" that has rows, or "points" if both have."""

COLUMNS = """
- columns: exactly these columns in this order, with missing values where a record lacks one.
- include_path_column: True adds each row's file as the column "path". A text names that column."""

DECODING = """
- record: the type of the track records, where the data does not name it: "D300", "D301", "D302", "D303", "D304",
  "T_TRACKPOINT" or "SBP". Default: guessed from their size.
- errors: "warn" (the default) skips damage with one DataWarning, "ignore" skips it silently, and "raise" raises
  FormatError.
- fix_rollover: whether to move a fix forward by 1024 weeks when the data proves its date too early. Default True.
- not_before: a date. Every earlier time moves forward by whole 1024-week steps, but never into the future.
- legacy_fix: whether the unit's `fix` is one too high. Default: by its product id and version.
- encoding: the code page of the device's texts. Default "cp1252".
- talker: whose fixes make `pvt` in NMEA from several receivers, such as "IN". Default: the first seen."""

_STREAM_FORMATS = """
- format: "garmin", "nmea" or "ubx" (each reads Garmin's serial frames, NMEA and UBX), "garmin-usb", "navilink", "sbp",
  "sbn\""""

_THREADS = """
- threads: how many to use. Default: the usable cores. The result never depends on it."""

_EXTRA = """
- extra: adds every further field that the file has for its points, as columns behind the regular ones."""

_BOUNDS = """
- start, end: keep only the rows from `start` and before `end`. A time without a zone is UTC.
- bbox: keep only the rows within (west, south, east, north), in degrees."""

_OF_TABLES = f"{_EXTRA}{_BOUNDS}{DECODING}{_THREADS}"
STREAM_READING = f"{_STREAM_FORMATS}.{DECODING}{_THREADS}"
_DOCUMENT_FORMATS = '"fit", "gpx", "tcx", "parquet", "feather" or "csv"'
TABLE_READING = f"{_STREAM_FORMATS}, {_DOCUMENT_FORMATS}. Default: known by content.{_OF_TABLES}"

GIVEN_TABLE = "a numpy structured array, or a table of pandas, Arrow or polars"

ARRAY = f"""
- array: {GIVEN_TABLE}."""

MOTION_LIMITS = """
- by: the name of a column that says who moved, or several. Each mover is treated alone, wherever its rows lie.
- sort: whether to take each mover's rows in order of time. Default: in the table's order.
- max_speed: in m/s. A point that could only be reached faster is an outlier, and is stepped over. Impossible points are
  outliers anyway, unless it is math.inf."""

MOTION = f"""
- table: {GIVEN_TABLE}. Its `time`, `lat`, `lon` and
  `alt` are also found under their other common names, such as "timestamp" and "latitude", and as point geometry.\
{MOTION_LIMITS}"""

MAX_GAP = """
- max_gap: a longer pause ends a segment; in seconds, or as a timedelta or a text such as "5min". Default: 60 seconds,
  or ten times the intervals around it if that is longer. A segment also ends at `new_segment`, at another `track`,
  `path` or `file`, and where time runs backward."""

STOPS = """
- stops: a table that `stops` gave. Each stop ends a segment too, and its inner points belong to none."""

MOVING_SPEED = """
- moving_speed: the least speed that counts in `moving_time`, in m/s."""

PROGRESS = """
- progress: a function that is called as `progress(done, total)`, with numbers of records."""

FIX_COLUMNS = """
- columns: every Log's `pvt` has exactly these columns in this order, with missing values where a fix lacks one."""

LIVE = f"""{FIX_COLUMNS}
- host_time: adds that column to `pvt`, with the computer's clock at the arrival of each fix's first byte. Naming it
  in `columns` does the same.
- reconnect: waits for a device that is lost or falls silent, and goes on when it is back."""

POSITION = """
- lat, lon: in degrees. South and west are negative."""

TIME = """
- time: a datetime, a numpy.datetime64 or an ISO text. Without a zone it is UTC. Default: the computer's clock."""
