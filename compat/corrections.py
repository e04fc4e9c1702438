"""Matches differences against the results that were corrected on purpose. corrections.toml explains the fields."""

import tomllib
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import product
from pathlib import Path

from build_commit import RELEASES

CORRECTIONS = Path(__file__).with_suffix(".toml")
CHANGES = ("values", "type", "length", "outcome")


@dataclass(frozen=True)
class Correction:
    """What an entry says about one of its releases, one of its inputs and one of its columns."""

    release: str
    input: str
    column: str
    change: str
    reason: str
    table: str = ""
    reader: str = "*"
    rows: list[int] | None = None

    def __post_init__(self):
        if self.release not in RELEASES:
            raise ValueError(f"a correction's releases must be among {RELEASES}: {self}")
        if self.change not in CHANGES or not self.reason.strip():
            raise ValueError(f"a correction needs a reason, and one of the changes {CHANGES}: {self}")

    def excuses(self, difference):
        return (
            fnmatchcase(difference.input, self.input)
            and fnmatchcase(difference.reader, self.reader)
            and (self.table, self.column, self.change) == (difference.table, difference.column, difference.change)
            and (self.rows is None or set(difference.rows) <= set(self.rows))
        )


def load_corrections(release, path=CORRECTIONS):
    corrections = []
    for entry in tomllib.loads(path.read_text(encoding="utf-8")).get("correction", []):
        subjects = list(product(entry.pop("releases", []), entry.pop("inputs", []), entry.pop("columns", [""])))
        if not subjects:
            raise ValueError(f"a correction needs releases and inputs: {entry}")
        corrections += [Correction(*subject, **entry) for subject in subjects]
    return [each for each in corrections if each.release == release]


def unexcused(differences, corrections):
    return [found for found in differences if not any(each.excuses(found) for each in corrections)]


def unused(corrections, differences):
    return [each for each in corrections if not any(each.excuses(found) for found in differences)]
