"""Prepares a backup's own records for a unit of the same model. None is decoded, so none changes."""

from collections.abc import Iterable

from ..._errors import counted
from ..._formats.garmin.records import waypoints
from ..._formats.garmin.records.packets import RECORD_TABLES
from ..._formats.garmin.records.products import Protocols
from ..._records.schemas import LAYOUTS
from ..transfers import HEADERS, Packet

_TIME_OF_POINT = slice(8, 12)
_TIME_OF_EARLY_WAYPOINT = slice(14, 18)


def _zeroed(payload: bytes, part: slice) -> bytes:
    return payload[: part.start] + bytes(part.stop - part.start) + payload[part.stop :]


def _groups(packets: list[Packet], header: int | None) -> list[list[Packet]]:
    """Splits routes or tracks, each with its header."""
    groups: list[list[Packet]] = []
    for packet in packets:
        if packet[0] == header or not groups:
            groups.append([])
        groups[-1].append(packet)
    return groups


def records_to_restore(protocols: Protocols, packets: Iterable[Packet], table: str, notes: list[str]) -> list[Packet]:
    """Picks one table's records, in the form in which a host may send them."""
    records, lost_times = [], 0
    for id, payload in packets:
        packet = protocols.packet_names.get(id, "")
        holder = RECORD_TABLES.get(packet, "")
        if HEADERS.get(holder, holder) != table:
            continue
        layout = LAYOUTS.get(protocols.data_types.get(packet, ""))
        if layout and packet == "track_point":
            payload = payload[: layout.size]  # units pad them with junk
        elif layout in (waypoints.D100, waypoints.D400):
            lost_times += any(payload[_TIME_OF_EARLY_WAYPOINT])
            payload = _zeroed(payload, _TIME_OF_EARLY_WAYPOINT)  # a host must send it as zero
        records.append((id, payload))
    if lost_times:
        notes.append(f"the unit cannot take back the times of the {table} ({counted(lost_times, 'row')})")
    if table == "routes":  # an old unit lists its empty slots too, and sending one would clear what is there by now
        routes = _groups(records, protocols.ids["route_header"])
        return [packet for route in routes if len(route) > 1 or _is_named(protocols, route[0]) for packet in route]
    return records


def _is_named(protocols: Protocols, header: Packet) -> bool:
    name = header[1] if protocols.data_types.get("route_header") == waypoints.D202.name else header[1][1:]
    return bool(name.strip(b"\0 _"))


def tracks_lacking(protocols: Protocols, wanted: list[Packet], held: list[Packet], notes: list[str]) -> list[Packet]:
    """Leaves out the tracks that the unit holds, with or without their times, since it would add them again."""
    point = protocols.ids["track_point"]

    def timeless(packets: list[Packet]) -> bytes:
        return b"".join(_zeroed(payload, _TIME_OF_POINT) if id == point else payload for id, payload in packets)

    present = timeless(held)
    tracks = _groups(wanted, protocols.ids["track_header"])
    lacking = [track for track in tracks if timeless(track) not in present]
    if len(lacking) < len(tracks):
        notes.append(f"not sent, since the unit still holds them: {counted(len(tracks) - len(lacking), 'track')}")
    return [packet for track in lacking for packet in track]
