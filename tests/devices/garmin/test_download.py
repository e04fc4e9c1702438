"""Downloads from units that ignore or miscount a table, that have runs, or that send from their own keys."""

import io
from dataclasses import replace

import numpy as np
import pytest
from wire import assert_same

import garminfast as gf
from garminfast.simulator import Faults, Simulator
from garminfast.simulator._garmin.models import GARMIN_MODELS, Model

TABLES = ("track", "waypoints", "routes")


def assert_tables(log, simulator, tables):
    for table in tables:
        assert len(getattr(log, table))
        assert_same(getattr(log, table), getattr(simulator.contents(), table))


@pytest.mark.parametrize(
    ("model", "table"),
    [("gps12", "track"), ("gps12", "routes"), ("gps12", "almanac"), ("navigps", "routes"), ("navigps", "track")],
)
def test_an_ignored_table_costs_only_itself(model, table):
    simulator = Simulator(model, 30, faults=Faults(ignores=table))
    with gf.connect(simulator, device="navilink" if model == "navigps" else "garmin") as gps:
        with pytest.warns(gf.DataWarning, match=f"{table} failed: the unit ignores"):
            log = gps.download()
        with pytest.raises(gf.TransferError, match="ignores the command"):
            gps.download(table)
    assert_tables(log, simulator, set(TABLES) - {table})
    assert any("ignores" in note for note in log.report.notes)


@pytest.mark.parametrize(
    ("model", "faults", "words"),
    [
        ("gps12", Faults(overcounts="waypoints"), "announced 13 records and sent 12"),
        ("gps12", Faults(undercounts="waypoints"), "announced 11 records and sent 12"),
        ("navigps", Faults(overcounts="waypoints"), "announced 13 waypoints and sent 12"),
        ("navigps", Faults(overcounts="routes"), "refuses to send a route"),
    ],
)
def test_a_miscounted_table_keeps_its_rows(model, faults, words):
    simulator = Simulator(model, 30, faults=faults)
    with gf.connect(simulator, device="navilink" if model == "navigps" else "garmin") as gps:
        with pytest.warns(gf.DataWarning, match=words):
            assert_tables(gps.download(), simulator, TABLES)
        with pytest.raises(gf.TransferError, match=words):
            gps.download(*TABLES)


def test_errors_raise_still_fetches_the_other_tables():
    simulator = Simulator("gps12", 30, faults=Faults(ignores="track"))
    with gf.connect(simulator, errors="raise") as gps, pytest.raises(gf.TransferError, match="ignores") as error:
        gps.download()
    assert_tables(error.value.partial, simulator, ["waypoints", "almanac"])


def test_a_unit_that_ignores_all_tables_or_dies_is_an_error():
    simulator = Simulator("navigps", 5, faults=Faults(ignores=TABLES))
    with gf.connect(simulator, device="navilink") as gps, pytest.raises(gf.TransferError, match="ignores"):
        gps.download()
    with gf.connect(simulator := Simulator("gps12", 5)) as gps:
        simulator._unit.is_off = True
        with pytest.raises(gf.TransferError, match=r"download of track stopped.*battery"):
            gps.download()


def test_a_capture_that_cannot_be_written_keeps_what_arrived():
    class SmallDisk(io.BytesIO):
        def write(self, data):
            if self.tell() > 1000:
                self.seek(0)
                raise OSError("no space")
            return super().write(data)

    with gf.connect(Simulator("gps12", 60), capture=SmallDisk()) as gps, pytest.raises(gf.TransferError) as error:
        gps.download("track")
    assert len(error.value.partial.track) > 30


@pytest.mark.parametrize(("model", "device"), [("etrex", "garmin"), ("navigps", "navilink")])
def test_an_unanswered_optional_request_does_not_hold_up_connect(model, device):
    simulator = Simulator(model, 5, faults=Faults(ignores=("stop_pvt", "firmware")))
    with gf.connect(simulator, device=device, timeout=60) as gps:
        assert simulator._connection.now() < 2
        assert len(gps.download("track").track) == 5


def test_a_unit_without_transfers_is_told_to_copy_its_files(monkeypatch):
    monkeypatch.setitem(GARMIN_MODELS, "etrex", Model(3126, 1300, "Instinct", "P000 L001 A010 A903 A1050"))
    with gf.connect(Simulator("etrex", 0)) as gps:
        for call in (gps.download, lambda: gps.upload(waypoints={"name": ["A"], "lat": [1], "lon": [2]})):
            with pytest.raises(gf.UnsupportedError, match="copy its GPX or FIT files"):
                call()


@pytest.mark.parametrize("given", [None, (-33.5, 151.25)])
def test_after_an_almanac_the_unit_gets_the_time_and_a_known_position(given):
    with gf.connect(simulator := Simulator("gps12", 0)) as gps:
        if given:
            gps.set_position(*given)
        simulator._unit.told.clear()
        gps.upload(almanac=simulator.contents().almanac)
        assert simulator._unit.told == ["date_time", "position"]
        assert gps.position() == pytest.approx(given or (47.4, 11.1))
        assert abs(gps.time() - np.datetime64("now")) < np.timedelta64(1, "m")


@pytest.mark.parametrize("is_ignored", [True, False])
def test_no_position_is_invented(is_ignored):
    simulator = Simulator("gps12", 0, faults=Faults(ignores=["position"] * is_ignored))
    simulator._unit.state["position"] = np.full(2, 1e25).tobytes()
    with gf.connect(simulator) as gps, pytest.warns(gf.DataWarning, match="asks for its position"):
        gps.upload(almanac=simulator.contents().almanac)
    assert simulator._unit.told == ["date_time"]


def test_activities_come_with_their_laps_and_tracks():
    with gf.connect(simulator := Simulator("forerunner305", 150)) as gps:
        log = gps.download("activities")
    assert_tables(log, simulator, ["activities", "laps", "track"])
    assert log.activities[["sport", "duration", "distance", "calories", "track", "first_lap", "laps"]].tolist() == [
        ("running", 180, 268.5, 24, 0, 0, 3),
        ("cycling", 60, 91.5, 10, 1, 3, 1),
    ]


@pytest.mark.parametrize("is_usb", [True, False])
def test_the_newest_track_is_released_first(is_usb, monkeypatch):
    monkeypatch.setitem(GARMIN_MODELS, "forerunner305", replace(GARMIN_MODELS["forerunner305"], is_usb=is_usb))
    with gf.connect(Simulator("forerunner305", 150)) as gps:
        log = gps.download("track")
        assert (len(log.track), len(log.activities)) == (150, 2 * is_usb)
        if not is_usb:
            with pytest.raises(gf.UnsupportedError, match="only over USB"):
                gps.download("activities")
    simulator = Simulator("forerunner305", 150, faults=Faults(ignores="activities"))
    with gf.connect(simulator) as gps, pytest.warns(gf.DataWarning, match="activities failed"):
        assert len(gps.download("track").track) == 100


@pytest.mark.parametrize("seed", range(8))
def test_transfers_from_the_keys_are_exact_on_a_bad_line(seed):
    track = Simulator("etrex", 40).contents().track[np.repeat(np.arange(40), [3] + [1] * 39)]
    simulator = Simulator("etrex", track=track, seed=seed, faults=Faults(corrupt=0.03, lost_acks=0.03))
    with gf.connect(simulator) as gps:
        simulator.send(*TABLES, after=90)
        assert_tables(gps.download(*TABLES, wait=True), simulator, TABLES)


@pytest.mark.parametrize("model", ["gps75", "gnc250"])
def test_waiting_takes_what_comes_and_asks_for_nothing(model):
    simulator = Simulator(model, 20, faults=Faults(ignores=TABLES))
    with gf.connect(simulator) as gps:
        simulator.send("waypoints", "routes")
        log = gps.download(wait=True)
        assert_tables(log, simulator, ["waypoints", "routes"])
        assert len(log.almanac) == 0
        simulator.send("waypoints")
        with pytest.raises(gf.TransferError, match="send its routes within 5 seconds") as error:
            gps.download("routes", wait=5)
        assert len(error.value.partial.waypoints) == 12


def test_waiting_keeps_what_came_before_the_cable_was_pulled():
    with gf.connect(simulator := Simulator("gps75", 200, faults=Faults(unplug_after=100))) as gps:
        simulator.send("waypoints", "track")
        with pytest.raises(gf.TransferError, match="cable") as error:
            gps.download(wait=True)
    partial = error.value.partial
    assert (len(partial.waypoints), len(partial.track) > 50) == (12, True)


def test_what_cannot_be_awaited_is_refused():
    with gf.connect(Simulator("navigps", 0), device="navilink") as gps:
        with pytest.raises(gf.UnsupportedError, match="only when asked"):
            gps.download(wait=True)
        with pytest.raises(ValueError, match="number of seconds"):
            gps.download(wait=-1)


def test_a_unit_that_miscounts_every_table_still_gives_them_all():
    simulator = Simulator("gps12", 20, faults=Faults(overcounts=[*TABLES, "proximity", "almanac"]))
    with gf.connect(simulator) as gps, pytest.warns(gf.DataWarning, match="announced"):
        assert_tables(gps.download(), simulator, TABLES)
