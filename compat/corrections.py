"""Matches differences against the results that were corrected on purpose. corrections.toml explains the fields."""

import tomllib
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import product
from pathlib import Path

CORRECTIONS = Path(__file__).with_suffix(".toml")
CHANGES = ("values", "type", "length", "outcome")


@dataclass(frozen=True)
class Correction:
    """What an entry says about one of its inputs and one of its columns."""

    input: str
    column: str
    change: str
    reason: str
    table: str = ""
    rows: list[int] | None = None

    def __post_init__(self):
        if self.change not in CHANGES or not self.reason.strip():
            raise ValueError(f"a correction needs a reason, and one of the changes {CHANGES}: {self}")

    def excuses(self, difference):
        return (
            fnmatchcase(difference.input, self.input)
            and (self.table, self.column, self.change) == (difference.table, difference.column, difference.change)
            and (self.rows is None or set(difference.rows) <= set(self.rows))
        )


def load_corrections(path=CORRECTIONS):
    return [
        Correction(input, column, **entry)
        for entry in tomllib.loads(path.read_text(encoding="utf-8")).get("correction", [])
        for input, column in product(entry.pop("inputs"), entry.pop("columns", [""]))
    ]


def unexcused(differences, corrections):
    return [found for found in differences if not any(each.excuses(found) for each in corrections)]


def unused(corrections, differences):
    return [each for each in corrections if not any(each.excuses(found) for found in differences)]
