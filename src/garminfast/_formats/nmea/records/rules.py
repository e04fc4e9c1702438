"""The rules by which sentences.py says which field goes to which column. The core does the reading."""

from typing import NamedTuple

from .... import _core
from ...._records.columns import TIME
from .spelling import PATTERNS, UNITS

KNOTS = 1852 / 3600
KILOMETRES_PER_HOUR = 1 / 3.6
NAUTICAL_MILES = 1852


class Rule(NamedTuple):
    name: str
    dtype: str
    how: int
    field: int = 0
    scale: float = 1


class Sentence:
    """One type of sentence.

    A line without a checksum is taken for whole only if the number of its fields is within `fields`. Some devices
    always leave off the last ones, down to `fewest`. `timed_by` is the field with the sentence's own time of day, for
    a type that makes no fix and may come before its cycle.
    """

    def __init__(self, *rules: Rule, fields: tuple[int, int], fewest: int | None = None, timed_by: int = 0) -> None:
        self.rules = rules
        self.field_counts = (fewest or fields[0], *fields)
        self.timed_by = timed_by

    def define(self, name: str) -> tuple[dict[str, str], int]:
        """Tells the core of it. Returns its table's columns and slot."""
        rules = [Rule("time", TIME, _core.READ_TIME, self.timed_by)]
        if not name.startswith("P"):
            rules.append(Rule("talker", "U2", _core.READ_TALKER))
        rules += [*self.rules, Rule("host_time", TIME, _core.READ_HOST_TIME)]
        columns = {rule.name: rule.dtype for rule in rules}
        by_index = [(list(columns).index(rule.name), rule.how, rule.field, rule.scale) for rule in rules]
        slot = _core.define_sentence(name, self.field_counts, tuple(columns.items()), by_index)
        _core.define_spelling(name, PATTERNS.get(name, "").encode(), UNITS.get(name, []))
        return columns, slot


def number(name: str, field: int, scale: float = 1) -> Rule:
    return Rule(name, "f4", _core.READ_NUMBER, field, scale)


def numbers(names: str, first: int, step: int = 1, scale: float = 1) -> list[Rule]:
    return [number(name, first + step * index, scale) for index, name in enumerate(names.split())]


def otherwise(name: str, field: int, scale: float) -> Rule:
    """The same quantity in another unit, for where the rule before found none."""
    return Rule(name, "f4", _core.READ_OTHERWISE, field, scale)


def directed(name: str, field: int, scale: float = 1) -> Rule:
    """A number whose direction is in the next field. East and north are positive."""
    return Rule(name, "f4", _core.READ_DIRECTED, field, scale)


def text(name: str, field: int, width: int = 1, how: int = _core.READ_TEXT) -> Rule:
    return Rule(name, f"U{width}", how, field)


def position(field: int, prefix: str = "") -> list[Rule]:
    return [
        Rule(f"{prefix}lat", "f8", _core.READ_LATITUDE, field),
        Rule(f"{prefix}lon", "f8", _core.READ_LONGITUDE, field + 2),
    ]


def time_of_day(field: int) -> Rule:
    return Rule("time_of_day", "f8", _core.READ_TIME_OF_DAY, field)
