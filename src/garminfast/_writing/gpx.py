"""Writes GPX 1.1."""

from collections.abc import Iterable, Iterator
from html import escape
from typing import IO, NamedTuple

import numpy as np

from .. import _core
from .._errors import counted, warn
from .._records.columns import Array, Columns, join, row_count, select_rows, text_column
from .._records.garmin.names import COLORS, GPX_SYMBOLS
from .._threads import map_in_order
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
_WHOLE = ("satellites_used", "heart_rate", "cadence")


def _xml(text: str) -> str:
    return escape(without_controls(text)).replace("\r", "&#13;")


def _flag(flags: Array, text: str) -> _core.Piece:
    return _core.Piece(_core.WRITE_FLAG, np.ascontiguousarray(flags), text.encode())


def _element(tag: str, name: str, column: Array) -> _core.Piece:
    if name == "symbol":
        column = text_column(GPX_SYMBOLS.get(symbol, symbol) for symbol in column.tolist())
    elif name in _WHOLE:
        return piece(name, column.astype("f4"), str, f"<{tag}>", f"</{tag}>", float32=_core.WRITE_ROUNDED32)
    elif column.dtype.kind == "f":
        column = column.astype("f4")
    return piece(name, column, _xml, f"<{tag}>", f"</{tag}>", float32=_core.WRITE_DECIMAL32)


def _points(tag: str, rows: Columns, breaks: Array | None = None) -> memoryview:
    pieces = [] if breaks is None else [_flag(breaks, "</trkseg>\n<trkseg>\n")]
    lon = rows["lon"].astype("f8")
    pieces += [
        piece("lat", rows["lat"].astype("f8"), str, f'<{tag} lat="'),
        piece("lon", np.where(lon == 180, -180, lon), str, '" lon="', '">'),
        *(_element(element, name, rows[name]) for element, name in _ELEMENTS.items() if name in rows),
    ]
    prefix, wrapper, elements = (
        ("gpxtpx", "TrackPointExtension", _TRACK_EXTENSION)
        if tag == "trkpt"
        else ("gpxx", "WaypointExtension", _WAYPOINT_EXTENSION)
    )
    if present := {element: name for element, name in elements.items() if name in rows}:
        has_any = np.logical_or.reduce([np.isfinite(rows[name]) for name in present.values()])
        pieces += [
            _flag(has_any, f"<extensions><{prefix}:{wrapper}>"),
            *(_element(f"{prefix}:{element}", name, rows[name]) for element, name in present.items()),
            _flag(has_any, f"</{prefix}:{wrapper}></extensions>"),
        ]
    return _core.format_rows(pieces, f"</{tag}>\n".encode())


def _runs(rows: Columns, index: str) -> Iterator[tuple[int, Columns]]:
    """The stretches of rows that share a track or a route."""
    numbers = rows.get(index, np.zeros(row_count(rows), int))
    starts = np.flatnonzero(np.diff(numbers, prepend=np.nan)).tolist()
    for start, end in zip(starts, [*starts[1:], len(numbers)], strict=False):
        yield int(numbers[start]), select_rows(rows, slice(start, end))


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


def _texts_of(parts: list[str | _Points]) -> list[bytes | memoryview]:
    return [part.encode() if isinstance(part, str) else _points(*part) for part in parts]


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


class _Outline:
    """Gives the parts of a document in order. Each part can then be formatted without the others."""

    def __init__(self) -> None:
        self.left_out = 0

    def placed(self, rows: Columns) -> Array:
        known: Array = np.isfinite(rows["lat"] + rows["lon"])
        self.left_out += len(known) - int(known.sum())
        return known

    def points(self, tag: str, rows: Columns) -> Iterator[_Points]:
        for part in in_slices([rows], ROWS_PER_WRITE):
            yield _Points(tag, select_rows(part, self.placed(part)))

    def routes(self, rows: Columns, headers: dict[int, str]) -> Iterator[str | _Points]:
        for route, points in _runs(rows, "route"):
            yield f"<rte>{headers.get(route, '')}\n"
            yield from self.points("rtept", points)
            yield "</rte>\n"

    def tracks(self, batches: Iterable[Columns], headers: dict[int, str]) -> Iterator[str | _Points]:
        """Fixes have no segments of their own, so there a lost fix ends one."""
        unwritten = sorted(headers, reverse=True)
        current, has_points, break_is_due = None, False, False

        def close_up_to(track: float) -> Iterator[str]:
            yield "" if current is None else "</trkseg></trk>\n"
            while unwritten and unwritten[-1] <= track:
                if (pointless := unwritten.pop()) != track:
                    yield f"<trk>{headers[pointless]}</trk>\n"

        for batch in in_slices(batches, ROWS_PER_WRITE):
            for track, rows in _runs(batch, "track"):
                if track != current:
                    yield from close_up_to(track)
                    yield f"<trk>{headers.get(track, '')}\n<trkseg>\n"
                    current, has_points = track, False
                known = self.placed(rows)
                segment = np.cumsum(rows.get("new_segment", ~known)) + break_is_due
                breaks = np.diff(segment[known], prepend=0) > 0
                breaks[:1] &= has_points
                yield _Points("trkpt", rows if known.all() else select_rows(rows, known), breaks)
                break_is_due = bool(segment[-1] > (segment[known][-1] if known.any() else 0))
                has_points |= bool(known.any())
        yield from close_up_to(np.inf)

    def body(self, job: Job) -> Iterator[str | _Points]:
        is_track = job.table in ("track", "pvt")
        tables = job.side_tables if is_track else job.side_tables | {job.table: join([job.empty, *job.batches])}
        for name in ("waypoints", "proximity"):
            yield from self.points("wpt", tables.get(name, {}))
        yield from self.routes(tables.get("routes", {}), _headers(tables.get("route_headers", {}), "route"))
        if is_track:
            headers = tables.get("track_headers", {}) if job.table == "track" else {}
            yield from self.tracks(job.batches, _headers(headers, "track"))


def write_gpx(file: IO[bytes], job: Job) -> None:
    if "lat" not in job.empty or "lon" not in job.empty or job.table not in GPX_TABLES:
        raise ValueError(f"GPX needs the columns lat and lon, of one of the tables {', '.join(GPX_TABLES)}")
    # The first version is the one that most programs know, but it has no speed or course.
    version = 2 if job.empty.keys() & {"speed", "course"} else 1
    file.write(
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<gpx version="1.1" creator="garminfast" xmlns="http://www.topografix.com/GPX/1/1" '
        f'xmlns:gpxx="{_GARMIN}/GpxExtensions/v3" '
        f'xmlns:gpxtpx="{_GARMIN}/TrackPointExtension/v{version}">\n'.encode()
    )
    outline = _Outline()
    for texts in map_in_order(_texts_of, _in_groups(outline.body(job)), job.threads):
        file.writelines(texts)
    file.write(b"</gpx>\n")
    if outline.left_out:
        warn(f"GPX cannot hold a point without a position, so {counted(outline.left_out, 'row')} had to be left out")
