import io
import re

import numpy as np
import pytest
import wire
from wire import assert_same

import garminfast as gf
from garminfast._formats.locosys.records.frames import navilink_frame
from garminfast._formats.locosys.records.navilink import Pid
from garminfast.simulator import Faults, Simulator

TABLES = ("track", "waypoints", "routes", "route_headers")
BAD_LINE = Faults(corrupt=0.06, drop=0.03, lost_acks=0.03, stray=0.1, late=0.05)


def connect(simulator, **options):
    return gf.connect(simulator, "navilink", **options)


def spy_on_writes(simulator):
    written, from_host = [], simulator._wire.from_host
    simulator._wire.from_host = lambda data, *rest: (written.append(data), from_host(data, *rest))
    return written


def places(count, prefix="P"):
    return {
        "name": [f"{prefix}{at}" for at in range(count)],
        "lat": np.arange(count) / 100,
        "lon": np.full(count, -3.0),
    }


def test_every_example_packet_of_the_specification(shared):
    written = spy_on_writes(simulator := Simulator("navigps"))
    with connect(simulator) as gps:
        gps.download("routes", "track")
        gps.delete(routes=[1, 0], waypoints=[1])
        for first, count in ((0, 1), (1, 2)):
            gps._session.memory.read("", Pid.QUERY_WAYPOINTS, first, count, 1, 32 * count)
        gps.erase("routes", "waypoints", "track")
        gps.quit()
    replies = [navilink_frame(pid) for pid in (Pid.NAK, Pid.COMMAND_OK, Pid.COMMAND_FAILED)]
    text = (shared / "specs" / "navilink-protocol.txt").read_text("utf-8")
    examples = {bytes.fromhex(example) for example in re.findall(r"\[(A0 A2[^\]]*)\]", text)}
    assert len(examples) == 16
    assert examples - {*written, *replies} == set()


@pytest.mark.parametrize("points", [0, 1, 512, 513, 8191])
def test_download_and_its_capture(points):
    simulator, capture = Simulator("gt31", points), io.BytesIO()
    with connect(simulator, capture=capture) as gps:
        log = gps.download()
    for table in TABLES:
        assert_same(getattr(log, table), getattr(simulator.contents(), table))
    assert (len(log.track), log.device.user, log.device.version) == (points, "SIMULATOR", "V1.4(B0803)")
    captured = gf.read(capture.getvalue())
    for table in ("track", "routes", "route_headers"):
        assert_same(getattr(captured, table), getattr(log, table))
    # A route holds only ids, so its download fetches the waypoints once more.
    assert_same(captured.waypoints, np.tile(log.waypoints, 2))


@pytest.mark.parametrize("seed", range(40))
def test_a_bad_line_changes_nothing(seed):
    simulator, clean = Simulator("gt31", 1500, seed=seed, faults=BAD_LINE), Simulator("gt31", 1500, seed=seed)
    logs = []
    for each in (simulator, clean):
        with connect(each) as gps:
            gps.upload(routes=places(15), track=clean.contents().track[:300])
            gps.delete(waypoints=[11])
            logs.append(gps.download("waypoints", "routes", "track", "datalog"))
    for table in TABLES:
        assert_same(getattr(logs[0], table), getattr(logs[1], table))


def test_the_datalog_ring_wraps_and_clears():
    with connect(simulator := Simulator("gt31", 9000)) as gps:
        assert simulator._unit.first > simulator._unit.blank
        track = gps.download("datalog").track
        assert len(track) == 9000
        assert (np.diff(track["time"]) == np.timedelta64(1, "s")).all()
        gps.erase("datalog")
        assert (len(gps.download("datalog").track), gps.info.stored["track"]) == (0, 8191)
    with connect(Simulator("navigps")) as gps, pytest.raises(gf.UnsupportedError, match="no datalog"):
        gps.download("datalog")


@pytest.mark.parametrize("count", [1, 13, 14, 28, 125])
def test_a_route_brings_its_waypoints_and_uses_the_units_ids(count):
    with connect(simulator := Simulator("navigps")) as gps:
        gps.delete(waypoints=[8])
        gps.upload(routes=places(count), route_headers={"name": ["a long trip north"]})
        log = gps.download("routes")
    assert (log.route_headers["name"][0], len(log.waypoints)) == ("A LONG TRIP N", 0)
    route = log.routes[log.routes["route"] == 0]
    assert (route["name"].tolist(), route["id"][0]) == (places(count)["name"], 8)
    assert len(simulator._unit.routes[2]) == 32 * (2 + count // 14)


def test_real_records_upload_unchanged(captures):
    waypoints, track = (gf.read_table(captures / "navigps.wpt", "waypoints"), gf.read_track(captures / "navigps.trk"))
    with connect(Simulator("navigps", 0)) as gps:
        gps.erase("routes", "waypoints")
        gps.upload(waypoints=waypoints, track=track)
        gps.upload(waypoints=waypoints)
        log = gps.download()
    given = [name for name in track.dtype.names if not name.startswith("utm_")]
    assert_same(log.track[given], track[given])
    assert_same(log.waypoints[list(waypoints.dtype.names[:-1])], waypoints[list(waypoints.dtype.names[:-1])])


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"waypoints": places(989)}, "holds 1,000 waypoints"),
        ({"waypoints": places(980), "routes": places(9, "R")}, "bring it to 1,001"),
        ({"routes": places(19) | {"route": np.arange(19)}}, "holds 20 routes"),
        ({"routes": places(126)}, "takes 125"),
        ({"waypoints": places(1), "track": places(7192)}, "holds 8,191 track points"),
        ({"track": places(1) | {"speed": [200]}}, "speed"),
        ({"track": places(1) | {"time": np.array(["1999"], "M8[s]")}}, "outside 2000"),
        ({"waypoints": places(1, "A-")}, "holds '-'"),
    ],
)
def test_nothing_is_written_unless_all_fits(tables, words):
    before = (simulator := Simulator("navigps"))._unit.contents()
    with connect(simulator) as gps, pytest.raises(gf.GarminfastError, match=words):
        gps.upload(**tables)
    assert simulator._unit.contents() == before


def test_an_erase_clears_both_halves():
    with connect(simulator := Simulator("gt31", 8191)) as gps:
        track = gps.download("track").track
        gps.erase("track")
        gps.upload(track=track[:4096])
        assert gps.info.stored == {"waypoints": 12, "routes": 2, "track": 4096}
    assert_same(simulator.contents().track, track[:4096])


@pytest.mark.parametrize("seed", range(8))
def test_only_quitting_ends_link_mode(seed):
    simulator = Simulator("navigps", 5, seed=seed, faults=Faults(drop=0.1))
    connect(simulator).close()
    with connect(simulator) as gps:
        gps.quit()
        with pytest.raises(gf.DeviceError, match="closed"):
            gps.download()
    with pytest.raises(gf.DeviceTimeout, match="not in link mode"):
        connect(simulator)


def test_erased_flash_is_skipped():
    (simulator := Simulator("navigps", 10))._unit.track[64:128] = b"\xff" * 64
    with connect(simulator) as gps:
        assert gps.download("track").track["serial"].tolist() == [0, 1, 4, 5, 6, 7, 8, 9]


def test_failures_have_their_own_messages():
    with pytest.raises(gf.DeviceTimeout, match="not in link mode"):
        connect(Simulator("navigps", faults=Faults(wrong_mode=True)))
    with connect(simulator := Simulator("navigps")) as gps:
        with pytest.raises(gf.DeviceError, match=r"on a route \(NAK\)"):
            gps.delete(waypoints=[0])
        with pytest.raises(gf.DeviceError, match="erase the routes too"):
            gps.erase("track", "waypoints")
        with pytest.raises(gf.UnsupportedError):
            gps.stream()
        simulator._unit.handlers[Pid.DATA] = lambda _: Pid.COMMAND_FAILED
        with pytest.raises(gf.TransferError, match="CMD_FAIL"):
            gps.upload(track=places(1))
        assert gps.info.stored["track"] == 1000


def test_a_failed_download_keeps_what_arrived():
    simulator = Simulator("navigps", 5000, faults=Faults(unplug_after=7))
    with connect(simulator) as gps, pytest.raises(gf.TransferError) as error:
        gps.download("track")
    assert_same(error.value.partial.track, simulator.contents().track[:1536])


def test_a_corrupt_block_in_a_capture_is_damage():
    block = bytearray(wire.navilink(3, wire.trackpoint() * 4))
    block[40] ^= 1
    with pytest.warns(gf.DataWarning, match="137 damaged bytes"):
        assert len(gf.read_track(wire.navilink(0x0C) + block + wire.navilink(3, wire.trackpoint() * 4))) == 4
