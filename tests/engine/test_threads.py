"""Results, their order and the warnings are the same for any number of threads."""

import gzip
import io
import warnings

import numpy as np
import pytest
import wire
from folders import tarred, write_folder, zipped
from mixed_folder import flipped, intact_files, mixed_files, nmea_log, transfers

import garminfast as gf
from garminfast._tables.log import filled_tables

pytestmark = pytest.mark.usefixtures("small_groups")


def plain(result):
    """As values that compare bit for bit."""
    if isinstance(result, gf.Log):
        tables = {name: plain(table) for name, table in filled_tables(result).items()}
        return tables, result.track.dtype, result.report, result.device
    if isinstance(result, np.ndarray):
        return [(name, result.dtype[name], result[name].tobytes()) for name in result.dtype.names]
    return result.schema.metadata, result


def outcome(read, threads):
    results = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            results.extend(map(plain, read(threads=threads)))
        except gf.FormatError as error:
            results.append(str(error))
    return results, [str(warning.message) for warning in caught]


def same_outcome(read):
    """`read` gives a sequence of results. An error counts as the last one."""
    alone = outcome(read, 1)
    for threads in (2, 3, 8, 16):
        assert outcome(read, threads) == alone, f"{threads} threads"
    return alone


READERS = {
    "log": lambda source, **options: [gf.read(source, **options)],
    "steps": lambda source, **options: gf.iter_read(source, 30_000, **options),
    "points": lambda source, **options: [gf.read_table(source, "points", include_path_column=True, **options)],
    "files": lambda source, **options: [gf.read_table(source, "files", **options)],
    "arrow": lambda source, **options: [gf.read_arrow(source, columns=["lon", "track", "power", "time"], **options)],
    "batches": lambda source, **options: gf.open_arrow(source, **options),
}
BOUNDS = {"start": "2021-09-08 01:46:41", "bbox": (0, 0, 30, 60)}


@pytest.mark.parametrize(
    ("reader", "bounds"), [*((reader, {}) for reader in READERS), ("log", BOUNDS), ("batches", BOUNDS)], ids=str
)
def test_a_mixed_folder(mixed, reader, bounds):
    results, warned = same_outcome(lambda threads: READERS[reader](mixed, threads=threads, **bounds))
    assert results and not isinstance(results[-1], str)
    assert len(warned) == (0 if reader == "files" else 2)


@pytest.mark.parametrize("threads", [1, 3])
def test_indexes_count_on_from_file_to_file(tmp_path, threads):
    files = intact_files()
    write_folder(tmp_path, {f"{copy}/{name}": data for copy in range(3) for name, data in files.items()})
    once, thrice = gf.read(tmp_path / "0", threads=1), gf.read(tmp_path, threads=threads)
    counts = {
        "track": once.track["track"].max() + 1,
        "route": once.routes["route"].max() + 1,
        "epoch": once.satellites["epoch"].max() + 1,
        "first_lap": len(once.laps),
    }
    assert {"laps", "activities", "routes", "route_headers", "track_headers", "satellites"} <= set(filled_tables(once))
    for name, table in filled_tables(once).items():
        expected = np.tile(table, 3)
        for column in counts.keys() & table.dtype.names:
            expected[column] += np.repeat([0, 1, 2], len(table)) * counts[column] * (expected[column] >= 0)
        wire.assert_same(filled_tables(thrice)[name], expected)


@pytest.mark.parametrize("reader", ["log", "steps"])
@pytest.mark.parametrize("culprit", ["m.bin", "p.gpx", "r.gz", "s.txt", "w.zip", "z.tar.gz"])
def test_the_first_problem_is_the_one_that_is_raised(mixed, reader, culprit):
    paths = [mixed / name for name in (*intact_files(), culprit, "n.nmea", "a.bin", "t.jpg", "k.bin")]
    results, _ = same_outcome(lambda threads: READERS[reader](paths, threads=threads, errors="raise"))
    assert culprit in results[-1]


STREAMS = {
    "transfers": lambda: transfers(25),
    "nmea": lambda: nmea_log(600),
    "undated nmea": lambda: nmea_log(900, None, 600),
    "nmea that is dated late": lambda: nmea_log(600, None, 144) + nmea_log(200),
    "frames and sentences": lambda: (transfers(2) + nmea_log(150)) * 3,
}


@pytest.mark.parametrize("stream", STREAMS)
def test_a_large_stream(tmp_path, adopted, stream):
    data = STREAMS[stream]()
    (path := tmp_path / "log").write_bytes(flipped(flipped(data, len(data) // 2), -9000))
    packed = gzip.compress(data, 1)

    def read(threads):
        yield from gf.iter_read(path, 50_000, threads=threads)
        yield gf.read(packed, threads=threads, not_before="2019-04-07")
        yield gf.read_table(path, "points", threads=threads)
        yield gf.read(path, threads=threads, errors="raise")

    results, warned = same_outcome(read)
    assert warned and isinstance(results[-1], str) and len(results) > 4
    assert sum(adopted) > len(data)


class Pipe(io.RawIOBase):
    def __init__(self, data):
        self.readinto = io.BytesIO(data).readinto
        self.read = lambda size: bytes((buffer := bytearray(size))[: self.readinto(buffer)])


@pytest.mark.parametrize("wrap", [bytes, io.BytesIO, Pipe])
@pytest.mark.parametrize("pack", ["zip", "tar", "tar.gz", "tar.gz with a wrong checksum"])
def test_an_archive_that_is_no_file(pack, wrap):
    files = {name: data for name, data in mixed_files().items() if name < "l"}
    data = zipped(files) if pack == "zip" else tarred(files, "gz" * ("gz" in pack))
    data = flipped(data, -6) if "wrong" in pack else data
    results, warned = same_outcome(lambda threads: [gf.read(wrap(data), threads=threads)])
    assert results[0][0] == plain(gf.read([files[name] for name in sorted(files)]))[0]
    assert len(warned) == ("wrong" in pack)
