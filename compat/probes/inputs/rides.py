"""Seeded rides that a bicycle could have made, so that no rule about impossible points touches them."""

import math
from datetime import UTC, datetime, timedelta
from random import Random
from typing import NamedTuple

METRES_PER_DEGREE = 111_200
# The point before which the rider rests, and for how many seconds. Only the second rest is over a minute.
RESTS = {60: 45, 120: 400}


class Point(NamedTuple):
    time: datetime
    lat: float
    lon: float
    alt: float
    speed: float
    course: float
    distance: float
    heart_rate: int
    cadence: int
    power: int


def ride(day, count=200):
    """Starts at 08:00 UTC on that day of June 2024, at 47 N, 11 E. It swings east and west on its way north."""
    random = Random(day)
    time, lat, lon, distance = datetime(2024, 6, day, 8, tzinfo=UTC), 47.0, 11.0, 0.0
    points = []
    for index in range(count):
        speed, course = random.uniform(5, 8), 80 * math.cos(index / 12) % 360
        alt = 600 + 12 * math.sin(index / 20) + random.uniform(-0.4, 0.4)
        body = random.randint(120, 160), random.randint(70, 95), random.randint(100, 300)
        time += timedelta(seconds=RESTS.get(index, 0))
        points.append(Point(time, lat, lon, alt, speed, course, distance, *body))
        time, distance = time + timedelta(seconds=1), distance + speed
        lat += speed * math.cos(math.radians(course)) / METRES_PER_DEGREE
        lon += speed * math.sin(math.radians(course)) / METRES_PER_DEGREE / math.cos(math.radians(lat))
    return points


def semicircles(point):
    return round(point.lat * 2**31 / 180), round(point.lon * 2**31 / 180)


def garmin_seconds(point):
    return int((point.time - datetime(1989, 12, 31, tzinfo=UTC)).total_seconds())
