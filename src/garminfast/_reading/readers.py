"""The public readers of arrays."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import Unpack

import numpy as np

from .. import _core, _help
from .._errors import FormatError
from .._records.columns import Array, text_column, to_array, to_columns
from .._records.garmin.frames import USB_APPLICATION_LAYER, USB_TRANSPORT_LAYER
from .._records.schemas import checked_columns, schema_of
from .engine.buffers import RowBuffer
from .engine.engine import EVERY_TABLE, Engine
from .follow import followed
from .log import Log
from .options import ReadOptions, TableName, TableOptions, checked_options, checked_table_options
from .report import warn_or_raise
from .series.series import Series
from .series.whole import path_column_of, paths_of, read_whole
from .sources.detect import detect_framing, refuse_document
from .sources.listing import origins_of, with_home
from .sources.source import SourceLike, as_utf8, raw_source, uncompressed
from .sources.walk import archive_kind

DEFAULT_STEP = 16 << 20


@_help.with_options(_help.SOURCE, _help.TABLE_READING)
def read(source: SourceLike, **options: Unpack[TableOptions]) -> Log:
    """Reads every table of a source, and returns them as a Log.

    Example:
        >>> log = gf.read("capture.bin", not_before="2019-04-07")
        >>> len(log.track), len(log.waypoints), log.report.gaps
        (3600, 12, 0)
    """
    series, tables, _ = read_whole(source, checked_table_options(options), EVERY_TABLE, RowBuffer)
    return series.engine.log_of_all(tables, series.findings())


@_help.with_options(_help.SOURCE, _help.COLUMNS, _help.TABLE_READING)
def read_table(
    source: SourceLike,
    table: TableName,
    *,
    columns: Iterable[str] | None = None,
    include_path_column: bool | str = False,
    **options: Unpack[TableOptions],
) -> Array:
    """Reads one table as a numpy structured array, and builds nothing else.

    - table: a name such as "waypoints" or "satellites", a type of NMEA sentence such as "RMC", or "other" for the
      sentences that have no table.

    Example:
        >>> satellites = gf.read_table("drive.nmea", "satellites", columns=["time", "prn", "snr"])
        >>> strong = satellites[satellites["snr"] > 40]
    """
    schema, checked = schema_of(table), checked_table_options(options)
    if checked.bounds:
        checked.bounds.check_table(schema)
    path_column = path_column_of(include_path_column, table, schema.columns)
    selection = {table: checked_columns(schema, columns)}
    series, tables, parts = read_whole(source, checked, selection, RowBuffer, bool(path_column))
    rows: Array = (
        tables[table] if table in tables else np.empty(0, np.dtype([*series.types_of(table).items()], align=True))
    )
    if path_column:
        paths = paths_of(path_column, parts, table)
        return to_array(to_columns(rows) | {path_column: text_column(paths.names)[paths.codes]})
    return rows


@_help.with_options(_help.SOURCE, _help.COLUMNS, _help.TABLE_READING)
def read_track(
    source: SourceLike,
    *,
    columns: Iterable[str] | None = None,
    include_path_column: bool | str = False,
    **options: Unpack[TableOptions],
) -> Array:
    """Reads the track points that a device has stored, as a numpy structured array.

    Example:
        >>> track = gf.read_track("capture.bin", columns=["time", "lat", "lon"])
        >>> len(track), track.dtype.names
        (3600, ('time', 'lat', 'lon'))
    """
    return read_table(source, "track", columns=columns, include_path_column=include_path_column, **options)


@_help.with_options(_help.SOURCE, _help.COLUMNS, _help.TABLE_READING)
def read_pvt(
    source: SourceLike,
    *,
    columns: Iterable[str] | None = None,
    include_path_column: bool | str = False,
    **options: Unpack[TableOptions],
) -> Array:
    """Reads the live fixes (position, velocity and time) of a binary or NMEA log, as a numpy structured array.

    Example:
        >>> fixes = gf.read_pvt("drive.nmea", start="2020-01-01 12:00")
        >>> fastest = fixes["speed"].max()
    """
    return read_table(source, "pvt", columns=columns, include_path_column=include_path_column, **options)


@_help.with_options(_help.SOURCE, _help.TABLE_READING)
def iter_read(
    source: SourceLike, chunk_size: int = DEFAULT_STEP, *, follow: bool = False, **options: Unpack[TableOptions]
) -> Iterator[Log]:
    """Reads a source in steps, in bounded memory, and yields a Log for each step.

    Each Log holds the rows and the report of its own step, within one file. Offsets count from that file's start, and
    the `track` index from the first file's.

    - chunk_size: the bytes to read at a step.
    - follow: the source is the path of one file that is still being written. At its end, wait for more.

    Example:
        >>> sum(len(log.track) for log in gf.iter_read("capture.bin", chunk_size=1 << 16))
        3600
    """
    checked = checked_table_options(options)
    if not isinstance(chunk_size, int | np.integer) or chunk_size < 1:
        raise ValueError(f"chunk_size must be a whole number of bytes from 1; got {chunk_size!r}")
    if follow:
        if not isinstance(source, str | os.PathLike):
            raise TypeError(f"follow=True needs the path of one file, not {type(source).__name__}; or feed a Decoder")
        return followed(with_home(source), int(chunk_size), checked)

    def logs() -> Iterator[Log]:
        series = Series(origins_of(source), checked, EVERY_TABLE, RowBuffer, _core.DATE_AT_ONCE)
        for tables, _, findings in series.parts(int(chunk_size), apart=True):
            arrays = {name: to_array(columns) for name, columns in tables.items()} if checked.bounds else tables
            yield series.engine.log(arrays, findings)
        series.complain()

    return logs()


@_help.with_options(_help.STREAM_READING)
def read_frames(source: SourceLike, **options: Unpack[ReadOptions]) -> Array:
    """Reads the `offset`, `id` and `payload` (as bytes) of each valid frame, without decoding it.

    USB packets also have their `layer`. A bare NAVILINK record counts as a data frame. Sentences are left out. The
    format is known by content unless given.

    - source: one path, bytes-like object or binary file, which may be compressed.

    Example:
        >>> frames = gf.read_frames("capture.bin")
        >>> track_points = frames["payload"][frames["id"] == 34]
    """
    checked = checked_options(options)
    with ExitStack() as closing:
        source = with_home(source) if isinstance(source, str | os.PathLike) else source
        bytes_ = as_utf8(uncompressed(raw_source(source, closing)), checked.format)
        if kind := archive_kind(bytes_):
            raise FormatError(f"{bytes_.name} is a {kind} archive; read_frames takes one file, so pass it a member")
        refuse_document(framing := detect_framing(bytes_, checked.format), "read_frames")
        engine = Engine(framing, checked, {})
        frames = [item for item in engine.items(bytes_) if item[0] != _core.ITEM_SENTENCE]
    warn_or_raise(engine.problems(), checked.errors, bytes_.name)

    layer = [("layer", "u1")] if engine.framing == _core.FRAMING_USB else []
    table = np.zeros(len(frames), np.dtype([("offset", "i8"), ("id", "u2"), ("payload", "O"), *layer], align=True))
    for index, name in enumerate(("offset", "id", "payload"), 1):
        table[name] = np.fromiter((frame[index] for frame in frames), table.dtype[name], len(frames))
    if layer:
        is_control = [frame[0] == _core.ITEM_USB_CONTROL for frame in frames]
        table["layer"] = np.where(is_control, USB_TRANSPORT_LAYER, USB_APPLICATION_LAYER)
    return table
