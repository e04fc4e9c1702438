"""What a row takes from elsewhere in its file: pauses, a strap's beats, and the descriptions of developer fields."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest
from fit_files import RIDE, START, Kind, description, messages, part

import garminfast as gf
from garminfast._formats.fit import steps

PLACE = Kind(0, 20, RIDE[:3])
EVENT = Kind(5, 21, [(253, "I"), (0, "B", 0), (1, "B", 0)])
STARTS, STOPS = 0, 4


class Pipe(io.RawIOBase):
    def __init__(self, data):
        self.readinto = io.BytesIO(data).readinto


@pytest.fixture
def read(tmp_path, monkeypatch, cli):
    """Reads a track in every way, and checks that all agree."""

    def read(data, **options):
        options["errors"] = "ignore"
        track = gf.read_dataframe(data, "track", **options)
        monkeypatch.setattr(steps, "MOST_HELD", 50)
        for source in (data, gzip.compress(data), io.BytesIO(data), Pipe(data)):
            parts = [pd.DataFrame(log.track) for log in gf.iter_read(source, 97, **options) if len(log.track)]
            stepped = pd.concat(parts, ignore_index=True).drop(columns="time")
            for name in track.columns.drop("time"):
                found = stepped[name] if pd.api.types.is_numeric_dtype(track[name]) else stepped[name].fillna("")
                np.testing.assert_array_equal(found, track[name])
        (tmp_path / "in.fit").write_bytes(data)
        flags = ["--extra"] if options.get("extra") else []
        (tmp_path / "out.feather").unlink(missing_ok=True)
        assert cli("convert", tmp_path / "in.fit", tmp_path / "out.feather", *flags).status == 0
        pd.testing.assert_frame_equal(pd.read_feather(tmp_path / "out.feather")[track.columns], track)
        return track

    return read


def places(*seconds):
    return messages(PLACE, *((START + second, second, 7) for second in seconds))


@pytest.mark.parametrize("is_cut", [False, True])
@pytest.mark.parametrize("place", range(4))
@pytest.mark.parametrize("order", [1, -1])
def test_the_timer_s_events_count_by_their_time(place, order, is_cut, read):
    timer = [(0, STARTS), (299, STOPS), (400, STARTS), (409, STOPS), (500, STARTS), (509, STOPS)]
    body = [places(*range(301)), places(*range(400, 410)), places(*range(501, 510))]
    body.insert(place, messages(EVENT, *((START + second, 0, kind) for second, kind in timer[::order])))
    track = read(part(*body)[: -2 if is_cut else None])
    assert np.flatnonzero(track["new_segment"]).tolist() == [0, 301, 311]


@pytest.mark.parametrize("time", [2**32 - 1, 5, START + 7200])
def test_an_event_without_a_fitting_time_counts_where_it_stands(time, read):
    pause = messages(EVENT, (time, 0, STOPS), (time, 0, STARTS))
    assert read(part(places(0, 1), pause, places(9, 10)))["new_segment"].tolist() == [True, False, True, False]


def strap(start, rates, ticks=2**32 - 3000):
    """One beat for each 0.75 s from a quarter past `start`. Its clock rolls over, and so do its twelve bits."""
    anchor, packed = (
        Kind(0, 132, [(253, "I"), (0, "H"), (9, "I"), (6, "B")]),
        Kind(1, 132, [(6, "8B"), (10, "12s", 13)]),
    )
    body = messages(anchor, (start, 8192, ticks, rates[0])) + packed.definition
    for first in range(1, len(rates), 8):
        pieces = sum((ticks + 768 * (first + at)) % 4096 << 12 * at for at in range(8))
        body += packed(*rates[first : first + 8], pieces.to_bytes(12, "little"))
    return body


@pytest.mark.parametrize("is_chained", [False, True])
def test_a_strap_s_beats_fill_the_rows_without_a_heart_rate(is_chained, read):
    pulse = Kind(2, 20, [(253, "I"), (3, "B")])
    records = messages(pulse, *((START + at, 60 if at == 2 else 255) for at in (-5, 0, 1, 2, 3, 12, 17, 18)))
    beats = strap(START, range(100, 117))
    track = read(part(records) + part(beats) if is_chained else part(records, beats))
    np.testing.assert_array_equal(track["heart_rate"], [np.nan, 100, 101, 60, 103, 115, 116, np.nan])


def test_beats_belong_to_the_activity_before_them(read):
    track = read(part(places(1)) + part(strap(START, range(100, 109))) + part(places(1)))
    np.testing.assert_array_equal(track["heart_rate"], [101, np.nan])


def test_beats_that_fill_no_row_get_a_note():
    assert "9 heart beats" in gf.read(part(places(1), strap(START + 900, range(100, 109)))).report.notes[0]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("facts", "expected"),
    [
        ({"name": "Leistung", "message": 20, "field": 7}, 480),
        ({"name": "Power", "units": "Watts"}, 480),
        ({"name": "Power", "field": 7, "scale": 2, "offset": 10}, 230),
        ({"name": "Form Power", "units": "Watts"}, np.nan),
        ({"name": "Power", "units": "W/kg"}, np.nan),
        ({"name": "Power", "message": 19, "field": 7}, np.nan),
    ],
)
def test_power_in_a_developer_field(facts, expected, order, read):
    record = Kind(0, 20, [(253, "I"), (7, "H")], order, developer=[(1, "B"), (7, "H")])
    rows = (START, 0xFFFF, 1, 480), (START + 1, 100, 1, 480), (START + 2, 0xFFFF, 1, 0xFFFF)
    data = part(record.definition, description(7, "H", **facts), *(record(*row) for row in rows))
    np.testing.assert_array_equal(read(data)["power"], [expected, 100, np.nan])
    (note,) = gf.read(data).report.notes
    assert (repr(facts["name"]) in note, "extra=True" in note) == (np.isnan(expected), True)


def test_other_messages_that_hold_measurements_get_a_note():
    data = part(places(0), messages(Kind(1, 101, [(253, "I")]), [START]), messages(Kind(1, 78, [(0, "H")]), [800]))
    assert gf.read(data).report.notes[0] == "these messages are left out: beat intervals (hrv), pool lengths"


def test_extra_fields_have_names_and_our_units(read):
    fields = [(253, "I"), (92, "I"), (9, "h"), (85, "H"), (69, "2B"), (200, "I"), (31, "B")]
    data = part(messages(Kind(0, 20, fields, ">"), (START, 12_500, -250, 11_000, 64, 128, 2**31 + 1, 255)))
    assert "depth" in gf.read(data).report.notes[0]
    assert "depth" not in read(data)
    track = read(data, extra=True)
    names = ["grade", "step_length", "left_power_phase", "left_power_phase_2", "field_200"]
    assert list(track.columns[-5:]) == names
    assert track[["depth", *names]].iloc[0].tolist() == [12.5, -2.5, np.float32(1.1), 90, 180, 2**31 + 1]


def test_developer_fields_are_named_by_the_file_and_kept_apart(read):
    described = [(0, "f", "Leg Spring (kN/m)"), (1, "B", "lat"), (2, "s", "Mood"), (3, "B", "Grade"), (4, "B", "lat")]
    record = Kind(0, 20, [*RIDE[:3], (9, "h")], developer=[(0, "f"), (1, "B"), (2, "8s"), (3, "B"), (4, "B"), (9, "B")])
    rows = (START, 0, 0, 100, 9.5, 1, "=né".encode(), 2, 3, 4), (START + 1, 0, 0, 100, np.nan, 1, b"", 2, 3, 4)
    track = read(part(*(description(*each) for each in described), messages(record, *rows)), extra=True)
    assert track.iloc[0, -7:].to_dict() == {
        "grade": 1, "leg_spring_k_n_m": 9.5, "extra_lat": 1, "mood": "=né", "developer_grade": 2, "extra_lat_2": 3,
        "developer_0_field_9": 4,
    }  # fmt: skip
    assert (track["lat"].tolist(), track["mood"][1]) == ([0, 0], "")


def test_extra_fields_of_a_split_second_share_its_row(read):
    one, other = Kind(0, 20, [*RIDE[:3], (9, "h")]), Kind(1, 20, [(253, "I"), (3, "B"), (33, "H")])
    records = (one(START + at, at, at, 100 * at) + other(START + at, 99, at) for at in range(300))
    track = read(part(one.definition, other.definition, *records), extra=True)
    assert track["grade"].tolist() == track["calories"].tolist() == list(range(300))


def test_a_long_array_is_cut_with_a_note():
    log = gf.read(part(messages(Kind(0, 20, [(17, "10B")]), range(16, 176, 16))), extra=True)
    assert (log.track.dtype.names[-1], log.track[0][-1]) == ("speed_1s_8", 8)
    assert "first 8 values" in log.report.notes[0]
