"""Damage in a compressed file costs only what follows it."""

import bz2
import gzip
import io
import lzma
import random
import sys
import zlib

import numpy as np
import pytest
import zstandard
from wire import sentence

import garminfast as gf
from garminfast._sources import compression, tape

COMPRESSORS = {
    "gzip": gzip.compress,
    "bzip2": lambda data: bz2.compress(data, 1),
    "xz": lambda data: lzma.compress(data, preset=0),
    "zstd": zstandard.ZstdCompressor(write_checksum=True).compress,
}
# How far from the end a byte of the last check lies.
CHECK_FROM_END = {"gzip": 6, "bzip2": 2, "xz": 12, "zstd": 2}


def log(first, count):
    rng = random.Random(first)
    return b"".join(sentence(f"GPDPT,{first + index},{rng.random():.9f}") for index in range(count))


def depths(data):
    with pytest.warns(gf.DataWarning, match="data is (corrupt|cut off)"):
        return gf.read_table(data, "DPT")["depth"].astype(int).tolist()


class Pipe(io.RawIOBase):
    def __init__(self, data):
        self.readinto = io.BytesIO(data).readinto


@pytest.fixture(params=["isal", "zlib"])
def inflater(request, monkeypatch):
    if request.param == "zlib":
        monkeypatch.setitem(sys.modules, "isal.igzip_lib", None)
    else:
        pytest.importorskip("isal")
    compression._inflater_factory.cache_clear()
    yield
    compression._inflater_factory.cache_clear()


@pytest.mark.parametrize("count", [10, 30_000])
@pytest.mark.parametrize("kind", [bytes, io.BytesIO, Pipe])
@pytest.mark.parametrize("name", COMPRESSORS)
def test_a_wrong_final_check_loses_no_row(name, kind, count):
    data = bytearray(COMPRESSORS[name](log(0, count)))
    data[-CHECK_FROM_END[name]] ^= 0x55
    assert depths(kind(data)) == list(range(count))


@pytest.mark.parametrize("count", [10, 30_000])
def test_corruption_keeps_every_row_before_it(count, inflater):
    packer = zlib.compressobj(wbits=31)
    data = packer.compress(log(0, count)) + packer.flush(zlib.Z_FULL_FLUSH) + b"\x07 no such block type"
    assert depths(data) == list(range(count))


def test_a_long_pipe_loses_only_its_last_piece(monkeypatch):
    monkeypatch.setattr(tape, "MOST_KEPT", 1000)
    data = bytearray(gzip.compress(log(0, 60_000)))
    data[-6] ^= 1
    found = depths(Pipe(data))
    assert found == list(range(len(found)))
    assert 50_000 < len(found) < 60_000


@pytest.mark.parametrize("seed", range(12))
def test_a_gzip_member_cut_by_a_crash_and_a_new_one_give_the_rows_of_both(seed, inflater):
    whole = gzip.compress(log(0, 20_000), 1)
    cut = whole[: random.Random(seed).randrange(1000, len(whole))]
    survivors = zlib.decompressobj(31).decompress(cut).count(b"\r")
    found = depths(cut + gzip.compress(log(100_000, 50)))
    assert found[-50:] == list(range(100_000, 100_050))
    assert found[:-50] in (list(range(survivors)), list(range(survivors + 1)))


@pytest.mark.parametrize("name", COMPRESSORS)
def test_the_member_behind_a_corrupt_one_is_read(name):
    first = bytearray(COMPRESSORS[name](log(0, 100)))
    first[-CHECK_FROM_END[name]] ^= 0x55
    assert depths(bytes(first) + COMPRESSORS[name](log(100, 100))) == list(range(200))


def test_a_gzip_file_inside_another_is_no_new_member(inflater):
    inner = gzip.compress(log(0, 5000)) + gzip.compress(log(5000, 5000))
    np.testing.assert_array_equal(gf.read_table(gzip.compress(inner, 0), "DPT")["depth"], np.arange(10_000))


def test_a_tiny_zstd_file_cannot_claim_a_gigabyte():
    window_of_1_gib = b"\x28\xb5\x2f\xfd\x00" + bytes([20 << 3]) + b"\x09\x00\x00$"
    with pytest.warns(gf.DataWarning, match="window of more than 128 MiB"):
        gf.read(window_of_1_gib)


@pytest.mark.parametrize("count", [300, 30_000])
@pytest.mark.parametrize("name", ["bzip2", "xz", "zstd"])
def test_a_member_appended_behind_a_cut_is_read(name, count):
    whole = COMPRESSORS[name](log(0, count))
    found = depths(whole[: len(whole) // 2] + COMPRESSORS[name](log(100_000, count)))
    assert found[-count:] == list(range(100_000, 100_000 + count))
    assert found[:-count] == list(range(len(found) - count))


@pytest.mark.parametrize("beyond", [-1, 0, 1])
@pytest.mark.parametrize("pieces", [1, 3])
def test_gzip_members_that_end_at_the_edge_of_a_piece_come_whole(pieces, beyond, inflater):
    members = [letter * (pieces * compression._PIECE + beyond) for letter in (b"a", b"b")]
    file, problems = io.BytesIO(b"".join(map(gzip.compress, members))), []
    expanded = list(compression.expand("gzip", tape.Tape(file.read, file.seek), problems.append))
    assert (b"".join(expanded), problems) == (b"".join(members), [])
    assert max(map(len, expanded)) <= 256 << 10  # the most that a damaged pipe may lose


@pytest.mark.parametrize("name", COMPRESSORS)
def test_a_failed_checksum_puts_every_row_in_doubt(name):
    data = bytearray(COMPRESSORS[name](log(0, 10) + b"\x01gap" + log(10, 10)))
    with pytest.warns(gf.DataWarning) as warnings:
        gf.read(data + b"junk behind an intact file")
    assert "may be wrong" not in str(warnings[0].message)
    data[-CHECK_FROM_END[name]] ^= 0x55
    for source in (data, [data, log(0, 10)]):
        with pytest.warns(gf.DataWarning, match="checksum, so any of its rows may be wrong"):
            gf.read(source)
    assert "may be wrong" in gf.read_table(data, "files")["problem"][0]


def with_header_fields(flags, data, extra=b"AB\2\0xy"):
    fields = {4: len(extra).to_bytes(2, "little") + extra, 8: b"name\0", 16: b"comment\0"}
    header = b"\x1f\x8b\x08" + bytes([flags]) + bytes(6) + b"".join(fields[flag] for flag in fields if flags & flag)
    checksum = zlib.crc32(header).to_bytes(4, "little")[:2] if flags & 2 else b""
    return header + checksum + gzip.compress(data)[10:]


@pytest.mark.parametrize("flags", range(0, 32, 2))
def test_a_gzip_header_may_be_split_anywhere(flags, inflater, monkeypatch):
    data = with_header_fields(flags, log(0, 3))
    assert gzip.decompress(data) == log(0, 3)
    assert depths(data[:-8] + bytes(8)) == [0, 1, 2]  # what is salvaged goes in byte by byte
    for split in range(1, 40):
        monkeypatch.setattr(compression, "_RATION", split)
        assert gf.read_table(Pipe(data), "DPT", errors="raise")["depth"].tolist() == [0, 1, 2]


def test_a_gzip_header_of_the_greatest_length(inflater):
    assert len(gf.read_table(Pipe(with_header_fields(30, log(0, 3), bytes(65535))), "DPT", errors="raise")) == 3
