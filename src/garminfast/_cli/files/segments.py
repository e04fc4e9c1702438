from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import numpy as np

from ..._motion.inputs.arguments import Limits, amount
from ..._motion.lines import lines_through
from ..._motion.streams import kept_points
from ..._motion.tables import MOVING_SPEED, checked_moving_speed, stop_rule
from ..._motion.walking import jumps_within_files
from ..._reading.travel import Travel
from ..._reading.trips import Rules, Trips, measure_trips
from ..._records.columns import Columns, row_count, with_columns
from ..._records.schemas import POINTS
from ..._tables.extras import plain_name
from ..._tables.options import checked_table_options
from ..._tables.report import datum_of, notes_of
from ..._writing.files import job_of
from ..._writing.job import WriteJob
from ..common import PATH, force_option, names_of, origins_named, progress_bar, show_notes, table_options
from ..wording import left_out
from .output import Output, to_option
from .segment_lines import segment_lines, stop_lines

_GPX_COLUMNS = ("time", "lat", "lon", "alt")


def _stop_rule(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        radius, duration = text.split(",")
        return stop_rule(float(radius.strip().removesuffix("m")), duration)
    except ValueError:
        expected = "a radius in metres and a length of time, both above 0, such as 100,5min"
        raise click.BadParameter(f"expected {expected}; got {text!r}", param_hint="'--stops'") from None


def _remarks(travel: Travel, trips: Trips) -> list[str]:
    outliers, jumps = int(trips.sums["outliers"].sum()), jumps_within_files(trips.sums)
    courses = [f"{each} left out; --table track includes courses" for each in left_out(travel.courses_left_out, 0, 0)]
    return courses + [f"{each} left out" for each in left_out(0, outliers, jumps)]


def _text(trips: Trips, rules: Rules) -> Iterator[str]:
    if len(trips.sums):
        yield from segment_lines(trips.sums, trips.labels, rules.by)
    else:
        yield f"No segments: {'every point lies in a stop' if row_count(trips.stops) else 'no point has a position'}."
    if rules.stops:
        yield from ["", *stop_lines(trips.stops)] if row_count(trips.stops) else ["No stops."]


def _tracks(trips: Trips) -> Iterator[Columns]:
    """A track for each segment, with its points."""
    count = 0
    for points in kept_points(trips.stages(), _GPX_COLUMNS):
        yield points | {"track": count - 1 + np.cumsum(points["new_segment"], dtype="i4")}
        count += int(points["new_segment"].sum())


def _job(trips: Trips, format: str, tolerance: float | None) -> WriteJob:
    if format == "gpx":
        empty = with_columns({}, POINTS.types((*_GPX_COLUMNS, "new_segment", "track")), 0)
        return WriteJob("track", empty, _tracks(trips), trips.decimals)
    rows = trips.segments
    if tolerance is not None:
        rows["geometry"] = lines_through(kept_points(trips.stages(), ("lat", "lon")), tolerance)
    elif format == "geojson":
        released = {name: rows[name] for name in list(rows)[: list(rows).index("outliers")]}
        rows = released | {"lat": trips.sums["first_lat"], "lon": trips.sums["first_lon"]} | rows
    return job_of(rows, "track", format)


@click.command("segments")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=PATH)
@click.option("--output", "-o", type=PATH, metavar="OUT", help="Write them to a file, or with - to standard output.")
@to_option
@click.option(
    "--max-gap", metavar="SECONDS", help="A longer pause, such as 90 or 5min, ends one. [default: 60, or ten intervals]"
)
@click.option("--max-speed", type=float, metavar="M/S", help="Leave out points that could only be reached faster.")
@click.option("--by", metavar="COLUMN,...", multiple=True, help="Who moved: a CSV file's column, or file.")
@click.option("--sort", is_flag=True, help="Take each mover's points in order of time.")
@click.option("--moving-speed", type=float, default=MOVING_SPEED, metavar="M/S", help="Slower is rest. [default: 0.5]")
@click.option("--stops", metavar="RADIUS,DURATION", help="Cut at stops, such as 100,5min: the segments are the trips.")
@click.option("--lines", is_flag=True, help="Give each its line, in GeoJSON, Parquet or Feather.")
@click.option("--tolerance", type=float, metavar="METRES", help="Simplify the lines by this much. [default: 0]")
@click.option("--table", type=click.Choice(["track", "pvt", "points"]), help="[default: points]")
@force_option
@table_options
def command(
    files: tuple[Path, ...],
    output: Path | None,
    to: str | None,
    max_gap: str | None,
    max_speed: float | None,
    by: tuple[str, ...],
    sort: bool,
    moving_speed: float,
    stops: str | None,
    lines: bool,
    tolerance: float | None,
    table: str | None,
    force: bool,
    **options: Any,
) -> None:
    """List the segments of travel, with their distance, time, speed and climb.

    FILE may be a folder, a glob or an archive. Planned courses are left out, unless there is nothing else.
    Without --lines, GeoJSON places each segment at its first point. GPX has a track for each segment, with its points.
    """
    movers = tuple(map(plain_name, names_of(by))) if by else ()
    rules = Rules(
        Limits.checked(max_gap, max_speed), checked_moving_speed(moving_speed), _stop_rule(stops), movers, sort
    )
    checked, out = checked_table_options(options), Output(output or Path("-"), to, force) if output or to else None
    if lines or tolerance is not None:
        tolerance = amount("tolerance", tolerance or 0, "metres", may_be_zero=True)
        if not (lines and out and out.format in ("geojson", "parquet", "feather")):
            needs = "--lines needs" if lines else "--tolerance needs --lines, and"
            raise click.UsageError(f"{needs} an output in GeoJSON, Parquet or Feather, as in -o trips.geojson")
    origins = out.other_than_it(files) if out else origins_named(files)
    with progress_bar("B") as show:
        travel = Travel(origins, table, checked, show, [name for name in movers if name not in ("file", "path")])
        trips = measure_trips(travel, rules)
        if out:
            job = _job(trips, out.format, tolerance)
            out.write(replace(job, datum=datum_of(travel.findings) or None, notes=notes_of(travel.findings)))
    if not out:
        click.echo("\n".join([*_text(trips, rules), *_remarks(travel, trips)]))
    elif checked.errors != "ignore":
        show_notes(_remarks(travel, trips))
