"""Which layout a low-volume packet has: the one that the unit names, the only one there is, or a guess."""

from collections.abc import Collection

from ..._records.layouts.layout import Layout
from ..._records.schemas import LAYOUTS
from .records import events, fitness, orbits, tracks, waypoints
from .roles import TABLE_OF_PACKET

_POSSIBLE: dict[str, Collection[Layout]] = {
    **dict.fromkeys(("waypoint", "proximity", "route_waypoint"), waypoints.WAYPOINTS),
    "route_header": waypoints.ROUTE_HEADERS,
    "route_link": (waypoints.D210,),
    "track_header": tracks.TRACK_HEADERS,
    "track_point": tracks.TRACK_POINTS,
    "almanac": orbits.ALMANACS,
    "lap": fitness.LAPS,
    "run": fitness.RUNS,
    "flight": (tracks.D650,),
}
GUESSED_BY_CONTENT = ("waypoint", "proximity", "route_waypoint", "route_header")
_ONLY = events.EVENTS | {
    "ephemeris": orbits.EPHEMERIS,
    "measurements": orbits.MEASUREMENTS,
    "route_link": waypoints.D210,
    "flight": tracks.D650,
}


def named_layout(packet: str, name: str) -> Layout | None:
    layout = LAYOUTS.get(name)
    return layout if layout in _POSSIBLE[packet] else None


def only_layout(packet: str, payload: bytes) -> Layout | None:
    if packet == "event" and len(payload) < events.EVENT.size:
        return events.BRIEF_EVENT
    return _ONLY.get(packet)


def guessed_layout(packet: str, payload: bytes, link: str) -> Layout | None:
    if packet == "track_header":
        return tracks.D311 if len(payload) == tracks.D311.size else tracks.D312
    if packet == "route_header":
        return waypoints.guess_route_header(payload)
    if packet in ("almanac", "lap", "run"):
        fitting = [layout for layout in _POSSIBLE[packet] if layout.size == len(payload)]
        return fitting[-1 if link == "L002" else 0] if fitting else None
    return waypoints.guess_waypoint(payload, TABLE_OF_PACKET[packet])
