"""The further fields of records: FIT's own, and the *developer fields*, which the file itself describes."""

import re
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

from .messages import Fields, text_in

MOST_ELEMENTS = 8  # of an array
_MOST_EXTRA_FIELDS = 4096  # that are planned. Many more are defined than ever have a value
_MOST_NAMES_LISTED, _LONGEST_NAME_LISTED = 12, 40
_RECORD, _HEART_RATE, _CADENCE, _POWER = 20, 3, 4, 7
_HAS_DEVELOPER_FIELDS = 0x20
_BYTE, _TEXT = 0x0D, 0x07  # base types
_SIZES = (1, 1, 1, 2, 2, 4, 4, 1, 4, 8, 1, 2, 4, 1, 8, 8, 8)  # by the low five bits of a base type


class Field(NamedTuple):
    """Its value is what is stored, divided by `scale`, less `offset`."""

    name: str
    scale: float = 1
    offset: float = 0
    dtype: str = "f4"
    is_our_column: bool = False
    is_text: bool = False
    identity: Hashable = None  # tells apart fields of the same name


_USUAL = frozenset((253, 0, 1, 2, 3, 4, 5, 6, 7, 8, 13, 32, 48, 73, 78))
_PER_DEGREE = 256 / 360
# Lengths become metres, and times seconds.
_KNOWN = {
    9: Field("grade", 100), 10: Field("resistance"), 11: Field("time_from_course", 1000, dtype="f8"),
    12: Field("cycle_length", 100), 17: Field("speed_1s", 16), 18: Field("cycles"),
    19: Field("total_cycles", dtype="f8"), 28: Field("compressed_accumulated_power"),
    29: Field("accumulated_power", dtype="f8"), 30: Field("left_right_balance"), 31: Field("gps_accuracy"),
    33: Field("calories"), 39: Field("vertical_oscillation", 10_000), 40: Field("stance_time_percent", 100),
    41: Field("stance_time", 10_000), 42: Field("activity_type"), 43: Field("left_torque_effectiveness", 2),
    44: Field("right_torque_effectiveness", 2), 45: Field("left_pedal_smoothness", 2),
    46: Field("right_pedal_smoothness", 2), 47: Field("combined_pedal_smoothness", 2), 49: Field("stroke_type"),
    50: Field("zone"), 51: Field("ball_speed", 100), 52: Field("cadence256", 256), 53: Field("fractional_cadence", 128),
    54: Field("total_hemoglobin_conc", 100), 55: Field("total_hemoglobin_conc_min", 100),
    56: Field("total_hemoglobin_conc_max", 100), 57: Field("saturated_hemoglobin_percent", 10),
    58: Field("saturated_hemoglobin_percent_min", 10), 59: Field("saturated_hemoglobin_percent_max", 10),
    62: Field("device_index"), 67: Field("left_pco", 1000), 68: Field("right_pco", 1000),
    69: Field("left_power_phase", _PER_DEGREE), 70: Field("left_power_phase_peak", _PER_DEGREE),
    71: Field("right_power_phase", _PER_DEGREE), 72: Field("right_power_phase_peak", _PER_DEGREE),
    81: Field("battery_soc", 2), 82: Field("motor_power"), 83: Field("vertical_ratio", 100),
    84: Field("stance_time_balance", 100), 85: Field("step_length", 10_000), 87: Field("cycle_length16", 100),
    91: Field("absolute_pressure"), 92: Field("depth", 1000, is_our_column=True), 93: Field("next_stop_depth", 1000),
    94: Field("next_stop_time"), 95: Field("time_to_surface"), 96: Field("ndl_time"), 97: Field("cns_load"),
    98: Field("n2_load"), 99: Field("respiration_rate"), 108: Field("enhanced_respiration_rate", 100),
    114: Field("grit"), 115: Field("flow"), 116: Field("current_stress", 100), 117: Field("ebike_travel_range", 0.001),
    118: Field("ebike_battery_level"), 119: Field("ebike_assist_mode"), 120: Field("ebike_assist_level_percent"),
    123: Field("air_time_remaining"), 124: Field("pressure_sac", 100), 125: Field("volume_sac", 100),
    126: Field("rmv", 100), 127: Field("ascent_rate", 1000), 129: Field("po2", 100),
    139: Field("core_temperature", 100),
}  # fmt: skip
_NOT_A_LETTER = re.compile(r"[\W_]+")
_KNOWN_LETTERS = frozenset(field.name.replace("_", "") for field in _KNOWN.values())


# Its developer, number and base type; the record's own field that it stands for; a factor and a summand.
StandIn = tuple[int, int, int, int, float, float]


class _Description(NamedTuple):
    name: str
    base_type: int
    scale: float
    offset: float


def _code(fields: Fields, number: int) -> int | None:
    value = fields.get(number)
    return int(value) if isinstance(value, float) and 0 <= value < 1 << 16 else None


def _own_field(fields: Fields, name: str) -> int | None:
    """The field of records that a developer field says it stands for, if its unit is beyond doubt."""
    if _code(fields, 14) not in (None, _RECORD):
        return None
    if (number := _code(fields, 15)) is not None:
        return number if number in (_HEART_RATE, _CADENCE, _POWER) else None
    is_in_watts = text_in(fields, 8).strip().lower() in ("", "w", "watt", "watts")
    return _POWER if is_in_watts and name.lower() in ("power", "rp_power") else None


class RecordFields:
    """The core tells it of each description, and asks it where the extra fields of a definition lie."""

    def __init__(self) -> None:
        self.extra: list[Field] = []
        self.left_out: list[str] = []  # the names of some developer fields that fill none of the usual columns
        self.has_long_arrays = False
        self._descriptions: dict[tuple[int, int], _Description] = {}
        self._stand_ins: dict[tuple[int, int], StandIn] = {}
        self._places: dict[Field, int] = {}

    def describe(self, descriptions: Iterable[Fields]) -> list[StandIn]:
        """Takes more descriptions. Returns the developer fields that fill one of the usual columns."""
        for fields in descriptions:
            developer, number, base_type = _code(fields, 0), _code(fields, 1), _code(fields, 2)
            if developer is None or number is None or base_type is None or max(developer, number, base_type) > 0xFF:
                continue
            key, name = (developer, number), text_in(fields, 3).strip()
            scale, offset = (value if isinstance(value := fields.get(each), float) else 0 for each in (6, 7))
            self._descriptions[key] = _Description(name, base_type, scale or 1, offset)
            self._stand_ins.pop(key, None)
            if own := _own_field(fields, name):
                self._stand_ins[key] = developer, number, base_type, own, 1 / (scale or 1), -offset
        return list(self._stand_ins.values())

    def end_part(self, left_out: Iterable[tuple[int, int]]) -> None:
        for key in left_out:
            name = self._developer_field(*key).name[:_LONGEST_NAME_LISTED]
            if name not in self.left_out and len(self.left_out) < _MOST_NAMES_LISTED:
                self.left_out.append(name)
        self._descriptions, self._stand_ins = {}, {}

    def plan(self, definition: bytes) -> Iterator[tuple[int, int, int, int]]:
        """Yields the offset, size and base type of each extra value, and its field's place in `extra`."""
        for field, offset, size, base_type in self._fields_of(definition):
            kind = base_type & 0x1F
            if kind >= len(_SIZES) or not size or (kind == _TEXT and field.is_our_column):
                continue
            width = size if kind == _TEXT or size % _SIZES[kind] else _SIZES[kind]
            if kind != _TEXT and width != _SIZES[kind]:  # the size contradicts the type, so only the bytes are sure
                width, base_type = 1, _BYTE
            self.has_long_arrays |= size // width > MOST_ELEMENTS
            for index in range(min(size // width, MOST_ELEMENTS)):
                element = field._replace(name=f"{field.name}_{index + 1}", is_our_column=False) if index else field
                if kind == _TEXT:
                    element = element._replace(is_text=True, identity=(field.identity, "text"))
                if element not in self._places and len(self.extra) < _MOST_EXTRA_FIELDS:
                    self._places[element] = len(self.extra)
                    self.extra.append(element)
                if element in self._places:
                    yield offset + index * width, width, base_type, self._places[element]

    def _fields_of(self, definition: bytes) -> Iterator[tuple[Field, int, int, int]]:
        offset, end = 1, 6 + 3 * definition[5]
        for at in range(6, end, 3):
            number, size, base_type = definition[at : at + 3]
            if size and number not in _USUAL:
                yield _KNOWN.get(number) or Field(f"field_{number}", dtype="f8"), offset, size, base_type
            offset += size
        for at in range(end + 1, len(definition), 3) if definition[0] & _HAS_DEVELOPER_FIELDS else ():
            number, size, developer = definition[at : at + 3]
            if size:
                description = self._descriptions.get((developer, number))
                yield self._developer_field(developer, number), offset, size, description[1] if description else _BYTE
            offset += size

    def _developer_field(self, developer: int, number: int) -> Field:
        name, _, scale, offset = self._descriptions.get((developer, number), ("", _BYTE, 1, 0))
        letters = _NOT_A_LETTER.sub("", name).lower()
        if not letters:
            name = f"developer_{developer}_field_{number}"
        elif letters in _KNOWN_LETTERS:  # FIT's own field of that name may have another unit
            name = f"developer_{name}"
        return Field(name, scale, offset, "f8", identity=(developer, number))
