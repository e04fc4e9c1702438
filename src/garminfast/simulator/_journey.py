"""What a simulated unit has seen: a seeded random walk, its waypoints and the sky above it."""

import math

import numpy as np

from .._formats.garmin.records import tracks
from .._records.columns import Array, Columns, join, row_count, select_rows, text_column
from .._records.epochs import GARMIN_EPOCH, SECOND
from .._records.layouts.codec import Codec

START = np.datetime64("2024-06-01T08:00:00", "us")
LEAP_SECONDS = 18
ELLIPSOID_HEIGHT = -47.5
METRES_PER_DEGREE = 111_195
_POINTS_PER_SEGMENT = 700
_WEEK = 7 * 86400 * SECOND


def walk(points: int, seed: int = 0, lat: float = 47.4, lon: float = 11.1, rate: float = 1) -> Columns:
    """A hiker's log at `rate` points a second, with every column that a track record can have."""
    random = np.random.default_rng(seed)
    step = np.arange(points)

    def wave(period: float) -> Array:
        return np.sin(step / period + random.uniform(0, 6.3))

    heading = random.uniform(0, 6.3) + np.cumsum(random.normal(0, 0.12, points))
    speed = 1.5 + 0.5 * wave(170) + 0.2 * wave(23) + random.normal(0, 0.05, points)
    east, north = speed * np.sin(heading), speed * np.cos(heading)
    alt = 900 + 140 * wave(610) + 25 * wave(97) + random.normal(0, 0.2, points)
    return {
        "time": START + np.rint(step * 1e6 / rate).astype("m8[us]"),
        "lat": lat + np.cumsum(north) / rate / METRES_PER_DEGREE,
        "lon": lon + np.cumsum(east) / rate / METRES_PER_DEGREE / np.cos(np.radians(lat)),
        "alt": alt,
        "temp": 14 + 4 * wave(900) + random.normal(0, 0.1, points),
        "heart_rate": np.rint(120 + 25 * wave(140)),
        "cadence": np.rint(55 + 6 * wave(60)),
        "distance": np.cumsum(speed) / rate,
        "speed": speed,
        "course": np.degrees(heading) % 360,
        "vel_east": east,
        "vel_north": north,
        "vel_up": np.diff(alt, prepend=alt[:1]) * rate,
        "serial": step % 8191,
        "hdop": np.round(1.2 + 0.4 * wave(300), 1),
        "satellites_used": np.rint(8 + 2 * wave(400)),
        "new_segment": step % _POINTS_PER_SEGMENT == 0,
    }


def places(count: int, seed: int, prefix: str = "WP") -> Columns:
    """Waypoints along a walk."""
    along = select_rows(walk(count * 60, seed + 1), slice(None, None, 60))
    return {
        "name": text_column(f"{prefix}{number:03}" for number in range(count)),
        "comment": text_column(f"REST STOP {number}" for number in range(count)),
        "radius": 50.0 + 10 * np.arange(count),
        **{name: along[name] for name in ("lat", "lon", "alt", "time")},
    }


def almanac(seed: int) -> Columns:
    """Makes an almanac of all 32 satellites. One has no data, as in a real almanac."""
    random = np.random.default_rng(seed)
    middles_and_spreads = {
        "af0": (0, 4e-4), "af1": (0, 1e-11), "eccentricity": (0.01, 0.009), "sqrt_a": (5153.6, 0.1),
        "m0": (0, 3.1), "omega": (0, 3.1), "omega0": (0, 3.1), "omega_dot": (-8e-9, 3e-10), "i0": (0.96, 0.02),
    }  # fmt: skip
    columns = {name: mid + random.uniform(-by, by, 32) for name, (mid, by) in middles_and_spreads.items()}
    week = np.where(np.arange(32) == 12, np.nan, 268)
    return {"prn": np.arange(1, 33), "week": week, "toa": np.full(32, 589824), "health": np.zeros(32), **columns}


def sky(epochs: int, first: int = 0) -> Columns:
    """Makes twelve slots for each epoch: nine satellites in use, two not tracked, and one slot empty."""
    epoch, slot = np.divmod(np.arange(first * 12, (first + epochs) * 12), 12)
    elevation = np.rint(45 + 40 * np.sin(epoch / 7000 + slot))
    return {
        "prn": np.where(slot == 11, np.nan, 2 + slot * 3),
        "elevation": elevation,
        "azimuth": (slot * 31 + epoch // 120) % 360,
        "snr": np.where(slot < 9, np.rint(30 + elevation / 5 + (epoch * 7 + slot * 3) % 4), np.nan),
        "status": np.where(slot < 9, 5, 0),
    }


def fix_payloads(points: Columns) -> Array:
    """A D800 for each live fix."""
    has_position = ~np.isnan(points["lat"] + points["lon"])
    weeks, into_week = np.divmod(points["time"] - (GARMIN_EPOCH - LEAP_SECONDS * SECOND), _WEEK)
    count = len(weeks)
    fixes = points | {
        "lat": np.where(has_position, points["lat"], 0),
        "lon": np.where(has_position, points["lon"], 0),
        "alt_ellipsoid": points["alt"] - ELLIPSOID_HEIGHT,
        "eph": points["hdop"] * 3.1,
        "epv": points["hdop"] * 4.7,
        "epe": points["hdop"] * 5.6,
        "fix": np.select([~has_position, np.isnan(points["alt"])], [1, 2], 3),
        "time_of_week": into_week / SECOND,
        "ellipsoid_height": np.full(count, ELLIPSOID_HEIGHT),
        "leap_seconds": np.full(count, LEAP_SECONDS),
        "week_start": weeks * 7,
    }
    return tracks.D800.pack(fixes, Codec("pvt"))


def sky_payloads(epochs: int, first: int = 0) -> Array:
    return tracks.SATELLITES.pack(sky(epochs, first), Codec("satellites"))


def two_routes(waypoints: Columns) -> tuple[Columns, Columns]:
    """Returns the headers and the points of two routes."""
    headers = {"route": np.arange(2), "number": np.arange(1, 3), "name": text_column(["TO THE HUT", "WAY BACK"])}
    legs = (select_rows(waypoints, slice(0, 4)), select_rows(waypoints, slice(6, 3, -1)))
    return headers, join([leg | {"route": np.full(len(leg["lat"]), route)} for route, leg in enumerate(legs)])


class LiveWalk:
    """A walk without an end, made a block at a time."""

    length = math.inf

    def __init__(self, seed: int, rate: float) -> None:
        self.seed = seed
        self.rate = rate
        self.taken = 0
        self.ahead: Columns = {}
        self.place = 47.4, 11.1

    def take(self, count: int) -> Columns:
        while row_count(self.ahead) < count:
            first = self.taken + row_count(self.ahead)
            size = min(max(int(self.rate), 600), 1 << 15)
            block = walk(size, self.seed + first, *self.place, self.rate)
            block["time"] = START + np.rint((first + np.arange(size)) * 1e6 / self.rate).astype("m8[us]")
            self.place = block["lat"][-1], block["lon"][-1]
            self.ahead = join([self.ahead, block])
        taken, self.ahead = select_rows(self.ahead, slice(count)), select_rows(self.ahead, slice(count, None))
        self.taken += count
        return taken


def _as_fixes(track: Columns, rate: float) -> Columns:
    """Gives a user's track what a fix needs. A velocity that it lacks is that of the step to each point."""
    count = row_count(track)
    fixes = {name: track.get(name, np.full(count, np.nan)) for name in ("lat", "lon", "alt", "speed", "course", "hdop")}
    fixes = {name: np.where(np.isfinite(values), values, np.nan).astype(float) for name, values in fixes.items()}
    times = track.get("time", np.full(count, np.datetime64("NaT", "us")))
    if np.isnat(times).all():
        times = START + np.rint(np.arange(count) * 1e6 / rate).astype("m8[us]")
    seconds = np.diff(times, prepend=times[:1]) / np.timedelta64(1, "s")
    seconds[seconds <= 0] = np.nan
    north, east, up = (np.diff(fixes[name], prepend=fixes[name][:1]) for name in ("lat", "lon", "alt"))
    east = ((east + 180) % 360 - 180) * np.cos(np.radians(fixes["lat"]))
    defaults = {
        "speed": np.hypot(east, north) * METRES_PER_DEGREE / seconds,
        "course": np.degrees(np.arctan2(east, north)) % 360,
        "hdop": 1.0,
    }
    filled = {name: np.where(np.isnan(fixes[name]), values, fixes[name]) for name, values in defaults.items()}
    speed, course = filled["speed"], np.radians(filled["course"])
    velocity = {"vel_east": speed * np.sin(course), "vel_north": speed * np.cos(course), "vel_up": up / seconds}
    return fixes | filled | velocity | {"time": times.astype("M8[us]")}


class LiveTrack:
    """A user's track, whose points are taken as live fixes."""

    def __init__(self, track: Columns, rate: float) -> None:
        self.fixes = _as_fixes(track, rate)
        self.length = row_count(self.fixes)
        self.rate = rate
        self.taken = 0

    def take(self, count: int) -> Columns:
        self.taken += count
        return select_rows(self.fixes, slice(self.taken - count, self.taken))


LiveFixes = LiveWalk | LiveTrack
