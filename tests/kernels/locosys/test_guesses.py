"""Threads decode a steady log's windows before their turn. No log's result may depend on that."""

import io
import random

import pytest
import wire
from agreement import totals

import garminfast as gf

POINTS = 6000
pytestmark = pytest.mark.usefixtures("small_windows")
on_each_format = pytest.mark.parametrize("format", ["sbp", "navilink"])


def points(format, rng):
    """A new day starts every 250 points, and so at many places within a window."""
    for index in range(POINTS):
        day, second, lat = 1 + index // 250, index % 60, 50 + rng.random() / 1000
        if format == "sbp":
            yield wire.sbp_point(day=day, second=second, lat=lat)
        else:
            yield wire.trackpoint(index, lat, date=(7, 10, day, 16, 1, second))


def interrupted(records, format, rng):
    records = list(records)
    for _ in range(rng.randint(1, 12)):
        # Half of the faults are beside the seam of two windows, or of two days.
        at = rng.choice([rng.randrange(POINTS), rng.randrange(1, 23) * rng.choice([260, 250]) + rng.randint(-2, 2)])
        record, byte = records[at], rng.randrange(32)
        records[at] = rng.choice(
            [
                record[:byte],
                record + rng.randbytes(byte),
                record[:byte] + rng.randbytes(1) + record[byte + 1 :],
                record[:30] + b"\x20\x30",
                b"\xff" * 32,
                rng.randbytes(32),
                record + (wire.sbp_header("V1.4(B0803T)") if format == "sbp" else bytes(32)),
            ]
        )
    return b"".join(records)


def assert_threads_agree(data, kind, threads, **options):
    alone = gf.read(data, threads=1, errors="ignore", **options)
    shared = gf.read(kind(data), threads=threads, errors="ignore", **options)
    assert len(alone.track) > POINTS * 0.98
    assert shared.track.tobytes() == alone.track.tobytes()
    assert (totals([shared]), shared.report.damage) == (totals([alone]), alone.report.damage)
    columns = gf.read_dataframe(kind(data), "track", threads=threads, errors="ignore", **options)
    assert columns.equals(gf.to_dataframe(alone.track))


@on_each_format
def test_workers_decode_most_of_a_clean_log(format, adopted):
    data = b"".join(points(format, random.Random(0))) * 10
    assert len(gf.read_track(data, format=format, threads=2)) == 10 * POINTS
    assert sum(adopted) > 0.6 * len(data)


@on_each_format
@pytest.mark.parametrize("not_before", [None, "2007-10-12", "2008-06-12"])
@pytest.mark.parametrize("kind", [bytes, io.BytesIO])
def test_a_clean_log(format, kind, not_before):
    assert_threads_agree(b"".join(points(format, random.Random(1))), kind, 3, format=format, not_before=not_before)


@on_each_format
@pytest.mark.parametrize("seed", range(20))
def test_an_interrupted_log(format, seed):
    rng = random.Random(seed)
    data = interrupted(points(format, rng), format, rng)
    assert_threads_agree(data, rng.choice([bytes, io.BytesIO]), rng.choice([2, 3, 8]), format=format)


@on_each_format
@pytest.mark.parametrize("kept", [13, 24, 29, 31])
def test_a_cut_record_at_each_place_in_a_window(format, kept):
    """The bytes that follow complete it, and only the next record shows that they are not its own."""
    records = list(points(format, random.Random(2)))
    for at in range(2850, 2850 + 261, 4):
        data = b"".join([*records[:at], records[at][:kept], *records[at + 1 :]])
        assert_threads_agree(data, bytes, 2, format=format)
