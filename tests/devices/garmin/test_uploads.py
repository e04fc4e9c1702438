"""What an upload to a Garmin unit sends, and what it leaves alone."""

import struct
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest
from pygarmin import datatype
from wire import assert_same

import garminfast as gf
from garminfast._devices.naming import FreeNames, with_free_numbers
from garminfast.simulator import Faults, Simulator
from garminfast.simulator._garmin.models import GARMIN_MODELS


def points(*names, first=1.0, **columns):
    return {"name": list(names), "lat": first + np.arange(len(names)), "lon": np.zeros(len(names))} | columns


def uploaded(simulator, **tables):
    with gf.connect(simulator) as gps:
        gps.upload(**tables)
    return simulator.contents()


def last_record(simulator, table, record):
    """As pygarmin reads it."""
    parsed = getattr(datatype, record)()
    parsed.unpack(simulator._unit.store[table][-1][1])
    return parsed


@pytest.fixture
def product(monkeypatch):
    """Makes a unit with D110 records and this product id."""

    def make(id):
        monkeypatch.setitem(GARMIN_MODELS, "vista-h", replace(GARMIN_MODELS["vista-h"], product_id=id))
        return Simulator("vista-h", 0)

    return make


def test_the_simulator_replaces_what_has_the_same_name_or_number():
    before = (unit := Simulator("gps12", 0)).contents()
    name = before.routes["name"][0]
    after = uploaded(unit, waypoints=points(name, first=9))
    assert (len(after.waypoints), after.routes["lat"][0]) == (12, pytest.approx(9))
    after = uploaded(unit, routes=points("A", "B"), route_headers={"number": before.route_headers["number"][:1]})
    assert (len(after.route_headers), after.routes["name"][:2].tolist()) == (2, ["A", "B"])
    assert after.waypoints["name"][12:].tolist() == ["A", "B"]


@pytest.mark.parametrize("model", ["gps75", "gps12", "etrex", "vista-h", "gnc250", "gpsmap196"])
@pytest.mark.parametrize("headers", [None, {"name": [""]}])
def test_unnamed_routes_replace_nothing(model, headers):
    before = (unit := Simulator(model, 0)).contents()
    for first in (1, 3):
        after = uploaded(unit, routes=points("", "", first=first), route_headers=headers)
    assert (len(after.route_headers), after.routes["lat"][:-4].tolist()) == (4, before.routes["lat"].tolist())
    assert after.routes["lat"][-4:] == pytest.approx([1, 2, 3, 4])
    assert after.routes["name"][-4:].tolist() == ["RP0000", "RP0001", "RP0002", "RP0003"]


@pytest.mark.parametrize(("table", "prefix"), [("waypoints", "WP"), ("proximity", "PX")])
def test_made_up_names_avoid_the_held_and_the_given(table, prefix):
    unit = Simulator("gps12", 0)
    uploaded(unit, **{table: points("", radius=[5])})
    given = {table: points("", f"{prefix.lower()}0001", " ", first=2, radius=[5] * 3)}
    held = getattr(uploaded(unit, routes=points(f"{prefix}0002", first=8), **given), table)
    found = {name: round(lat) for name, lat in held[["name", "lat"]].tolist() if lat < 8}
    assert found == {f"{prefix}0000": 1, f"{prefix}0003": 2, f"{prefix}0001": 3, f"{prefix}0004": 4}


def test_made_up_routes_avoid_the_held_and_the_given():
    routes = points("A", "B", "C", route=[0, 1, 2])
    headers = {"route": [1], "name": ["route 1"], "number": [3]}
    held = uploaded(Simulator("gps12", 0), routes=routes, route_headers=headers).route_headers
    assert held[["name", "number"]].tolist()[2:] == [("ROUTE 2", 4), ("ROUTE 1", 3), ("ROUTE 3", 5)]


def test_names_and_numbers_can_run_out():
    taken = [f"WP{number:04}" for number in range(10_000)]
    rows = {"name": np.array(["A", ""])}
    assert FreeNames(taken[1:]).for_waypoints("waypoints", rows, 6)["name"][1] == "WP0000"
    assert FreeNames(taken).for_waypoints("waypoints", rows, 7)["name"][1] == "WP10000"
    with pytest.raises(gf.FormatError, match="are taken"):
        FreeNames(taken).for_waypoints("waypoints", rows, 6)
    with pytest.raises(gf.DeviceError, match="1 free route number, and this upload needs 2"):
        with_free_numbers({"number": np.full(2, np.nan)}, range(255))


@pytest.mark.parametrize("model", ["gps12", "etrex"])
def test_a_full_unit_is_no_success(model):
    before = uploaded(unit := Simulator(model, 0), routes=points(*[""] * 48, route=np.arange(48)))
    with pytest.raises(gf.DeviceError, match=r"did not keep 1 route .* holds 50"):
        uploaded(unit, routes=points("A"))
    assert_same(unit.contents().routes, before.routes)


@pytest.mark.parametrize("routes", [30, 49])
def test_reading_routes_back_does_not_swallow_the_requests_after_an_almanac(routes, monkeypatch):
    monkeypatch.setattr("garminfast.simulator._garmin.unit._SECONDS_TO_ASK", 0.001)
    unit = Simulator("gps12", 0, faults=Faults(paced=True))
    with pytest.raises(gf.DeviceError, match="did not keep 1 route") if routes > 48 else nullcontext():
        uploaded(unit, routes=points(*[""] * routes, route=np.arange(routes)), almanac=unit.contents().almanac)
    assert unit._unit.told == ["date_time", "position"]


@pytest.mark.parametrize("fault", ["overcounts", "undercounts"])
def test_a_count_that_is_off_by_one_allows_unnamed_routes(fault):
    before = (unit := Simulator("gps12", 0, faults=Faults(**{fault: ["waypoints", "routes"]}))).contents()
    for first in (1, 3):
        with pytest.warns(gf.DataWarning, match="taken to be all that it holds"):
            after = uploaded(unit, routes=points("", "", first=first))
    assert after.routes["lat"] == pytest.approx([*before.routes["lat"], 1, 2, 3, 4])
    assert after.routes["name"][-4:].tolist() == ["RP0000", "RP0001", "RP0002", "RP0003"]


def test_a_list_that_lacks_several_records_allows_no_unnamed_upload():
    transfer = (unit := Simulator("gps12", 0))._unit.transfer
    unit._unit.transfer = lambda table: transfer(table)[:1] + transfer(table)[3:]
    with pytest.raises(gf.DeviceError, match=r"nothing was written.*announced 12 records and sent 10"):
        uploaded(unit, waypoints=points(""))


def test_a_unit_that_does_not_list_its_waypoints_gets_only_named_ones():
    unit = Simulator("etrex", 0)
    del unit._unit.command_names[7]
    with pytest.raises(gf.DeviceError, match=r"did not list its waypoints.*nothing was written"):
        uploaded(unit, waypoints=points("A", ""))
    assert uploaded(unit, waypoints=points("B")).waypoints["name"][12:].tolist() == ["B"]


@pytest.mark.parametrize("strict", [True, False])
def test_names_that_differ_only_after_the_tenth_character_warn(strict):
    unit = Simulator("gpsmap196", 0)
    uploaded(unit, waypoints=points("TRAILHEAD1 X", "TRAILHEAD2 X"), strict=strict)
    with pytest.warns(gf.DataWarning, match="'TRAILHEAD NORTH' and 'TRAILHEAD SOUTH'"):
        log = uploaded(unit, waypoints=points("TRAILHEAD NORTH"), routes=points("TRAILHEAD SOUTH"), strict=strict)
    with gf.connect(Simulator("gpsmap196", 0)) as gps:
        gps.upload(log)  # this model has shown that it keeps both


@pytest.mark.parametrize(
    ("id", "given", "held"),
    [
        (130, "a b-cdefg", "A B-CD"),
        *((id, "a+b -cdefg", "A+B -C") for id in (295, 574, 696)),
        (382, "Mixed (case) " * 3, "Mixed (case) Mixed (case) Mixe"),
        (577, "Mixed (case) name", "Mixed (case) n"),
        (957, "Café", "Café"),
    ],
)
def test_each_products_names(product, id, given, held):
    assert uploaded(product(id), waypoints=points(given)).waypoints["name"][-1] == held


@pytest.mark.parametrize(
    ("id", "table", "name"), [(130, "waypoints", "A+"), (577, "waypoints", "é"), (1, "routes", "é")]
)
def test_characters_that_a_product_lacks(product, id, table, name):
    with pytest.raises(gf.FormatError, match="is known to take only"):
        uploaded(product(id), **{table: points(name)})


def test_a_route_points_name_takes_any_ascii():
    assert uploaded(Simulator("etrex", 0), routes=points("a/#_~!")).routes["name"][-1] == "A/#_~!"
    with pytest.raises(gf.FormatError, match="comment"):
        uploaded(Simulator("etrex", 0), routes=points("A", comment=["A/B"]))


@pytest.mark.parametrize("model", ["gps75", "vista-h"])
@pytest.mark.parametrize("gap", ["\n", "\r\n", "\t", "\xa0", "\u202f", "\u2028"])
def test_a_break_goes_as_a_space(model, gap):
    held = uploaded(Simulator(model, 0), waypoints=points(f"A{gap}B{gap}", comment=[f"THE{gap}LAKE"])).waypoints
    assert held[["name", "comment"]].tolist()[-1] == ("A B", "THE LAKE")


@pytest.mark.parametrize("name", ["description-with-line-break.gpx", "comment-with-no-break-space.gpx"])
def test_breaks_in_gpx_files(name, shared, cli):
    with (unit := Simulator("etrex", 0)).serve() as port:
        assert cli("upload", port, shared / "cases" / name).status == 0
    assert unit.contents().waypoints["comment"][-1] == "BY THE LAKE"


def test_the_unused_word_is_zero():
    rows = points("A", time=np.array(["2020"], "M8[s]"), radius=[80])
    uploaded(unit := Simulator("gps75", 0), waypoints=rows, proximity=rows, routes=rows)
    for table, record in (("waypoints", "D100"), ("routes", "D100"), ("proximity", "D400")):
        assert last_record(unit, table, record).unused == 0


def test_a_radius_goes_only_in_a_proximity_transfer():
    rows = points("A", radius=[80])
    uploaded(unit := Simulator("gpsmap196", 0), waypoints=rows, proximity=rows, routes=rows)
    found = [last_record(unit, table, "D109").dist for table in ("waypoints", "routes", "proximity")]
    assert found == [*struct.unpack("<2f", bytes.fromhex("51590469") * 2), 80]


def test_small_symbols_stay_below_16():
    uploaded(unit := Simulator("gps12", 0), waypoints=points("A", symbol=["15"]))
    assert last_record(unit, "waypoints", "D103").smbl == 15
    with pytest.warns(gf.DataWarning, match="lacks 1 symbol"):
        uploaded(unit, waypoints=points("A", symbol=["16"]))
    assert last_record(unit, "waypoints", "D103").smbl == 0


@pytest.mark.parametrize(("given", "sent", "waypoints"), [("", 0x80, 12), ("user", 0, 13), ("airport", 0x40, 12)])
def test_the_class_of_a_d110_route_point(given, sent, waypoints):
    held = uploaded(unit := Simulator("vista-h", 0), routes=points("A", waypoint_class=[given]))
    assert (last_record(unit, "routes", "D110").wpt_class, len(held.waypoints)) == (sent, waypoints)


def test_a302_takes_no_track():
    with pytest.raises(gf.UnsupportedError, match="no upload of track"):
        uploaded(unit := Simulator("forerunner", 0), waypoints=points("A"), track=points("A"))
    assert len(unit.contents().waypoints) == 12
