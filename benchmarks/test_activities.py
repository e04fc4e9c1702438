"""One activity, read from the disk: ours beside the base and beside every peer."""

from dataclasses import replace

import pytest
from peers import peers_of
from places import SHARED
from reads import reading, reading_beside_peer
from timing import PeerError
from workloads import KINDS, activity, capture

POINTS = 3600
FORMAT_OF_RECORD = {"D301": "garmin", "PVT": "garmin", "T_TRACKPOINT": "navilink"}
# Those that hold a whole outing, and no fault that a peer could not be expected to pass.
REAL_FILES = {
    "fit/edge500-ride-pauses.fit": "fit",
    "fit/fr920xt-triathlon-chained.fit": "fit",
    "fit/oregon700-enhanced-fields.fit": "fit",
    "fit/coros-pace2-misaligned-field.fit": "fit",
    "captures/gps15x.nmea": "nmea",
    "captures/gt31.sbp": "sbp",
    "captures/gt31.sbn": "sbn",
}


def format_of(kind):
    return FORMAT_OF_RECORD.get(kind) or kind.partition("-")[0]


def table_of(kind):
    return "pvt" if kind in ("nmea", "PVT") else "track"


def with_each_peer(formats):
    return [
        pytest.param(name, peer, id=f"{name}-{peer.name}") for name, each in formats.items() for peer in peers_of(each)
    ]


def real_file(name):
    if not (SHARED / name).exists():
        pytest.skip("the folder ../shared with the real files is missing")
    return SHARED / name


@pytest.mark.parametrize("points", [1000, 10_000])
@pytest.mark.parametrize("kind", KINDS)
def test_dataframe(kind, points, bench):
    timing = bench.timing(
        f"{kind}, {points:,} points, to a DataFrame", reading("read_dataframe", activity(kind, points))
    )
    assert timing.beside_base().run(20 if points == 1000 else 6).rows == points


@pytest.mark.parametrize(
    ("kind", "peer"), with_each_peer({kind: format_of(kind) for kind in (*KINDS, *FORMAT_OF_RECORD)})
)
def test_beside_peer(kind, peer, bench):
    path = capture(kind, POINTS) if kind in FORMAT_OF_RECORD else activity(kind, POINTS)
    timing = reading_beside_peer(bench, f"{kind}, {POINTS:,} points", peer, format_of(kind), [path], table_of(kind))
    assert timing.run(4 if peer.is_known else 10).rows == POINTS


@pytest.mark.parametrize("name", REAL_FILES)
def test_real_file(name, bench):
    job = replace(reading("read_table", real_file(name), table=table_of(REAL_FILES[name]), errors="ignore"), calls=10)
    # The release left out the beats that a strap had stored while it swam.
    corrected = ["heart_rate"] if "triathlon" in name else []
    assert bench.timing(name, job).beside_base(corrected=corrected).run(10).rows


@pytest.mark.parametrize(("name", "peer"), with_each_peer(REAL_FILES))
def test_beside_peer_on_real_file(name, peer, bench):
    format = REAL_FILES[name]
    try:
        timing = reading_beside_peer(bench, name, peer, format, [real_file(name)], table_of(format))
    except PeerError as error:
        pytest.skip(str(error))
    assert timing.run(4 if peer.is_known else 10).rows
