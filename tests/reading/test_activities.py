"""The laps and runs of Forerunners, from a real unit's bytes and from the layouts' offsets."""

import struct

import numpy as np
import pytest
import wire
from wire import assert_same, usb

import garminfast as gf

RELEASED = ("time", "duration", "distance", "start_lat", "start_lon", "end_lat", "end_lon", "calories", "track_index")


def transfer(*packets):
    return usb(27, struct.pack("<H", len(packets))) + b"".join(usb(*each) for each in packets) + usb(12, b"\0\0")


def download(runs, laps, track, types="D1009 D1015"):
    run, lap = types.split()
    names = f"L001 A010 A302 D311 D304 A906 {lap} A1000 {run}".split()
    array = usb(253, b"".join(struct.pack("<cH", name[:1].encode(), int(name[1:])) for name in names))
    return (
        array + transfer(*((990, each) for each in runs)) + transfer(*((149, each) for each in laps)) + transfer(*track)
    )


def lap(number):
    fields = number, 10**9 + number, 6050, 250, 4.5, *[2**29] * 4, 20, 130, 150, 1, 88, 2
    return struct.pack("<IIIff4iHBBBBB5x", *fields)


def run(track, first, last, sport=0):
    return struct.pack("<HHHB", track, first, last, sport).ljust(681, b"\xa5")


def tracks(*numbers):
    return [packet for number in numbers for packet in ((99, struct.pack("<H", number)), (34, wire.point("D304")))]


TWO_RUNS = download([run(9, 5, 6), run(0xFFFF, 7, 7, 2)], map(lap, range(4, 8)), tracks(8, 9))


def records_of_gmn(data, at=20):
    """Each record's D number and bytes. Type 1 is a list."""
    type, size = struct.unpack_from("<II", data, at)
    if type != 1:
        return [(type, data[at + 8 : at + 8 + size])]
    records, item = [], at + 16
    for _ in range(struct.unpack_from("<I", data, at + 12)[0]):
        records += records_of_gmn(data, item + 4)
        item += 12 + struct.unpack_from("<I", data, item + 8)[0]
    return records


def test_a_real_run(captures):
    (_, real_run), (_, real_lap), *track = records = records_of_gmn((captures / "forerunner-run.gmn").read_bytes())
    assert [type for type, _ in records] == [1009, 1015, 311] + [304] * 47
    log = gf.read(download([real_run], [real_lap], [(99 if type == 311 else 34, body) for type, body in track]))
    (found,), (activity,) = log.laps, log.activities
    assert (len(log.track), log.track_headers["name"].tolist(), log.report.notes) == (47, ["60"], [])
    assert (found["duration"], found["distance"]) == pytest.approx((280.38, 1696.86), abs=0.005)
    assert found[["number", "calories", "intensity", "trigger"]].tolist() == (108, 122, "active", "manual")
    assert np.isnan(found[["mean_heart_rate", "max_heart_rate", "mean_cadence"]].tolist()).all()
    assert found["distance"] / found["duration"] < found["max_speed"] < 10
    # The track was recorded beside the lap, so each checks the other's layout.
    assert found["distance"] == pytest.approx(log.track["distance"][-1], abs=0.01)
    assert abs(found["time"] - log.track["time"][0]) <= np.timedelta64(1, "s")
    for end, point in (("start", log.track[0]), ("end", log.track[-1])):
        assert (found[f"{end}_lat"], found[f"{end}_lon"]) == pytest.approx((point["lat"], point["lon"]), abs=1e-4)
    assert activity.tolist()[:8] == (
        found["time"].item(),
        "running",
        found["duration"],
        found["distance"],
        122,
        0,
        0,
        1,
    )


@pytest.mark.parametrize(("types", "size"), [("D1000 D1001", 41), ("D1010 D1011", 43), ("D1010 D1015", 48)])
def test_each_type_of_lap_and_run(types, size):
    ride = struct.pack("<IIIB", 9, 5, 6, 1).ljust(685, b"\xa5")
    log = gf.read(download([ride], [lap(5)[:size], lap(6)[:size]], tracks(9), types))
    new = {"number": 5, "max_speed": 4.5, "mean_heart_rate": 130, "max_heart_rate": 150, "intensity": "rest"}
    new |= {"mean_cadence": 88, "trigger": "location"} if size > 41 else {}
    assert log.laps.dtype.names == (*RELEASED, *new)
    assert log.laps[list(new)][0].tolist() == tuple(new.values())
    assert log.activities[0].tolist()[1:8] == ("cycling", 121, 500, 40, 0, 0, 2)


def test_a_run_has_the_peaks_and_the_mean_of_its_own_laps():
    def timed(number, seconds, speed, mean, peak):
        fields = number, 10**9 + number, 100 * seconds, 250, speed, *[2**29] * 4, 20, mean, peak, 1, 88, 2
        return struct.pack("<IIIff4iHBBBBB5x", *fields)

    laps = [timed(1, 100, 5, 120, 170), timed(2, 300, 4, 160, 165), timed(3, 50, 1, 0, 0), timed(4, 60, 9, 0, 0)]
    found = gf.read(download([run(1, 1, 3), run(2, 4, 4, sport=1)], laps, tracks(1, 2))).activities
    names = ["sport_name", "max_speed", "mean_heart_rate", "max_heart_rate"]
    np.testing.assert_equal(found[names].tolist(), [("running", 5, 150, 170), ("cycling", 9, np.nan, np.nan)])


def test_d906_keeps_its_columns():
    assert gf.read(wire.protocols("A906 D906") + wire.frame(149, bytes(36))).laps.dtype.names == RELEASED
    assert gf.read(b"").laps.dtype.names == RELEASED


def test_missing_laps_give_no_totals_and_a_resent_one_counts_once():
    log = gf.read(download([run(1, 4, 5), run(2, 6, 7), run(3, 9, 9)], map(lap, (5, 6, 7, 7)), tracks(2)))
    np.testing.assert_equal(log.activities["distance"], [np.nan, 500, np.nan])
    assert np.isnat(log.activities["time"]).tolist() == [True, False, True]
    assert log.activities["laps"].tolist() == [1, 3, 0]
    assert "without all their laps" in log.report.notes[0]


def test_indexes_count_on_in_every_reader(tmp_path):
    (tmp_path / "a.bin").write_bytes(TWO_RUNS)
    (tmp_path / "b.bin").write_bytes(TWO_RUNS * 2)
    log = gf.read(tmp_path)
    assert log.activities["first_lap"].tolist() == [1, 3, 5, 7, 9, 11]
    assert log.laps["number"][log.activities["first_lap"]].tolist() == [5, 7] * 3
    np.testing.assert_equal(log.activities["track"], [1, np.nan, 3, np.nan, 5, np.nan])
    assert_same(gf.read_table(tmp_path, "activities"), log.activities)
    assert_same(wire.joined(list(gf.iter_read(tmp_path, 500)), "activities"), log.activities)
    for blocksize in (900, None, 1 << 20):
        frame = gf.read_dask(tmp_path, "activities", blocksize).compute(scheduler="sync")
        for name in ("first_lap", "track", "distance"):
            np.testing.assert_equal(frame[name].to_numpy(), log.activities[name])


def test_first_lap_follows_the_laps_that_bounds_keep():
    start = gf.read(TWO_RUNS).laps["time"][1]
    log = gf.read(TWO_RUNS, start=start, end=start + np.timedelta64(1, "s"))
    assert (log.laps["number"].tolist(), log.activities[["first_lap", "laps"]].tolist()) == ([5], [(0, 1)])
    assert gf.read_table(TWO_RUNS, "activities", start=start)[["first_lap", "laps"]].tolist() == [(0, 2), (2, 1)]
