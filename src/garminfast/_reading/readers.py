"""The public readers of arrays."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Unpack

import numpy as np

from .. import _core
from .._records.columns import Array
from .._records.garmin.frames import USB_APPLICATION_LAYER, USB_TRANSPORT_LAYER
from .._records.schemas import checked_columns, schema_of
from .contents import warn_of_other_table
from .engine.buffers import Buffer, RowBuffer
from .engine.engine import EVERY_TABLE, Dating, Engine, Selection
from .log import Log
from .options import Options, ReadOptions, checked_options
from .report import problems_of, warn_or_raise
from .sources.detect import detect_framing
from .sources.source import Source, SourceLike, open_source

DEFAULT_STEP = 16 << 20


@contextmanager
def opened(
    source: SourceLike,
    options: Options,
    selection: Selection,
    buffer_type: type[Buffer] = RowBuffer,
    dating: Dating = _core.DATE_AT_ONCE,
) -> Iterator[tuple[Source, Engine]]:
    with open_source(source, options.format) as bytes_:
        yield bytes_, Engine(detect_framing(bytes_, options.format), options, selection, buffer_type, dating=dating)


def read_whole(
    source: SourceLike, options: Options, selection: Selection, buffer_type: type[Buffer] = RowBuffer
) -> tuple[dict[str, Any], Engine]:
    with opened(source, options, selection, buffer_type, _core.DATE_AT_END) as (bytes_, engine):
        (tables,) = engine.steps(bytes_, None)
    warn_or_raise(engine.problems(), options.errors, bytes_.name)
    if not tables and selection is not EVERY_TABLE and options.errors != "ignore":
        warn_of_other_table(next(iter(selection)) if len(selection) == 1 else None, engine.contents(), bytes_.name)
    return tables, engine


def read_stepwise(source: Source, engine: Engine, step: int, total: _core.Findings) -> Iterator[Log]:
    """Adds each step's findings to `total`, and complains once, at the end."""
    for tables in engine.steps(source, step):
        findings = engine.take_findings()
        total.add(findings)
        yield engine.log(tables, findings)
    warn_or_raise(problems_of(total), engine.options.errors, source.name)


def read(source: SourceLike, **options: Unpack[ReadOptions]) -> Log:
    """Reads every table of a path, a bytes-like object or a binary file. Compression is known by content.

    All readers take these keyword options:

    - format: "garmin" or "nmea" (either reads serial frames, NMEA or both), "garmin-usb", "navilink" or "sbp".
      Default: by content.
    - record: the track record type, such as "D301", where the source does not name it.
    - errors: "warn" (the default) skips damage with one DataWarning, "raise" raises FormatError, "ignore".
    - fix_rollover: move a fix forward by 1024 weeks when its leap count proves its date too early. Default True.
    - not_before: a date. Every earlier time moves forward by whole 1024-week steps, but never into the future.
    - legacy_fix: whether the unit's `fix` is one too high. Default: by its product id and version.
    - encoding: of the device's strings. Default "cp1252".
    - talker: whose fixes make `pvt` in an NMEA log of several receivers, such as "IN". Default: the first met.
    - threads: default: the usable cores. The result never depends on it.
    """
    tables, engine = read_whole(source, checked_options(options), EVERY_TABLE)
    return engine.log(tables, engine.take_findings())


def read_table(
    source: SourceLike, table: str, *, columns: Iterable[str] | None = None, **options: Unpack[ReadOptions]
) -> Array:
    """Reads one table, such as "satellites" or "RMC", and builds nothing else. See `read` for the options.

    `columns` gives exactly these columns in this order, with missing values where a record lacks one.
    """
    schema = schema_of(table)
    tables, engine = read_whole(source, checked_options(options), {table: checked_columns(schema, columns)})
    return tables[table] if table in tables else np.empty(0, schema.dtype(engine.columns_of(table)))


def read_track(source: SourceLike, *, columns: Iterable[str] | None = None, **options: Unpack[ReadOptions]) -> Array:
    """Reads the stored track points. See `read_table`."""
    return read_table(source, "track", columns=columns, **options)


def read_pvt(source: SourceLike, *, columns: Iterable[str] | None = None, **options: Unpack[ReadOptions]) -> Array:
    """Reads the live fixes, from binary or NMEA. See `read_table`."""
    return read_table(source, "pvt", columns=columns, **options)


def iter_read(source: SourceLike, chunk_size: int = DEFAULT_STEP, **options: Unpack[ReadOptions]) -> Iterator[Log]:
    """Reads `chunk_size` bytes at a step, in bounded memory. See `read` for the options.

    Each Log holds its own step's rows and report. Offsets and the `track` index count from the source's start.
    """
    checked = checked_options(options)
    if not isinstance(chunk_size, int | np.integer) or chunk_size < 1:
        raise ValueError(f"chunk_size must be a whole number of bytes from 1; got {chunk_size!r}")

    def logs() -> Iterator[Log]:
        with opened(source, checked, EVERY_TABLE) as (bytes_, engine):
            yield from read_stepwise(bytes_, engine, int(chunk_size), _core.Findings())

    return logs()


def read_frames(source: SourceLike, **options: Unpack[ReadOptions]) -> Array:
    """The `offset`, `id` and `payload` (as bytes) of each valid frame. See `read` for the options.

    USB packets also have their `layer`. A bare NAVILINK record counts as a data frame. Sentences are left out.
    """
    checked = checked_options(options)
    with opened(source, checked, {}) as (bytes_, engine):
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
