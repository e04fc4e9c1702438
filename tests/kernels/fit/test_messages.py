import gzip
import io
import random

import numpy as np
import pytest
from fit_files import RIDE, START, Kind, checksum, messages, part, ride

import garminfast as gf
from garminfast import _core
from garminfast._formats.fit import steps as fit_steps

FIRST = np.datetime64("2021-09-08T01:46:40", "us")
EVENT = Kind(5, 21, [(253, "I"), (0, "B", 0), (1, "B", 0)])


def track_of(kind, *rows):
    return gf.read_track(part(kind.definition, *(kind(*row) for row in rows)))


def test_the_checksum_has_its_published_value():
    assert _core.fit_checksum(b"123456789") == _core.fit_checksum(b"56789", _core.fit_checksum(b"1234")) == 0xBB3D


@pytest.mark.parametrize("size", [0, 255, 256, 271, 272, 300, 500, 4351, 4352, 4368, 4600, 20_001])
def test_the_checksum_is_that_of_a_bytewise_one(size):
    data = random.Random(size).randbytes(size)
    assert _core.fit_checksum(data) == _core.fit_checksum(data[3:], _core.fit_checksum(data[:3])) == checksum(data)


@pytest.mark.parametrize("order", "<>")
def test_units_and_invalid_values(order):
    known = (START, -(2**29), 2**30, 123_456, 3000, 5250, 250, 140, 90, -5)
    unknown = (2**32 - 1, 2**31 - 1, 2**31 - 1, 2**32 - 1, 65535, 65535, 65535, 255, 255, 127)
    track = track_of(Kind(3, 20, RIDE, order, developer_sizes=(1, 4)), known, unknown)
    names = ["lat", "lon", "distance", "alt", "speed", "power", "heart_rate", "cadence", "temp"]
    assert track[names][0].tolist() == pytest.approx((-45, 90, 1234.56, 100, 5.25, 250, 140, 90, -5))
    assert (track["time"][0], np.isnat(track["time"][1]), np.isnan(track[names][1].tolist()).all()) == (
        FIRST,
        True,
        True,
    )


def test_enhanced_fields_win_in_any_order():
    track = track_of(
        Kind(0, 20, [(78, "I"), (2, "H"), (6, "H"), (73, "I")]), (70_000, 1, 1, 80_000), (2**32 - 1, 2500, 7, 2**32 - 1)
    )
    assert track[["alt", "speed"]].tolist() == [(13_500, 80), (0, pytest.approx(0.007))]


def test_a_field_whose_size_contradicts_its_type_never_shifts_the_others():
    fields = [(3, "B", 0x86), (7, "3s", 0x84), (4, "2s", 2), (13, "0s", 1), (6, "f"), (5, "4s", 0x1F), (253, "I")]
    (row,) = track_of(Kind(0, 20, fields), (150, b"abc", b"\x50\x51", b"", 2500.0, b"abcd", START))
    assert (row["heart_rate"], row["cadence"], row["speed"], row["time"]) == (150, 80, 2.5, FIRST)
    assert np.isnan([row["power"], row["temp"], row["distance"]]).all()


def test_compressed_times_and_distances_roll_over():
    brief = Kind(1, 20, [(8, "3s", 0x0D)])
    steps = [(30, 4000), (33, 4200), (33, 4200), (64, 8200)]
    records = (
        brief((250 | sixteenths % 4096 << 12).to_bytes(3, "little"), time=START + late) for late, sixteenths in steps
    )
    track = gf.read_track(part(EVENT.definition, EVENT(START, 0, 0), brief.definition, *records))
    assert ((track["time"] - FIRST).astype(int) // 10**6).tolist() == [30, 33, 33, 64]
    assert (track["distance"].tolist(), set(track["speed"])) == ([250, 262.5, 262.5, 512.5], {2.5})


def test_one_second_in_several_records_is_one_row_unless_they_overlap():
    place, pulse = Kind(0, 20, RIDE[:3]), Kind(1, 20, [(3, "B"), (253, "I")])
    records = place(START, 1, 1), pulse(100, START), pulse(101, START), place(START + 1, 2, 2)
    track = gf.read_track(part(place.definition, pulse.definition, *records))
    np.testing.assert_array_equal(track["heart_rate"], [100, 101, np.nan])
    assert np.isnan(track["lat"]).tolist() == [False, True, False]


def test_a_value_that_is_repeated_does_not_part_a_second():
    meter, place = Kind(0, 20, [(253, "I"), (7, "H"), (13, "b")]), Kind(1, 20, [*RIDE[:3], (13, "b")])
    records = (meter(START + at, 200 + at, 18) + place(START + at, at, at, 18 + (at == 400)) for at in range(600))
    track = gf.read_track(part(meter.definition, place.definition, *records))
    assert len(track) == 601
    assert np.flatnonzero(np.isnan(track["power"] + track["lat"])).tolist() == [400, 401]


def test_a_stored_altitude_of_zero_is_unknown():
    track = track_of(Kind(0, 20, [(2, "H"), (78, "I")]), (0, 0), (0, 2**32 - 1), (3000, 0), (1, 1))
    np.testing.assert_allclose(track["alt"], [np.nan, np.nan, 100, -499.8])


def test_fractions_of_a_second():
    rows = (START, 0, 1), (START, 1, 1), (START, 96, 1), (START + 1, 255, 1)
    times = track_of(Kind(0, 20, [(253, "I"), (48, "B"), (3, "B")]), *rows)["time"]
    assert (times - FIRST).astype(int).tolist() == [0, 7812, 750_000, 1_000_000]


def test_chained_parts_are_tracks_and_a_pause_starts_a_segment():
    *start, one, two, three = ride(3)
    paused = part(*start, EVENT.definition, one, EVENT(START, 0, 4), two, EVENT(START, 0, 0), three, header_size=12)
    track = gf.read_track(paused + part(EVENT.definition) + bytes(50) + part(*ride(2)))
    assert track[["track", "new_segment"]].tolist() == [(0, True), (0, False), (0, True), (1, True), (1, False)]


def test_a_later_correlation_dates_the_device_s_own_clock():
    record, correlation = Kind(0, 20, RIDE[:1]), Kind(1, 162, [(253, "I"), (1, "I")])
    data = part(record.definition, record(5), record(6), correlation.definition, correlation(START, 6), record(7))
    steps = [log.track["time"] for log in gf.iter_read(data, 1)]
    assert (np.concatenate(steps) - FIRST).astype(int).tolist() == [-(10**6), 0, 10**6]


class Pipe(io.RawIOBase):
    def __init__(self, data):
        self.readinto = io.BytesIO(data).readinto


@pytest.mark.parametrize("wrap", [io.BytesIO, Pipe, gzip.compress])
def test_a_part_too_large_to_hold(wrap, monkeypatch):
    padding = messages(Kind(9, 999, [(0, "250s")]), *[[b"x"]] * 13_000)
    data = part(*ride(3000, between=True), padding, *ride(10, seed=1))
    expected = gf.read_track(data)
    monkeypatch.setattr(fit_steps, "MOST_HELD", 1000)
    monkeypatch.setattr(fit_steps, "MOST_HELD_FROM_PIPE", 5000)
    steps = list(gf.iter_read(wrap(data), 10_000))
    assert len(steps) > 10
    assert b"".join(log.track.tobytes() for log in steps) == expected.tobytes()
    assert any("not checked" in note for note in steps[-1].report.notes) == (wrap is Pipe)


def test_what_needs_frames_refuses_it():
    with pytest.raises(gf.FormatError, match="FIT is no stream of frames"):
        gf.read_frames(part(*ride(1)))
    with pytest.raises(gf.FormatError, match="a Decoder cannot take it"):
        gf.Decoder(format="fit")
    with pytest.raises(gf.FormatError, match="no FIT header"):
        gf.read(b"$GPRMC", format="fit")
