"""The low-volume records, against pygarmin's implementation and against bytes laid out by hand."""

import re
import struct

import numpy as np
import pytest
import wire
from pygarmin import datatype
from wire import begin, frame, product, protocols

import garminfast as gf
from garminfast._formats.garmin.records import names
from garminfast._formats.garmin.records.gpx_symbols import GPX_SYMBOLS
from garminfast._formats.garmin.records.products import protocols_of_product
from garminfast._records.layouts.codec import Codec
from garminfast._records.schemas import LAYOUTS
from garminfast._records.sensor import datums

TIME = np.datetime64("2021-09-08T01:46:40", "us")  # 10**9 in Garmin's seconds
# Each of our columns, with a value, and pygarmin's names for its field with the value that it should find there.
VALUES = {
    "name": ("ABC12", "ident wpt_ident trk_ident", b"ABC12"), "comment": ("A B", "cmnt", b"A B"),
    "lat": (45.0, "", None), "lon": (-22.5, "", None), "alt": (321, "alt", 321), "depth": (7.5, "dpth", 7.5),
    "radius": (80, "dst dist", 80), "temp": (21.5, "temp", 21.5), "facility": ("FIELD", "facility", b"FIELD"),
    "city": ("TOWN", "city", b"TOWN"), "state": ("CO", "state", b"CO"), "country": ("US", "cc", b"US"),
    "address": ("12", "addr", b"12"), "cross_road": ("A1", "cross_road", b"A1"), "ete": (99, "ete", 99),
    "category": (5, "wpt_cat", 5), "number": (7, "nmbr index", 7), "index": (4, "idx", 4), "week": (763, "wn", 763),
    "toa": (4096, "toa", 4096), "af0": (0.5, "af0", 0.5), "af1": (0.25, "af1", 0.25), "prn": (9, "svid", 8),
    "eccentricity": (0.125, "e", 0.125), "sqrt_a": (5153.5, "sqrta", 5153.5), "m0": (1.5, "m0", 1.5),
    "omega": (2.5, "w", 2.5), "omega0": (-1.5, "omg0", -1.5), "omega_dot": (-0.5, "odot", -0.5),
    "i0": (0.75, "i", 0.75), "health": (63, "hlth", 63), "heart_rate": (140, "heart_rate", 140),
    "cadence": (85, "cadence", 85), "distance": (900, "distance total_dist", 900), "calories": (33, "calories", 33),
    "duration": (12.5, "total_time", 1250), "landings": (2, "num_landings", 2), "max_speed": (60, "max_speed", 60),
    "time": (TIME, "time start_time", 10**9), "takeoff_time": (TIME, "takeoff_time", 10**9),
    "aircraft": ("N1", "ac_id", b"N1"), "new_segment": (True, "new_trk", True), "display": (True, "dspl", True),
    "mean_heart_rate": (130, "avg_heart_rate", 130), "max_heart_rate": (170, "max_heart_rate", 170),
    "mean_cadence": (80, "avg_cadence", 80), "intensity": ("rest", "intensity", 1),
    "sport": ("cycling", "sport_type", 1), "trigger": ("time", "trigger_method", 3),
    "track_number": (60, "track_index", 60),
    "first_lap_number": (108, "first_lap_index", 108), "last_lap_number": (110, "last_lap_index", 110),
}  # fmt: skip
# pygarmin's names, where they are not the usual ones.
RENAMED = {
    "D201": {"name": "cmnt"},
    "D202": {"name": "ident"},
    **{name: {"time": "unused"} for name in ("D100", "D400")},
    **{name: {"facility": "name"} for name in ("D151", "D152", "D154", "D155")},
}
# Where pygarmin 2.0.3 departs from the specification: it gives three types D150's fields instead of D151's,
# makes D450's index 32 bits wide, and shifts the types of D650's fields by two. It cannot unpack D1000 and
# D1010, where two fields have one name.
D650_TYPES = ("I", "I", "(i i)", "(i i)", "I", "I", "f", "f", "f", "B", "n", "n", "n", "n", "n")
CORRECTED = {
    "D152": datatype.D151._fields,
    "D154": datatype.D151._fields + datatype.D154._fields[-1:],
    "D155": datatype.D151._fields + datatype.D155._fields[-2:],
    "D450": [("idx", "h"), *datatype.D450._fields[1:]],
    "D650": [(name, type) for (name, _), type in zip(datatype.D650._fields, D650_TYPES, strict=True)],
    **{name: [*getattr(datatype, name)._fields[:-1], ("workout_sport", "B")] for name in ("D1000", "D1010")},
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout_agrees_with_pygarmin(name):
    layout, codec = LAYOUTS[name], Codec("proximity")
    rows = {column: np.array([VALUES[column][0]]) for column in layout.columns if column in VALUES}
    rows |= {"name": np.array(["7"])} if name == "D311" else {}
    rows |= {"waypoint_class": np.array(["airport"])} if "facility" in layout.columns else {}
    (payload,) = layout.encode(rows or {"link_name": np.array(["A1"])}, codec)
    usual = getattr(datatype, name)
    theirs = type(name, (usual,), {"_fields": CORRECTED.get(name, usual._fields)})()
    theirs.unpack(payload)
    theirs.pack()
    assert theirs.get_data() == payload
    found = theirs.get_dict()
    if "lat" in rows:
        assert tuple(found["posn"]) == (2**29, -(2**28))
    for column in rows.keys() & VALUES.keys() - {"lat", "lon"}:
        _, candidates, expected = ("7", "index", 7) if name == "D311" else VALUES[column]
        fields = set(RENAMED.get(name, {}).get(column, candidates).split()) & found.keys()
        assert fields, f"pygarmin has no field to compare with {column}"
        for field in fields:
            assert (found[field].rstrip() if isinstance(expected, bytes) else found[field]) == expected, field
    decoded = layout.decode([payload + b"\0\xff" * bool(layout.size)], codec)
    assert {column: decoded[column][0] for column in rows} == {column: values[0] for column, values in rows.items()}


def spec(shared, name):
    return re.sub(r"[ \t]+", " ", (shared / "specs" / name).read_text(errors="replace"))


def test_symbols_are_the_specifications(shared):
    listed = re.findall(r"^ ?sym_([\w ]+?) = (\d+)", spec(shared, "garmin-interface-spec.txt"), re.M)
    assert {int(code): name.replace(" ", "_") for name, code in listed if "wpt_class" not in name} == names.SYMBOLS
    assert {*GPX_SYMBOLS, *names.SMALL_SYMBOLS.values()} <= set(names.SYMBOLS.values())


def test_product_table_is_the_specifications(shared):
    rows = re.findall(r"^ ?(\d+) (All|[<>][^L\n]*) (L00\d .*)$", spec(shared, "garmin-interface-spec.txt"), re.M)
    assert len(rows) == 55
    for id, versions, capabilities in rows:
        since, below = (re.search(rf"{sign} ([\d.]+\d)", versions) for sign in (">=", "<"))
        for version in (
            round(float(since[1]) * 100) if since else 0,
            round(float(below[1]) * 100) - 1 if below else 999,
        ):
            assert protocols_of_product(int(id), version)[1:-4] == tuple(re.findall(r"\w+", capabilities)), id


def test_datums_have_the_specifications_indexes(shared):
    listed = re.findall(
        r"^ ?- (\d+) (\w{2,3})", spec(shared, "gps16x-technical-spec.txt").split("APPENDIX A: EARTH")[-1], re.M
    )
    starts = {int(index): start.lower() for index, start in listed if int(index) not in (99, 100) and start != "cpo"}
    assert len(starts) > 100
    assert all(datums.DATUMS[index].lower().startswith(start) for index, start in starts.items())
    assert (len(datums.DATUMS), datums.datum_index("World Geodetic System 1984")) == (110, 100)


def d108(name, alt=1e25, symbol=10, color=9, kind=0):
    place = struct.pack("<ii3f", 2**29, 0, alt, 1e25, 1e25)
    return bytes([kind, color, 2, 0x60]) + struct.pack("<H", symbol) + bytes(18) + place + b"    " + name + bytes(6)


def test_names_and_sentinels():
    data = frame(35, d108(b"A", 2.0**31)) + frame(35, d108(b"B", 5, 7777, 255, 0x40))
    first, second = gf.read_table(data, "waypoints")
    assert [first[name] for name in ("symbol", "color", "label", "waypoint_class")] == [
        "house",
        "red",
        "comment",
        "user",
    ]
    assert [second[name] for name in ("symbol", "color", "waypoint_class", "alt")] == ["7777", "default", "airport", 5]
    assert np.isnan([first["alt"], first["depth"]]).all()


def test_a_link_belongs_to_the_waypoint_that_it_leads_to():
    link = frame(98, b"\0\0" + bytes(18) + b"MAIN ST\0")
    route = frame(29, b"Home\0") + frame(30, d108(b"A")) + link + frame(30, d108(b"B"))
    for logs in ([gf.read(route * 2)], wire.fed(route * 2, range(len(route) * 2))):
        rows = wire.joined(logs, "routes")[["route", "name", "link_class", "link_name"]].tolist()
        assert rows == [row for at in (0, 1) for row in ((at, "A", "", ""), (at, "B", "line", "MAIN ST"))]


def test_l002_has_its_own_packet_ids():
    waypoint = b"KDEN  US\0" + struct.pack("<iih", 2**29, 0, 1655) + b"DENVER".ljust(24) + b"CO" + b" " * 70
    log = gf.read(product(52, 200) + frame(35, b"\1\0") + frame(43, waypoint) + wire.COMPLETE)
    assert log.waypoints[["name", "alt", "city", "waypoint_class"]].tolist() == [("KDEN", 1655, "DENVER", "airport")]


def test_types_that_cannot_be_read_warn_and_are_not_guessed():
    with pytest.warns(gf.DataWarning, match="D1099"):
        assert len(gf.read(protocols("A906 D1099") + frame(149, bytes(48))).laps) == 0
    with pytest.warns(gf.DataWarning, match="damaged"):
        assert len(gf.read(protocols("A100 D108") + frame(35, d108(b"A")[:40]) + wire.COMPLETE).waypoints) == 0


def test_almanac_numbers_its_satellites_only_while_it_can():
    records = [frame(31, struct.pack("<h10f", 700 + prn, *[prn] * 10)) for prn in range(1, 33)]
    assert gf.read(begin(32) + b"".join(records[:2] + records[1:])).almanac["prn"].tolist() == [1, 2, *range(2, 33)]
    records[3] = records[3][:-4]
    almanac = gf.read(begin(32) + b"".join(records), errors="ignore").almanac
    np.testing.assert_array_equal(almanac["prn"][:5], [1, 2, 3, np.nan, np.nan])


@pytest.mark.parametrize("swapped", [False, True])
def test_ephemeris_in_either_word_order(swapped):
    doubles = [struct.pack("<d", value) for value in (0.0123, 5153.61, 4e-9, 1.1, 2.2, -0.3, 0.96)]
    doubles = b"".join(double[4:] + double[:4] if swapped else double for double in doubles)
    record = struct.pack("<h2x6f", 290, 1, 2, 3, 4, 5, 6) + doubles + struct.pack("<8fB3x", *range(8), 77)
    (row,) = gf.read_table(frame(0x35, record), "ephemeris")[
        ["week", "ura", "eccentricity", "sqrt_a", "i0", "crc", "iod"]
    ].tolist()
    assert row == (290, 6, 0.0123, 5153.61, 0.96, 7, 77)


def test_measurements_keep_the_valid_slots():
    slots = [struct.pack("<IdHbBBb", 2**31 + 1, 2.1e7, 512, 1, 44, slot, slot in (2, 5)) for slot in range(12)]
    rows = gf.read_table(frame(0x34, struct.pack("<dh", 100.5, 290) + b"".join(slots)) * 2, "measurements")
    assert rows.tolist() == [(100.5, 290, prn, 2**31 + 1, 2.1e7, 90, True, 44) for prn in (3, 6, 3, 6)]


def test_events():
    data = (
        frame(0x0D, struct.pack("<HHI", 5, 11, 511500)) + frame(0x01, b"\x78\x08\0\xfe") + frame(0x20, b" 2.21 \0")
        + frame(0x0E, struct.pack("<BBHHBB", 6, 4, 1994, 3, 9, 49)) + frame(0x11, struct.pack("<2d", 1, -2))
        + frame(0x0D, b"\x10\0\x23\0") + frame(0x1A, struct.pack("<BBHBBx", 8, 40, 900, 1, 3) * 8)
    )  # fmt: skip
    acquired, signal, version, clock, position, message, *status = gf.read_table(data, "events")
    assert (acquired["kind"], acquired["prn"], acquired["uptime"]) == ("satellite_acquired", 12, 2)
    assert (signal["signal"], version["text"], message["kind"], message["value"]) == (2168, "2.21", "message", 0x23)
    assert (clock["time"], round(position["lon"], 4)) == (np.datetime64("1994-06-04T03:09:49"), -114.5916)
    assert [(row["prn"], row["elevation"], row["tracked"]) for row in status] == [(9, 40, True)] * 8


def navilink_waypoint(id):
    return struct.pack("<HH8siih6BB2xB", 0x4000, id, b"W%d\0junk" % id, 10**8, id, 0, 7, 1, 1, 0, 0, 0, 3, 0x7E)


@pytest.mark.parametrize(("count", "null_subroute"), [(3, True), (14, True), (14, False), (28, True)])
@pytest.mark.parametrize("routes_first", [False, True])
def test_navilink_routes_bare_and_framed(count, null_subroute, routes_first):
    ids = [*range(count), *[0xFFFF, 1][: 2 * null_subroute]]
    ids += [0] * (-len(ids) % 14)
    route = struct.pack("<HBB14s12x2B", 0x2000, 4, 0x20, b"TRIP", 0x7B, 0x77)
    route += b"".join(struct.pack("<15H2B", 0x2010, *ids[at : at + 14], 0x7F, 0x77) for at in range(0, len(ids), 14))
    blocks = [b"".join(map(navilink_waypoint, range(30))), route][:: -1 if routes_first else 1]
    information = struct.pack("<HBBIIHH16x16s", 30, 1, 1, 0x400E0000, 77, 9, 1, b"ME\0junk")
    for data in (b"".join(blocks), b"".join(wire.navilink(3, block) for block in (information, *blocks))):
        log = gf.read(data)
        assert log.routes["name"].tolist() == [f"W{id}" for id in range(count)]
        assert log.route_headers.tolist() == [(0, "TRIP", 4)]
    assert (log.device.user, log.device.serial_number, log.device.stored["track"]) == ("ME", 77, 9)
    with pytest.warns(gf.DataWarning, match="only their id"):
        assert gf.read(route).routes["id"].tolist() == list(range(count))
