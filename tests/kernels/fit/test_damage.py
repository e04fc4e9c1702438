"""A damaged file gives its good rows and a warning, and no row that it did not have."""

import random
import struct

import numpy as np
import pytest
from fit_files import RIDE, START, Kind, part, ride

import garminfast as gf


def rows_of(track):
    if not len(track):
        return []
    return [
        row.tobytes()
        for row in track[["time", "lat", "lon", "distance", "alt", "speed"]].astype("M8[us],f8,f8,f4,f4,f4")
    ]


def damaged_rows(data, cause=""):
    with pytest.warns(gf.DataWarning, match=cause or None):
        track = gf.read_track(data)
    steps = [log.track for log in gf.iter_read(data, 777, errors="ignore") if len(log.track)]
    assert b"".join(step.tobytes() for step in steps) == track.tobytes()
    return rows_of(track)


@pytest.fixture(scope="module", params=[("<", False), (">", True)])
def whole(request):
    data = part(*ride(300, 1, *request.param))
    return data, rows_of(gf.read_track(data))


def test_every_cut_gives_the_whole_records_before_it():
    messages = ride(12)
    data, first = part(*messages), 14 + len(b"".join(messages[:-12]))
    rows = rows_of(gf.read_track(data))
    for size in range(first, len(data)):
        assert (
            damaged_rows(data[:size], "cut off|missing checksum")
            == rows[: min((size - first) // len(messages[-1]), 12)]
        )


def test_a_wrong_checksum_or_size_loses_nothing(whole):
    data, rows = whole
    assert damaged_rows(data[:-1] + bytes([data[-1] ^ 1]), "wrong or missing checksum") == rows
    for size in (0, 1000, 10**9):
        wrong = data[:4] + struct.pack("<I", size) + data[8:]
        assert damaged_rows(wrong, "header says|cut off") == rows
        assert damaged_rows(wrong + data) == rows * 2
    assert damaged_rows(data[:4] + bytes(4) + data[8:-2], "header says") == rows
    assert damaged_rows(data + b"junk", "4 damaged bytes") == rows
    with pytest.raises(gf.FormatError, match="checksum"):
        gf.read(data[:-1] + bytes([data[-1] ^ 1]), errors="raise")


def test_real_leaps_survive_in_a_file_that_is_cut_off():
    record = Kind(0, 20, RIDE[:3])
    points = [
        (START + late + at, north + at, 5)
        for late, north in ((0, 0), (9000, 0), (9010, 10**8), (10**6, 0))
        for at in range(10)
    ]
    data = part(record.definition, *(record(*point) for point in points))
    assert damaged_rows(data[:-2]) == rows_of(gf.read_track(data))


@pytest.mark.parametrize("seed", range(150))
def test_lost_or_added_bytes_cost_only_their_neighbours(whole, seed):
    (data, rows), rng = whole, random.Random(seed)
    at, size = rng.randrange(200, len(data) - 600), rng.choice([1, 1, 2, 7, 101, 301])
    junk = rng.choice([b"", b"", rng.randbytes(size), bytes(size + 30), b"\xff" * (size + 30)])
    lost = size if not junk or (len(junk) > 30 and rng.random() < 0.5) else 0
    found = damaged_rows(data[:at] + junk + data[at + lost :])
    assert set(found) <= set(rows)
    assert len(set(found)) == len(found) >= len(rows) - lost // 26 - 3


def test_a_wild_value_costs_its_record(whole):
    data, rows = whole
    lat = int(np.rint(gf.read_track(data)["lat"][100] * 2**31 / 180))
    at = max(data.find(lat.to_bytes(4, order)) for order in ("little", "big"))
    found = damaged_rows(data[:at] + b"\x11\x11\x11\x11" + data[at + 4 :])
    assert found == rows[:100] + rows[101:]


@pytest.mark.parametrize("fill", [0, 255])
def test_the_unwritten_rest_of_a_file_is_no_track(whole, fill):
    data, rows = whole
    found = damaged_rows(data[:5000].ljust(len(data), bytes([fill])))
    assert found == rows[: len(found)]
    assert len(found) >= len(damaged_rows(data[:5000])) - 1


def test_endless_empty_parts_are_given_up():
    with pytest.warns(gf.DataWarning, match="too many places"):
        assert len(gf.read_track(part(*ride(5)) + part() * 5000)) == 5


def test_zeros_are_no_records_even_where_a_record_has_one_byte():
    pulse, place = Kind(0, 20, [(3, "B")]), Kind(1, 20, RIDE[:3])
    data = part(pulse.definition, place.definition, *(place(START + at, 1000 + at, 5) for at in range(50)))
    assert damaged_rows(data[:-2] + bytes(4096)) == rows_of(gf.read_track(data))[:49]


@pytest.mark.parametrize("date_is_next", [False, True])
def test_definitions_and_the_date_are_found_behind_damage(date_is_next):
    """As on a VIRB, whose records count from its start, and which defines new messages as it goes."""
    place, other = Kind(0, 20, RIDE[:3]), Kind(1, 160, [(253, "I"), (1, "i")])
    date = Kind(2, 162, [(253, "I"), (1, "I")])
    early = [place.definition, *(place(at, 1000 + at, 5) for at in range(1, 20))]
    late = [other.definition, other(20, 7), *(place(at, 1000 + at, 5) + other(at, 7) for at in range(20, 60))]
    late.insert(2 if date_is_next else 30, date.definition + date(START, 40))
    rows = rows_of(gf.read_track(part(*early, *late)))
    assert damaged_rows(part(*early, b"\x1f" * 37, *late)[:-2]) == rows[:18] + rows[19:]
