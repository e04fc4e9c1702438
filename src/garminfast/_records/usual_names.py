"""Finds the columns of time and position in someone else's table, from their names and kinds alone."""

import re
from collections.abc import Iterable, Mapping, Sequence
from enum import Enum, auto
from typing import NamedTuple

from .._errors import FormatError

_NAMES_SHOWN, _LONGEST_NAME_SHOWN = 30, 40


class Kind(Enum):
    """What a column holds. A text counts as what it spells."""

    NUMBER = auto()
    TIME = auto()  # a date with a time of day
    DATE = auto()
    CLOCK = auto()  # a time of day
    GEOMETRY = auto()
    OTHER = auto()  # or not known


class Measure(NamedTuple):
    """A column whose values give degrees or metres once they are multiplied by `scale`."""

    name: str
    scale: float = 1
    hemisphere: str | None = None  # the column that has N or S, or E or W
    zero: float = 0  # the value that stands for our 0, such as 32 in degrees Fahrenheit


class Found(NamedTuple):
    """A position has both `lat` and `lon`, or else `geometry`. `clock` is the time of day, where `time` has dates."""

    time: str | None
    clock: str | None
    lat: Measure | None
    lon: Measure | None
    alt: Measure | None
    geometry: str | None


_ANGLE_UNITS = {"e7": 1e-7, "e6": 1e-6, "semicircles": 180 / 2**31} | dict.fromkeys(
    ("rad", "radians"), 57.29577951308232
)
_LENGTH_UNITS = {"km": 1000.0, "cm": 0.01, "mm": 0.001} | dict.fromkeys(("ft", "feet", "foot"), 0.3048)
_PLAIN_UNITS = "m meter meters metre metres deg degree degrees dd wgs84 s sec seconds ms millis us ns utc gmt z iso"
_UNITS = {*_ANGLE_UNITS, *_LENGTH_UNITS, *_PLAIN_UNITS.split()}
_QUALIFIERS = ("gps", "gnss", "location", "position", "pos", "decimal", "utc")
_BRACKETS = re.compile(r"[(\[{][^(\[{]*")
_WORD_START = re.compile("(?<=[a-z])(?=[A-Z])")

_LATITUDES = ("lat", "latitude", "latitud", "latitudine", "breite", "breitengrad")
_LONGITUDES = ("lon", "lng", "long", "longitude", "longitud", "longitudine", "länge", "längengrad")
# Of these, an earlier name wins over a later one.
_ALTITUDES = (
    "alt", "altitude", "ele", "elevation", "elev", "enhancedaltitude", "altmsl", "altitudemsl", "heightabovemsl",
    "hmsl", "geoaltitude", "height", "altitud", "höhe",
)  # fmt: skip
_TIMES = (
    "time", "timestamp", "datetime", "basedatetime", "dateandtime", "isotime", "unixtime", "unixtimestamp",
    "epochtime", "utc", "ts", "zeitstempel", "zeit", "uhrzeit", "heure", "hora", "date", "datum", "fecha", "epoch",
    "unix", "t",
)  # fmt: skip
_NAMES_OF_TIMES_ONLY = ("date", "datum", "fecha", "epoch", "unix", "t")  # they often mean something else


class _Name(NamedTuple):
    given: str
    words: tuple[str, ...]  # without those of the unit
    units: tuple[str, ...]

    @property
    def key(self) -> str:
        """The name without a leading word such as "gps"."""
        whole = "".join(self.words)
        return next((whole[len(each) :] for each in _QUALIFIERS if whole.startswith(each) and whole != each), whole)

    def scale(self, units: Mapping[str, float]) -> float:
        return next((units[unit] for unit in self.units if unit in units), 1)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", _WORD_START.sub(" ", text).lower())


def _parsed(name: str) -> _Name:
    words, units = _words(_BRACKETS.sub(" ", name)), _words(" ".join(_BRACKETS.findall(name)))
    while len(words) > 1 and (words[-1] in _UNITS or (units and words[-1] == "in")):
        units.append(words.pop())
    return _Name(name, tuple(words), tuple(units))


def listed(names: Iterable[str]) -> str:
    """Quotes names for a message."""
    shown = [repr(name[:_LONGEST_NAME_SHOWN]) for name in names]
    more = f" and {len(shown) - _NAMES_SHOWN:,} more" if len(shown) > _NAMES_SHOWN else ""
    return ", ".join(shown[:_NAMES_SHOWN]) + more


def columns_found(names: Iterable[str]) -> str:
    return f"the columns found are {listed(names) or 'none'}"


def _only(candidates: Sequence[_Name], meaning: str, names: Sequence[_Name]) -> _Name | None:
    """A column with our own name settles a tie."""
    if len(candidates) > 1 and not (own := [each for each in candidates if each.given == meaning]):
        cause = f"{listed(each.given for each in candidates)} could each be {meaning}, so rename one to {meaning!r}"
        raise FormatError(f"{cause}; {columns_found(each.given for each in names)}")
    return own[0] if len(candidates) > 1 else next(iter(candidates), None)


def _angles(names: Sequence[_Name], usual: Sequence[str]) -> list[_Name]:
    return (
        [name for name in names if "".join(name.words) in usual]
        or [name for name in names if name.key in usual]
        or [name for name in names if name.words and name.words[-1] in usual]
    )


def _first_named(names: Sequence[_Name], usual: Sequence[str]) -> _Name | None:
    named = [name for name in names if name.key in usual]
    return min(named, key=lambda name: (usual.index(name.key), name.given != usual[0], len(name.words)), default=None)


def _angle(name: _Name, names: Sequence[_Name], letters: str) -> Measure:
    keys = (letters, *(f"{name.key}{ending}" for ending in (letters, "dir", "direction", "hemisphere", "ref")))
    hemisphere = next((each.given for each in names if "".join(_words(each.given)) in keys), None)
    return Measure(name.given, name.scale(_ANGLE_UNITS), hemisphere)


def _time_and_clock(names: Sequence[_Name], kinds: Mapping[str, Kind]) -> tuple[str | None, str | None]:
    def of_kind(*wanted: Kind) -> list[_Name]:
        return [name for name in names if kinds[name.given] in wanted]

    def best(kind: Kind) -> _Name | None:
        return _first_named(of_kind(kind), _TIMES) or _only(of_kind(kind), "time", names)

    plain_names = [name for name in _TIMES if name not in _NAMES_OF_TIMES_ONLY]
    if time := _first_named(of_kind(Kind.TIME), plain_names):
        return time.given, None
    date = (best(Kind.DATE) or _first_named(of_kind(Kind.NUMBER), ("date",))) if of_kind(Kind.CLOCK) else None
    if date and (clock := best(Kind.CLOCK)):
        return date.given, clock.given
    time = (
        best(Kind.TIME)
        or _first_named(of_kind(Kind.NUMBER), plain_names)
        or _first_named(of_kind(Kind.DATE), _TIMES)
        or _first_named(of_kind(Kind.NUMBER), ("date",))
        or _first_named(names, plain_names)
        or best(Kind.DATE)
    )
    return time and time.given, None


def has_position_names(names: Iterable[str]) -> bool:
    parsed = [_parsed(name) for name in names]
    return bool(_angles(parsed, _LATITUDES) and _angles(parsed, _LONGITUDES))


def find_columns(kinds: Mapping[str, Kind], needs_position: bool = True) -> Found:
    """Raises FormatError where two columns fit equally well, or a position is needed and none is there.

    Of several geometries it takes the first.
    """
    names = [_parsed(name) for name in kinds]
    measures = [name for name in names if kinds[name.given] in (Kind.NUMBER, Kind.OTHER)]
    geometry = next((name for name, kind in kinds.items() if kind is Kind.GEOMETRY), None)
    if geometry:  # it outranks a name such as "home_lat"
        measures = [name for name in measures if name.key in (*_LATITUDES, *_LONGITUDES, *_ALTITUDES)]
    lat, lon = _only(_angles(measures, _LATITUDES), "lat", names), _only(_angles(measures, _LONGITUDES), "lon", names)
    if needs_position and not ((lat and lon) or geometry):
        lacking = "a longitude" if lat else "a latitude" if lon else "a position"
        raise FormatError(f"no column is {lacking} (name them 'lat' and 'lon', in degrees); {columns_found(kinds)}")
    alt = _first_named(measures, _ALTITUDES)
    return Found(
        *_time_and_clock(names, kinds),
        _angle(lat, names, "ns") if lat and lon else None,
        _angle(lon, names, "ew") if lat and lon else None,
        alt and Measure(alt.given, alt.scale(_LENGTH_UNITS)),
        None if lat and lon else geometry,
    )
