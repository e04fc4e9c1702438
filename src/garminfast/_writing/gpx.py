"""Writes GPX 1.1."""

from collections.abc import Iterable, Iterator
from functools import partial
from html import escape
from typing import IO, Any, NamedTuple

import numpy as np

from .. import _core
from .._errors import FormatError, counted, warn
from .._formats.garmin.records.names import COLORS, GPX_SYMBOLS
from .._motion.streams import SegmentBreaker
from .._records.columns import TIME, Array, Columns, join, row_count, select_rows, text_column
from .._records.given import as_numbers, as_time, has_mask, is_missing, unmasked
from .._threads import map_in_order
from .gpx_values import WHOLE, SchemaFilter
from .job import Job, in_slices
from .pieces import ROWS_PER_WRITE, piece, without_controls

GPX_TABLES = ("track", "pvt", "waypoints", "proximity", "routes")
SIDE_TABLES = ("waypoints", "routes", "route_headers", "track_headers")

_GARMIN = "http://www.garmin.com/xmlschemas"
# Each element with its column, in the order that the schemas demand.
_ELEMENTS = {
    "ele": "alt", "time": "time", "name": "name", "cmt": "comment", "sym": "symbol", "sat": "satellites_used",
    "hdop": "hdop", "vdop": "vdop", "pdop": "pdop",
}  # fmt: skip
_TRACK_EXTENSION = {
    "atemp": "temp", "depth": "depth", "hr": "heart_rate", "cad": "cadence", "speed": "speed", "course": "course",
}  # fmt: skip
_WAYPOINT_EXTENSION = {"Proximity": "radius", "Temperature": "temp", "Depth": "depth"}
_POINT_COLUMNS = ("lat", "lon", *_ELEMENTS.values())
_TRACK_COLUMNS = (*_POINT_COLUMNS, *_TRACK_EXTENSION.values(), "power")
_WAYPOINT_COLUMNS = (*_POINT_COLUMNS, *_WAYPOINT_EXTENSION.values())


def _xml(text: str) -> str:
    return escape(without_controls(text)).replace("\r", "&#13;")


def _flag(flags: Array, text: str) -> _core.Piece:
    return _core.Piece(_core.WRITE_FLAG, np.ascontiguousarray(flags), text.encode())


def _element(tag: str, name: str, column: Array) -> _core.Piece:
    if name == "symbol":
        column = text_column(
            "" if is_missing(each) else GPX_SYMBOLS.get(str(each), str(each)) for each in column.tolist()
        )
    elif name in WHOLE:
        return piece(name, column.astype("f4"), str, f"<{tag}>", f"</{tag}>", float32=_core.WRITE_ROUNDED32)
    elif column.dtype.kind == "f":
        column = column.astype("f4")
    return piece(name, column, _xml, f"<{tag}>", f"</{tag}>", float32=_core.WRITE_DECIMAL32)


def _enclosed(tag: str, pieces: list[_core.Piece], names: Iterable[str], rows: Columns) -> list[_core.Piece]:
    """The element is written only in rows that have a value in one of the named columns."""
    if not pieces:
        return []
    has_any = np.logical_or.reduce([np.isfinite(rows[name]) for name in names if name in rows])
    return [_flag(has_any, f"<{tag}>"), *pieces, _flag(has_any, f"</{tag}>")]


def _group(tag: str, elements: dict[str, str], rows: Columns) -> list[_core.Piece]:
    prefix = tag.partition(":")[0]
    pieces = [_element(f"{prefix}:{element}", name, rows[name]) for element, name in elements.items() if name in rows]
    return _enclosed(tag, pieces, elements.values(), rows)


def _points(formatter: _core.Formatter, tag: str, rows: Columns, breaks: Array | None) -> memoryview:
    pieces = [] if breaks is None else [_flag(breaks, "</trkseg>\n<trkseg>\n")]
    pieces += [
        piece("lat", rows["lat"].astype("f8"), str, f'<{tag} lat="'),
        piece("lon", rows["lon"], str, '" lon="', '">'),
        *(_element(element, name, rows[name]) for element, name in _ELEMENTS.items() if name in rows),
    ]
    if tag == "trkpt":
        extensions = _group("gpxtpx:TrackPointExtension", _TRACK_EXTENSION, rows)
        # Garmin's schema for power has no element around the value.
        extensions += [_element("gpxpx:PowerInWatts", "power", rows["power"])] if "power" in rows else []
        pieces += _enclosed("extensions", extensions, (*_TRACK_EXTENSION.values(), "power"), rows)
    else:
        extensions = _group("gpxx:WaypointExtension", _WAYPOINT_EXTENSION, rows)
        pieces += _enclosed("extensions", extensions, _WAYPOINT_EXTENSION.values(), rows)
    return formatter.format_rows(pieces, f"</{tag}>\n".encode())


def _runs(rows: Columns, index: str) -> Iterator[tuple[tuple[Any, Any], Columns]]:
    """The stretches of rows that share a track or a route, and a file. Each comes with those two labels."""
    count = row_count(rows)
    labels = [rows.get(name, np.zeros(count, "i1")) for name in (index, "path")]
    is_start = np.arange(count) == 0
    for column in map(unmasked, labels):
        is_known = column == column
        is_start[1:] |= (column[1:] != column[:-1]) & (is_known[1:] | is_known[:-1])
    starts = np.flatnonzero(is_start).tolist()
    for start, end in zip(starts, [*starts[1:], count], strict=False):
        number, path = (column[start] if column[start] == column[start] else None for column in labels)
        yield (number, path), select_rows(rows, slice(start, end))


def _flagged_segments(rows: Columns, known: Array) -> Array:
    """Where a stored track has no flags, a point without a position ends a segment."""
    try:
        flags = rows.get("new_segment", ~known)
        return flags if flags.dtype == bool and not has_mask(flags) else as_numbers(flags) > 0
    except (TypeError, ValueError) as error:
        raise FormatError(f"column 'new_segment' must be true or false: {error}") from None


def _live_segments(breaker: SegmentBreaker, rows: Columns, known: Array) -> Array:
    points = {name: rows[name].astype("f8", copy=False) for name in ("lat", "lon")}
    times = rows.get("time", np.full(len(known), "NaT", TIME))
    points["time"] = times if times.dtype.kind == "M" else np.array([as_time(text) for text in times.tolist()], TIME)
    if "new_segment" in rows:
        points["new_segment"] = _flagged_segments(rows, known)
    return breaker.starts(points)


def _headers(table: Columns, index: str) -> dict[int, str]:
    """The elements that open each track or route."""
    headers = {}
    for row in range(row_count(table)):
        name, number, color = (table[key][row] if key in table else None for key in ("name", "number", "color"))
        text = f"<name>{_xml(name)}</name>" if name else ""
        if number is not None and number == number:
            text += f"<number>{number:.0f}</number>"
        if color in (*COLORS.values(), "transparent"):
            shade = f"<gpxx:DisplayColor>{str(color).title().replace('_', '')}</gpxx:DisplayColor>"
            text += f"<extensions><gpxx:TrackExtension>{shade}</gpxx:TrackExtension></extensions>"
        headers[int(table[index][row])] = text
    return headers


class _Points(NamedTuple):
    """Rows that have yet to be formatted. `breaks` marks those that start a segment."""

    tag: str
    rows: Columns
    breaks: Array | None = None


def _texts_of(formatter: _core.Formatter, parts: list[str | _Points]) -> list[bytes | memoryview]:
    return [part.encode() if isinstance(part, str) else _points(formatter, *part) for part in parts]


def _in_groups(parts: Iterable[str | _Points]) -> Iterator[list[str | _Points]]:
    """A short track or route is not worth a thread's turn by itself."""
    group: list[str | _Points] = []
    rows = 0
    for part in parts:
        group.append(part)
        rows += 1 if isinstance(part, str) else row_count(part.rows)
        if rows >= ROWS_PER_WRITE // 2:
            yield group
            group, rows = [], 0
    yield group


def _whole(job: Job) -> Columns:
    """A lone batch is kept as it is, since joining would drop a column's mask."""
    batches = list(job.batches)
    return batches[0] if len(batches) == 1 else join([job.empty, *batches])


class _Outline:
    """Gives the parts of a document in order. Each part can then be formatted without the others."""

    def __init__(self) -> None:
        self.left_out = 0
        self.allowed = SchemaFilter()

    def placed(self, rows: Columns) -> Array:
        known: Array = np.isfinite(rows["lat"] + rows["lon"])
        self.left_out += len(known) - int(known.sum())
        return known

    def points(self, tag: str, rows: Columns) -> Iterator[_Points]:
        for part in in_slices([rows], ROWS_PER_WRITE):
            allowed = self.allowed(part, _WAYPOINT_COLUMNS)
            yield _Points(tag, select_rows(allowed, self.placed(allowed)))

    def routes(self, rows: Columns, headers: dict[int, str]) -> Iterator[str | _Points]:
        for (route, _), points in _runs(rows, "route"):
            yield f"<rte>{headers.get(route, '')}\n"
            yield from self.points("rtept", points)
            yield "</rte>\n"

    def tracks(self, job: Job, headers: dict[int, str]) -> Iterator[str | _Points]:
        """Live fixes have no segments of their own, and get those of `segments`."""
        are_live = job.table == "pvt"
        unwritten = sorted(headers, reverse=True) if job.keeps_empty_tracks else []
        current, has_points, break_is_due = None, False, False
        breaker = SegmentBreaker()

        def close_up_to(track: float) -> Iterator[str]:
            yield "" if current is None else "</trkseg></trk>\n"
            while unwritten and unwritten[-1] <= track:
                if (pointless := unwritten.pop()) != track:
                    yield f"<trk>{headers[pointless]}</trk>\n"

        for batch in in_slices(job.batches, ROWS_PER_WRITE):
            for labels, rows in _runs(self.allowed(batch, _TRACK_COLUMNS), "track"):
                if labels != current:
                    yield from close_up_to(labels[0])
                    yield f"<trk>{headers.get(labels[0], '')}\n<trkseg>\n"
                    current, has_points, breaker = labels, False, SegmentBreaker()
                known = self.placed(rows)
                starts = _live_segments(breaker, rows, known) if are_live else _flagged_segments(rows, known)
                segment = np.cumsum(starts) + break_is_due
                breaks = np.diff(segment[known], prepend=0) > 0
                breaks[:1] &= has_points
                yield _Points("trkpt", rows if known.all() else select_rows(rows, known), breaks)
                break_is_due = bool(segment[-1] > (segment[known][-1] if known.any() else 0))
                has_points |= bool(known.any())
        yield from close_up_to(np.inf)

    def body(self, job: Job) -> Iterator[str | _Points]:
        is_track = job.table in ("track", "pvt")
        tables = job.side_tables if is_track else job.side_tables | {job.table: _whole(job)}
        for name in ("waypoints", "proximity"):
            yield from self.points("wpt", tables.get(name, {}))
        route_headers = self.allowed(tables.get("route_headers", {}), ("number",))
        yield from self.routes(tables.get("routes", {}), _headers(route_headers, "route"))
        if is_track:
            headers = tables.get("track_headers", {}) if job.table == "track" else {}
            yield from self.tracks(job, _headers(self.allowed(headers, ("number",)), "track"))


def write_gpx(file: IO[bytes], job: Job) -> None:
    if "lat" not in job.empty or "lon" not in job.empty or job.table not in GPX_TABLES:
        raise ValueError(f"GPX needs the columns lat and lon, of one of the tables {', '.join(GPX_TABLES)}")
    job.warn_of_datum("programs will take GPX for WGS 84")
    # The first version is the one that most programs know, but it has no speed or course.
    version = 2 if job.empty.keys() & {"speed", "course"} else 1
    power = f'xmlns:gpxpx="{_GARMIN}/PowerExtension/v1" ' if "power" in job.empty else ""
    file.write(
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<gpx version="1.1" creator="garminfast" xmlns="http://www.topografix.com/GPX/1/1" '
        f'xmlns:gpxx="{_GARMIN}/GpxExtensions/v3" {power}'
        f'xmlns:gpxtpx="{_GARMIN}/TrackPointExtension/v{version}">\n'.encode()
    )
    outline = _Outline()
    for texts in map_in_order(partial(_texts_of, _core.Formatter()), _in_groups(outline.body(job)), job.threads):
        file.writelines(texts)
    file.write(b"</gpx>\n")
    losses = []
    if outline.left_out:
        losses.append(f"a point without a position, so {counted(outline.left_out, 'row')} had to be left out")
    if values := outline.allowed.summary():
        losses.append(f"values outside its schema, so these were left out: {values}")
    if losses:
        warn("GPX cannot hold " + "; nor ".join(losses))
