"""The core scans plain points, and expat reads the rest. No result may depend on which of them has read a point."""

import io
import random
import struct
from fractions import Fraction

import numpy as np
import pytest
import wire
from xml_agreement import assert_scanner_agrees, odd_document
from xml_documents import long_gpx

import garminfast as gf
from garminfast._formats.xml.values import Converter


@pytest.mark.parametrize("format", ["gpx", "tcx"])
@pytest.mark.parametrize("seed", range(6))
def test_odd_documents_and_cuts(format, seed):
    rng, points = random.Random(seed), 0
    for _ in range(20):
        options = {"not_before": "2019-04-07"} if rng.random() < 0.2 else {}
        options["extra"] = rng.random() < 0.4
        points += len(assert_scanner_agrees(odd_document(rng, format), rng.choice([300, 9000]), **options).track)
    assert points > 100


@pytest.mark.parametrize("kind", [bytes, io.BytesIO])
def test_no_plain_point_goes_to_expat(kind, monkeypatch):
    monkeypatch.setattr(Converter, "columns", None)
    assert len(gf.read_track(kind(long_gpx(3000, extended=True)))) == 3000


@pytest.mark.parametrize("seed", range(4))
def test_the_tolerant_reader_takes_valid_markup_as_expat_does(seed):
    rng = random.Random(seed)
    for format, root in [("gpx", b"<gpx>"), ("tcx", b"<TrainingCenterDatabase>")] * 5:
        data = odd_document(rng, format)
        expected = gf.read(data, errors="ignore", extra=True)
        if not any("not valid XML" in note for note in expected.report.notes):
            found = gf.read(data.replace(root, root + b"&"), errors="ignore", extra=True)
            wire.assert_same(found.track, expected.track)


def test_short_segments_and_names_in_any_script_stay_in_the_core(monkeypatch):
    monkeypatch.setattr(Converter, "columns", None)
    data = long_gpx(100).replace(b"</trkpt>", "<name>Café &amp; 茶</name></trkpt></trkseg>\n<trkseg>".encode())
    assert gf.read_track(data)["new_segment"].tolist() == [True] * 100


def near_ties(rng):
    """Numbers at and beside the middle of two doubles, where a second rounding would show."""
    low = rng.uniform(0, 180) * 10 ** -rng.randrange(4)
    high = struct.unpack("d", struct.pack("q", struct.unpack("q", struct.pack("d", low))[0] + 1))[0]
    decimals = rng.choice([15, 16, 17, 18, 19, 29, 58])
    digits = int((Fraction(low) + Fraction(high)) / 2 * 10**decimals) + rng.choice([-1, 0, 1, 2])
    return f"{digits // 10**decimals}.{digits % 10**decimals:0{decimals}}"


def test_numbers_are_those_of_python():
    rng = random.Random(0)
    texts = [near_ties(rng) for _ in range(10_000)]
    texts += [f"{rng.uniform(-180, 180) * 10 ** -rng.randrange(9):.{rng.randrange(40)}f}" for _ in range(20_000)]
    points = "".join(f'<trkpt lat="0" lon="{text}"/>' for text in texts)
    found = gf.read_track(f"<gpx><trk><trkseg>{points}</trkseg></trk></gpx>".encode())["lon"]
    assert found.tobytes() == np.array([float(text) for text in texts]).tobytes()
