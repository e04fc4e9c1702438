"""Finds our further columns in someone else's table: measures such as `speed`, and the texts of a place."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from ..._records.usual_names import Measure


class _Units(NamedTuple):
    scales: dict[str, float]  # by the unit, as `_squeezed` spells it
    assumed: str = ""  # ours, if others are common too


def _scaled(scales: dict[str, float], assumed: str = "") -> _Units:
    return _Units({"": 1} | {unit: scale for units, scale in scales.items() for unit in units.split()}, assumed)


_FAHRENHEIT, _KELVIN = "f degf fahrenheit", "k kelvin"
_ZEROS = dict.fromkeys(_FAHRENHEIT.split(), 32.0) | dict.fromkeys(_KELVIN.split(), 273.15)
_METRES = {"m meter meters metre metres": 1, "km": 1000, "cm": 0.01, "mm": 0.001, "ft feet": 0.3048}
_LENGTH = _scaled(_METRES | {"mi mile miles": 1609.344, "nm nmi": 1852, "yd yards": 0.9144}, "metres")
_SPEED = _scaled(
    {"ms mps msec": 1, "kmh kph kmph kmhr": 1 / 3.6, "mph mih": 0.44704, "kn kt kts knot knots": 1852 / 3600}
    | {"cms": 0.01, "mms": 0.001, "fts fps": 0.3048, "ftmin fpm": 0.00508},
    "m/s",
)
_PLAIN = _scaled({})
_MEASURES = {
    "depth": _LENGTH,
    "temp": _scaled({"c degc celsius": 1, _FAHRENHEIT: 5 / 9, _KELVIN: 1}, "degrees Celsius"),
    "heart_rate": _scaled({"bpm 1min": 1}),
    "distance": _LENGTH,
    "cadence": _scaled({"rpm spm 1min": 1}),
    "course": _scaled({"deg degree degrees": 1, "rad radians": 57.29577951308232}),
    "power": _scaled({"w watt watts": 1, "kw": 1000}),
    **dict.fromkeys(("speed", "vel_up", "speed_error", "vel_up_error"), _SPEED),
    **dict.fromkeys(("hdop", "satellites_used", "utm_x", "utm_y", "utm_zone"), _PLAIN),
}
# A track has these only with `extra=True`.
MEASURES_OF_FIXES = ("vdop", "pdop", "epe", "eph", "epv", "alt_ellipsoid", "vel_east", "vel_north")
# An earlier name wins. As in GPX, the description stands in for a comment, which is all that a unit shows.
_TEXTS_OF_PLACES = {
    "name": ("name", "waypointname", "placename", "waypoint", "title"),
    "comment": ("comment", "comments", "cmt", "notes", "note", "description", "desc"),
    "description": ("description", "desc"),
    "symbol": ("symbol", "sym"),
    "link": ("link", "url"),
    **{name: (name,) for name in ("type", "address", "city", "state", "country", "facility")},
}


def _squeezed(name: str) -> str:
    return re.sub(r"[-\s_./()\[\]{}°º]+", "", name.lower())


def find_measures(names: Collection[str], wanted: Collection[str]) -> dict[str, Measure]:
    """Finds those of the `wanted` columns that are measures. A name with an unknown unit is none of them."""
    squeezed, found = {name: _squeezed(name).removeprefix("gps") for name in names}, {}
    for ours in filter(wanted.__contains__, _MEASURES):
        stem, scales = _squeezed(ours), _MEASURES[ours].scales
        units = {name: key[len(stem) :].removeprefix("in") for name, key in squeezed.items() if key.startswith(stem)}
        if fitting := [name for name, unit in units.items() if unit in scales and squeezed[name] != f"{stem}in"]:
            name = ours if ours in fitting else fitting[0]
            found[ours] = Measure(name, scales[units[name]], zero=_ZEROS.get(units[name], 0))
    return found


def assumed_units(columns: dict[str, Measure]) -> list[str]:
    """Makes a note for each measure whose name leaves its unit open."""
    return [
        f"column {each.name!r} names no unit, and was taken to be in {_MEASURES[ours].assumed}"
        for ours, each in columns.items()
        if ours in _MEASURES and _MEASURES[ours].assumed and _squeezed(each.name).endswith(_squeezed(ours))
    ]


def find_texts_of_places(names: Iterable[str]) -> dict[str, Measure]:
    given = {_squeezed(name): name for name in reversed(list(names))}
    found = {ours: [given[each] for each in usual if each in given] for ours, usual in _TEXTS_OF_PLACES.items()}
    return {ours: Measure(fitting[0]) for ours, fitting in found.items() if fitting}
