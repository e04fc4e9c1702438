"""The UTM coordinates that a NAVILINK track point carries beside its latitude and longitude."""

import numpy as np

from ...._records.columns import Array, Columns

_FLATTENING = 1 / 298.257223563  # WGS 84
_N = _FLATTENING / (2 - _FLATTENING)
_ECCENTRICITY = 2 * _N**0.5 / (1 + _N)
_SCALED_RADIUS = 0.9996 * 6378137 / (1 + _N) * (1 + _N**2 / 4)
# Krüger's series for the transverse Mercator projection. Three terms are good to a millimetre within a zone.
_SERIES = (_N / 2 - 2 * _N**2 / 3 + 5 * _N**3 / 16, 13 * _N**2 / 48 - 3 * _N**3 / 5, 61 * _N**3 / 240)


def utm_columns(lat: Array, lon: Array) -> Columns:
    """Projects each point in the 6-degree zone that it lies in."""
    zone = np.clip((lon + 180) // 6 + 1, 1, 60)
    latitude, from_meridian = np.radians(lat), np.radians(lon - (zone * 6 - 183))
    conformal = np.sinh(np.arcsinh(np.tan(latitude)) - _ECCENTRICITY * np.arctanh(_ECCENTRICITY * np.sin(latitude)))
    along = np.arctan2(conformal, np.cos(from_meridian))
    across = np.arctanh(np.sin(from_meridian) / np.hypot(1, conformal))
    # The series is one of complex sines, written out because not every C library has those.
    terms = [(factor, 2 * order * along, 2 * order * across) for order, factor in enumerate(_SERIES, 1)]
    north = _SCALED_RADIUS * (along + sum(factor * np.sin(a) * np.cosh(b) for factor, a, b in terms))
    east = _SCALED_RADIUS * (across + sum(factor * np.cos(a) * np.sinh(b) for factor, a, b in terms))
    return {"utm_x": 500_000 + east, "utm_y": np.where(lat < 0, 10_000_000, 0) + north, "utm_zone": zone}


def with_utm(points: Columns) -> Columns:
    """Fills in the coordinates of the points that lack them. `points` has all three columns."""
    is_given = np.isin(points["utm_zone"], range(1, 61)) & ~np.isnan(points["utm_x"] + points["utm_y"])
    with np.errstate(all="ignore"):  # an impossible position is refused when it is encoded
        computed = utm_columns(points["lat"], points["lon"])
    is_possible = (np.abs(points["lat"]) <= 90) & (np.abs(points["lon"]) <= 180)
    return points | {name: np.where(is_possible & ~is_given, each, points[name]) for name, each in computed.items()}
