"""Fixes as gpsd and GPSBabel read them."""

import csv
import json
import subprocess
from datetime import datetime

import numpy as np
import pytest
from nmea.receivers import Receiver

import garminfast as gf


def plain_log(seed):
    """Peers differ on which sentence gives the position, so all of a cycle give the same."""
    receiver = Receiver(
        seed, kinds=["RMC", "GGA", "GSA"], talker=["GP", "GN"][seed % 2], step=1, stamp=None, has_checksums=True,
        first_dated=0, empty_share=0, lost_fix_share=0, line_end="\r\n", now=datetime(2024, 12, 31, 23, 59, 30),
        systems=["GP"], gsa_every=1,
    )  # fmt: skip
    usual_place, parts = receiver.place, []
    receiver.number = lambda low, high: f"{receiver.rng.uniform(low, high):.1f}"
    for _ in range(60):
        place = usual_place("GGA")
        receiver.place = lambda _, place=place: place
        parts += receiver.cycle()
    return b"".join(parts)


@pytest.mark.parametrize("seed", range(6))
def test_generated_fixes_agree_with_gpsdecode(seed, program):
    data = plain_log(seed)
    output = subprocess.run([program("gpsdecode")], input=data, capture_output=True, check=True).stdout
    reports = [report for report in map(json.loads, output.splitlines()) if report["class"] == "TPV"]
    theirs = {report["time"][:19]: report for report in reports if "time" in report and "lat" in report}
    ours = {str(fix["time"])[:19]: fix for fix in gf.read_pvt(data)}
    assert len(theirs) > 50
    for time, report in theirs.items():
        assert ours[time][["lat", "lon"]].tolist() == pytest.approx((report["lat"], report["lon"]), abs=1e-8)
        for column, key in (("alt", "altMSL"), ("speed", "speed"), ("course", "track")):
            assert key not in report or ours[time][column] == pytest.approx(report[key], abs=2e-3)


@pytest.mark.parametrize("log", [*range(6), "gps15x.nmea", "gps17n.nmea", "gps48.nmea"])
@pytest.mark.parametrize("only", ["gpgga=0", "gprmc=0,date=20000101"])
def test_fixes_agree_with_gpsbabel(log, only, program, request):
    """It reads one type at a time, since it joins a GGA to the RMC behind it, which is the next cycle's."""
    data = plain_log(log) if isinstance(log, int) else (request.getfixturevalue("captures") / log).read_bytes()
    command = [program("gpsbabel"), "-t", "-i", f"nmea,{only}", "-f", "-", "-o", "unicsv,utc=0", "-F", "-"]
    output = subprocess.run(command, input=data, capture_output=True, check=True).stdout
    theirs = {row["Time"][:8]: row for row in csv.DictReader(output.decode().splitlines())}
    pvt = gf.read_pvt(data, errors="ignore", fix_rollover=False)
    ours = {str(fix["time"])[11:19]: fix for fix in pvt[~np.isnan(pvt["lat"])]}
    assert len(ours.keys() & theirs.keys()) >= max(len(ours) - 1, 2)
    for time in ours.keys() & theirs.keys():
        fix, row = ours[time], theirs[time]
        assert (fix["lat"], fix["lon"]) == pytest.approx((float(row["Latitude"]), float(row["Longitude"])), abs=1e-6)
        if only == "gpgga=0":
            assert str(fix["time"])[:10] == row["Date"].replace("/", "-")
        else:
            assert fix["alt"] == pytest.approx(float(row["Altitude"]), abs=0.06)
