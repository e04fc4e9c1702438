"""What a Garmin unit can do: from its protocol array, or for a unit without one, from its product id."""

import re
import struct
from collections.abc import Iterable
from dataclasses import dataclass

from .packets import COMMANDS, PACKET_IDS, PACKET_NAMES, TRANSFERS

# Product ids, with the first version that the row applies to, and then the data types of waypoint, route
# header, track, proximity waypoint and almanac. Every unit with D150 speaks L002 and A011.
_OLD_PRODUCTS = {
    "7": "D100 D200 - - D500",
    "13 18 23 24 25 35 42": "D100 D200 D300 D400 D500",
    "14": "D100 D200 - D400 D500",
    "15": "D151 D200 - D151 D500",
    "20 33 34 52": "D150 D201 - D450 D550",
    "22 36": "D152 D200 D300 D152 D500",
    "29 44": "D101 D201 D300 D101 D500",
    "29@400": "D102 D201 D300 D102 D500",
    "31 41 47 55 56 59 61 62 74": "D100 D201 D300 - D500",
    "36@300": "D152 D200 D300 - D500",
    "39": "D151 D201 D300 - D500",
    "45": "D152 D201 D300 - D500",
    "48": "D154 D201 D300 - D501",
    "49 76 88": "D102 D201 D300 D102 D501",
    "50 53 112": "D152 D201 D300 - D501",
    "64 98": "D150 D201 - D450 D551",
    "71": "D155 D201 D300 - D501",
    "72": "D104 D201 D300 - D501",
    "73 77@350 97": "D103 D201 D300 - D501",
    "77": "D100 D201 D300 D400 D501",
    "77@301 77@361 87 95 96 100 103 105 106": "D103 D201 D300 D403 D501",
}

# The last version, in hundredths, whose `fix` is one too high. The specification names these units but gives
# no ids, so the ones whose id is not known go by their description. It lists the Summit with both 2.07 and
# 2.24; the earlier version is the one that both entries agree on.
_LEGACY_FIX_BY_ID = {111: 264, 126: 262, 128: 219, 130: 210, 141: 207, 151: 210, 154: 220, 156: 203, 169: 212}
_LEGACY_FIX_BY_NAME = {
    "etrex summit japan": 201, "etrex japan": 210, "etrex chinese": 201, "golflogix": 249, "gps 152": 201,
}  # fmt: skip


def protocols_of_product(product_id: int, version: int) -> tuple[str, ...]:
    rows = [
        (int(since or 0), types)
        for ids, types in _OLD_PRODUCTS.items()
        for id, _, since in (entry.partition("@") for entry in ids.split())
        if int(id) == product_id and int(since or 0) <= version
    ]
    if not rows:
        return ()
    waypoint, route_header, track, proximity, almanac = max(rows)[1].split()
    entries = [
        "P000 L002 A011" if waypoint == "D150" else "P000 L001 A010",
        f"A100 {waypoint} A200 {route_header} {waypoint}",
        f"A300 {track}",
        f"A400 {proximity}",
        f"A500 {almanac} A600 D600 A700 D700",
    ]
    return tuple(name for entry in entries if "-" not in entry for name in entry.split())


def has_legacy_fix(product_id: int, version: int, description: str) -> bool:
    by_name = (last for name, last in _LEGACY_FIX_BY_NAME.items() if name in description.lower())
    return version <= next(by_name, _LEGACY_FIX_BY_ID.get(product_id, -1))


def decode_protocol_array(payload: bytes) -> tuple[str, ...]:
    entries = struct.iter_unpack("<BH", payload[: len(payload) // 3 * 3])
    return tuple(f"{chr(tag)}{number:03}" for tag, number in entries if 0x41 <= tag <= 0x5A)


def encode_protocol_array(names: Iterable[str]) -> bytes:
    return b"".join(struct.pack("<BH", ord(name[0]), int(name[1:])) for name in names)


class Protocols:
    """A protocol array, with each data type bound to the application protocol before it."""

    def __init__(self, names: tuple[str, ...] = ()) -> None:
        self.names = names
        self.link = "L002" if "L002" in names else "L001"
        self.ids = PACKET_IDS[self.link]
        self.packet_names = PACKET_NAMES[self.link]
        self.commands = COMMANDS["A011" if "A011" in names else "A010"]
        listed = {app: types.split() for app, types in re.findall(r"(A\d+)((?: D\d+)*)", " ".join(names))}
        self.transfers: dict[str, tuple[str, ...]] = {}
        self.data_types: dict[str, str] = {}
        for table, choices in TRANSFERS.items():
            if app := max(choices.keys() & listed.keys(), default=None):
                self.transfers[table] = choices[app]
                self.data_types |= dict(zip(choices[app], listed[app], strict=False))


@dataclass(frozen=True)
class TextRules:
    """What a unit accepts in names and comments. No packet tells, so this goes by product id."""

    name_length: int | None = None
    mixed_case: bool = False
    punctuation: str = " -"  # for a unit without mixed case; the others take all
    beyond_ascii: bool = False


_TEXT_RULES = {
    (130,): TextRules(6),
    (295, 574, 696): TextRules(6, punctuation=" +-"),
    (484,): TextRules(8),
    (291, 1095): TextRules(10, punctuation=" +-"),
    (292, 421, 694, 695, 786, 957): TextRules(14, mixed_case=True, beyond_ascii=True),
    (577,): TextRules(14, mixed_case=True),
    (155, 404, 520): TextRules(20),
    (231, 429, 463): TextRules(30, mixed_case=True, beyond_ascii=True),
    (382,): TextRules(30, mixed_case=True),
}


def text_rules(product_id: int | None) -> TextRules:
    return next((rules for ids, rules in _TEXT_RULES.items() if product_id in ids), TextRules())
