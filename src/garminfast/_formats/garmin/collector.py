"""Collects Garmin's identification packets and low-volume records."""

import math
from dataclasses import dataclass, field
from functools import lru_cache

from ... import _core
from ..._errors import counted
from ..._records.layouts.layout import Layout
from ..._records.schemas import LAYOUTS
from ..._tables.log import DeviceInfo
from ..._tables.options import Options
from ..collector import Collector, CollectorState
from ..nmea.notices import describe_nmea_notice
from ..nmea.records.datum import datum_in, datum_note
from ..pending import PendingColumns
from .activities import RunDownload
from .identity import PRODUCT, Identity, identity_after
from .layouts import GUESSED_BY_CONTENT, guessed_layout, named_layout, only_layout
from .records.orbits import in_standard_word_order
from .records.products import Protocols
from .records.tracks import D311
from .roles import IDENTITY_PACKETS, TABLE_OF_PACKET, packet_roles

_SATELLITES = 32
_NO_PROTOCOLS = Protocols()
# Each costs as much as 50 kB of track points, and a real log has a handful.
MOST_IDENTITY_CHANGES = 1000
_TOO_MANY_CHANGES = f"the unit's identity changes in more than {MOST_IDENTITY_CHANGES:,} ways; the rest were ignored"
# The type of track point, and the arguments of `Parser.configure`.
_Settings = tuple[str | None, tuple[bytes, int, bool]]


@dataclass
class GarminState(CollectorState):
    protocols: Protocols = _NO_PROTOCOLS
    legacy_fix: bool = False
    route_is_due: bool = True  # the next route waypoint starts a route
    link: tuple[str, bytes] | None = None  # the layout's name and the payload of the link to the next waypoint
    latest_almanac: bytes = b""
    repeated_almanacs: int = 0
    runs: RunDownload | None = None  # those that still wait for their laps and tracks
    identity: int = -1  # the number of the present one
    identities: dict[tuple[DeviceInfo | None, bool], int] = field(default_factory=dict)
    # For an identity's number and a packet, the next identity and its number.
    changes: dict[tuple[int, int, bytes], tuple[Identity, int]] = field(default_factory=dict)


@lru_cache(maxsize=256)
def _configuration(record: str | None, is_given: bool, link: str, wanted: frozenset[str]) -> tuple[bytes, int]:
    layout = named_layout("track_point", record) if record else None
    knows_track_type = bool(layout or is_given or not record)
    return packet_roles(link, wanted, knows_track_type), _core.TRACK_RECORDS[layout.name][0] if layout else 0


class GarminCollector(Collector[GarminState]):
    def __init__(self, options: Options, wanted: frozenset[str], tables: _core.Tables) -> None:
        super().__init__(options, wanted, tables, GarminState())
        self._settings_by_identity: dict[int, _Settings] = {}
        # Both by identity, packet and size. A plain record only needs to be added to its table.
        self._layouts: dict[tuple[int, str, int], Layout | None] = {}
        self._plain_records: dict[tuple[int, str, int], tuple[str, Layout]] = {}

    def configure(self, parser: _core.GarminParser) -> None:
        self.state.record, for_core = self._settings()
        parser.configure(*for_core)

    def describe(self, kind: str, place: int, first: int, second: int) -> tuple[str, int | None]:
        if kind in ("short", "long"):
            return f"the transfer at offset {place} announced {counted(first, 'record')} and has {second:,}", place
        if kind == "unreadable":
            return super().describe(kind, place, first, second)
        return describe_nmea_notice(kind, place, first, second), None

    def _settings(self) -> _Settings:
        state, options = self.state, self.options
        record = options.record or state.protocols.data_types.get("track_point")
        roles, code = _configuration(record, options.record is not None, state.protocols.link, self.wanted)
        return record, (roles, code, state.legacy_fix if options.legacy_fix is None else bool(options.legacy_fix))

    def collect(self, parser: _core.GarminParser, item: int, id: int, payload: bytes) -> bool:
        state = self.state
        if item == _core.ITEM_SENTENCE:
            if datum := datum_in(self._text(payload)):
                self._note_once(parser, datum_note(datum))
                parser.findings.add_datum(datum)
            return True
        packet = state.protocols.packet_names[id]
        if packet not in IDENTITY_PACKETS:
            if state.runs or not (plain := self._plain_records.get((state.identity, packet, len(payload)))):
                return self._keep(parser, packet, payload)
            self._table(plain[0]).add(plain[1], payload, self.tables.track)
            return True
        if (change := state.changes.get((state.identity, id, payload))) is None:
            if packet == "product_data" and len(payload) < PRODUCT.size:
                return False
            if len(state.changes) >= MOST_IDENTITY_CHANGES:
                self._note_once(parser, _TOO_MANY_CHANGES, True)
                return True
            change = state.changes[state.identity, id, payload] = self._identify(packet, payload)
        if change[1] != state.identity:
            (state.device, state.protocols, state.legacy_fix), state.identity = change
            known = self._settings_by_identity
            state.record, for_core = known.get(change[1]) or known.setdefault(change[1], self._settings())
            parser.configure(*for_core)
        return True

    def _identify(self, packet: str, payload: bytes) -> tuple[Identity, int]:
        state = self.state
        after = identity_after(state.device, state.legacy_fix, packet, payload, self.options.encoding)
        return after, state.identities.setdefault((after.device, after.legacy_fix), len(state.identities))

    def _layout(self, parser: _core.GarminParser, packet: str, payload: bytes) -> Layout | None:
        if self._is_guessed_by_content(packet):
            return self._find_layout(parser, packet, payload)
        key = self.state.identity, packet, len(payload)
        if key not in self._layouts:
            self._layouts[key] = self._find_layout(parser, packet, payload)
        return self._layouts[key]

    def _is_guessed_by_content(self, packet: str) -> bool:
        return packet in GUESSED_BY_CONTENT and packet not in self.state.protocols.data_types

    def _find_layout(self, parser: _core.GarminParser, packet: str, payload: bytes) -> Layout | None:
        what = packet.replace("_", " ")
        if declared := self.state.protocols.data_types.get(packet):
            layout = named_layout(packet, declared)
            if not layout and TABLE_OF_PACKET[packet] in self.wanted:
                self._note_once(parser, f"skipped {what} records of type {declared}, whose layout is not known", True)
            return layout
        if layout := only_layout(packet, payload):
            return layout
        if layout := guessed_layout(packet, payload, self.state.protocols.link):
            self._note_once(parser, f"nothing names the {what} type, so {layout.name} was guessed")
        else:
            self._note_once(parser, f"skipped {what} records of {len(payload)} bytes, whose type nothing names", True)
        return layout

    def _keep(self, parser: _core.GarminParser, packet: str, payload: bytes) -> bool:
        state = self.state
        layout = self._layout(parser, packet, payload)
        if packet == "route_header":
            # One that cannot be read still ends the route before it. The core may show only the first of several.
            state.route_is_due = layout is None or len(payload) < layout.size
            if not state.route_is_due:
                self.tables.start_route()
            state.link = None
        if layout is None:
            return True
        if len(payload) < layout.size:
            return False
        table = TABLE_OF_PACKET[packet]
        if packet == "route_link":
            state.link = layout.name, payload
        elif packet == "route_waypoint":
            self._keep_route_waypoint(layout, payload)
        elif packet == "almanac":
            self._table(table).add(layout, payload, self._prn(parser, payload))
        elif packet == "ephemeris":
            if not (ordered := in_standard_word_order(payload)):
                self._note_once(parser, "an ephemeris record describes no GPS orbit in either word order", True)
            self._table(table).add(layout, ordered or payload)
        elif packet == "run":
            self._keep_run(parser, layout, payload)
        elif table in self.wanted:
            self._table(table).add(
                layout, payload, self.tables.route if packet == "route_header" else self.tables.track
            )
            if packet not in ("route_header", "lap") and not self._is_guessed_by_content(packet):
                self._plain_records[state.identity, packet, len(payload)] = table, layout
        if packet == "lap":
            self.tables.add_laps(1)
            if state.runs:
                state.runs.add_lap(layout.name, payload)
        elif layout is D311 and state.runs:
            state.runs.add_track(payload, self.tables.track)
        return True

    def _keep_run(self, parser: _core.GarminParser, layout: Layout, payload: bytes) -> None:
        state = self.state
        if state.runs and state.runs.has_all_runs():
            self._end_runs(parser)
        state.runs = state.runs or RunDownload(self.tables.laps)
        state.runs.add_run(layout.name, payload)

    def finish(self, parser: _core.Parser) -> None:
        self._end_runs(parser)

    def _end_runs(self, parser: _core.Parser) -> None:
        runs, self.state.runs = self.state.runs, None
        if runs:
            rows, notes = runs.activities()
            pending = self.pending.setdefault("activities", PendingColumns("activities"))
            assert isinstance(pending, PendingColumns)
            pending.parts.append(rows)
            for note in notes:
                self._note_once(parser, note)

    def _keep_route_waypoint(self, layout: Layout, payload: bytes) -> None:
        state = self.state
        if state.route_is_due:
            self.tables.start_route()
            state.route_is_due = False
        link = (LAYOUTS[state.link[0]], state.link[1]) if state.link else None
        state.link = None
        self._table("routes").add(layout, payload, self.tables.route, link)

    def _prn(self, parser: _core.GarminParser, almanac: bytes) -> float:
        """Most almanac records tell their satellite only by their place in a whole transfer of 32."""
        state = self.state
        if parser.ordinal == 0:
            state.repeated_almanacs = 0
        elif almanac == state.latest_almanac and almanac[1] < 0x80:
            state.repeated_almanacs += 1
        state.latest_almanac = almanac
        prn = parser.ordinal + 1 - state.repeated_almanacs
        return prn if parser.announced == _SATELLITES and 0 < prn <= _SATELLITES else math.nan
