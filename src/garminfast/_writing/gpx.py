"""Writes GPX 1.1."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from html import escape
from itertools import repeat
from typing import IO, Any, NamedTuple

import numpy as np

from .. import _core
from .._errors import FormatError, counted, warn
from .._formats.garmin.records.gpx_symbols import GPX_SYMBOLS
from .._formats.garmin.records.names import COLORS
from .._formats.xml.gpx_places import DISPLAY_MODES
from .._motion.live_fixes import are_live, batches_in_travel_order
from .._motion.points import SOURCE_COLUMNS, differs
from .._motion.streams import SegmentBreaker
from .._records.columns import TIME, Array, Columns, join, row_count, select_rows, text_column
from .._records.given import as_numbers, as_text, as_time, has_mask, is_missing, unmasked
from .._threads import map_in_order
from .gpx_values import WHOLE, SchemaFilter
from .job import WriteJob, in_slices
from .pieces import ROWS_PER_WRITE, piece, without_controls

_TRACK_TABLES = ("track", "pvt", "points")
GPX_TABLES = (*_TRACK_TABLES, "waypoints", "proximity", "routes")
SIDE_TABLES = ("waypoints", "routes", "route_headers", "track_headers")

_GARMIN = "http://www.garmin.com/xmlschemas"
# Each element with its column, in the order that the schemas demand.
_ELEMENTS = {
    "ele": "alt", "time": "time", "name": "name", "cmt": "comment", "desc": "description", "link": "link",
    "sym": "symbol", "type": "type", "sat": "satellites_used", "hdop": "hdop", "vdop": "vdop", "pdop": "pdop",
}  # fmt: skip
_TRACK_EXTENSION = {
    "atemp": "temp", "depth": "depth", "hr": "heart_rate", "cad": "cadence", "speed": "speed", "course": "course",
}  # fmt: skip
_WAYPOINT_EXTENSION = {"Proximity": "radius", "Temperature": "temp", "Depth": "depth", "DisplayMode": "label"}
_ADDRESS = {"StreetAddress": "address", "City": "city", "State": "state", "Country": "country"}
_COLOR_ELEMENTS = {
    color: "<extensions><gpxx:TrackExtension>"
    f"<gpxx:DisplayColor>{color.title().replace('_', '')}</gpxx:DisplayColor>"
    "</gpxx:TrackExtension></extensions>"
    for color in (*COLORS.values(), "transparent")
}
_POINT_COLUMNS = ("lat", "lon", *_ELEMENTS.values())
TRACK_COLUMNS = (*_POINT_COLUMNS, *_TRACK_EXTENSION.values(), "power")
_WAYPOINT_COLUMNS = (*_POINT_COLUMNS, *_WAYPOINT_EXTENSION.values())


def _xml(text: str) -> str:
    return escape(without_controls(text)).replace("\r", "&#13;")


def _flag(flags: Array, text: str) -> _core.RowPiece:
    return _core.RowPiece(_core.WRITE_FLAG, np.ascontiguousarray(flags), text.encode())


def _element(tag: str, name: str, column: Array) -> _core.RowPiece:
    if name == "symbol":
        column = text_column(
            "" if is_missing(each) else GPX_SYMBOLS.get(str(each), str(each)) for each in column.tolist()
        )
    elif name == "link":
        return piece(name, column, _xml, '<link href="', '"/>')
    elif name == "address":  # Garmin's schema allows two lines
        return piece(
            name, column, lambda text: _xml(text).replace("\n", f"</{tag}><{tag}>", 1), f"<{tag}>", f"</{tag}>"
        )
    elif name in WHOLE:
        return piece(name, column.astype("f4"), str, f"<{tag}>", f"</{tag}>", float32=_core.WRITE_ROUNDED32)
    elif column.dtype.kind == "f":
        column = column.astype("f4")
    return piece(name, column, _xml, f"<{tag}>", f"</{tag}>", float32=_core.WRITE_DECIMAL32)


def _are_known(column: Array) -> Array:
    known: Array = column != "" if column.dtype.kind in "UO" else np.isfinite(column)
    return known


def _enclosed(tag: str, pieces: list[_core.RowPiece], names: Iterable[str], rows: Columns) -> list[_core.RowPiece]:
    """The element is written only in rows that have a value in one of the named columns."""
    if not pieces:
        return []
    has_any = np.logical_or.reduce([_are_known(rows[name]) for name in names if name in rows])
    return [_flag(has_any, f"<{tag}>"), *pieces, _flag(has_any, f"</{tag}>")]


def _children(prefix: str, elements: dict[str, str], rows: Columns) -> list[_core.RowPiece]:
    return [_element(f"{prefix}{element}", name, rows[name]) for element, name in elements.items() if name in rows]


def _group(tag: str, elements: dict[str, str], rows: Columns) -> list[_core.RowPiece]:
    return _enclosed(tag, _children(f"{tag.partition(':')[0]}:", elements, rows), elements.values(), rows)


def _waypoint_extensions(rows: Columns) -> list[_core.RowPiece]:
    texts = {name: as_text(rows[name]) for name in ("label", *_ADDRESS.values()) if name in rows}
    if "label" in texts:
        texts["label"] = _looked_up(DISPLAY_MODES, texts["label"])
    rows, names = rows | texts, (*_WAYPOINT_EXTENSION.values(), *_ADDRESS.values())
    inner = _children("gpxx:", _WAYPOINT_EXTENSION, rows) + _group("gpxx:Address", _ADDRESS, rows)
    return _enclosed("extensions", _enclosed("gpxx:WaypointExtension", inner, names, rows), names, rows)


class _Markup(NamedTuple):
    """Texts that go between points. Each has the place of the point that it precedes, and the places ascend."""

    texts: Array
    places: Array


def _points(
    formatter: _core.Formatter, tag: str, rows: Columns, markup: _Markup | None, breaks: Array | None
) -> memoryview:
    pieces = [] if breaks is None else [_flag(breaks, "</trkseg>\n<trkseg>\n")]
    if markup and len(markup.texts):
        texts, counts = list(map(str.encode, markup.texts)), np.bincount(markup.places, minlength=row_count(rows))
        pieces.append(_core.RowPiece(_core.WRITE_BYTES, texts, counts=counts))
    pieces += [
        piece("lat", rows["lat"].astype("f8"), str, f'<{tag} lat="'),
        piece("lon", rows["lon"], str, '" lon="', '">'),
        *_children("", _ELEMENTS, rows),
    ]
    if tag == "trkpt":
        extensions = _group("gpxtpx:TrackPointExtension", _TRACK_EXTENSION, rows)
        # Garmin's schema for power has no element around the value.
        extensions += [_element("gpxpx:PowerInWatts", "power", rows["power"])] if "power" in rows else []
        pieces += _enclosed("extensions", extensions, (*_TRACK_EXTENSION.values(), "power"), rows)
    else:
        pieces += _waypoint_extensions(rows)
    return formatter.format_rows(pieces, f"</{tag}>\n".encode())


def _flagged_segments(rows: Columns, known: Array) -> Array:
    """Marks the rows that start a segment. Where there are no flags, a point without a position ends one."""
    try:
        flags = rows.get("new_segment", ~known)
        return flags if flags.dtype == bool and not has_mask(flags) else as_numbers(flags) > 0
    except (TypeError, ValueError) as error:
        raise FormatError(f"column 'new_segment' must be true or false: {error}") from None


def _live_segments(breaker: SegmentBreaker, rows: Columns, known: Array, runs: Array) -> Array:
    points = {name: rows[name].astype("f8", copy=False) for name in ("lat", "lon")} | {"track": runs.astype("i4")}
    times = rows.get("time", np.full(len(known), "NaT", TIME))
    points["time"] = times if times.dtype.kind == "M" else np.array([as_time(text) for text in times.tolist()], TIME)
    if "new_segment" in rows:
        points["new_segment"] = _flagged_segments(rows, known)
    return breaker.starts(points)


def _text_elements(tag: str, column: Array) -> Array:
    texts = column.tolist()
    is_plain = _xml(joined := "".join(texts)) == joined
    escaped = np.array(texts if is_plain else list(map(_xml, texts)), object)
    return np.where(escaped != "", f"<{tag}>" + escaped + f"</{tag}>", "")


def _headers(table: Columns, index: str) -> dict[int, str]:
    """The elements that open each track or route, by its number."""
    if not (count := row_count(table)):
        return {}
    texts = np.full(count, "", object)
    for tag, name in (("name", "name"), ("desc", "description")):
        texts += _text_elements(tag, table[name]) if name in table else ""
    if "number" in table:
        is_numbered = ~np.isnan(table["number"])
        numbers = map("<number>{:.0f}</number>".format, table["number"][is_numbered].tolist())
        texts[is_numbered] += np.array(list(numbers), object)
    if "type" in table:
        texts += _text_elements("type", table["type"])
    if "color" in table:
        texts += _looked_up(_COLOR_ELEMENTS, table["color"])
    return dict(zip(table[index].tolist(), texts.tolist(), strict=True))


def _looked_up(texts: Mapping[Any, str], keys: Array) -> Array:
    return np.array(list(map(texts.get, keys.tolist(), repeat(""))), object)


class _Runs:
    """Opens and closes the tracks or the routes of a table that comes in slices.

    A run is a stretch of rows that agree in the `labels` columns. The first of those has the keys of `headers`.
    """

    def __init__(
        self, tag: str, labels: tuple[str, ...], headers: dict[int, str], keeps_empty_ones: bool = False
    ) -> None:
        self._tag, self._labels, self._headers = tag, labels, headers
        self._inner_start, self._end = ("<trkseg>\n", "</trkseg></trk>\n") if tag == "trk" else ("", "</rte>\n")
        self._unwritten = np.array(sorted(headers) if keeps_empty_ones else [], "i8")
        self._last_labels: Columns = {}
        self._count = 0

    def take(self, rows: Columns, known: Array) -> tuple[Array, _Markup]:
        """Returns the number of each row's run, and the markup among the `known` rows."""
        labels = {name: unmasked(rows[name]) for name in self._labels if name in rows}
        is_start = np.zeros(len(known), bool)
        is_start[0] = not self._count
        for name, column in labels.items():
            is_start[0] |= differs(self._last_labels.get(name, column[:1]), column[:1])[0]
            is_start[1:] |= differs(column[:-1], column[1:])
        self._last_labels = {name: column[-1:].copy() for name, column in labels.items()}
        starts = np.flatnonzero(is_start)
        texts, runs = self._texts(labels.get(self._labels[0], np.zeros(len(known), "i1"))[starts])
        numbers = self._count + np.cumsum(is_start, dtype="i4")
        self._count += len(starts)
        return numbers, _Markup(texts, (np.cumsum(known) - known)[starts[runs]])

    def _texts(self, keys: Array) -> tuple[Array, Array]:
        """Returns the markup of the runs with these keys in order, and which of the runs each text comes before."""
        runs = np.arange(len(keys))
        closed = runs if self._count else runs[1:]
        empty_keys, after_empty = self._passed_over(keys)
        texts = [
            np.full(len(closed), self._end, object),
            self._empty_elements(empty_keys),
            f"<{self._tag}>" + _looked_up(self._headers, keys) + f"\n{self._inner_start}",
        ]
        followers = np.concatenate([closed, after_empty, runs])
        order = np.argsort(followers, kind="stable")
        return np.concatenate(texts)[order], followers[order]

    def _passed_over(self, keys: Array) -> tuple[Array, Array]:
        """The keys that have a header but have turned out to have no rows, and which of these runs follows each."""
        if not (len(self._unwritten) and len(keys)):
            return np.zeros(0, "i8"), np.zeros(0, "i8")
        due, self._unwritten = np.split(self._unwritten, [np.searchsorted(self._unwritten, keys.max(), "right")])
        followers = np.searchsorted(np.maximum.accumulate(keys), due)
        is_empty = keys[followers] != due
        return due[is_empty], followers[is_empty]

    def _empty_elements(self, keys: Array) -> Array:
        return f"<{self._tag}>" + _looked_up(self._headers, keys) + f"</{self._tag}>\n"

    def ending(self) -> str:
        return self._end * bool(self._count) + "".join(self._empty_elements(self._unwritten))


class _PointRows(NamedTuple):
    """Rows that have yet to be formatted. `breaks` marks those that start a further segment of their track."""

    tag: str
    rows: Columns
    markup: _Markup | None = None
    breaks: Array | None = None


def _with_markup(
    tag: str, rows: Columns, known: Array, markup: _Markup, breaks: Array | None = None
) -> Iterator[str | _PointRows]:
    # The markup of runs without a position may lie behind the last point.
    inner = np.searchsorted(markup.places, known.sum())
    placed = rows if known.all() else select_rows(rows, known)
    yield _PointRows(tag, placed, _Markup(markup.texts[:inner], markup.places[:inner]), breaks)
    yield "".join(markup.texts[inner:])


def _texts_of(formatter: _core.Formatter, parts: list[str | _PointRows]) -> list[bytes | memoryview]:
    return [part.encode() if isinstance(part, str) else _points(formatter, *part) for part in parts]


def _in_groups(parts: Iterable[str | _PointRows]) -> Iterator[list[str | _PointRows]]:
    """Groups the parts, since a short track or route is not worth a thread's turn by itself."""
    group: list[str | _PointRows] = []
    rows = 0
    for part in parts:
        group.append(part)
        rows += 1 if isinstance(part, str) else row_count(part.rows)
        if rows >= ROWS_PER_WRITE // 2:
            yield group
            group, rows = [], 0
    yield group


def _whole(job: WriteJob) -> Columns:
    """Joins the batches. A lone one is kept as it is, since joining would drop a column's mask."""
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

    def waypoints(self, table: Columns) -> Iterator[_PointRows]:
        for part in in_slices([table], ROWS_PER_WRITE):
            rows = self.allowed(part, _WAYPOINT_COLUMNS)
            yield _PointRows("wpt", select_rows(rows, self.placed(rows)))

    def routes(self, table: Columns, headers: dict[int, str]) -> Iterator[str | _PointRows]:
        runs = _Runs("rte", ("route", "path"), headers)
        for part in in_slices([table], ROWS_PER_WRITE):
            known = self.placed(rows := self.allowed(part, _WAYPOINT_COLUMNS))
            yield from _with_markup("rtept", rows, known, runs.take(rows, known)[1])
        yield runs.ending()

    def tracks(self, job: WriteJob, headers: dict[int, str]) -> Iterator[str | _PointRows]:
        # Live fixes have no segments of their own, and get those of `segments`.
        runs, breaker = _Runs("trk", SOURCE_COLUMNS, headers, job.keeps_empty_tracks), SegmentBreaker()
        batches = batches_in_travel_order(job.batches) if job.table == "points" else job.batches
        segments_so_far, last_segment, last_run = 0, np.zeros(1, "i8"), np.zeros(1, "i4")  # those of the last point
        for part in in_slices(batches, ROWS_PER_WRITE):
            known = self.placed(rows := self.allowed(part, TRACK_COLUMNS))
            numbers, markup = runs.take(rows, known)
            starts = _flagged_segments(rows, known)
            is_live = are_live(rows) if job.table == "points" else np.array(job.table == "pvt")
            if is_live.any():
                starts = np.where(is_live, _live_segments(breaker, rows, known, numbers), starts)
            segments = np.append(last_segment, (segments_so_far + np.cumsum(starts))[known])
            numbers = np.append(last_run, numbers[known])
            yield from _with_markup("trkpt", rows, known, markup, (np.diff(segments) > 0) & (np.diff(numbers) == 0))
            segments_so_far, last_segment, last_run = segments_so_far + int(starts.sum()), segments[-1:], numbers[-1:]
        yield runs.ending()

    def body(self, job: WriteJob) -> Iterator[str | _PointRows]:
        is_track = job.table in _TRACK_TABLES
        tables = job.side_tables if is_track else job.side_tables | {job.table: _whole(job)}
        for name in ("waypoints", "proximity"):
            yield from self.waypoints(tables.get(name, {}))
        route_headers = self.allowed(tables.get("route_headers", {}), ("number",))
        yield from self.routes(tables.get("routes", {}), _headers(route_headers, "route"))
        if is_track:
            headers = tables.get("track_headers", {}) if job.table != "pvt" else {}
            yield from self.tracks(job, _headers(self.allowed(headers, ("number",)), "track"))


def write_gpx(file: IO[bytes], job: WriteJob) -> None:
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
