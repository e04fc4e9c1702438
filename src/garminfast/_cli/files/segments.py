from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import numpy as np

from ..._errors import counted
from ..._motion.tables import checked_limits, segments, steps
from ..._reading.travel import Travel, read_travel
from ..._records.columns import Array, Columns, to_columns
from ..._sources.listing import Origins
from ..._tables.options import Options, checked_table_options
from ..._tables.report import notes_of
from ..._writing.files import job_of
from ..common import PATH, force_option, origins_named, progress_bar, show_notes, table_options
from .output import Output, to_option

_HEADINGS = ("segment", "start (UTC)", "duration", "moving", "points", "km", "max m/s", "ascent m", "descent m")


def _read(origins: Origins, table: str | None, options: Options) -> Travel:
    with progress_bar("B") as show:
        return read_travel(origins, table, options, show)


def _remarks(travel: Travel) -> list[str]:
    if not travel.courses_left_out:
        return []
    return [f"{counted(travel.courses_left_out, 'planned course')} left out; --table track includes courses"]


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
    is_untimed = np.isnat(parts["start"])
    if is_untimed.any() and not is_untimed.all():
        cells += [_cells("total", "", _total(parts[~is_untimed])), _cells("no times", "", _total(parts[is_untimed]))]
    elif len(parts) > 1:
        cells.append(_cells("total", "", _total(parts)))
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ("  ".join(map(str.rjust, line, widths)) for line in cells)


def _for_maps(points: Columns, limits: tuple[float | None, float | None], format: str) -> Columns:
    """Chooses the rows to write: the segments' own points for GPX, and for GeoJSON each segment at its first point."""
    walked = steps(points, *limits)
    kept = np.flatnonzero(~walked["outlier"] & ~np.isnan(points["lat"] + points["lon"]))
    is_first = np.isnan(walked["distance"][kept])
    if format == "gpx":
        rows = {name: points[name][kept] for name in ("time", "lat", "lon", "alt") if name in points}
        return rows | {"track": walked["segment"][kept], "new_segment": is_first}
    return to_columns(segments(points, *limits)) | {name: points[name][kept[is_first]] for name in ("lat", "lon")}


@click.command("segments")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=PATH)
@click.option("--output", "-o", type=PATH, metavar="OUT", help="Write them to a file, or with - to standard output.")
@to_option
@click.option(
    "--max-gap", type=float, metavar="SECONDS", help="A longer pause ends a segment. [default: 60, or ten intervals]"
)
@click.option("--max-speed", type=float, metavar="M/S", help="Leave out points that could only be reached faster.")
@click.option("--table", type=click.Choice(["track", "pvt", "points"]), help="[default: points]")
@force_option
@table_options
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

    FILE may be a folder, a glob or an archive. Planned courses are left out, unless there is nothing else.
    GeoJSON places each segment at its first point. GPX has a track for each segment, with its points.
    """
    limits, checked = checked_limits(max_gap, max_speed), checked_table_options(options)
    if output is None and to is None:
        travel = _read(origins_named(files), table, checked)
        parts = segments(travel.points, *limits)
        lines = _lines(parts) if len(parts) else ["No segments: no point has a position."]
        click.echo("\n".join([*lines, *_remarks(travel)]))
        return
    out = Output(output or Path("-"), to, force)
    travel = _read(out.other_than_it(files), table, checked)
    points, findings = travel.points, travel.findings
    rows = _for_maps(points, limits, out.format) if out.format in ("gpx", "geojson") else segments(points, *limits)
    out.write(
        replace(
            job_of(rows, "track", out.format), datum=" and ".join(findings.datums) or None, notes=notes_of(findings)
        )
    )
    if checked.errors != "ignore":
        show_notes(_remarks(travel))
