"""Every kernel, thread count and way of cutting the input agrees with the oracle."""

import itertools
import random

import oracle
import pytest
import wire
from agreement import QUIET, assert_rows, every_way, totals
from random_streams import damage, garmin_stream, some_fix, some_point, some_sky
from wire import frame

import garminfast as gf


@pytest.mark.parametrize("seed", range(40))
def test_garmin(seed, kernel, small_windows):
    rng = random.Random(seed)
    record = list(oracle.SIZES)[seed % 5]
    data = garmin_stream(rng, record)
    data = damage(rng, data) if seed >= 10 else data
    expected = {"track": oracle.track(data, record), "pvt": oracle.pvt(data), "satellites": oracle.satellites(data)}
    options = {"format": "garmin", "record": record, **QUIET}
    reports = []
    for logs in every_way(rng, data, **options):
        for table, rows in expected.items():
            assert_rows(wire.joined(logs, table), rows)
        reports.append(totals(logs))
    assert all(report == reports[0] for report in reports)
    found = gf.read_frames(data, **options).tolist()
    assert found == [found_by_oracle[:3] for found_by_oracle in oracle.frames(data)]


@pytest.mark.parametrize("seed", range(10))
def test_damage_is_exactly_the_bytes_between_good_frames(seed, kernel):
    rng = random.Random(seed)
    data = damage(rng, wire.points(400, lat=23.2))
    good = oracle.frames(data)
    gaps = [(one[3], other[0] - one[3]) for one, other in itertools.pairwise(good) if other[0] > one[3]]
    report = gf.read(data, **QUIET).report
    assert (report.damage, report.frames) == (gaps, len(good))
    assert report.skipped_bytes == len(data) - sum(end - start for start, _, _, end in good)


def test_byte_by_byte(kernel):
    rng = random.Random(1)
    data = damage(rng, b"".join(
        frame(34, some_point(rng, "D304")) * 3 + frame(114, some_sky(rng)) + frame(51, some_fix(rng)) for _ in range(25)
    ))  # fmt: skip
    logs = wire.fed(data, range(len(data)), record="D304", **QUIET)
    expected = {"track": oracle.track(data, "D304"), "pvt": oracle.pvt(data), "satellites": oracle.satellites(data)}
    for table, rows in expected.items():
        assert rows, table
        assert_rows(wire.joined(logs, table), rows)


def test_a_frame_inside_a_payload_is_not_read_wherever_a_window_starts(kernel, small_windows):
    # Stuffing turns the inner frame's DLEs into pairs, whose second halves look like a frame to a late start.
    inner = frame(34, wire.point("D300"))
    data = b"".join(frame(77, b"x" * (size % 50) + inner[:-2]) for size in range(900))
    assert oracle.track(data, "D300") == []
    for threads in (1, 4):
        log = gf.read(data, threads=threads)
        assert (len(log.track), log.report.frames) == (0, 900)


@pytest.mark.parametrize("seed", range(5))
def test_usb_gives_what_serial_gives(seed, small_windows):
    rng = random.Random(seed)
    serial = garmin_stream(rng, "D302")
    data = b"".join(wire.usb(id, payload) for _, id, payload, _ in oracle.frames(serial))
    for logs in every_way(rng, data, format="garmin-usb", record="D302", **QUIET):
        assert_rows(wire.joined(logs, "track"), oracle.track(serial, "D302"))
        assert_rows(wire.joined(logs, "pvt"), oracle.pvt(serial))
        assert_rows(wire.joined(logs, "satellites"), oracle.satellites(serial))
