"""The public readers of arrays."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import Unpack

import numpy as np

from .. import _core, _help
from .._engine.buffers import RowBuffer
from .._engine.decoder import SourceDecoder
from .._engine.reading import Reading
from .._engine.tables import EVERY_TABLE
from .._errors import FormatError
from .._formats.descriptor import Format
from .._formats.detection import detect, may_be_wide_text, refuse_document
from .._formats.garmin.format import GARMIN_USB
from .._formats.garmin.records.frames import USB_APPLICATION_LAYER, USB_TRANSPORT_LAYER
from .._records.columns import Array, to_array, to_columns
from .._records.schemas import schema_of
from .._sources.archive_kinds import archive_kind
from .._sources.listing import origins_of, with_home, working_folder
from .._sources.source import Source, SourceLike, as_utf8, raw_source, uncompressed
from .._tables.log import Log
from .._tables.options import Options, ReadOptions, TableName, TableOptions, checked_options, checked_table_options
from .._tables.report import warn_or_raise
from .follow import followed
from .whole import read_log, read_one_table

DEFAULT_STEP = 16 << 20


@_help.with_options(_help.SOURCE, _help.TABLE_READING)
def read(source: SourceLike, **options: Unpack[TableOptions]) -> Log:
    """Reads every table of a source, and returns them as a Log.

    Example:
        >>> log = gf.read("capture.bin", not_before="2019-04-07")
        >>> len(log.track), len(log.waypoints), log.report.gaps
        (3600, 12, 0)
    """
    return read_log(source, checked_table_options(options))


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
      sentences that have no table. "points" has the rows of "track" and "pvt" together, and "files" one for each file.

    Example:
        >>> satellites = gf.read_table("drive.nmea", "satellites", columns=["time", "prn", "snr"])
        >>> strong = satellites[satellites["snr"] > 40]
    """
    checked = checked_table_options(options)
    _, rows, _, paths = read_one_table(source, schema_of(table).name, columns, checked, include_path_column, RowBuffer)
    array: Array = rows
    return to_array(to_columns(array) | {paths.column: np.array(paths.names, str)[paths.codes]}) if paths else array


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
    - follow: the source is a file that is still being written, or a folder or a glob of such. At the end, wait for
      more, and go on through rotations.

    Example:
        >>> sum(len(log.track) for log in gf.iter_read("capture.bin", chunk_size=1 << 16))
        3600
    """
    checked = checked_table_options(options)
    if not isinstance(chunk_size, int | np.integer) or chunk_size < 1:
        raise ValueError(f"chunk_size must be a whole number of bytes from 1; got {chunk_size!r}")
    if follow:
        if not isinstance(source, str | os.PathLike):
            raise TypeError(f"follow=True needs a path or a glob, not {type(source).__name__}; or feed a Decoder")
        return followed(with_home(source), working_folder(), int(chunk_size), checked)
    return _logs(source, working_folder(), int(chunk_size), checked)


def _logs(source: SourceLike, folder: str, step: int, options: Options) -> Iterator[Log]:
    reading = Reading(origins_of(source, folder), options, EVERY_TABLE, RowBuffer)
    reading.dating = _core.DATE_AT_ONCE
    for tables, spans, findings, _ in reading.batches(step, apart=True):
        file, seen = spans[-1].file, reading.decoder.tables.growth.seen
        assert findings and file.format
        arrays = {name: to_array(rows) if isinstance(rows, dict) else rows for name, rows in tables.items()}
        yield Log(arrays, file.facts.device, findings, file.format.name, seen, file.facts.record)
    reading.report_problems()


def _items(format: Format, source: Source, decoder: SourceDecoder) -> Iterator[tuple[int, int, int, bytes]]:
    """The kind, offset, id and payload of each valid item. The decoder gets the same bytes, to judge the damage."""
    assert format.scanner
    scanner, parser = format.scanner(itemwise=True), decoder.parser
    has_ended = False
    while not has_ended:
        has_ended = not (data := source.read(1 << 18))
        scanner.scan_all(parser.carry + data, has_ended, parser.carry_base, parser.position)
        yield from scanner.items()
        decoder.feed(data)
    decoder.finish(source)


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
        bytes_ = uncompressed(raw_source(source, closing))
        bytes_ = as_utf8(bytes_) if may_be_wide_text(checked.format) else bytes_
        if kind := archive_kind(bytes_):
            raise FormatError(f"{bytes_.name} is a {kind} archive; read_frames takes one file, so pass it a member")
        refuse_document(format := detect(bytes_, checked.format), "read_frames")
        decoder = SourceDecoder(checked, {})
        decoder.start(format, _core.DATE_AT_ONCE)
        frames = [item for item in _items(format, bytes_, decoder) if item[0] != _core.ITEM_SENTENCE]
    warn_or_raise(decoder.problems(), checked.errors, bytes_.name)

    layer = [("layer", "u1")] if format is GARMIN_USB else []
    table = np.zeros(len(frames), np.dtype([("offset", "i8"), ("id", "u2"), ("payload", "O"), *layer], align=True))
    for index, name in enumerate(("offset", "id", "payload"), 1):
        table[name] = np.fromiter((frame[index] for frame in frames), table.dtype[name], len(frames))
    if layer:
        is_control = [frame[0] == _core.ITEM_USB_CONTROL for frame in frames]
        table["layer"] = np.where(is_control, USB_TRANSPORT_LAYER, USB_APPLICATION_LAYER)
    return table
