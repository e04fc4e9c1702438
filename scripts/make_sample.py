"""Writes the made-up data on which the manual's examples run."""

import argparse
import gzip
from collections.abc import Iterator
from functools import reduce
from operator import xor
from pathlib import Path

import numpy as np

import garminfast as gf
from garminfast.simulator import Simulator

HOME = 47.4, 11.1
METRES_PER_DEGREE = 111_195
KNOT = 1852 / 3600
RIDE_INTERVAL, MAST_INTERVAL = 2, 30  # seconds between fixes
# Each ride's start, its minutes, and the corners of its way in kilometres east and north of home.
RIDES = [
    ("2024-06-01T08:05", 32, [(0, 0), (2, 0.3), (3.5, 1.6), (6, 1.2), (8, 2.5)]),
    ("2024-06-01T15:30", 38, [(8, 2.5), (8.4, 0.4), (6, -1.4), (2.5, -1.1), (0, 0)]),
    ("2024-06-02T09:10", 51, [(0, 0), (-0.6, 2), (1.2, 3.2), (0.6, 4.6), (3, 5.6)]),
    ("2024-06-02T12:45", 21, [(3, 5.6), (4.2, 4.2), (2.6, 2.6), (1.2, 1.4), (0, 0)]),
    ("2024-06-03T17:20", 44, [(0, 0), (-2, 1.4), (-4.2, 0.8), (-3.6, -1.4), (-1.2, -1.5), (0, 0)]),
]


def write_capture(path: Path) -> None:
    """What a simulated eTrex Vista H sends for its track, waypoints and routes."""
    with path.open("wb") as file, gf.connect(Simulator("vista-h", 3600, seed=4), capture=file) as gps:
        gps.download("track", "waypoints", "routes")


def checked(body: str) -> str:
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n"


def sentences(times, east, north, alt, speed, satellites) -> Iterator[str]:
    """The RMC and GGA of each fix. Positions are in metres from home."""
    lats = HOME[0] + north / METRES_PER_DEGREE
    lons = HOME[1] + east / METRES_PER_DEGREE / np.cos(np.radians(HOME[0]))
    for time, lat, lon, height, knots, used in zip(
        times.tolist(), lats, lons, alt, speed / KNOT, satellites, strict=True
    ):
        place = f"{int(lat):02}{lat % 1 * 60:08.5f},N,{int(lon):03}{lon % 1 * 60:08.5f},E"
        for body in (
            f"GPRMC,{time:%H%M%S},A,{place},{knots:.1f},,{time:%d%m%y},,",
            f"GPGGA,{time:%H%M%S},{place},1,{used:02.0f},{9 / used:.1f},{height:.1f},M,47.5,M,,",
        ):
            yield checked(body)


def ride(start: str, minutes: int, corners: list[tuple[float, float]], has_false_fix: bool) -> Iterator[str]:
    seconds = np.arange(0, minutes * 60 + 1, RIDE_INTERVAL)
    share = seconds / seconds[-1]
    east, north = (1000 * np.interp(share, np.linspace(0, 1, len(corners)), axis) for axis in np.transpose(corners))
    east, north = east + 70 * np.sin(14 * np.pi * share), north + 90 * np.sin(9 * np.pi * share)
    alt = 900 + 0.06 * north + 25 * np.sin(east / 700)
    speed = np.hypot(np.gradient(east), np.gradient(north)) / RIDE_INTERVAL
    if has_false_fix:
        north[400] += 20_000
    return sentences(np.datetime64(start, "s") + seconds, east, north, alt, speed, np.full(len(seconds), 9))


def write_rides(folder: Path) -> None:
    """A bicycle's NMEA logger, with a file for each day. One fix lies 20 km off."""
    folder.mkdir(exist_ok=True)
    days: dict[str, list[str]] = {}
    for index, (start, minutes, corners) in enumerate(RIDES):
        days.setdefault(start[:10], []).extend(ride(start, minutes, corners, has_false_fix=index == 2))
    for day, lines in days.items():
        (folder / f"{day}.nmea.gz").write_bytes(gzip.compress("".join(lines).encode(), mtime=0))


def write_mast(folder: Path) -> None:
    """A day of a sensor on a mast, in files as `record --rotate-time 6h` names them. The power fails at 14:10."""
    folder.mkdir(exist_ok=True)
    for index, first_hour in enumerate(range(0, 24, 6)):
        seconds = np.arange(first_hour * 3600, (first_hour + 6) * 3600, MAST_INTERVAL)
        seconds = seconds[(seconds <= (14 * 60 + 10) * 60) | (seconds >= (14 * 60 + 55) * 60)]
        satellites = np.rint(8.5 + 2 * np.sin(seconds / 6860) + np.sin(seconds / 1700))
        east, north, up = (
            (np.sin(seconds / period) + 0.6 * np.sin(seconds / period * 4.3)) * 9 / satellites
            for period in (1130, 770, 910)
        )
        times = np.datetime64("2024-06-01", "s") + seconds
        lines = sentences(times, east, north, 912 + 2 * up, np.zeros(len(seconds)), satellites)
        (folder / f"mast-20240601T{first_hour:02}0000Z-{index + 1:04}.bin").write_bytes("".join(lines).encode())


def write_watch(path: Path, logs: Path) -> None:
    """The rider's watch on the first ride. It stores each third fix, and lies 4 m too far north."""
    rows = gf.read_pvt(logs)[: RIDES[0][1] * 60 // RIDE_INTERVAL + 1 : 3]
    rows["lat"] += 4 / METRES_PER_DEGREE
    gf.write(rows[["time", "lat", "lon", "alt"]], path, force=True)


def write_ship(path: Path) -> None:
    """A ship turns through north. Its logger stamps the lines of a receiver, a gyro and a sounder as they arrive."""
    start, seconds = np.datetime64("2024-06-01T09:00", "s"), np.arange(600)
    heading = np.radians(330 + seconds / 10)
    east, north, still = np.cumsum(4 * np.sin(heading)), np.cumsum(4 * np.cos(heading)), np.zeros(len(seconds))
    fixes = sentences(start + seconds, east, north, still + 900, still + 4, still + 9)
    lines = [(index // 2, line) for index, line in enumerate(fixes)]
    lines += [(at, checked(f"HEHDT,{(330 + at / 10) % 360:.2f},T")) for at in np.arange(0.1, 600, 0.2)]
    lines += [(at, checked(f"SDDPT,{20 + at / 50:.2f},0.0")) for at in np.arange(0.5, 600, 3)]
    lines.sort(key=lambda line: line[0])
    path.write_bytes(
        "".join(f"{start + np.timedelta64(round(at * 1000), 'ms')}Z {line}" for at, line in lines).encode()
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("capture", type=Path, help="the file for a handheld's capture")
    parser.add_argument("--folders", action="store_true", help="also write the guides' logs beside it")
    given = parser.parse_args()
    given.capture.parent.mkdir(parents=True, exist_ok=True)
    write_capture(given.capture)
    if given.folders:
        write_rides(given.capture.parent / "logs")
        write_mast(given.capture.parent / "mast")
        write_watch(given.capture.parent / "watch.gpx", given.capture.parent / "logs")
        write_ship(given.capture.parent / "ship.nmea")


if __name__ == "__main__":
    main()
