"""Reads times as people write them."""

import re
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._records.columns import TIME, Array
from ..._records.usual_names import Kind
from .arrays import are_known, bytes_of, flags, floats, is_string, mask, matches, only, values
from .numbers import fields, numbers, plain_numbers, tidied

_NO_TIME = np.iinfo("i8").min
_SECOND = 1_000_000
DAY = 86_400 * _SECOND
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = (
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?P<first>\d{1,4}|[a-z]{3,9})(?P<mark>[-/.: ]) ?"
    r"(?P<second>\d\d?|[a-z]{3,9})[-/.:, ]+(?P<third>\d{1,4})"
)
_CLOCK = (
    r"(?P<hour>\d\d?)[:.](?P<minute>\d\d?)(?:[:.](?P<seconds>\d\d?(?:[.,]\d+)?))?[\s\x{202f}]*(?P<half>[ap]m)?"
    r"\s*(?P<utc>z|utc|gmt)?(?:(?P<sign>[-+])(?P<zone_hours>\d\d?):?(?P<zone_minutes>\d\d)?)?(?: utc)?"
)
_COMPACT = r"^((?:19|20)\d\d)(\d\d)(\d\d)[T _]?(\d\d)(\d\d)(\d\d)([.,]\d+)?(Z|[-+][\d:]+)?$"
_COMPACT_DATE = r"^((?:19|20)\d\d)(\d\d)(\d\d)$"
# A count since 1970 shows its unit by its size, if it lies between the years 1979 and 2286.
_UNIX_UNITS = {"seconds": 1, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_FIRST_UNIX_SECOND, _LAST_UNIX_SECOND = 3e8, 1e10
FIRST_SERIAL_DAY, LAST_SERIAL_DAY = 29221, 73051  # 1980 and 2100, as a spreadsheet counts
_SERIAL_DAY_OF_1970 = 25569
_OFFSET = re.compile(r"(?:utc|gmt|[(\[])\s*([-+\u2212])\s*(\d\d?)(?::?([0-5]\d)|(\.\d\d?))?(?!\d)", re.IGNORECASE)
_REGION = re.compile(r"\b[A-Z][A-Za-z]+(/[A-Z][\w-]+)+")
# The abbreviations with one meaning. CST, IST and BST have several.
_ZONE_HOURS = {
    "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11,
    "NZST": 12, "NZDT": 13, "EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
}  # fmt: skip
_HAS_ZONE = r".*(z|utc|gmt|\d[:t]\d[\d:.,]*\s*([ap]m)?\s*[-+]\d[\d:]*)\s*|\s*\d{9,13}(\.\d*)?\s*"
WITHOUT_ZONE = "times without a zone were taken as UTC"


class Times(NamedTuple):
    values: Array
    are_bad: Array
    notes: tuple[str, ...] = ()


class Evidence(NamedTuple):
    """What dates with the year last show of their order."""

    day_first: int = 0
    month_first: int = 0
    doubtful: str = ""  # the first date that can be read both ways


def _typed(array: Any) -> Times:
    is_naive = not getattr(array.type, "tz", None)
    array = array if pa.types.is_timestamp(array.type) else array.cast(pa.timestamp("ms"))
    counts, per_second = values(array, "i8", _NO_TIME), {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}[array.type.unit]
    are_bad = np.zeros(len(counts), bool)
    if per_second != _SECOND:
        are_bad = (counts != _NO_TIME) & (np.abs(counts // per_second) > 1e12)
        scaled = counts // 1000 if per_second > _SECOND else counts * (_SECOND // per_second)
        counts = np.where(are_bad | (counts == _NO_TIME), _NO_TIME, scaled)
    return Times(counts.view(TIME), are_bad, (WITHOUT_ZONE,) if is_naive and array.null_count < len(array) else ())


def _unix(counts: Array) -> Times:
    found, notes = np.full(len(counts), _NO_TIME), []
    for unit, per_second in _UNIX_UNITS.items():
        if (fits := (counts >= _FIRST_UNIX_SECOND * per_second) & (counts < _LAST_UNIX_SECOND * per_second)).any():
            found[fits] = np.rint(counts[fits] * (_SECOND / per_second))
            notes.append(f"times that are numbers were taken as {unit} since 1970")
    return Times(found.view(TIME), (found == _NO_TIME) & ~np.isnan(counts), tuple(notes))


def serial_times(days: Array) -> Times:
    """Reads a spreadsheet's counts of days, which are good to a millisecond."""
    fits = (days > FIRST_SERIAL_DAY) & (days < LAST_SERIAL_DAY)
    found = np.full(len(days), _NO_TIME)
    found[fits] = np.rint((days[fits] - _SERIAL_DAY_OF_1970) * (DAY / 1000)).astype("i8") * 1000
    notes = ("dates that are numbers were taken as a spreadsheet's days since 1899-12-30", WITHOUT_ZONE)
    return Times(found.view(TIME), ~fits & ~np.isnan(days), notes)


def _count(group: Any) -> Array:
    return np.nan_to_num(floats(group)).astype("i8")


def _count_or_month(group: Any) -> tuple[Array, Array]:
    """Also marks the names. One that is no month's gives 0."""
    is_name = flags(pc.ascii_is_alpha(group))
    counts = _count(only(group, ~is_name))
    for month, name in enumerate(_MONTHS if is_name.any() else (), 1):
        counts[flags(pc.starts_with(group, name, ignore_case=True))] = month
    return counts, is_name


def _time_of_day(parts: dict[str, Any]) -> tuple[Array, Array]:
    """Returns the microseconds since midnight in UTC, and marks the possible ones."""
    hour, minute, zone_hours, zone_minutes = (
        _count(parts[name]) for name in ("hour", "minute", "zone_hours", "zone_minutes")
    )
    seconds = np.nan_to_num(floats(pc.replace_substring(parts["seconds"], ",", ".")))
    has_half = are_known(parts["half"])
    is_possible = (hour <= np.where(has_half, 12, 23 + (minute + seconds == 0))) & (minute < 60) & (seconds < 61)
    hour = np.where(has_half, hour % 12 + 12 * matches(parts["half"], "pm"), hour)
    zone = (zone_hours * 60 + zone_minutes) * np.where(matches(parts["sign"], "-"), -1, 1)
    micros = (hour * 60 + minute - zone) * 60 * _SECOND + np.floor(seconds * _SECOND + 1e-4).astype("i8")
    return micros, is_possible & (zone_hours < 24) & (zone_minutes < 60)


def _zone_notes(parts: dict[str, Any], is_good: Array) -> tuple[str, ...]:
    return (WITHOUT_ZONE,) if (is_good & ~are_known(parts["utc"]) & ~are_known(parts["sign"])).any() else ()


class _Spelled:
    """The fields of texts that spell a date, with or without a time of day."""

    def __init__(self, texts: Any) -> None:
        if matches(texts, r"\d{8}.*").any():
            texts = pc.replace_substring_regex(texts, _COMPACT, r"\1-\2-\3 \4:\5:\6\7\8")
            texts = pc.replace_substring_regex(texts, _COMPACT_DATE, r"\1-\2-\3")
        is_date, self.parts = fields(texts, rf"(?i)^{_DATE}(?:[t ,_]+{_CLOCK})?$")
        self.first, self.starts_with_month = _count_or_month(self.parts["first"])
        self.second, has_month_inside = _count_or_month(self.parts["second"])
        self.third = _count(self.parts["third"])
        self.is_year_first = self.first > 999
        # The order of these is open. In 24-06-01, even the year may be at either end.
        self.is_open = is_date & ~(self.is_year_first | self.starts_with_month | has_month_inside)
        has_year = (self.third > 999) | (
            matches(self.parts["third"], r"\d\d") & ~(self.is_open & matches(self.parts["mark"], "-"))
        )
        self.is_date = is_date & (self.is_year_first | has_year)
        self.is_open &= self.is_date

    def times(self, is_day_first: bool | None) -> Times:
        first, second, third = self.first, self.second, self.third
        is_month_first = self.starts_with_month | (
            self.is_open & (first <= 12 if is_day_first is None else not is_day_first)
        )
        year = np.where(self.is_year_first, first, third + np.select([third < 70, third < 100], [2000, 1900]))
        month = np.where(is_month_first, first, second)
        day = np.select([self.is_year_first, is_month_first], [third, second], first)
        months = ((year - 1970) * 12 + month - 1).view("M8[M]")
        dates = months.astype("M8[D]") + (day - 1).view("m8[D]")
        micros, is_possible = _time_of_day(self.parts)
        is_good = self.is_date & is_possible & (month >= 1) & (month <= 12) & (dates.astype("M8[M]") == months)
        if is_day_first is None:
            is_good &= ~self.are_doubtful()
        found = np.where(is_good, dates.view("i8") * DAY + micros, _NO_TIME)
        return Times(found.view(TIME), ~is_good, _zone_notes(self.parts, is_good))

    def are_doubtful(self) -> Array:
        low, high = np.minimum(self.first, self.second), np.maximum(self.first, self.second)
        are_doubtful: Array = self.is_open & (low >= 1) & (low != high) & (high <= 12)
        return are_doubtful


def _iso(texts: Any) -> Times | None:
    for zone in ("UTC", None):
        with suppress(pa.ArrowInvalid):
            texts[:16].cast(pa.timestamp("us", zone))  # a cast is slow to fail
            return _typed(texts.cast(pa.timestamp("us", zone)))
    return None


def _iso_clocks(texts: Any) -> Times | None:
    return _iso(pc.binary_replace_slice(texts, 0, 0, "1970-01-01T"))


def _dates(texts: Any, is_day_first: bool | None) -> Times | None:
    """The fast way for good dates, perhaps with an ISO time of day behind a blank. It reads each distinct date once."""
    parts = pc.split_pattern(texts.drop_null(), " ", max_splits=1)
    has_clocks, words = len(parts.values) > len(parts), parts.values
    if has_clocks and len(words) != 2 * len(parts):
        return None
    is_date = np.arange(len(words)) % (1 + has_clocks) == 0
    clock = _iso_clocks(words.filter(mask(~is_date)))
    encoded = words.filter(mask(is_date)).dictionary_encode()
    if not clock or (dates := _Spelled(encoded.dictionary).times(is_day_first)).are_bad.any():
        return None
    found = np.full(len(texts), _NO_TIME)
    days = dates.values.view("i8")[values(encoded.indices, "i4", 0)]
    found[are_known(texts)] = days + clock.values.view("i8") if has_clocks else days
    return Times(found.view(TIME), np.zeros(len(texts), bool), (clock if has_clocks else dates).notes)


def times(array: Any, is_day_first: bool | None = None) -> Times:
    """Without an order of day and month, a date that could have either is bad."""
    if pa.types.is_timestamp(array.type) or pa.types.is_date(array.type):
        return _typed(array)
    if found := _iso(array) if is_string(array) else None:
        return found
    counts = plain_numbers(array, False) if is_string(array) else numbers(array)
    if counts is not None:
        found = _unix(counts)
        if not found.are_bad.any() or not (is_string(array) or pa.types.is_integer(array.type)):
            return found
    if found := _dates(texts := array.cast(pa.string()), is_day_first):
        return found
    texts = tidied(texts)
    spelled = _Spelled(texts).times(is_day_first)
    if not (is_rest := spelled.are_bad & are_known(texts)).any():
        return spelled._replace(are_bad=is_rest)
    unix = _unix(numbers(only(texts, is_rest)))
    return Times(np.where(is_rest, unix.values, spelled.values), unix.are_bad, spelled.notes + unix.notes)


def clocks(array: Any) -> Times:
    """Reads times of day, as times on the first day of 1970."""
    if (bytes_of(texts := array.cast(pa.string()))[1] != 2).all() and (found := _iso_clocks(texts)):  # not bare hours
        return found
    texts = tidied(texts)
    is_clock, parts = fields(texts, f"(?i)^{_CLOCK}$")
    micros, is_possible = _time_of_day(parts)
    is_good = is_clock & is_possible
    return Times(
        np.where(is_good, micros, _NO_TIME).view(TIME), ~is_good & are_known(texts), _zone_notes(parts, is_good)
    )


def evidence_in(array: Any) -> Evidence:
    if not is_string(array) or _iso(array):
        return Evidence()
    texts = tidied(array)
    spelled = _Spelled(texts)
    is_proof = spelled.is_open & ~spelled.times(None).are_bad
    doubtful = texts.filter(mask(spelled.are_doubtful()))[:1].to_pylist()
    return Evidence(
        int((is_proof & (spelled.first > 12)).sum()), int((is_proof & (spelled.second > 12)).sum()), *doubtful
    )


def kind_of_times(array: Any) -> Kind | None:
    """Judges a column by most of its values. Numbers are no times here."""
    if pa.types.is_time(array.type):
        return Kind.CLOCK
    if is_string(array):
        array = tidied(array).drop_null()
        if matches(array, r"\d\d?:\d\d.*").sum() * 2 > len(array):
            return Kind.CLOCK
        if (_Spelled(array).is_date & ~matches(array, r"\d+")).sum() * 2 <= len(array):
            return None
    elif not (pa.types.is_timestamp(array.type) or pa.types.is_date(array.type)):
        return None
    found = times(array, True).values
    found = np.where(np.isnat(found), times(array, False).values, found)
    known = found[~np.isnat(found)].view("i8")
    return Kind.DATE if len(known) and not (known % DAY).any() else Kind.TIME


def _offset(minutes: int) -> str:
    return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"


def zone_in(name: str) -> str | None:
    """Finds the zone in a column's name: an offset such as "+02:00", or a region such as "Europe/Berlin"."""
    if (found := _OFFSET.search(name)) and int(found[2]) < 15:
        minutes = int(found[2]) * 60 + int(found[3] or 0) + round(float(found[4] or 0) * 60)
        return _offset(minutes if found[1] == "+" else -minutes)
    if found := _REGION.search(name):
        with suppress(pa.ArrowException):
            in_utc(np.zeros(1, TIME), pa.nulls(1), found[0])
            return found[0]
    return next(
        (_offset(_ZONE_HOURS[word] * 60) for word in re.findall("[A-Za-z]+", name) if word in _ZONE_HOURS), None
    )


def in_utc(found: Array, cells: Any, zone: str) -> Array:
    """Corrects the times that were `found` in `cells` as if in UTC. A cell's own zone outranks that of the column."""
    if zone[0] in "+-":
        moved = found - np.timedelta64(int(zone[:3]) * 60 + int(zone[0] + zone[4:]), "m")
    else:
        buffers = [mask(~np.isnat(found)).buffers()[1], pa.py_buffer(found.view("i8"))]
        local = pa.Array.from_buffers(pa.timestamp("us"), len(found), buffers)
        moved = values(pc.assume_timezone(local, zone, ambiguous="earliest", nonexistent="latest"), TIME, "NaT")
    return np.where(matches(cells, _HAS_ZONE), found, moved) if is_string(cells) else moved
