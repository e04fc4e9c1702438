"""Receives the packets that the core does not decode itself: identification and the low-volume records."""

import struct
from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ... import _core
from ..._records.columns import Columns
from ..._records.garmin import events, orbits, tracks, waypoints
from ..._records.garmin.packets import PACKET_NAMES, RECORD_TABLES
from ..._records.garmin.products import Protocols, decode_protocol_array, has_legacy_fix, protocols_of_product
from ..._records.layouts.codec import Codec
from ..._records.layouts.layout import Layout
from ..._records.locosys import navilink
from ..._records.schemas import LAYOUTS
from ..log import DeviceInfo
from ..options import Options
from .pending import Pending

_SATELLITES = 32
_MOST_DETAILS = 64
_MOST_NOTES = 100
_NO_PROTOCOLS = Protocols()
_IDENTITY = ("product_data", "extra_product_data", "protocol_array")
_TABLE_OF = RECORD_TABLES | dict.fromkeys(events.EVENTS, "events") | {"measurements": "measurements"}
_ROLES = dict.fromkeys(RECORD_TABLES, _core.ROLE_RECORD) | {
    **dict.fromkeys(_IDENTITY, _core.ROLE_IDENTITY),
    "begin": _core.ROLE_BEGIN,
    "complete": _core.ROLE_COMPLETE,
    "track_point": _core.ROLE_TRACK_POINT,
    "track_header": _core.ROLE_TRACK_HEADER,
    "pvt": _core.ROLE_PVT,
    "satellites": _core.ROLE_SATELLITES,
}
_LAYOUTS_OF: dict[str, Collection[Layout]] = {
    **dict.fromkeys(("waypoint", "proximity", "route_waypoint"), waypoints.WAYPOINTS),
    "route_header": waypoints.ROUTE_HEADERS,
    "route_link": (waypoints.D210,),
    "track_header": tracks.TRACK_HEADERS,
    "track_point": tracks.TRACK_POINTS,
    "almanac": orbits.ALMANACS,
    "lap": (tracks.D906,),
    "flight": (tracks.D650,),
}
_ONLY_LAYOUT = events.EVENTS | {
    "ephemeris": orbits.EPHEMERIS,
    "measurements": orbits.MEASUREMENTS,
    "route_link": waypoints.D210,
    "flight": tracks.D650,
}


@lru_cache(maxsize=64)
def _roles(link: str, wanted: frozenset[str], knows_track_type: bool) -> bytes:
    roles = bytearray(256)
    for id, packet in PACKET_NAMES[link].items():
        roles[id] = _ROLES.get(packet, _core.ROLE_ASIDE)
        if packet == "track_point":
            if not knows_track_type:
                roles[id] = _core.ROLE_RECORD | _core.FORWARDED
        elif (
            packet in _IDENTITY or _TABLE_OF.get(packet) in wanted or (packet == "route_header" and "routes" in wanted)
        ):
            roles[id] |= _core.FORWARDED
    return bytes(roles)


class Collector:
    def __init__(self, options: Options, wanted: frozenset[str]) -> None:
        self.options = options
        self.wanted = wanted
        self.text = Codec("", options.encoding)
        self.pending: dict[str, Pending] = {}
        self.device: DeviceInfo | None = None
        self.protocols = _NO_PROTOCOLS
        self.legacy_fix = False
        self.record: str | None = None
        self.noted: set[str] = set()
        self.route = -1
        self.route_is_due = True
        self.link: tuple[str, bytes] | None = None
        self.latest_almanac = b""
        self.repeated_almanacs = 0
        self.route_is_open = False
        self.waypoints_by_id: dict[int, bytes] = {}
        self.unresolved: list[tuple[int, int]] = []

    def configure(self, stream: _core.Stream) -> None:
        self.record = self.options.record or self.protocols.data_types.get("track_point")
        name = self.record or ""
        code = _core.TRACK_RECORDS[name][0] if LAYOUTS.get(name) in tracks.TRACK_POINTS else 0
        is_known = bool(code or self.options.record or not self.record)
        legacy_fix = self.legacy_fix if self.options.legacy_fix is None else self.options.legacy_fix
        stream.configure(_roles(self.protocols.link, self.wanted, is_known), code, bool(legacy_fix))

    def collect(self, stream: _core.Stream, item: int, id: int, payload: bytes) -> bool:
        """Returns whether the payload was long enough."""
        if item == _core.ITEM_PACKET:
            packet = self.protocols.packet_names[id]
            return (
                self._identify(stream, packet, payload) if packet in _IDENTITY else self._keep(stream, packet, payload)
            )
        if item == _core.ITEM_NAVILINK_RECORD:
            self._keep_navilink(payload)
        elif item == _core.ITEM_SENTENCE:
            datum = self.text.decode_text(payload).partition(",")[2].strip()
            if datum and datum.upper().replace(" ", "").replace("-", "") != "WGS84":
                self._note(stream, f"the receiver's datum is {datum}, not WGS 84; positions are as it gave them")
        else:
            self._identify_locosys(item, payload)
        return True

    def finish(self, stream: _core.Stream) -> None:
        lacking = sum(id not in self.waypoints_by_id for _, id in self.unresolved)
        if lacking:
            text = f"{lacking:,} route points name waypoints that the source lacks, so only their id is known"
            stream.add_note(text, True)
        for route, id in self.unresolved:
            known = id in self.waypoints_by_id
            payload = self.waypoints_by_id[id] if known else struct.pack("<H", id)
            self._pending("routes").add(navilink.T_WAYPOINT if known else navilink.WAYPOINT_ID, payload, route)
        self.unresolved = []

    def take(self, stream: _core.Stream) -> dict[str, Columns]:
        taken = {}
        for table, pending in self.pending.items():
            codec = Codec(table, self.options.encoding, self.options.first_day)
            taken[table] = pending.take(codec)
            stream.count_invalid(codec.invalid)
        self.pending = {}
        return taken

    def _pending(self, table: str) -> Pending:
        if table not in self.pending:
            self.pending[table] = Pending(table)
        return self.pending[table]

    def _note(self, stream: _core.Stream, text: str, is_problem: bool = False) -> None:
        if text not in self.noted and len(self.noted) < _MOST_NOTES:
            self.noted.add(text)
            stream.add_note(text, is_problem)

    def _update_device(self, **facts: Any) -> None:
        self.device = replace(self.device or DeviceInfo(), **facts)

    def _identify(self, stream: _core.Stream, packet: str, payload: bytes) -> bool:
        if packet == "protocol_array":
            if names := decode_protocol_array(payload):
                self._update_device(protocols=names)
        elif packet == "extra_product_data":
            details = (*(self.device.details if self.device else ()), *self._strings(payload))
            self._update_device(details=tuple(dict.fromkeys(details))[:_MOST_DETAILS])
        elif len(payload) < 4:
            return False
        else:
            product_id, version = struct.unpack_from("<HH", payload)
            name, *details_ = self._strings(payload[4:]) or [""]
            earlier = self.device or DeviceInfo()
            version_text = f"{version / 100:.2f}"
            if earlier.product_id is not None and (earlier.product_id, earlier.version) != (product_id, version_text):
                earlier = DeviceInfo()
            self.device = replace(
                earlier,
                name=name,
                product_id=product_id,
                version=version_text,
                details=tuple(dict.fromkeys((*details_, *earlier.details))),
                protocols=earlier.protocols or protocols_of_product(product_id, version),
            )
            self.legacy_fix = has_legacy_fix(product_id, version, name)
        if self.device and self.device.protocols != self.protocols.names:
            self.protocols = Protocols(self.device.protocols)
        self.configure(stream)
        return True

    def _strings(self, payload: bytes) -> list[str]:
        return [text for raw in payload.split(b"\0") if (text := self.text.decode_text(raw).strip())]

    def _identify_locosys(self, item: int, payload: bytes) -> None:
        if item == _core.ITEM_NAVILINK_INFORMATION:
            stored_waypoints, routes, _, _, serial_number, points, _ = navilink.INFORMATION.unpack_from(payload)
            self._update_device(
                name="NAVILINK",
                serial_number=serial_number,
                user=self.text.decode_text(payload[-16:]).strip(),
                stored={"waypoints": stored_waypoints, "routes": routes, "track": points},
            )
        elif item == _core.ITEM_NAVILINK_TEXT:
            self._update_device(name="NAVILINK", version=self.text.decode_text(payload).strip())
        else:
            user, serial, _, version = (f",,,{self.text.decode_text(payload[7 : 6 + payload[5]])}").split(",")[-4:]
            number = int(serial) if serial.strip().isdecimal() else None
            self._update_device(name="Locosys datalog", user=user.strip(), serial_number=number, version=version)

    def _layout(self, stream: _core.Stream, packet: str, payload: bytes) -> Layout | None:
        what = packet.replace("_", " ")
        if declared := self.protocols.data_types.get(packet):
            if LAYOUTS.get(declared) in _LAYOUTS_OF[packet]:
                return LAYOUTS[declared]
            if _TABLE_OF[packet] in self.wanted:
                self._note(stream, f"skipped {what} records of type {declared}, whose layout is not known", True)
            return None
        if packet == "event" and len(payload) < events.EVENT.size:
            return events.BRIEF_EVENT
        if packet in _ONLY_LAYOUT:
            return _ONLY_LAYOUT[packet]
        layout = _guess(packet, payload, self.protocols.link)
        if layout:
            self._note(stream, f"nothing names the {what} type, so {layout.name} was guessed")
        else:
            self._note(stream, f"skipped {what} records of {len(payload)} bytes, whose type nothing names", True)
        return layout

    def _keep(self, stream: _core.Stream, packet: str, payload: bytes) -> bool:
        layout = self._layout(stream, packet, payload)
        if packet == "route_header":
            # One that cannot be read still ends the route before it. The core may show only the first of several.
            self.route_is_due = layout is None or len(payload) < layout.size
            self.route += not self.route_is_due
            self.link = None
        if layout is None:
            return True
        if len(payload) < layout.size:
            return False
        table = _TABLE_OF[packet]
        if packet == "route_link":
            self.link = layout.name, payload
        elif packet == "route_waypoint":
            self.route += self.route_is_due
            self.route_is_due = False
            link, self.link = self.link and (LAYOUTS[self.link[0]], self.link[1]), None
            self._pending(table).add(layout, payload, self.route, link)
        elif packet == "almanac":
            self._pending(table).add(layout, payload, self._prn(stream, payload))
        elif packet == "ephemeris":
            if not (ordered := orbits.in_usual_word_order(payload)):
                self._note(stream, "an ephemeris record describes no GPS orbit in either word order", True)
            self._pending(table).add(layout, ordered or payload)
        elif table in self.wanted:
            self._pending(table).add(layout, payload, self.route if packet == "route_header" else stream.track)
        return True

    def _prn(self, stream: _core.Stream, almanac: bytes) -> float:
        """Most almanac records tell their satellite only by their place in a whole transfer of 32."""
        if stream.ordinal == 0:
            self.repeated_almanacs = 0
        elif almanac == self.latest_almanac and almanac[1] < 0x80:
            self.repeated_almanacs += 1
        self.latest_almanac = almanac
        prn = stream.ordinal + 1 - self.repeated_almanacs
        return prn if stream.announced == _SATELLITES and 0 < prn <= _SATELLITES else np.nan

    def _keep_navilink(self, record: bytes) -> None:
        code = navilink.record_code(record)
        if code == navilink.WAYPOINT_CODE:
            self.waypoints_by_id[navilink.waypoint_id(record)] = record
            if "waypoints" in self.wanted:
                self._pending("waypoints").add(navilink.T_WAYPOINT, record)
        elif code == navilink.ROUTE_CODE:
            self.route += 1
            self.route_is_open = True
            if "route_headers" in self.wanted:
                self._pending("route_headers").add(navilink.T_ROUTE, record, self.route)
        elif "routes" in self.wanted:
            for id in navilink.subroute_ids(record):
                self.route_is_open &= id != navilink.END_OF_ROUTE
                if not self.route_is_open:
                    break
                if self.unresolved or id not in self.waypoints_by_id:
                    self.unresolved.append((self.route, id))
                else:
                    self._pending("routes").add(navilink.T_WAYPOINT, self.waypoints_by_id[id], self.route)


def _guess(packet: str, payload: bytes, link: str) -> Layout | None:
    if packet == "track_header":
        return tracks.D311 if len(payload) == tracks.D311.size else tracks.D312
    if packet == "route_header":
        return waypoints.guess_route_header(payload)
    if packet in ("almanac", "lap"):
        fitting = [layout for layout in _LAYOUTS_OF[packet] if layout.size == len(payload)]
        return fitting[-1 if link == "L002" else 0] if fitting else None
    return waypoints.guess_waypoint(payload, _TABLE_OF[packet])
