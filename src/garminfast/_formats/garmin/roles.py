"""Tells the core what each packet id means, and which packets to hand to Python."""

from ... import _core
from .records.events import EVENTS
from .records.packets import PACKET_NAMES, RECORD_TABLES

IDENTITY_PACKETS = ("product_data", "extra_product_data", "protocol_array")
TABLE_OF_PACKET = RECORD_TABLES | dict.fromkeys(EVENTS, "events") | {"measurements": "measurements"}
_ALSO_NEEDED_BY = {"route_header": "routes", "lap": "activities", "track_header": "activities"}

_ROLES = dict.fromkeys(RECORD_TABLES, _core.ROLE_RECORD) | {
    **dict.fromkeys(IDENTITY_PACKETS, _core.ROLE_IDENTITY),
    "begin": _core.ROLE_BEGIN,
    "complete": _core.ROLE_COMPLETE,
    "track_point": _core.ROLE_TRACK_POINT,
    "track_header": _core.ROLE_TRACK_HEADER,
    "pvt": _core.ROLE_PVT,
    "satellites": _core.ROLE_SATELLITES,
}


def _role(packet: str, wanted: frozenset[str], knows_track_type: bool) -> int:
    role = _ROLES.get(packet, _core.ROLE_ASIDE)
    if packet == "track_point":
        return role if knows_track_type else _core.ROLE_RECORD | _core.FORWARDED
    if packet in IDENTITY_PACKETS or TABLE_OF_PACKET.get(packet) in wanted or _ALSO_NEEDED_BY.get(packet) in wanted:
        return role | _core.FORWARDED
    return role


def packet_roles(link: str, wanted: frozenset[str], knows_track_type: bool) -> bytes:
    """One role for each packet id of a link protocol."""
    roles = bytearray(_core.PACKET_IDS)
    for id, packet in PACKET_NAMES[link].items():
        roles[id] = _role(packet, wanted, knows_track_type)
    return bytes(roles)
