"""The same work done by pygarmin, pynmea2, gpsdecode and GPSBabel. Where a peer gets less input, rates are compared."""

import io
import itertools
import shutil
import subprocess
import sys

import pynmea2
import pytest
from measuring import children_cpu_time
from pygarmin import datatype, link
from workloads import capture

import garminfast as gf
from garminfast.simulator import Simulator

GARMINFAST = [sys.executable, "-m", "garminfast"]


def run(*command, **options):
    if not shutil.which(command[0]):
        pytest.skip(f"the program {command[0]} is missing")
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, **options).stdout


def pygarmin_decode(line, frame, record):
    decoded = getattr(datatype, record)()
    decoded.unpack(line.unpack(frame)["data"])
    return decoded


@pytest.mark.parametrize(("record", "their_name"), [("D301", "D301"), ("PVT", "D800")])
def test_pygarmin(record, their_name, by_turns, report):
    def theirs():
        line = link.SerialLink("")
        line.ser = io.BytesIO(data)
        return [pygarmin_decode(line, line.read(), their_name) for _ in range(2000)]

    data, table = capture(record, 1_000_000), "pvt" if record == "PVT" else "track"
    ours, peer, rows = by_turns(lambda: gf.read_table(data, table, threads=1), theirs, 5)
    report(f"{record} against pygarmin", peer / 2000 / (ours / len(rows)), "x as fast")


def test_one_packet_against_pygarmin(by_turns, report):
    packet, decoder, line = capture("PVT", 1), gf.Decoder(), link.SerialLink("")

    def job():
        return sum(len(decoder.feed(packet).pvt) for _ in range(20_000))

    ours, peer, count = by_turns(job, lambda: [pygarmin_decode(line, packet, "D800") for _ in range(500)])
    detail = f"{ours / count * 1e6:.1f} microseconds"
    report("Decoder.feed of one fix against pygarmin", peer / 500 / (ours / count), "x as fast", None, 50, detail)
    assert count == 20_000


def test_pynmea2(by_turns, report):
    data = capture("NMEA", 100_000)
    lines = data.decode().splitlines()
    ours, peer, fixes = by_turns(
        lambda: gf.read_pvt(data, threads=1), lambda: [pynmea2.parse(line) for line in lines[:20_000]]
    )
    detail = f"{len(lines) / ours / 1e6:.1f} M sentences/s"
    report("NMEA against pynmea2", peer / 20_000 / (ours / len(lines)), "x as fast", None, 50, detail)
    assert len(fixes) == 100_000


@pytest.mark.parametrize(
    ("record", "peer", "count", "peer_count"),
    [
        ("PVT", "gpsdecode", 1_000_000, 5000),
        ("NMEA", "gpsdecode", 100_000, 5000),
        ("NMEA", "GPSBabel", 100_000, 100_000),
        ("T_TRACKPOINT", "GPSBabel", 700_000, 700_000),
    ],
)
def test_reading_programs(record, peer, count, peer_count, benchmark, report, tmp_path):
    """The peer's CPU time, less what it takes for one record. GPSBabel is given no output to write."""

    def peer_seconds(records):
        (path := tmp_path / "input").write_bytes(capture(record, records))
        start = children_cpu_time()
        if peer == "gpsdecode":
            # It drops a few valid frames, where their last bytes are stuffed.
            assert run("gpsdecode", input=path.read_bytes()).count(b'"TPV"') >= records * 0.99 - 1
        else:
            run(
                "gpsbabel", "-t", "-i", "nmea" if record == "NMEA" else "navilink", "-f", path, "-x", "nuketypes,tracks"
            )
        return children_cpu_time() - start

    start_up = peer_seconds(1)
    theirs = min(peer_seconds(peer_count) for _ in range(2)) - start_up
    table = "track" if record == "T_TRACKPOINT" else "pvt"
    assert len(benchmark(gf.read_table, capture(record, count), table, threads=1)) == count
    report(f"{record} against {peer}", theirs / peer_count / (benchmark.stats["min"] / count), "x as fast")


def test_conversion_to_gpx(by_turns, report, tmp_path):
    """Each round writes a new file, since deleting the old one is no part of the work."""
    names = (tmp_path / f"{number}.gpx" for number in itertools.count())
    (source := tmp_path / "in.trk").write_bytes(capture("T_TRACKPOINT", 700_000))
    ours, peer, _ = by_turns(
        lambda: run(*GARMINFAST, "convert", source, next(names)),
        lambda: run("gpsbabel", "-t", "-i", "navilink", "-f", source, "-o", "gpx", "-F", next(names)),
        3,
    )
    report("convert to GPX against GPSBabel", peer / ours, "x as fast", None, 5, f"{ours:.2f} s")
    for path in list(tmp_path.glob("*.gpx")):
        assert path.read_bytes().count(b"<trkpt") == 700_000
        path.unlink()


@pytest.mark.parametrize("peer", ["GPSBabel", "pygarmin"])
def test_download(peer, by_turns, report, tmp_path):
    """CPU time of whole processes. Ours is given the time that Python takes to start and import the package."""

    def theirs():
        if peer == "GPSBabel":
            run("gpsbabel", "-t", "-i", "garmin", "-f", port, "-o", "gpx", "-F", out)
        else:
            run(sys.executable, "-m", "pygarmin.pygarmin", "-p", port, "--no-progress", "get-tracks", "-t", "gpx", out)
        assert out.read_bytes().count(b"<trkpt") == 20_000

    out = tmp_path / "track.gpx"
    with Simulator("etrex", 20_000).serve() as port:
        command = [*GARMINFAST, "download", port, out, "--table", "track", "--force"]
        ours, peer_time, _ = by_turns(lambda: run(*command), theirs, 3 if peer == "GPSBabel" else 1, cpu=True)
    assert out.read_bytes().count(b"<trkpt") == 20_000
    start = children_cpu_time()
    run(*GARMINFAST, "--version")
    start_up = children_cpu_time() - start
    detail = f"{ours:.2f} s, of it {start_up:.2f} s start-up; theirs {peer_time:.2f} s"
    least = 1 if peer == "GPSBabel" else None
    report(f"download against {peer} plus start-up", (peer_time + start_up) / ours, "x less CPU", None, least, detail)
