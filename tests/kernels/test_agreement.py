"""Every kernel, thread count and way of cutting the input agrees with the oracle."""

import io
import itertools
import random
import struct

import numpy as np
import oracle
import pytest
import wire
from wire import frame

import garminfast as gf

QUIET = {"errors": "ignore", "fix_rollover": False}


def assert_rows(table, rows):
    assert len(table) == len(rows)
    for name in rows[0] if rows else ():
        expected = np.array([row[name] for row in rows], table.dtype[name])
        if expected.dtype.kind == "f":
            np.testing.assert_allclose(table[name], expected, rtol=np.finfo(expected.dtype).eps * 2, err_msg=name)
        else:
            np.testing.assert_array_equal(table[name], expected, err_msg=name)


def spiky_bytes(rng, size, spikes=b"\x10\x10\x10\x03\x00\xff\x7f"):
    share = rng.choice([0, 0.02, 0.1, 0.5, 1])
    return bytes(rng.choice(spikes) if rng.random() < share else rng.randrange(256) for _ in range(size))


def some_point(rng, record):
    if rng.random() < 0.1:
        return wire.point(record, lat=None, lon=None, extra=1e25, pulse=0, time=rng.choice([0, 2**31 - 1, 2**32 - 1]))
    if rng.random() < 0.6:
        return wire.point(record, lat=rng.choice([23.2, -41.0]) + rng.random() / 9, time=rng.randrange(2**32))
    return spiky_bytes(rng, oracle.SIZES[record])


def some_fix(rng):
    return wire.fix(
        rng.randrange(604800 * 8) / 8, 7 * rng.randrange(3000), rng.randrange(19), rng.choice([0, 1, 2, 3, 3, 3, 5]),
        rng.uniform(-90, 90), rng.uniform(-180, 180), rng.choice([1e25, rng.uniform(-100, 9000)]),
    )  # fmt: skip


def some_sky(rng):
    return b"".join(
        struct.pack(
            "<BhBHB", rng.choice([255, 16, rng.randrange(1, 65)]), rng.choice([-100, rng.randrange(5000)]),
            rng.randrange(91), rng.randrange(360), rng.randrange(32),
        )
        for _ in range(12)
    )  # fmt: skip


def garmin_stream(rng, record):
    padding = rng.choice([0, 0, 3, 7, 40])
    makers = [
        lambda: frame(34, some_point(rng, record) + spiky_bytes(rng, padding)),
        lambda: frame(34, some_point(rng, record) + bytes(padding)),
        lambda: frame(51, some_fix(rng)),
        lambda: frame(114, some_sky(rng)) + frame(51, some_fix(rng)),
        lambda: frame(rng.choice([6, 77, 200]), spiky_bytes(rng, rng.choice([0, 1, 16, 31, 32, 33, 64, 255]))),
    ]
    parts = []
    for _ in range(20):
        parts += [rng.choice([b"", b"", wire.begin(5), frame(99, b"\1\xffA\0"), frame(34, b"short")])]
        maker = rng.choice(makers)
        parts += [maker() for _ in range(rng.choice([1, 2, 9, 40, 300 if maker in makers[:3] else 3]))]
    return b"".join(parts)


def damage(rng, data, noise=b"\x10\x10\x10\x03\x00\xff\x7f"):
    data = bytearray(data)
    for _ in range(rng.choice([1, 10, 100])):
        at = rng.randrange(len(data))
        data[at : at + rng.choice([0, 1, 1, 1, 7])] = spiky_bytes(rng, rng.choice([0, 1, 1, 1, 5]), noise)
    return bytes(data[rng.randrange(30) : len(data) - rng.randrange(30)])


def every_way(rng, data, **options):
    """Each way of reading, as a list of steps."""
    for threads in (1, 2, 5):
        yield [gf.read(data, threads=threads, **options)]
    yield [gf.read(io.BytesIO(data), threads=3, **options)]
    yield list(gf.iter_read(data, rng.choice([37, 1000, 5000]), **options))
    yield wire.fed(data, sorted(rng.sample(range(len(data)), rng.choice([3, 300]))), **options)
    yield wire.fed(bytearray(data), sorted(rng.sample(range(len(data)), 5)), **options)


def totals(logs):
    names = ("frames", "skipped_bytes", "gaps", "damaged_bytes", "unknown_packets", "invalid_values")
    sums = {name: sum(getattr(log.report, name) for log in logs) for name in names}
    return sums, [gap for log in logs for gap in log.report.damage]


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
    data = damage(rng, garmin_stream(rng, "D304"))[:6000]
    logs = wire.fed(data, range(len(data)), record="D304", **QUIET)
    assert_rows(wire.joined(logs, "track"), oracle.track(data, "D304"))


def test_a_frame_inside_a_payload_is_not_read_wherever_a_window_starts(kernel, small_windows):
    # Stuffing turns the inner frame's DLEs into pairs, whose second halves look like a frame to a late start.
    inner = frame(34, wire.point("D300"))
    data = b"".join(frame(77, b"x" * (size % 50) + inner[:-2]) for size in range(900))
    assert oracle.track(data, "D300") == []
    for threads in (1, 4):
        log = gf.read(data, threads=threads)
        assert (len(log.track), log.report.frames) == (0, 900)


def some_trackpoint(rng):
    record = bytearray(wire.trackpoint(rng.randrange(8191), rng.uniform(-90, 90), rng.uniform(-180, 180)))
    record[20:28] = bytes(
        [*rng.randbytes(2), rng.randrange(256), *(rng.randrange(top) for top in (14, 33, 25, 61, 62))]
    )
    if rng.random() < 0.2:
        record[2:20] = struct.pack(
            "<HII", rng.randrange(400), rng.randrange(11**6), rng.randrange(11**7)
        ) + rng.randbytes(8)
        record[28:30] = rng.randrange(64), rng.randrange(256)
    return bytes(record)


def steady_trackpoint(rng):
    return wire.trackpoint(rng.randrange(8191), rng.uniform(-90, 90), date=(24, 2, 29, 1, 2, rng.randrange(60)))


@pytest.mark.parametrize("seed", range(6))
def test_bare_trackpoints(seed, kernel, small_windows):
    rng = random.Random(seed)
    records = [
        steady_trackpoint(rng) if at < 2 or rng.random() > 0.3**seed else some_trackpoint(rng) for at in range(700)
    ]
    for logs in every_way(rng, b"".join(records), format="navilink", **QUIET):
        assert_rows(wire.joined(logs, "track"), [oracle.trackpoint(record) for record in records])


@pytest.mark.parametrize("seed", range(10))
def test_navilink_frames(seed, kernel, small_windows):
    rng = random.Random(seed)
    blocks = [b"".join(some_trackpoint(rng) for _ in range(rng.choice([1, 9, 512]))) for _ in range(25)]
    data = wire.navilink(0x0C) * 9 + b"".join(wire.navilink(3, block) + wire.navilink(0x0C) for block in blocks)
    data = damage(rng, data, b"\xa0\xa2\xb0\xb3\0") if seed else data
    good = oracle.frames(data, oracle.navilink_frame_at)
    expected = [
        oracle.trackpoint(payload[at : at + 32]) for _, _, payload, _ in good for at in range(0, len(payload), 32)
    ]
    for logs in every_way(rng, data, format="navilink", **QUIET):
        assert_rows(wire.joined(logs, "track"), expected)
    assert gf.read_frames(data, format="navilink", **QUIET).tolist() == [found[:3] for found in good]


@pytest.mark.parametrize("seed", range(4))
def test_sbp(seed, kernel, small_windows):
    rng = random.Random(seed)
    records = []
    for _ in range(700):
        date = (2000 + rng.randrange(80), rng.randrange(1, 13), rng.randrange(32)) if rng.random() < 0.3**seed else ()
        record = wire.sbp_point(*date, second=rng.randrange(60), lat=rng.uniform(-91, 91), lon=rng.uniform(-181, 181))
        records.append(record[:20] + rng.randbytes(12))
    for logs in every_way(rng, b"".join(records), format="sbp", **QUIET):
        assert_rows(wire.joined(logs, "track"), [oracle.sbp_point(record) for record in records])


@pytest.mark.parametrize("seed", range(5))
def test_usb_gives_what_serial_gives(seed, small_windows):
    rng = random.Random(seed)
    serial = garmin_stream(rng, "D302")
    data = b"".join(wire.usb(id, payload) for _, id, payload, _ in oracle.frames(serial))
    for logs in every_way(rng, data, format="garmin-usb", record="D302", **QUIET):
        assert_rows(wire.joined(logs, "track"), oracle.track(serial, "D302"))
        assert_rows(wire.joined(logs, "pvt"), oracle.pvt(serial))


@pytest.mark.parametrize("seed", range(6))
def test_nmea_mixed_with_binary_does_not_depend_on_the_cuts(seed, captures, small_windows):
    rng = random.Random(seed)
    names = ("gps15x.nmea", "gps18x-binary.log", "gps17n.nmea", "gps48.nmea", "geko201.nmea")
    data = damage(rng, b"".join((captures / name).read_bytes() for name in names), b"$*\r\n,#\x10")
    whole, *others = every_way(rng, data, format="garmin", **QUIET)
    for logs in others:
        wire.assert_same(wire.joined(logs, "pvt"), whole[0].pvt)
        wire.assert_same(wire.joined(logs, "satellites"), whole[0].satellites)
        assert totals(logs) == totals(whole)


@pytest.mark.parametrize("record", oracle.SIZES)
def test_columns_hold_what_rows_hold(record, kernel, small_windows):
    rng = random.Random(record)
    data = garmin_stream(rng, record)
    for table in ("track", "pvt", "satellites"):
        rows = gf.read_table(data, table, record=record, **QUIET)
        frame_ = gf.read_dataframe(data, table, record=record, threads=3, **QUIET)
        assert frame_.equals(gf.to_dataframe(rows))
        names = rng.sample(rows.dtype.names, 3)
        wire.assert_same(gf.read_table(data, table, columns=names, record=record, **QUIET), rows[names])


@pytest.mark.parametrize("seed", range(8))
def test_any_choice_of_columns_holds_what_rows_hold(seed):
    rng = random.Random(seed)
    count = rng.randrange(8, 700)
    sources = {
        "track": b"".join(wire.trackpoint(at, at / 9, feet=at, half_speed=at % 200) for at in range(count)),
        "pvt": b"".join(frame(51, wire.fix(at, lat=at / 9, alt=at)) for at in range(count)),
        "satellites": b"".join(frame(114, rng.randbytes(84)) for _ in range(count)),
    }
    for table, data in sources.items():
        rows = gf.read_table(data, table)
        names = rng.sample(rows.dtype.names, rng.randint(1, len(rows.dtype.names)))
        assert gf.read_dataframe(data, table, columns=names).equals(gf.to_dataframe(rows)[names])
