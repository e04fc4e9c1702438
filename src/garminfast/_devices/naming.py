"""The names and numbers in an upload. A Garmin unit replaces whatever has the same one, without a word."""

from collections.abc import Iterable
from itertools import chain, count

import numpy as np

from .._errors import DeviceError, FormatError, counted, warn
from .._records.columns import Array, Columns, text_column
from .limits import DeviceLimits
from .uploads import is_user_waypoint

PREFIXES = {"waypoints": "WP", "proximity": "PX", "routes": "RP"}
_DEFAULT_NAME_LENGTH = 10  # of the units that the product table lacks
_MOST_DIGITS = 8


def is_unnamed(waypoints: Columns) -> Array:
    unnamed: Array = is_user_waypoint(waypoints) & (np.char.strip(waypoints["name"].astype(str)) == "")
    return unnamed


class FreeNames:
    """Makes up names that differ from the taken ones and from each other, whatever their case."""

    def __init__(self, taken: Iterable[str]) -> None:
        self.taken = {name.strip().upper() for name in taken}

    def _take(self, candidates: Iterable[str]) -> str:
        name = next((name for name in candidates if name not in self.taken), "")
        self.taken.add(name)
        return name

    def for_waypoints(self, table: str, waypoints: Columns, longest: int) -> Columns:
        """Names each unnamed waypoint by its row, as in WP0003, or else by the next free number."""
        prefix, names = PREFIXES[table], waypoints["name"].tolist()
        end = 10 ** min(longest - len(prefix), _MOST_DIGITS)
        latest = 0
        for row in np.flatnonzero(is_unnamed(waypoints)).tolist():
            start = max(latest, row) if row < end else latest
            names[row] = self._take(f"{prefix}{number:04}" for number in chain(range(start, end), range(start)))
            if not names[row]:
                raise FormatError(f"{table} row {row} has no name, and all that start with {prefix} are taken")
            latest = int(names[row].removeprefix(prefix))
        return waypoints | {"name": text_column(names)}

    def for_headers(self, word: str, headers: Columns, unnamed: Array) -> Columns:
        """Names the `unnamed` routes or tracks by their place, as in ROUTE 2, or else by the next free number."""
        names = headers["name"].tolist()
        for row in np.flatnonzero(unnamed).tolist():
            names[row] = self._take(f"{word} {number}" for number in count(row + 1))
        return headers | {"name": text_column(names)}


def with_free_numbers(headers: Columns, taken: Iterable[float]) -> Columns:
    """Numbers the routes that have no number, from 1: on many units, route 0 is the one being followed."""
    numbers = headers["number"].copy()
    unnumbered = np.isnan(numbers)
    free = np.setdiff1d(np.arange(1, 256), [*taken, *numbers])
    if unnumbered.sum() > len(free):
        raise DeviceError(
            f"the unit has {counted(len(free), 'free route number')}, and this upload needs {unnumbered.sum():,}; "
            "nothing was written. Delete some routes, or send fewer"
        )
    numbers[unnumbered] = free[: unnumbered.sum()]
    return headers | {"number": numbers}


class NameCollisions:
    """Finds waypoints whose given names become the same. A Garmin unit keeps only one waypoint of each name."""

    def __init__(self, may_repeat: bool) -> None:
        self.may_repeat = may_repeat
        self.seen: dict[str, tuple[str, str, tuple[float, float]]] = {}

    def add(self, table: str, given: Columns, fitted: Columns) -> None:
        for row in np.flatnonzero(is_user_waypoint(fitted) & ~is_unnamed(fitted)).tolist():
            name, original = str(fitted["name"][row]), str(given["name"][row])
            place = round(float(fitted["lat"][row]), 6), round(float(fitted["lon"][row]), 6)
            where, earlier, earlier_place = self.seen.setdefault(name, (f"{table} row {row}", original, place))
            if earlier != original:
                raise FormatError(
                    f"{earlier!r} ({where}) and {original!r} ({table} row {row}) would both be {name!r} on the "
                    "device; rename one"
                )
            if earlier_place != place and not self.may_repeat:
                raise FormatError(
                    f"two places are named {name!r} ({where} and {table} row {row}), and the device would keep "
                    "only one; rename one, or leave that table out"
                )

    def warn_of_long_names(self, limits: DeviceLimits) -> None:
        """Warns of names that are sent whole, but that the unit itself may cut to the same text."""
        length = limits.rules.name_length or _DEFAULT_NAME_LENGTH
        by_start: dict[str, list[str]] = {}
        for name in self.seen:
            by_start.setdefault(name[:length].rstrip(), []).append(name)
        alike = [
            names
            for names in by_start.values()
            if len(names) > 1 and not all(name in limits.own_texts for name in names)
        ]
        if alike:
            warn(
                f"{counted(sum(map(len, alike)), 'name')}, such as {alike[0][0]!r} and {alike[0][1]!r}, differ only "
                f"after the first {length} characters. A unit that cuts names there keeps only one waypoint of each"
            )
