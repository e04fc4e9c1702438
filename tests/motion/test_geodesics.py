"""Distances and courses agree with pyproj's, wherever the two points are."""

import numpy as np
import pytest
from pyproj import Geod

import garminfast as gf

COUNT = 20_000


def offsets(random, least, most):
    """Of either sign and every size between two powers of ten. One in ten is zero."""
    return 10 ** random.uniform(least, most, COUNT) * random.choice([-1, 0, 1], COUNT, p=[0.45, 0.1, 0.45])


def pairs(kind):
    random = np.random.default_rng(7)
    lat, other_lat = random.uniform(-90, 90, (2, COUNT))
    lon, other_lon = random.uniform(-180, 180, (2, COUNT))

    def near(value, least=-12, most=1):
        return value + offsets(random, least, most)

    pole = random.choice([-90, 90], COUNT)
    grid = np.meshgrid(*[[-90, -45, -1e-9, 0, 45, 90], [-180, -90, 0, 0.6, 179.4, 179.5, 180, 360]] * 2)
    return {
        "anywhere": (lat, lon, other_lat, other_lon),
        "short": (lat, lon, near(lat, -8), near(lon, -8)),
        "at the limit of short": (lat, lon, near(lat, -1.6, -1.5), near(lon, -1.6, -1.5)),
        "across 180": (lat, near(180, -7), near(lat, -7), near(-180, -7)),
        "around a pole": (near(pole), lon, near(pole), near(lon, -4, 2.3)),
        "pole to pole": (near(pole), lon, near(-pole), other_lon),
        "antipodal": (lat, lon, near(-lat), near(lon + 180)),
        "antipodal on the equator": (near(0, -20), lon, near(0, -20), near(lon + 180, -2)),
        "along the equator": (near(0, -20), lon, near(0, -20), other_lon),
        "round numbers": [each.ravel() for each in grid],
    }[kind]


def both(kind):
    lat1, lon1, lat2, lon2 = pairs(kind)
    lat1, lat2 = lat1.clip(-90, 90), lat2.clip(-90, 90)
    table = {"lat": np.column_stack([lat1, lat2]).ravel(), "lon": np.column_stack([lon1, lon2]).ravel()}
    course, _, metres = Geod(ellps="WGS84").inv(lon1, lat1, lon2, lat2)
    return gf.steps(table, max_speed=np.inf)[1::2], course, metres


USUAL = ["anywhere", "short", "at the limit of short", "across 180"]
AWKWARD = ["around a pole", "pole to pole", "antipodal", "antipodal on the equator", "along the equator"]


@pytest.mark.parametrize("kind", [*USUAL, *AWKWARD, "round numbers"])
def test_distance(kind):
    steps, _, metres = both(kind)
    np.testing.assert_allclose(steps["distance"], metres, rtol=3e-8, atol=1e-4)


@pytest.mark.parametrize("kind", [*USUAL, *AWKWARD])
def test_course(kind):
    steps, course, metres = both(kind)
    # Between antipodes, and within a pole's rounding error, several courses are equally right.
    is_clear = (metres > 0.01) & (metres < 19_960_000)
    assert np.abs((steps["course"] - course + 180) % 360 - 180)[is_clear].max(initial=0) < 2e-4
    assert ((steps["course"] >= 0) & (steps["course"] < 360))[metres > 0.01].all()


def test_the_course_between_antipodes_leads_there():
    lat1, lon1, lat2, lon2 = pairs("antipodal")
    steps, _, _ = both("antipodal")
    geod = Geod(ellps="WGS84")
    lon, lat, _ = geod.fwd(lon1, lat1, steps["course"].astype("f8"), steps["distance"])
    assert geod.inv(lon, lat, lon2, lat2.clip(-90, 90))[2].max() < 1
