"""Reads GPX through gpxpy, for uploads."""

import codecs
import datetime
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import FormatError
from ..._extras import require
from ..._records.columns import TIME, Columns, text_column
from ..._records.garmin.names import GPX_SYMBOLS

_SYMBOLS = {name.lower(): symbol for symbol, name in GPX_SYMBOLS.items()}
_EXTENSIONS = {
    "atemp": "temp", "wtemp": "temp", "temperature": "temp", "depth": "depth", "hr": "heart_rate", "cad": "cadence",
    "speed": "speed", "course": "course", "proximity": "radius",
}  # fmt: skip
_DECLARATION = re.compile(r"\s*<\?xml[^>]*?(?:encoding\s*=\s*[\"']([\w.-]+)[^>]*)?\?>")
_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16",
          codecs.BOM_UTF8: "utf-8-sig", b"<\0": "utf-16-le", b"\0<": "utf-16-be"}  # fmt: skip


def is_gpx(path: Path) -> bool:
    with path.open("rb") as file:
        return path.suffix.lower() == ".gpx" or b"<gpx" in file.read(2048).replace(b"\0", b"")


def _text(raw: bytes) -> str:
    """A byte-order mark outranks the declaration, which editors leave as it was."""
    declared = _DECLARATION.match(raw[:200].decode("latin-1"))
    marked = (encoding for mark, encoding in _MARKS.items() if raw.startswith(mark))
    text = raw.decode(next(marked, (declared and declared[1]) or "utf-8"))
    found = _DECLARATION.match(text[:1000])
    return text[found.end() :] if found else text


def _utc(time: datetime.datetime | None) -> datetime.datetime | None:
    return time.astimezone(datetime.UTC).replace(tzinfo=None) if time and time.tzinfo else time


def _points(points: list[Any]) -> Columns:
    columns = {
        name: np.array([getattr(point, attribute, None) for point in points], "f8")
        for name, attribute in {
            "lat": "latitude", "lon": "longitude", "alt": "elevation", "speed": "speed", "course": "course",
        }.items()
    }  # fmt: skip
    columns["time"] = np.array([_utc(point.time) for point in points], TIME)
    for row, point in enumerate(points):
        for element in (inner for outer in point.extensions for inner in outer.iter()):
            name = _EXTENSIONS.get(str(element.tag).rpartition("}")[2].lower())
            if name and (element.text or "").strip():
                if name not in columns:
                    columns[name] = np.full(len(points), np.nan)
                columns[name][row] = float(element.text)
    return columns


def _names(items: Iterable[Any]) -> Any:
    return text_column((item.name or "").strip() for item in items)


def _waypoints(points: list[Any]) -> Columns:
    symbols = ((point.symbol or "").strip() for point in points)
    return _points(points) | {
        "name": _names(points),
        "comment": text_column((point.comment or point.description or "").strip() for point in points),
        "symbol": text_column(_SYMBOLS.get(symbol.lower(), symbol) for symbol in symbols),
    }


def _tables(gpx: Any) -> dict[str, Columns]:
    on_routes = [(index, point) for index, route in enumerate(gpx.routes) for point in route.points]
    on_tracks = [
        (index, place == 0, point)
        for index, track in enumerate(gpx.tracks)
        for segment in track.segments
        for place, point in enumerate(segment.points)
    ]
    return {
        "waypoints": _waypoints(gpx.waypoints),
        "routes": _waypoints([point for _, point in on_routes])
        | {"route": np.array([index for index, _ in on_routes])},
        "route_headers": {
            "route": np.arange(len(gpx.routes)),
            "name": _names(gpx.routes),
            "number": np.array([route.number for route in gpx.routes], "f8"),
        },
        "track": _points([point for _, _, point in on_tracks])
        | {
            "track": np.array([each[0] for each in on_tracks]),
            "new_segment": np.array([each[1] for each in on_tracks]),
        },
        "track_headers": {"track": np.arange(len(gpx.tracks)), "name": _names(gpx.tracks)},
    }


def read_gpx(path: Path) -> dict[str, Columns]:
    gpxpy = require("gpxpy", "gpx", "reading GPX")
    try:
        return _tables(gpxpy.parse(_text(path.read_bytes())))
    except UnicodeDecodeError as error:
        raise FormatError(f"{path} is not in the encoding that it declares ({error}); save it as UTF-8") from None
    except (gpxpy.gpx.GPXException, LookupError, ValueError) as error:
        raise FormatError(f"{path} is not valid GPX: {error}") from None
