import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
import numpy as np

from .._motion.points import MOTION_COLUMNS
from .._motion.tables import checked_limits, segments, steps
from .._reading.columnwise import read_columns
from .._reading.options import Options, checked_options
from .._records.columns import Array, Columns, join, row_count, to_columns
from .._writing.atomic import atomic_file, check_target
from .._writing.files import WRITERS, job_of, output_format
from .common import PATH, force_option, progress_bar, reader_options, source_of

_HEADINGS = ("segment", "start (UTC)", "duration", "moving", "points", "km", "max m/s", "ascent m", "descent m")


def _read(files: tuple[Path, ...], table: str | None, options: Options) -> Columns:
    """The points of all files, with `track` counting on from one to the next."""
    parts, tracks = [], 0
    with progress_bar("file") as show:
        for done, file in enumerate(files):
            show(done, len(files))
            columns = read_columns(source_of(file), table, None, options)
            part = {name: columns[name] for name in MOTION_COLUMNS if name in columns}
            part["track"] = part.get("track", np.zeros(row_count(part), "i4")) + np.int32(tracks)
            tracks = int(part["track"].max(initial=tracks - 1)) + 1
            parts.append(part)
    return join(parts)


def _clock(seconds: float) -> str:
    if np.isnan(seconds):
        return "-"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def _number(value: float, decimals: int = 0) -> str:
    return "-" if np.isnan(value) else f"{value:,.{decimals}f}"


def _cells(name: str, start: str, row: Any) -> tuple[str, ...]:
    times = _clock(row["duration"]), _clock(row["moving_time"])
    way = _number(row["points"]), _number(row["distance"] / 1000, 3), _number(row["max_speed"], 1)
    return name, start, *times, *way, _number(row["ascent"]), _number(row["descent"])


def _total(parts: Array) -> dict[str, float]:
    summed = ("duration", "moving_time", "points", "distance", "ascent", "descent")
    sums = {name: np.nan if np.isnan(parts[name]).all() else np.nansum(parts[name], dtype="f8") for name in summed}
    return sums | {"max_speed": np.fmax.reduce(parts["max_speed"])}


def _lines(parts: Array) -> Iterator[str]:
    starts = (text.replace("NaT", "-").replace("T", " ") for text in np.datetime_as_string(parts["start"], "s"))
    cells = [_HEADINGS, *(_cells(str(row["segment"]), start, row) for start, row in zip(starts, parts, strict=True))]
    if len(parts) > 1:
        cells.append(_cells("total", "", _total(parts)))
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ("  ".join(map(str.rjust, line, widths)) for line in cells)


def _for_maps(points: Columns, limits: tuple[float | None, float | None], format: str) -> Columns:
    """GPX gets the segments' own points. GeoJSON gets the table, with each row placed at its segment's first point."""
    walked = steps(points, *limits)
    kept = np.flatnonzero(~walked["outlier"] & ~np.isnan(points["lat"] + points["lon"]))
    is_first = np.isnan(walked["distance"][kept])
    if format == "gpx":
        rows = {name: points[name][kept] for name in ("time", "lat", "lon", "alt") if name in points}
        return rows | {"track": walked["segment"][kept], "new_segment": is_first}
    return to_columns(segments(points, *limits)) | {name: points[name][kept[is_first]] for name in ("lat", "lon")}


def _checked_format(out: Path, to: str | None, inputs: tuple[Path, ...], force: bool) -> str:
    is_piped = str(out) == "-"
    format = output_format(out, to or ("csv" if is_piped else None))
    if not is_piped:
        check_target(out, force)
        if out.exists() and any(path.exists() and path.samefile(out) for path in inputs):
            raise click.UsageError(f"{out} is an input too; name another output")
    elif sys.stdout.isatty() and format in ("parquet", "feather"):
        raise click.UsageError(f"{format} is binary; send it to a file or a pipe")
    return format


@click.command("segments")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=PATH)
@click.option("--output", "-o", type=PATH, metavar="OUT", help="Write them to a file, or with - to standard output.")
@click.option("--to", type=click.Choice(list(WRITERS)), help="The output's format. [default: by suffix; csv for -]")
@click.option(
    "--max-gap", type=float, metavar="SECONDS", help="A longer pause ends a segment. [default: 60, or ten intervals]"
)
@click.option("--max-speed", type=float, metavar="M/S", help="Leave out points that could only be reached faster.")
@click.option("--table", type=click.Choice(["track", "pvt"]), help="[default: the one that has rows]")
@force_option
@reader_options
def command(
    files: tuple[Path, ...],
    output: Path | None,
    to: str | None,
    max_gap: float | None,
    max_speed: float | None,
    table: str | None,
    force: bool,
    **options: Any,
) -> None:
    """List the segments of travel, with their distance, time, speed and climb.

    GeoJSON places each segment at its first point. GPX has a track for each segment, with its points.
    """
    limits, checked = checked_limits(max_gap, max_speed), checked_options(options)
    if output is None and to is None:
        parts = segments(_read(files, table, checked), *limits)
        click.echo("\n".join(_lines(parts)) if len(parts) else "No segments: no point has a position.")
        return
    out = output or Path("-")
    format = _checked_format(out, to, files, force)
    points = _read(files, table, checked)
    rows = _for_maps(points, limits, format) if format in ("gpx", "geojson") else segments(points, *limits)
    job = job_of(rows, "track", format)
    if str(out) == "-":
        WRITERS[format](sys.stdout.buffer, job)
        return
    with atomic_file(out, force) as file:
        WRITERS[format](file, job)
