"""Every type of sentence that has a table. To add one, add an entry here."""

from .... import _core
from .almanac import ALM_FIELDS
from .rules import (
    KILOMETRES_PER_HOUR,
    KNOTS,
    NAUTICAL_MILES,
    Rule,
    Sentence,
    directed,
    number,
    numbers,
    otherwise,
    position,
    text,
    time_of_day,
)

_NAME = 24  # characters, of a waypoint

SENTENCE_TYPES = {
    "RMC": Sentence(
        time_of_day(1), text("status", 2), *position(3), number("speed", 7, KNOTS), number("course", 8),
        directed("magnetic_variation", 10), text("mode", 12), fields=(11, 13), fewest=9,
    ),
    "GGA": Sentence(
        time_of_day(1), *position(2), *numbers("quality satellites_used hdop alt", 6), number("geoid_separation", 11),
        *numbers("dgps_age dgps_station", 13), fields=(14, 15), fewest=10,
    ),
    "GLL": Sentence(time_of_day(5), *position(1), text("status", 6), text("mode", 7), fields=(4, 7)),
    "PGRMF": Sentence(
        time_of_day(4), *numbers("week time_of_week", 1), number("leap_seconds", 5), *position(6), text("mode", 10),
        number("fix_type", 11), number("speed", 12, KILOMETRES_PER_HOUR), *numbers("course pdop tdop", 13),
        fields=(15, 15),
    ),
    "GSA": Sentence(
        text("mode", 1), number("fix_type", 2), *(number(f"prn_{slot}", slot + 2) for slot in range(1, 13)),
        *numbers("pdop hdop vdop", _core.TRAILING), fields=(17, 30),
    ),
    "GSV": Sentence(
        *numbers("sentences sentence satellites_in_view", 1),
        *(rule for at in range(1, 5) for rule in numbers(f"prn_{at} elevation_{at} azimuth_{at} snr_{at}", 4 * at)),
        Rule("signal", "f4", _core.READ_HEX, _core.TRAILING), fields=(3, 21),
    ),
    "VTG": Sentence(
        *numbers("course course_magnetic", 1, 2), number("speed", 5, KNOTS), text("mode", 9), fields=(8, 9), fewest=4
    ),
    "ALM": Sentence(
        *numbers("sentences sentence prn week", 1),
        *(Rule(f"raw_{name}", "f8", _core.READ_HEX, field) for field, name in enumerate(ALM_FIELDS, 5)),
        fields=(15, 15),
    ),
    "PGRME": Sentence(*numbers("eph epv epe", 1, 2), fields=(6, 6)),
    "PGRMID": Sentence(
        text("command", 1), text("user_id", 2, 58, _core.READ_PADDED_TEXT), text("unit_id", 3, 16), fields=(1, 3)
    ),
    "PGRMM": Sentence(text("datum", 1, 32), fields=(1, 1)),
    "PGRMT": Sentence(
        text("product", 1, 48), text("rom_test", 2), text("receiver_test", 3), text("stored_data", 4), text("clock", 5),
        text("oscillator", 6), text("collecting", 7), number("temp", 8), text("configuration", 9), fields=(1, 9),
    ),
    "PGRMV": Sentence(*numbers("vel_east vel_north vel_up", 1), fields=(3, 3)),
    "PGRMB": Sentence(
        *numbers("beacon_frequency beacon_bit_rate beacon_snr beacon_quality", 1), number("distance", 5, 1000),
        number("beacon_status", 7), text("dgps_source", 8), text("dgps_mode", 9), fields=(7, 9),
    ),
    "PGRMZ": Sentence(Rule("alt", "f4", _core.READ_ALTITUDE, 1), number("fix_type", 3), fields=(2, 3)),
    "ZDA": Sentence(time_of_day(1), *numbers("day month year zone_hours zone_minutes", 2), fields=(6, 7), fewest=1),
    "GNS": Sentence(
        time_of_day(1), *position(2), text("mode", 6, 8),
        *numbers("satellites_used hdop alt geoid_separation dgps_age dgps_station", 7), text("status", 13),
        fields=(12, 13), fewest=10,
    ),
    "GST": Sentence(
        time_of_day(1), *numbers("range_rms major_error minor_error orientation lat_error lon_error alt_error", 2),
        fields=(8, 8), timed_by=1,
    ),
    "GBS": Sentence(
        time_of_day(1), *numbers("lat_error lon_error alt_error prn miss_probability bias bias_error", 2),
        fields=(8, 10), timed_by=1,
    ),
    "DTM": Sentence(
        text("datum", 1, 8), text("subdivision", 2, 4), directed("lat_offset", 3, 1 / 60),
        directed("lon_offset", 5, 1 / 60), number("alt_offset", 7), text("reference_datum", 8, 8), fields=(8, 8),
        fewest=1,
    ),
    "TXT": Sentence(
        *numbers("sentences sentence text_id", 1), text("text", 4, 96, _core.READ_REST), fields=(4, 30), fewest=1
    ),
    "HDT": Sentence(number("heading", 1), fields=(2, 2), fewest=1),
    "HDG": Sentence(
        number("heading_magnetic", 1), directed("deviation", 2), directed("magnetic_variation", 4), fields=(5, 5),
        fewest=1,
    ),
    "THS": Sentence(number("heading", 1), text("mode", 2), fields=(2, 2)),
    "ROT": Sentence(number("rate_of_turn", 1, 1 / 60), text("status", 2), fields=(2, 2), fewest=1),
    "DPT": Sentence(*numbers("depth offset max_depth", 1), fields=(2, 4), fewest=1),
    "DBT": Sentence(
        number("depth", 3), otherwise("depth", 1, 0.3048), otherwise("depth", 5, 1.8288), fields=(6, 6), fewest=2
    ),
    "MTW": Sentence(number("temp", 1), fields=(2, 2), fewest=1),
    "MWV": Sentence(
        number("wind_angle", 1), text("reference", 2), Rule("wind_speed", "f4", _core.READ_SPEED, 3), text("status", 5),
        fields=(5, 5), fewest=4,
    ),
    "VHW": Sentence(
        *numbers("heading heading_magnetic", 1, 2), number("water_speed", 5, KNOTS),
        otherwise("water_speed", 7, KILOMETRES_PER_HOUR), fields=(8, 8), fewest=6,
    ),
    "VLW": Sentence(
        *numbers("total_distance trip_distance ground_total_distance ground_trip_distance", 1, 2, NAUTICAL_MILES),
        fields=(4, 8), fewest=2,
    ),
    "XTE": Sentence(
        text("status", 1), text("lock_status", 2), number("cross_track_error", 3, NAUTICAL_MILES), text("steer", 4),
        text("mode", 6), fields=(5, 6),
    ),
    "RMB": Sentence(
        text("status", 1), number("cross_track_error", 2, NAUTICAL_MILES), text("steer", 3), text("origin", 4, _NAME),
        text("destination", 5, _NAME), *position(6, "destination_"), number("distance", 10, NAUTICAL_MILES),
        number("bearing", 11), number("closing_speed", 12, KNOTS), text("arrival", 13), text("mode", 14),
        fields=(13, 14),
    ),
    "BOD": Sentence(
        *numbers("bearing bearing_magnetic", 1, 2), text("destination", 5, _NAME), text("origin", 6, _NAME),
        fields=(5, 6), fewest=4,
    ),
    "WPL": Sentence(*position(1), text("name", 5, _NAME), fields=(5, 5)),
}  # fmt: skip
