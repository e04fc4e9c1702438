"""Where each type of sentence has its decimal numbers and the letters of their units. The core mends by these.

A *pattern* has a character for each field: `#` for a number that may have decimals, `L` for a letter, `D` for a date,
and `-` for anything else. It shows where a writer's decimal commas have split numbers in two.
"""

from typing import NamedTuple

PATTERNS = {
    "RMC": "------##D#---",
    "GGA": "-------##L#L#-",
    "GNS": "-------####--",
    "GSA": "--------------###-",
    "VTG": "#L#L#L#L-",
    "PGRME": "#L#L#L",
    "PGRMV": "###",
    "PGRMZ": "#L-",
    "GST": "-#######",
    "GBS": "-###-###--",
    "DTM": "--#L#L#-",
    "HDT": "#L",
    "HDG": "##L#L",
    "THS": "#L",
    "ROT": "#L",
    "DPT": "###",
    "DBT": "#L#L#L",
    "MTW": "#L",
    "MWV": "#L#LL",
    "VHW": "#L#L#L#L",
    "VLW": "#L#L#L#L",
    "XTE": "--#LL-",
    "RMB": "---------###L-",
    "BOD": "#L#L--",
}

# For each letter: its unit's size, and where its zero lies, in the first unit of the same line.
_Letters = dict[str, tuple[float, float]]
_HEIGHT: _Letters = {"M": (1, 0), "F": (0.3048, 0)}
_DISTANCE: _Letters = {"K": (1, 0), "N": (1.852, 0), "S": (1.609344, 0)}  # also speeds. M could be metres or miles
_DEPTH: _Letters = {"M": (1, 0), "f": (0.3048, 0), "F": (1.8288, 0)}
_TEMPERATURE: _Letters = {"C": (1, 0), "F": (5 / 9, -160 / 9), "K": (1, -273.15)}
_TRUE: _Letters = {"T": (1, 0)}
_MAGNETIC: _Letters = {"M": (1, 0)}


class Unit(NamedTuple):
    """`conversions` has a factor and an offset for each letter, which lead to the standard unit."""

    field: int
    letter_field: int
    standard: int
    conversions: list[tuple[int, float, float]]


def _unit(field: int, standard: str, letters: _Letters, letter_field: int = 0) -> Unit:
    size = letters[standard][0]
    in_any_case = {letter.swapcase(): unit for letter, unit in letters.items()} | letters
    conversions = [(ord(letter), other / size, zero / size) for letter, (other, zero) in in_any_case.items()]
    return Unit(field, letter_field or field + 1, ord(standard.upper()), conversions)


_BEARINGS = [_unit(1, "T", _TRUE), _unit(3, "M", _MAGNETIC)]
_MOTION = [*_BEARINGS, _unit(5, "N", _DISTANCE), _unit(7, "K", _DISTANCE)]
UNITS = {
    "GGA": [_unit(field, "M", _HEIGHT) for field in (9, 11)],
    "VTG": _MOTION,
    "PGRME": [_unit(field, "M", _HEIGHT) for field in (1, 3, 5)],
    "PGRMB": [_unit(5, "K", _DISTANCE)],
    "HDT": _BEARINGS[:1],
    "DBT": [_unit(1, "f", _DEPTH), _unit(3, "M", _DEPTH), _unit(5, "F", _DEPTH)],
    "MTW": [_unit(1, "C", _TEMPERATURE)],
    "VHW": _MOTION,
    "VLW": [_unit(field, "N", _DISTANCE) for field in (1, 3, 5, 7)],
    "XTE": [_unit(3, "N", _DISTANCE, letter_field=5)],
    "BOD": _BEARINGS,
}
