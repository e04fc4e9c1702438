"""Logs of receivers whose protocols are not decoded are refused by name. SiRF's fixes are read."""

import random
import struct
import subprocess

import numpy as np
import pytest
import wire
from nmea.lines import rmc
from other_receivers import EPOCHS, sirf, tsip

import garminfast as gf


def log_of(name, epochs=300):
    return b"".join(EPOCHS[name](random.Random(epoch)) for epoch in range(epochs))


@pytest.mark.parametrize("format", [None, "sbp"])
@pytest.mark.parametrize("epochs", [4, 300])
@pytest.mark.parametrize("name", EPOCHS)
def test_a_refusal_names_the_protocol(name, epochs, format):
    with pytest.raises(gf.FormatError, match=name.split()[0]) as refusal:
        gf.read(b"# A comment\n" + log_of(name, epochs)[3:], format=format)
    assert "speed" not in str(refusal.value)
    assert "sbp" not in str(refusal.value)


@pytest.mark.parametrize("name", [name for name in EPOCHS if name != "TSIP"])
def test_frames_with_wrong_checksums_name_nothing(name):
    frame = bytearray(EPOCHS[name](random.Random(1)))
    frame[7] ^= 1
    with pytest.raises(gf.FormatError) as refusal:
        gf.read(bytes(frame) * 50)
    assert name.split()[0] not in str(refusal.value)


@pytest.mark.parametrize("name", ["TSIP", "Skytraq", "GREIS", "Oncore", "SiRF"])
def test_gpsd_takes_our_frames_for_the_same_protocol(program, name):
    command = [program("gpsdecode"), "-D", "5"]
    output = subprocess.run(command, input=log_of(name, 9), capture_output=True, check=True, timeout=60).stderr
    assert name.lower().encode() in output.lower()


@pytest.mark.parametrize("name", EPOCHS)
def test_sentences_between_the_frames_are_read(name):
    data = b"".join(log_of(name, 5) + b"\r\n" + rmc(f"1200{second:02}") for second in range(20))
    assert len(gf.read_pvt(data, errors="ignore")) == 20


@pytest.mark.parametrize("epochs", [3, 20, 300])
def test_tsip_is_not_taken_for_garmins_where_checksums_fit_by_chance(epochs):
    bodies = [bytes([22, number, *range(40, 61)]) for number in range(1 + epochs // 20)]
    chance = [tsip(0x5C, body + bytes([-(0x5C + sum(body)) % 256])) for body in bodies]
    with pytest.raises(gf.FormatError, match="TSIP"):
        gf.read(log_of("TSIP", epochs) + b"".join(chance))


def test_only_what_is_mostly_not_sbp_is_refused_as_sbp(shared):
    whole, noise = (shared / "captures/gt31.sbp").read_bytes(), random.Random(2).randbytes(300_000)
    for data in (noise, rmc() * 99, wire.sbp_header()[40:] + noise):
        with pytest.raises(gf.FormatError, match="'sbp'"):
            gf.read(data, format="sbp")
    for data in (whole[64:], noise + whole[64:], whole[64:] + noise, bytes(99_999) + whole[64:]):
        assert len(gf.read_track(data, format="sbp", errors="ignore")) >= len(gf.read_track(whole)) - 1


@pytest.mark.parametrize("others", [0, 2, 60])
@pytest.mark.parametrize("size", [91, 93, 97])
def test_a_sirf_stream_is_known_by_its_fixes(size, others):
    def fix(second):
        start = struct.pack(">BHH6xH4BH4xii", 41, 0, 4, 2025, 3, 11, 9, 30, second * 1000, 443_000_000, 76_000_000)
        return sirf(start.ljust(size, b"\0"))

    data = b"".join(log_of("SiRF", others) + fix(second) for second in range(30))[7:]
    track = gf.read_track(data, errors="ignore")
    assert track.tobytes() == gf.read_track(data, format="sbn", errors="ignore").tobytes()
    np.testing.assert_array_equal(track["lat"], [44.3] * (30 if others else 29))
