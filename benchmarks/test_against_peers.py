"""The same work done by pygarmin, pynmea2, gpsdecode and GPSBabel. Where a peer gets less input, rates are compared."""

import io
import shutil
import subprocess
import sys
from statistics import median

import pynmea2
import pytest
from measuring import children_cpu_time
from pygarmin import datatype, link
from turns import timed
from worker import Job
from workloads import FULL_CYCLE, capture, nmea_log

import garminfast as gf
from garminfast.simulator import Simulator


def run(*command, **options):
    if not shutil.which(command[0]):
        pytest.skip(f"the program {command[0]} is missing")
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, **options).stdout


def writing_gpx(command, out, points, **clock):
    """A contender for a program that writes `out`. Checking the file and deleting it are no part of the work."""

    def contender():
        seconds = timed(lambda: run(*command), **clock)()
        assert out.read_bytes().count(b"<trkpt") == points
        out.unlink()
        return seconds

    return contender


def pygarmin_decode(line, frame, record):
    decoded = getattr(datatype, record)()
    decoded.unpack(line.unpack(frame)["data"])
    return decoded


@pytest.mark.parametrize(("record", "their_name", "table"), [("D301", "D301", "track"), ("PVT", "D800", "pvt")])
def test_pygarmin(record, their_name, table, bench):
    def theirs():
        line = link.SerialLink("")
        line.ser = io.BytesIO(data)
        return [pygarmin_decode(line, line.read(), their_name) for _ in range(2000)]

    path = capture(record, 1_000_000)
    data = path.read_bytes()
    result = bench.compare(f"1 M {record}", Job(f"gf.read_{table}(data, threads=threads)", path, 1))
    result.against_peer("pygarmin", timed(theirs), threads=1, scale=1_000_000 / 2000)
    assert result.rows == 1_000_000
    their_latitudes = [point.get_posn().as_degrees().lat for point in theirs()]
    assert their_latitudes == pytest.approx(gf.read_table(data, table)["lat"][:2000], abs=1e-5)


def test_one_packet_against_pygarmin(bench):
    path, line = capture("PVT", 1), link.SerialLink("")
    packet = path.read_bytes()
    job = Job("decoder.feed(data).pvt", path, 1, setup="decoder = gf.Decoder()", calls=5000)
    result = bench.compare("Decoder.feed of one fix", job)
    theirs = timed(lambda: [pygarmin_decode(line, packet, "D800") for _ in range(100)])
    result.against_peer("pygarmin", theirs, threads=1, scale=1 / 100, at_least=50)
    assert result.rows == 1


@pytest.mark.parametrize("reader", ["read", "read_pvt"])
def test_pynmea2(reader, bench):
    """pynmea2 checks and splits every sentence. `read` also converts every field. `read_pvt` skips GSV."""
    path = nmea_log(FULL_CYCLE, 100_000)
    lines = path.read_text().splitlines()
    result = bench.compare(f"{reader} of NMEA", Job(f"gf.{reader}(data, threads=threads)", path, 1))
    theirs = timed(lambda: [pynmea2.parse(line) for line in lines[:21_000]])
    result.against_peer(
        "pynmea2", theirs, threads=1, scale=len(lines) / 21_000, at_least=50 if reader == "read_pvt" else None
    )
    assert sum(result.outcome.rows.get(table, 0) for table in ("pvt", "table")) == 100_000


@pytest.mark.parametrize(
    ("record", "peer", "count", "peer_count"),
    [
        ("PVT", "gpsdecode", 1_000_000, 5000),
        ("NMEA", "gpsdecode", 100_000, 5000),
        ("NMEA", "GPSBabel", 100_000, 20_000),
        ("T_TRACKPOINT", "GPSBabel", 700_000, 700_000),
    ],
)
def test_reading_programs(record, peer, count, peer_count, bench):
    """The peer's CPU time, less what it takes for one record. GPSBabel is given no output to write."""

    def input_of(records):
        return nmea_log(FULL_CYCLE, records) if record == "NMEA" else capture(record, records)

    def gpsbabel(records, *options):
        return run(
            "gpsbabel", "-t", "-i", "nmea" if record == "NMEA" else "navilink", "-f", input_of(records), *options
        )

    def peer_seconds(records):
        start = children_cpu_time()
        if peer == "gpsdecode":
            # It drops a few valid frames, where their last bytes are stuffed.
            assert run("gpsdecode", input=input_of(records).read_bytes()).count(b'"TPV"') >= records * 0.99 - 1
        else:
            gpsbabel(records, "-x", "nuketypes,tracks")
        return children_cpu_time() - start

    if peer == "GPSBabel":
        # The timed runs print nothing, so they would not show it if GPSBabel skipped our records.
        assert gpsbabel(1000, "-o", "gpx", "-F", "-").count(b"<trkpt") == 1000
    start_up = median(peer_seconds(1) for _ in range(3))
    reader = "read_track" if record == "T_TRACKPOINT" else "read_pvt"
    result = bench.compare(f"{reader} of {record}", Job(f"gf.{reader}(data, threads=threads)", input_of(count), 1))
    result.against_peer(peer, lambda: peer_seconds(peer_count) - start_up, threads=1, scale=count / peer_count)
    assert result.rows == count


def test_conversion_to_gpx(bench, tmp_path):
    path, out = capture("T_TRACKPOINT", 700_000), tmp_path / "track.gpx"
    result = bench.compare("convert T_TRACKPOINT to GPX", Job("command('convert', path, 'OUT.gpx')", path))
    theirs = writing_gpx(["gpsbabel", "-t", "-i", "navilink", "-f", path, "-o", "gpx", "-F", out], out, 700_000)
    result.against_peer("GPSBabel", theirs, threads=1, at_least=8, least_rounds=2)
    assert result.rows == 700_000


def test_download(bench, tmp_path):
    """CPU time of whole processes. GPSBabel's is raised by the time that Python takes to start and import ours."""
    out = tmp_path / "track.gpx"
    start_up = timed(lambda: run(sys.executable, "-m", "garminfast", "--version"), children_cpu_time)
    with Simulator("etrex", 20_000).serve() as port:
        job = Job(f"command('download', {port!r}, 'OUT.gpx', '--table', 'track')", cpu_time=True)
        result = bench.compare("download to GPX, CPU time", job)
        assert result.rows == 20_000
        gpsbabel = ["gpsbabel", "-t", "-i", "garmin", "-f", port, "-o", "gpx", "-F", out]
        theirs = writing_gpx(gpsbabel, out, 20_000, clock=children_cpu_time)
        result.against_peer("GPSBabel plus start-up", lambda: theirs() + start_up(), 1, at_least=1, least_rounds=2)
        # Too slow to run by turns, and it has no target.
        pygarmin = [sys.executable, "-m", "pygarmin.pygarmin", "-p", port, "--no-progress", "get-tracks", "-t", "gpx"]
        seconds = writing_gpx([*pygarmin, out], out, 20_000, clock=children_cpu_time)()
    bench.report("the same download by pygarmin", seconds, "s of CPU time", "one run, on one thread")
