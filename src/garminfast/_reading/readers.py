"""The public readers of arrays."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import Unpack

import numpy as np

from .. import _core
from .._errors import FormatError
from .._records.columns import Array, text_column, to_array, to_columns
from .._records.garmin.frames import USB_APPLICATION_LAYER, USB_TRANSPORT_LAYER
from .._records.schemas import checked_columns, schema_of
from .engine.buffers import RowBuffer
from .engine.engine import EVERY_TABLE, Engine
from .follow import followed
from .log import Log
from .options import ReadOptions, TableOptions, checked_options, checked_table_options
from .report import warn_or_raise
from .series.series import Series
from .series.whole import path_column_of, paths_of, read_whole
from .sources.detect import detect_framing, refuse_document
from .sources.listing import origins_of
from .sources.source import SourceLike, as_utf8, raw_source, uncompressed
from .sources.walk import archive_kind

DEFAULT_STEP = 16 << 20


def read(source: SourceLike, **options: Unpack[TableOptions]) -> Log:
    """Reads every table of a source.

    A source is a path, a folder, a glob, a zip or tar archive, a bytes-like object, a binary file, or a list of these.
    Compression is known by content.

    All readers take these keyword options:

    - format: "garmin" or "nmea" (either reads serial frames, NMEA or both), "garmin-usb", "navilink", "sbp"
      or "sbn".
      Default: by content.
    - record: the track record type, such as "D301", where the source does not name it.
    - errors: "warn" (the default) skips damage with one DataWarning, "raise" raises FormatError, "ignore".
    - fix_rollover: move a fix forward by 1024 weeks when its leap count proves its date too early. Default True.
    - not_before: a date. Every earlier time moves forward by whole 1024-week steps, but never into the future.
    - legacy_fix: whether the unit's `fix` is one too high. Default: by its product id and version.
    - encoding: of the device's strings. Default "cp1252".
    - talker: whose fixes make `pvt` in an NMEA log of several receivers, such as "IN". Default: the first met.
    - start, end: keep only the rows from `start` and before `end`. A time without a zone is UTC.
    - bbox: keep only the rows within (west, south, east, north), in degrees.
    - threads: default: the usable cores. The result never depends on it.
    """
    series, tables, _ = read_whole(source, checked_table_options(options), EVERY_TABLE, RowBuffer)
    return series.engine.log_of_all(tables, series.findings())


def read_table(
    source: SourceLike,
    table: str,
    *,
    columns: Iterable[str] | None = None,
    include_path_column: bool | str = False,
    **options: Unpack[TableOptions],
) -> Array:
    """Reads one table, such as "satellites" or "RMC", and builds nothing else. See `read` for the options.

    `columns` gives exactly these columns in this order, with missing values where a record lacks one.
    `include_path_column` adds each row's file, as "path" or under the name given.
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


def read_track(
    source: SourceLike,
    *,
    columns: Iterable[str] | None = None,
    include_path_column: bool | str = False,
    **options: Unpack[TableOptions],
) -> Array:
    """Reads the stored track points. See `read_table`."""
    return read_table(source, "track", columns=columns, include_path_column=include_path_column, **options)


def read_pvt(
    source: SourceLike,
    *,
    columns: Iterable[str] | None = None,
    include_path_column: bool | str = False,
    **options: Unpack[TableOptions],
) -> Array:
    """Reads the live fixes, from binary or NMEA. See `read_table`."""
    return read_table(source, "pvt", columns=columns, include_path_column=include_path_column, **options)


def iter_read(
    source: SourceLike, chunk_size: int = DEFAULT_STEP, *, follow: bool = False, **options: Unpack[TableOptions]
) -> Iterator[Log]:
    """Reads `chunk_size` bytes at a step, in bounded memory. See `read` for the options.

    Each Log holds the rows and the report of its own step, within one file. Offsets count from that file's start, and
    the `track` index from the first file's.

    With `follow`, the source is the path of one file that is still being written. At its end, this waits for more.
    """
    checked = checked_table_options(options)
    if not isinstance(chunk_size, int | np.integer) or chunk_size < 1:
        raise ValueError(f"chunk_size must be a whole number of bytes from 1; got {chunk_size!r}")
    if follow:
        if not isinstance(source, str | os.PathLike):
            raise TypeError(f"follow=True needs the path of one file, not {type(source).__name__}; or feed a Decoder")
        return followed(os.fsdecode(source), int(chunk_size), checked)

    def logs() -> Iterator[Log]:
        series = Series(origins_of(source), checked, EVERY_TABLE, RowBuffer, _core.DATE_AT_ONCE)
        for tables, _, findings in series.parts(int(chunk_size), apart=True):
            arrays = {name: to_array(columns) for name, columns in tables.items()} if checked.bounds else tables
            yield series.engine.log(arrays, findings)
        series.complain()

    return logs()


def read_frames(source: SourceLike, **options: Unpack[ReadOptions]) -> Array:
    """The `offset`, `id` and `payload` (as bytes) of each valid frame. See `read` for the options.

    USB packets also have their `layer`. A bare NAVILINK record counts as a data frame. Sentences are left out.
    """
    checked = checked_options(options)
    with ExitStack() as closing:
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
