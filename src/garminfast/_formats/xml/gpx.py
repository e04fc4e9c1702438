"""Which elements of GPX 1.0 and 1.1 fill which tables."""

from collections.abc import Callable
from functools import partial

from ... import _core
from ..garmin.records.names import COLORS
from . import gpx_places
from .collector import XmlCollector
from .elements import LONGEST_TEXT, Attributes, Element, Row, attribute, fields
from .values import number

_COLORS = {name.replace("_", ""): name for name in (*COLORS.values(), "transparent")}

_POINT = {"ele": "alt", "time": "time"}
_TRACK_POINT = _POINT | {"speed": "speed", "course": "course", "sat": "satellites_used", "hdop": "hdop", "fix": "fix"}
_WAYPOINT = _POINT | gpx_places.TEXTS
_EXTENSIONS = {"atemp": "temp", "wtemp": "spare_temp", "temp": "temp", "temperature": "temp", "depth": "depth"}
_TRACK_EXTENSIONS = _EXTENSIONS | {
    "hr": "heart_rate", "heartrate": "heart_rate", "cad": "cadence", "cadence": "cadence", "speed": "speed",
    "course": "course", "power": "power", "powerinwatts": "power", "watts": "power", "distance": "distance",
    "vacc": "vertical_accuracy",
}  # fmt: skip
_WAYPOINT_EXTENSIONS = _EXTENSIONS | gpx_places.EXTENSIONS


def _point_children(row: Row, own: dict[str, str], extensions: dict[str, str]) -> dict[str, Element]:
    # GPX 1.0 has no element for extensions, so there Garmin's stand in the point itself.
    extended = Element(fields(row, extensions), is_searched=True)
    return fields(row, own) | dict.fromkeys(("extensions", "trackpointextension", "waypointextension"), extended)


def _believed(point: Row) -> Row:
    """Applies what some values of a point say of others. The scanner leaves such points to us; see scanning.py."""
    if "spare_temp" in point:  # the water's, which gives way to the air's
        point.setdefault("temp", point["spare_temp"])
    if "vertical_accuracy" in point and number(point["vertical_accuracy"]) < 0:  # how Apple marks an invalid altitude
        point["alt"] = ""
    if "fix" in point and point.pop("fix").lower() == "none":
        point["lat"] = point["lon"] = ""
    return point


class GpxCollector(XmlCollector):
    KIND, POINT_NAME, HAS_POSITION_ATTRIBUTES = "GPX", "trkpt", True

    def root(self, parser: _core.Parser) -> Element:
        self._point: Row = {}
        self._header: Row = {}  # of the open track or route
        self._track = -1
        self._is_segment_due = True
        point, header = self._point, self._header
        of_waypoint = self._waypoint_children
        of_track_point = partial(_point_children, point, _TRACK_POINT, _TRACK_EXTENSIONS)
        self.track_point = track_point = Element(of_track_point, self._open_point, self._close_track_point)
        track = {
            "trkseg": Element({"trkpt": track_point}, self._start_segment),
            "trkpt": track_point,
            "extensions": Element(fields(header, {"displaycolor": "color"}), is_searched=True),
            **fields(header, {"name": "name", "type": "type", "desc": "description", "cmt": "comment"}),
            **self.left_out_elements({"src": "data source", "link": "track link", "url": "track link"}),
        }
        route = {
            "rtept": Element(of_waypoint, self._open_point, partial(self._close_waypoint, "routes")),
            **fields(header, {"name": "name", "number": "number"}),
            **self.left_out_elements({"desc": "route description", "cmt": "route comment", "src": "data source"}),
            **self.left_out_elements({"link": "route link", "url": "route link"}),
        }
        return Element(
            {
                "wpt": Element(of_waypoint, self._open_point, partial(self._close_waypoint, "waypoints")),
                "rte": Element(route, self._open_route, self.close_groups),
                "trk": Element(track, partial(self._open_track, parser), self.close_groups),
            },
            self._open_root,
        )

    def _waypoint_children(self) -> dict[str, Element]:
        left_out = self.left_out_elements(gpx_places.LEFT_OUT)
        street = {"streetaddress": Element(row=self._point, column="address", is_line=True)}
        extended = Element(fields(self._point, _WAYPOINT_EXTENSIONS) | street | left_out, is_searched=True)
        link = Element(self.left_out_elements({"text": "link text"}), self._open_link)
        own = fields(self._point, _WAYPOINT) | left_out | {"link": link}
        return own | dict.fromkeys(("extensions", "trackpointextension", "waypointextension"), extended)

    def _open_link(self, attributes: Attributes) -> None:
        if "link" in self._point:
            self.left_out["further link"] += 1
        self._point.setdefault("link", attribute(attributes, "href")[:LONGEST_TEXT])

    def _open_root(self, attributes: Attributes) -> None:
        self.state.creator = self.state.creator or attribute(attributes, "creator")[:LONGEST_TEXT]

    def _open_point(self, attributes: Attributes) -> None:
        point = self._point
        point.clear()
        point["lat"] = attributes.get("lat") or attribute(attributes, "lat")
        point["lon"] = attributes.get("lon") or attribute(attributes, "lon")

    def _close_track_point(self) -> None:
        row = _believed(self._point.copy())
        row["track"], row["new_segment"] = self._track, self._is_segment_due
        self.rows["track"].append(row)
        self._is_segment_due = False

    def scan(self, scan: Callable[[int, bool], int], scanner: _core.PointScanner) -> int:
        size = scan(self._track, self._is_segment_due)
        self._is_segment_due &= not size
        return size

    def _close_waypoint(self, table: str) -> None:
        self.rows[table].append(gpx_places.place_row(_believed(self._point)) | {"route": self.tables.route})

    def _start_segment(self, _: Attributes) -> None:
        self._is_segment_due = True

    def _open_track(self, parser: _core.Parser, _: Attributes) -> None:
        self._track, self._is_segment_due = parser.start_track(), True
        self._header.update(track=self._track, display=True)

    def _open_route(self, _: Attributes) -> None:
        self.tables.start_route()
        self._header["route"] = self.tables.route

    def close_groups(self) -> None:
        if header := self._header:
            header.setdefault("description", header.get("comment", ""))
            color = _COLORS.get(header.get("color", "").lower(), "")
            self.rows["track_headers" if "track" in header else "route_headers"].append(dict(header, color=color))
            header.clear()
