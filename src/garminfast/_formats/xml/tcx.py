"""Which elements of TCX fill which tables. Texts, totals and segments follow those of FIT."""

from collections.abc import Callable
from functools import partial

from ... import _core
from .collector import XmlCollector
from .elements import Attributes, Element, Row, attribute, fields
from .tcx_totals import activity_row, add_lap

_POINT = {
    "time": "time", "latitudedegrees": "lat", "longitudedegrees": "lon", "altitudemeters": "alt",
    "distancemeters": "distance", "heartratebpm": "heart_rate", "cadence": "cadence", "runcadence": "cadence",
    "speed": "speed", "watts": "power",
}  # fmt: skip
_COURSE_POINT = {
    "name": "name", "time": "time", "latitudedegrees": "lat", "longitudedegrees": "lon", "altitudemeters": "alt",
    "pointtype": "symbol", "notes": "comment",
}  # fmt: skip
_LAP = {
    "totaltimeseconds": "duration", "distancemeters": "distance", "maximumspeed": "max_speed", "calories": "calories",
    "averageheartratebpm": "mean_heart_rate", "maximumheartratebpm": "max_heart_rate", "intensity": "intensity",
    "cadence": "mean_cadence", "triggermethod": "trigger",
}  # fmt: skip
_CREATOR = {"name": "name", "unitid": "serial", "productid": "product"}
_WORDS = {"biking": "cycling", "resting": "rest", "heartrate": "heart_rate"}


def _word(text: str) -> str:
    return _WORDS.get(text.lower(), text.lower())


def _whole(text: str) -> int | None:
    return int(text) if text.isdecimal() and len(text) < 20 else None


class TcxCollector(XmlCollector):
    """Reads TCX. A *group* is an activity or a course. Each has one track, which begins with its first point."""

    KIND, POINT_NAME, HAS_POSITION_ATTRIBUTES = "TCX", "trackpoint", False

    def root(self, parser: _core.Parser) -> Element:
        self._parser = parser
        self._point: Row = {}
        self._lap: Row = {}
        self._group: Row = {}
        self._creator: Row = {}
        self._points = 0
        self._is_segment_due = True
        self._has_had_track = False  # within the open lap, or the open course
        point, group = self._point, self._group
        self.track_point = track_point = self._point_element(_POINT)
        track_point.closes = self._close_track_point
        course_point = self._point_element(_COURSE_POINT)
        course_point.closes = lambda: self.rows["waypoints"].append(dict(point, symbol=_word(point.get("symbol", ""))))
        track = Element({"trackpoint": track_point}, self._open_track)
        of_lap = self._lap_children() | {"track": track}
        lap = Element(of_lap, self._open_lap, self._close_lap)
        creator = Element(fields(self._creator, _CREATOR), closes=self._close_creator)
        of_activity = {"lap": lap, "track": track, "creator": creator, **fields(group, {"id": "id"})}
        of_activity |= self.left_out_elements({"notes": "activity note"})
        of_course = {"lap": lap, "track": track, "coursepoint": course_point}
        of_course |= fields(group, {"name": "name", "notes": "description"})
        groups = {
            "activity": Element(of_activity, partial(self._open_activity, ""), self.close_groups),
            "run": Element(of_activity, partial(self._open_activity, ""), self.close_groups),  # of the first version
            "transition": Element(of_lap, self._open_transition, self.close_groups),
            "course": Element(of_course, self._open_course, self.close_groups),
        }
        return Element(groups | self.left_out_elements({"workout": "planned workout"}), is_searched=True)

    def _point_element(self, columns: dict[str, str]) -> Element:
        def children() -> dict[str, Element]:
            own = fields(self._point, columns)
            return own | dict.fromkeys(("position", "extensions"), Element(own, is_searched=True))

        return Element(children, lambda _: self._point.clear())

    def _lap_children(self) -> dict[str, Element]:
        lap = self._lap
        ends = {
            name: Element(fields(lap, {"latitudedegrees": f"{end}_lat", "longitudedegrees": f"{end}_lon"}))
            for name, end in (("beginposition", "start"), ("endposition", "end"))
        }
        extensions = Element(fields(lap, {"avgruncadence": "mean_cadence", "avgwatts": "mean_power"}), is_searched=True)
        return fields(lap, _LAP) | ends | {"extensions": extensions}

    def _open_group(self, _: Attributes) -> None:
        self._group.update(first_lap=self.tables.laps, laps=0)
        self._is_segment_due, self._has_had_track = True, False

    def _open_course(self, attributes: Attributes) -> None:
        self._open_group(attributes)
        self.state.kind = self.state.kind or "course"
        self.state.start_course(self._points)

    def _open_activity(self, sport: str, attributes: Attributes) -> None:
        self._open_group(attributes)
        self.state.kind = "activity"
        self._group["sport"] = sport or _word(attribute(attributes, "sport"))

    def _open_transition(self, attributes: Attributes) -> None:
        """A lap between two sports, which is an activity of its own."""
        self._open_activity("transition", attributes)
        self._open_lap(attributes)

    def _open_lap(self, attributes: Attributes) -> None:
        self._lap["time"] = attribute(attributes, "starttime")
        self._has_had_track = False

    def _open_track(self, _: Attributes) -> None:
        # Every lap has its own Track, so only a further one marks a pause.
        self._is_segment_due |= self._has_had_track
        self._has_had_track = True

    def _close_track_point(self) -> None:
        point, group = self._point, self._group
        if "track" not in group:
            group["track"] = self._parser.start_track()
        self.rows["track"].append(dict(point, track=group["track"], new_segment=self._is_segment_due))
        self._is_segment_due = False
        self._points += 1
        if "lat" in point and "lon" in point:
            self._extend_lap(point["lat"], point["lon"])

    def scan(self, scan: Callable[[int, bool], int], scanner: _core.PointScanner) -> int:
        if size := scan(self._group.get("track", -1), self._is_segment_due):
            self._group["track"], self._is_segment_due = scanner.track, False
            self._points += scanner.points
            for lat, lon in scanner.first_and_last_position or ():
                self._extend_lap(lat, lon)
        return size

    def _extend_lap(self, lat: str | float, lon: str | float) -> None:
        if lap := self._lap:
            lap["end_lat"], lap["end_lon"] = lat, lon
            if "start_lat" not in lap:
                lap["start_lat"], lap["start_lon"] = lat, lon

    def _close_lap(self) -> None:
        lap, group = self._lap, self._group
        self.rows["laps"].append(lap | {name: _word(lap[name]) for name in ("intensity", "trigger") if name in lap})
        self.tables.add_laps(1)
        group["laps"] += 1
        group.setdefault("time", lap["time"])
        add_lap(group, lap)
        lap.clear()

    def _close_creator(self) -> None:
        creator = self._creator
        product, serial = (_whole(creator.get(name, "")) for name in ("product", "serial"))
        if creator:
            self._update_device(name=creator.get("name", ""), product_id=product, serial_number=serial or None)
        creator.clear()

    def close_groups(self) -> None:
        if self._lap:
            self._close_lap()
        group = self._group
        if "sport" in group:
            self.rows["activities"].append(activity_row(group))
        elif "track" in group:
            self.rows["track_headers"].append(dict(group, display=True))
        self.state.end_course(self._points)
        group.clear()
