"""Sessions with simulated Garmin units, on a fake clock."""

import io
from itertools import islice

import numpy as np
import pandas as pd
import pytest
import wire
from wire import assert_same

import garminfast as gf
from garminfast._tables.log import filled_tables
from garminfast.simulator import MODELS, Faults, Simulator

GARMINS = [model for model, device in MODELS.items() if device == "garmin"]
BAD_LINE = Faults(corrupt=0.03, lost_acks=0.03)
HOME = {"name": ["Home"], "lat": [47.5], "lon": [-11.25]}


def assert_same_log(found, expected):
    assert filled_tables(found).keys() == filled_tables(expected).keys()
    for name, table in filled_tables(expected).items():
        assert_same(getattr(found, name), table)


def track_with_repeats(repeats, count=120):
    return (
        Simulator("etrex", count)
        .contents()
        .track[np.repeat(np.arange(count), [repeats.get(at, 1) for at in range(count)])]
    )


def spy_on_writes(gps):
    written, write = [], gps._session.transport.write
    gps._session.transport.write = lambda data: (written.append(data), write(data))
    return written


@pytest.mark.parametrize("model", GARMINS)
def test_download_capture_and_upload_again(model):
    simulator, capture = Simulator(model, 200), io.BytesIO()
    with gf.connect(simulator, capture=capture) as gps:
        log = gps.download()
    assert_same_log(log, simulator.contents())
    assert_same_log(gf.read(capture.getvalue()), log)
    assert (log.device, log.report.notes) == (gps.info, [])

    other = Simulator(model, 0, seed=1)
    with gf.connect(other) as gps:
        if model.startswith("forerunner"):  # it takes no track
            gps.upload(waypoints=log.waypoints, almanac=log.almanac)
        else:
            gps.upload(log)
    for table in ("waypoints", "proximity", "routes", "almanac"):
        assert_same(getattr(other.contents(), table), getattr(log, table))
        # This one holds junk where its record has no valid altitude, and that does not come back.
        assert model == "gnc250" or other._unit.store.get(table) == simulator._unit.store.get(table)
    log.track["time"] = "NaT"  # units forget the times of an uploaded track
    assert_same(other.contents().track, log.track[: 0 if model.startswith("forerunner") else None])


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("repeats", [{}, {7: 3}, {0: 2, 50: 3, 51: 9, 119: 40}])
def test_a_bad_line_gives_exactly_the_units_points(seed, repeats):
    simulator = Simulator("etrex", track=track_with_repeats(repeats), seed=seed, faults=BAD_LINE)
    with gf.connect(simulator) as gps:
        assert_same(gps.download("track").track, simulator.contents().track)


def downloads_under_random_faults(seed, resend_after):
    """Whether the download succeeds. Whatever it gives must be the unit's own data."""
    random = np.random.default_rng(seed)
    kinds = ("corrupt", "drop", "lost_acks", "stray", "chatter", "late")
    faults = Faults(**{kind: random.choice([0, 0.02, 0.1]) for kind in kinds}, resend_after=resend_after)
    track = track_with_repeats({at: random.integers(2, 5) for at in random.integers(40, size=seed % 4)}, 40)
    simulator = Simulator(GARMINS[seed % 4], track=track, seed=seed)
    with gf.connect(simulator) as gps:
        simulator._wire.faults = simulator._unit.faults = faults
        try:
            log = gps.download("track", "routes")
        except gf.TransferError as error:
            assert set(error.partial.track["lat"]) <= set(simulator.contents().track["lat"]), seed
            return False
    assert_same(log.track, simulator.contents().track)
    assert_same(log.routes, simulator.contents().routes)
    return True


# A unit that resends after 0.06 seconds can fill a slow line with resends and then give up, so it often fails.
@pytest.mark.unsanitized
@pytest.mark.parametrize(("resend_after", "least_successes"), [(0.06, 40), (0.25, 145), (1, 147), (99, 144)])
def test_random_faults_give_exact_data_or_an_error(resend_after, least_successes):
    assert sum(downloads_under_random_faults(seed, resend_after) for seed in range(150)) >= least_successes


@pytest.mark.parametrize("seed", range(30))
def test_connecting_survives_faults(seed):
    faults = Faults(corrupt=0.1, lost_acks=0.1, stray=0.3, chatter=0.3)
    with gf.connect(simulator := Simulator("vista-h", 5, seed=seed, faults=faults)) as gps:
        assert gps.info.protocols == simulator.contents().device.protocols


@pytest.mark.unsanitized
def test_counts_are_modulo_65536():
    progress = []
    with gf.connect(Simulator("gps75", 70_000)) as gps:
        assert len(gps.download("track", progress=lambda *step: progress.append(step)).track) == 70_000
    assert (progress[1], progress[-1]) == ((1, 4464), (70_000, 70_000))


def test_a_wrong_count_is_an_error_that_keeps_the_records():
    simulator = Simulator("gps75", 20)
    transfer = simulator._unit.transfer
    simulator._unit.transfer = lambda table: transfer(table)[:5] + transfer(table)[6:]
    with (
        gf.connect(simulator) as gps,
        pytest.raises(gf.TransferError, match="announced 20 records and sent 19") as error,
    ):
        gps.download("track")
    assert len(error.value.partial.track) == 19


def test_a_pulled_cable_keeps_what_arrived():
    simulator = Simulator("etrex", 500, faults=Faults(unplug_after=100))
    with gf.connect(simulator) as gps, pytest.raises(gf.TransferError, match="check the cable") as error:
        gps.download("waypoints", "track")
    partial = error.value.partial
    assert (len(partial.waypoints), len(partial.track) > 70) == (12, True)
    assert_same(partial.track, simulator.contents().track[: len(partial.track)])


def test_ctrl_c_keeps_what_arrived_and_aborts_the_transfer():
    def interrupt(done, total):
        if done == 50:
            raise KeyboardInterrupt

    with gf.connect(simulator := Simulator("gps12")) as gps:
        with pytest.raises(gf.TransferError, match="interrupted") as error:
            gps.download("track", progress=interrupt)
        assert (len(error.value.partial.track), len(simulator._unit.queue)) == (50, 0)
        assert len(gps.download("track").track) == 1000


def test_a_slow_progress_callback_does_no_harm():
    simulator = Simulator("etrex", track=track_with_repeats({9: 2}), faults=BAD_LINE)
    with gf.connect(simulator) as gps:
        log = gps.download("track", progress=lambda done, total: gps._session.transport.sleep(2.5 * (done % 7 == 0)))
    assert_same(log.track, simulator.contents().track)


@pytest.mark.parametrize(
    ("faults", "speed", "error", "words"),
    [
        (Faults(silent=True), 9600, gf.DeviceTimeout, "nothing answers"),
        (Faults(wrong_mode=True), 9600, gf.DeviceError, "sends NMEA"),
        (Faults(), 115200, gf.DeviceError, "baudrate=115200"),
        (Faults(), 2400, gf.DeviceError, "speed is probably wrong"),
    ],
)
def test_each_failure_to_connect_has_its_message_within_seconds(faults, speed, error, words):
    simulator = Simulator("etrex", faults=faults)
    simulator._unit.speed = speed
    simulator._unit.fix_at = 0 if speed == 2400 else np.inf
    with pytest.raises(error, match=words):
        gf.connect(simulator)
    # A unit that talks unasked is listened to at every speed, in case it sends NMEA.
    assert simulator._connection.now() < (40 if speed == 2400 else 8)


def test_what_a_unit_lacks_is_refused():
    with gf.connect(Simulator("gnc250")) as gps:
        for call in (lambda: gps.download("track"), gps.stream, gps.position, lambda: gps.upload(track=HOME)):
            with pytest.raises(gf.UnsupportedError, match="GNC 250"):
                call()
        with pytest.raises(ValueError, match="did you mean 'waypoints'"):
            gps.download("waypoint")
    with pytest.raises(gf.DeviceError, match="closed"):
        gps.download()


@pytest.mark.parametrize("seed", range(10))
def test_a_faster_speed_is_agreed_and_undone(seed):
    simulator = Simulator("etrex", 50, seed=seed, faults=BAD_LINE)
    with gf.connect(simulator, baudrate=115200) as gps:
        assert len(gps.download("track").track) == 50
        assert simulator._unit.speed == 115200
    assert simulator._unit.speed == 9600


def test_the_speed_handshake_has_the_documented_bytes():
    with gf.connect(Simulator("etrex"), baudrate=38400) as gps:
        written = spy_on_writes(gps)
    assert [frame.hex() for frame in written] == [
        "101c020000e21003", "10300480250000271003", "1006023100c71003", "100a023a00ba1003", "100a023a00ba1003",
    ]  # fmt: skip
    with pytest.raises(gf.UnsupportedError, match="leave out baudrate"):
        gf.connect(Simulator("gps75"), baudrate=38400)


def test_closing_stops_a_stream():
    with gf.connect(simulator := Simulator("etrex")) as gps:
        stream = gps.stream(events=0xFFFF)
        logs = list(islice(stream, 20))
    wire.assert_evenly_spaced(wire.joined(logs, "pvt")["time"], np.timedelta64(1, "s"))
    assert {"version", "signal", "satellite_status", "satellite_acquired"} <= set(wire.joined(logs, "events")["kind"])
    assert (simulator._unit.due, simulator._unit.event_mask) == (np.inf, 0)
    assert len(list(stream)) <= 2


def test_a_stream_gives_its_fixes_before_it_reports_a_lost_cable():
    fixes = 0
    with (
        gf.connect(Simulator("gps12", faults=Faults(unplug_after=25))) as gps,
        pytest.raises(gf.DeviceError, match="cable"),
    ):
        for log in gps.stream():
            fixes += len(log.pvt)
    assert fixes == 10


def test_clock_position_and_power():
    with gf.connect(simulator := Simulator("gps75")) as gps:
        gps.set_time(pd.Timestamp("2026-01-02 04:00:05+01:00"))
        gps.set_position(-33.5, 151.25)
        assert (gps.time(), gps.position()) == (np.datetime64("2026-01-02T03:00:05"), pytest.approx((-33.5, 151.25)))
        assert gps.download("events").events["kind"].tolist() == ["clock", "position"]
        gps.upload(almanac=simulator.contents().almanac)
        assert abs(gps.time() - np.datetime64("now")) < np.timedelta64(1, "m")
        gps.power_off()
    assert simulator._unit.is_off


@pytest.mark.parametrize(("model", "name"), [("gps75", "BASE C"), ("etrex", "BASE C"), ("vista-h", "Base camp nort")])
def test_names_are_fitted_to_the_unit(model, name):
    rows = pd.DataFrame(
        HOME | {"name": ["Base camp north"], "comment": [None], "time": [pd.Timestamp.now("Europe/Rome")]}
    )
    with gf.connect(Simulator(model)) as gps:
        gps.upload(waypoints=rows)
        assert gps.download("waypoints").waypoints[["name", "comment"]].tolist()[-1] == (name, "")


def two(**columns):
    return {"name": ["A", "B"], "lat": [1, 2], "lon": [3, 4]} | columns


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"waypoints": two(lat=[1, 91])}, "row 1: lat 91"),
        ({"waypoints": two(lon=[np.nan, 1])}, "row 0: lon nan"),
        ({"waypoints": two(lat=["north", "1"])}, "wrong kind"),
        ({"waypoints": {"name": ["A"]}}, "no column 'lat'"),
        ({"waypoints": two(name=["A", "Café"])}, "holds 'é'"),
        ({"waypoints": two(name=["Summit east", "summit west"])}, "both be 'SUMMIT'"),
        ({"waypoints": two(name=["A", "A"])}, "two places"),
        ({"waypoints": two(), "routes": two(lat=[5, 6])}, "two places"),
        ({"waypoints": two(), "track": two(time=np.array(["1970", "2000"], "M8[s]"))}, "outside 1990"),
        ({"proximity": two(radius=[1, -1])}, "not a distance"),
        ({"routes": two(route=[0, 1]), "route_headers": {"number": [1, 300]}}, "outside 0 to 255"),
        ({"routes": two(route=[0, 1]), "route_headers": {"number": [1, 1]}}, "keep only one"),
        ({"almanac": {"prn": [1], "week": [5]}}, "no column 'toa'"),
    ],
)
def test_an_upload_is_checked_whole_before_the_first_byte(tables, words):
    with gf.connect(Simulator("gps75")) as gps:
        written = spy_on_writes(gps)
        with pytest.raises(gf.FormatError, match=words):
            gps.upload(**tables)
        assert written == []


def test_a_units_own_odd_texts_go_back(captures):
    with gf.connect(simulator := Simulator("gps12")) as gps:
        gps.upload(waypoints=HOME | {"name": ["a#é"]}, strict=False)
        before = list(simulator._unit.store["waypoints"])
        gps.upload(waypoints=gps.download("waypoints").waypoints)
        assert simulator._unit.store["waypoints"] == before
        log = gf.read(captures / "gps45-mixed.bin")
        gps.upload(routes=log.routes, route_headers=log.route_headers)
        assert gps.download("routes").route_headers["name"][-1] == "_" * 16


def test_a_symbol_that_the_unit_lacks_warns():
    with gf.connect(Simulator("gps12")) as gps, pytest.warns(gf.DataWarning, match="geocache"):
        gps.upload(waypoints=HOME | {"symbol": ["geocache"]})


@pytest.mark.filterwarnings("ignore:.*may hold it twice")
@pytest.mark.parametrize("seed", range(10))
def test_an_upload_survives_a_bad_line(seed):
    rows = {"name": [f"N{at}" for at in range(60)], "lat": np.arange(60.0), "lon": np.zeros(60)}
    with gf.connect(simulator := Simulator("etrex", seed=seed, faults=BAD_LINE)) as gps:
        gps.upload(waypoints=rows)
    assert simulator.contents().waypoints["name"][12:].tolist() == rows["name"]


def test_an_upload_warns_when_a_point_may_have_gone_twice():
    with (
        gf.connect(Simulator("etrex", faults=Faults(lost_acks=0.1))) as gps,
        pytest.warns(gf.DataWarning, match="twice"),
    ):
        gps.upload(track=track_with_repeats({}))
