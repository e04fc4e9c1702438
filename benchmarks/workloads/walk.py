"""The journey that every input describes: a seeded random walk, the walker's effort, and the satellites above."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

USUAL_LATITUDE = 47.4
START = np.datetime64("2024-06-01T08:00:00", "s")
GEOID_HEIGHT = 47.5
_METRES_PER_DEGREE = 111_195


def start_of(seed):
    """Each seed has a day of its own, and starts at another time of the morning."""
    return START + np.timedelta64(seed * 86400 + seed * 1237 % 14400, "s")


@lru_cache(maxsize=1)
def walk(count, lat=USUAL_LATITUDE, seed=0):
    """Columns with one point a second. Every measured value is noisy, as a receiver's are."""
    random = np.random.default_rng(1 + seed)
    step = np.arange(count)

    def noisy_wave(middle, height, period, noise):
        return middle + height * np.sin(step / period + seed) + random.normal(0, noise, count)

    heading = np.cumsum(random.normal(0, 0.2, count))
    speed = np.abs(noisy_wave(3, 3, 170, 0.2))
    east, north = speed * np.sin(heading), speed * np.cos(heading)
    alt = noisy_wave(950, 140, 610, 0.3)
    return {
        "step": step,
        "time": start_of(seed) + step.astype("m8[s]"),
        "lat": lat + np.cumsum(north) / _METRES_PER_DEGREE,
        "lon": 11.1 + np.cumsum(east) / _METRES_PER_DEGREE / np.cos(np.radians(lat)),
        "alt": alt,
        "temp": noisy_wave(14, 4, 900, 0.1),
        "speed": speed,
        "course": np.degrees(heading) % 360,
        "vel_east": east,
        "vel_north": north,
        "vel_up": np.diff(alt, prepend=alt[0]),
        "hdop": noisy_wave(1.5, 0.5, 300, 0.05),
        "geoid_height": noisy_wave(GEOID_HEIGHT, 0.3, 5000, 0.001),
        "satellites_used": np.rint(noisy_wave(7.5, 1.5, 400, 0.3)).clip(4, 10).astype(int),
    }


def random_for(points):
    """A generator that is the same for the same walk, and differs between walks."""
    return np.random.default_rng(points["time"][0].astype(int))


def effort(points):
    """What a sports watch adds to each point. Heart rate and cadence have two digits or three."""
    random, speed = random_for(points), points["speed"]

    def rising_with_speed(at_rest, slope, noise):
        return np.rint(at_rest + slope * speed + random.normal(0, noise, len(speed))).clip(0).astype(int)

    return {
        "distance": np.cumsum(speed),
        "heart_rate": rising_with_speed(88, 14, 1.5),
        "cadence": rising_with_speed(55, 8, 2),
        "power": rising_with_speed(20, 55, 12),
    }


def laps(points):
    """A slice of the points for each kilometre."""
    starts = np.flatnonzero(np.diff(np.cumsum(points["speed"]) // 1000, prepend=-1)).tolist()
    return [slice(start, stop) for start, stop in pairwise([*starts, len(points["step"])])]


def rows(columns, *names):
    """Tuples of Python values, which format faster than numpy's. Times are ISO text in whole seconds."""
    chosen = (np.datetime_as_string(columns[name]) if name == "time" else columns[name] for name in names)
    return zip(*(column.tolist() for column in chosen), strict=True)


def sky(points):
    """A row for each point and a column for each of 12 satellites. Those in use come first; the others have no snr."""
    step, slot = points["step"][:, None], np.arange(12)
    elevation = np.rint(45 + 40 * np.sin(step / 7000 + slot)).astype(int)
    snr = 30 + elevation // 5 + np.random.default_rng(step[0]).integers(-2, 3, elevation.shape)
    return {
        "prn": np.broadcast_to(2 + slot * 5 // 2, elevation.shape),
        "elevation": elevation,
        "azimuth": (slot * 31 + step // 120) % 360,
        "snr": np.where(slot < points["satellites_used"][:, None], snr, 0),
    }


def blocks(points, size=250_000):
    """The walk in parts, which keeps the encoders' scratch memory small."""
    for start in range(0, len(points["step"]), size):
        yield {name: column[start : start + size] for name, column in points.items()}
