"""Which field of each NMEA sentence goes to which column. The core does the reading."""

from typing import NamedTuple

from ... import _core
from ..columns import TIME
from .almanac import ALM_FIELDS

_KNOTS = 1852 / 3600
_KILOMETRES_PER_HOUR = 1 / 3.6


class Rule(NamedTuple):
    name: str
    dtype: str
    how: int
    field: int = 0
    scale: float = 1


def _number(name: str, field: int, scale: float = 1) -> Rule:
    return Rule(name, "f4", _core.READ_NUMBER, field, scale)


def _numbers(names: str, first: int, step: int = 1) -> list[Rule]:
    return [_number(name, first + step * index) for index, name in enumerate(names.split())]


def _text(name: str, field: int, width: int = 1) -> Rule:
    return Rule(name, f"U{width}", _core.READ_TEXT, field, width)


def _position(field: int) -> list[Rule]:
    return [Rule("lat", "f8", _core.READ_LATITUDE, field), Rule("lon", "f8", _core.READ_LONGITUDE, field + 2)]


def _time_of_day(field: int) -> Rule:
    return Rule("time_of_day", "f8", _core.READ_TIME_OF_DAY, field)


_OWN_RULES: dict[str, list[Rule]] = {
    "RMC": [
        _time_of_day(1), _text("status", 2), *_position(3), _number("speed", 7, _KNOTS), _number("course", 8),
        Rule("magnetic_variation", "f4", _core.READ_EASTWARD, 10), _text("mode", 12),
    ],
    "GGA": [
        _time_of_day(1), *_position(2), *_numbers("quality satellites_used hdop alt", 6),
        _number("geoid_separation", 11), *_numbers("dgps_age dgps_station", 13),
    ],
    "GLL": [_time_of_day(5), *_position(1), _text("status", 6), _text("mode", 7)],
    "PGRMF": [
        _time_of_day(4), *_numbers("week time_of_week", 1), _number("leap_seconds", 5), *_position(6),
        _text("mode", 10), _number("fix_type", 11), _number("speed", 12, _KILOMETRES_PER_HOUR),
        *_numbers("course pdop tdop", 13),
    ],
    "GSA": [
        _text("mode", 1), _number("fix_type", 2), *(_number(f"prn_{slot}", slot + 2) for slot in range(1, 13)),
        *_numbers("pdop hdop vdop", 15),
    ],
    "GSV": [
        *_numbers("sentences sentence satellites_in_view", 1),
        *(
            rule
            for slot in range(1, 5)
            for rule in _numbers(f"prn_{slot} elevation_{slot} azimuth_{slot} snr_{slot}", 4 * slot)
        ),
    ],
    "VTG": [*_numbers("course course_magnetic", 1, 2), _number("speed", 5, _KNOTS), _text("mode", 9)],
    "ALM": [
        *_numbers("sentences sentence prn week", 1),
        *(Rule(f"raw_{name}", "f4", _core.READ_HEX, field) for field, name in enumerate(ALM_FIELDS, 5)),
    ],
    "PGRME": _numbers("eph epv epe", 1, 2),
    "PGRMID": [_text("command", 1), _text("user_id", 2, 58), _text("unit_id", 3, 16)],
    "PGRMM": [_text("datum", 1, 32)],
    "PGRMT": [
        _text("product", 1, 48), _text("rom_test", 2), _text("receiver_test", 3), _text("stored_data", 4),
        _text("clock", 5), _text("oscillator", 6), _text("collecting", 7), _number("temp", 8),
        _text("configuration", 9),
    ],
    "PGRMV": _numbers("vel_east vel_north vel_up", 1),
    "PGRMB": [
        *_numbers("beacon_frequency beacon_bit_rate beacon_snr beacon_quality", 1), _number("distance", 5, 1000),
        _number("beacon_status", 7), _text("dgps_source", 8), _text("dgps_mode", 9),
    ],
    "PGRMZ": [Rule("alt", "f4", _core.READ_ALTITUDE, 1), _number("fix_type", 3)],
}  # fmt: skip

_TIME = Rule("time", TIME, _core.READ_TIME)
_TALKER = Rule("talker", "U2", _core.READ_TALKER)

SENTENCE_RULES = {
    name: [_TIME, *([] if name.startswith("P") else [_TALKER]), *_OWN_RULES[name]] for name in _core.SENTENCE_NAMES
}
