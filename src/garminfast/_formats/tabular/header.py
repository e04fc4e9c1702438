"""Finds the header of a CSV file, and how its rows are written."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from ..._records.layouts.codec import Codec
from ..._records.usual_names import has_position_names
from ..._sources.source import Source
from .own_tables import own_table

HEAD = 1 << 18
_MOST_TITLE_LINES, _LINES_COMPARED = 200, 50
_MOST_COLUMNS = 4096
_SEPARATORS = ",;\t|"
_BOM = b"\xef\xbb\xbf"
_STATED_SEPARATOR = re.compile(r'"?sep=([\t -~])"?[,;]*\s*', re.IGNORECASE)
_CONTROL = re.compile("[\0-\x08\x0e-\x19]")
_GEOMETRY_NAMES = {"geometry", "geom", "wkt"}


class Header(NamedTuple):
    names: list[str]  # with an empty one for each cell that the rows have beyond it
    separator: str
    newline: bytes
    end: int  # the offset of the first row
    is_spaced: bool  # blanks follow the separators
    is_ragged: bool  # rows leave off their last cells where those are empty
    has_known_names: bool  # those of a position, or of one of our tables


@cache
def _stray_characters(encoding: str) -> dict[int, str]:
    return {0xDC00 + byte: Codec("", encoding).decode_text(bytes([byte])) for byte in range(128, 256)}


def decoded(raw: bytes, encoding: str = "cp1252") -> str:
    """Reads UTF-8, and any byte that is none in the code page."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode(errors="surrogateescape").translate(_stray_characters(encoding))


def cells_of(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=separator != " "), [])
    except (csv.Error, ValueError):
        return []


class _Candidate(NamedTuple):
    line: int
    separator: str
    names: list[str]

    def rows(self, lines: list[str]) -> list[list[str]]:
        """The first rows below it, but for blank ones."""
        below = (cells_of(line, self.separator) for line in lines[self.line + 1 : self.line + 1 + _LINES_COMPARED])
        return [cells for cells in below if any(cells)]

    def fits(self, lines: list[str]) -> bool:
        widths = [len(cells) for cells in self.rows(lines)]
        return widths.count(len(self.names)) * 2 > len(widths)

    def tells_what_it_is(self) -> bool:
        has_geometry = not _GEOMETRY_NAMES.isdisjoint(name.lower() for name in self.names)
        return has_geometry or has_position_names(self.names) or own_table(self.names) is not None


def _candidates(lines: list[str]) -> Iterator[_Candidate]:
    stated = _STATED_SEPARATOR.fullmatch(lines[0])
    for index, line in enumerate(lines[:_MOST_TITLE_LINES]):
        if _CONTROL.search(line):
            return
        for separator in stated[1] if stated else sorted(_SEPARATORS, key=line.count, reverse=True):
            names = [name.strip() for name in cells_of(line, separator)] if separator in line else []
            if 1 < len(names) <= _MOST_COLUMNS and any(names):
                yield _Candidate(index, separator, names)


def _best(lines: list[str]) -> _Candidate | None:
    """Without known names it takes the first line of anything like a table, so that a message can list them."""
    telling = None
    for candidate in _candidates(lines):
        if telling and candidate.line > telling.line + 5:
            break
        if candidate.tells_what_it_is():
            if candidate.fits(lines):
                return candidate
            telling = candidate
    is_other_text = lines[0].lstrip().startswith(("<", "{", "[", "$", "!"))
    return telling or (None if is_other_text else next((each for each in _candidates(lines) if each.fits(lines)), None))


def header_of(source: Source) -> Header | None:
    """Returns None if the source is nothing like a table."""
    head = bytes(source.peek(HEAD))
    start = len(_BOM) if head.startswith(_BOM) else 0
    raw = head[start:].splitlines(keepends=True)[: _MOST_TITLE_LINES + _LINES_COMPARED]
    lines = [decoded(line).rstrip("\r\n") for line in raw]
    if not lines or not (best := _best(lines)):
        return None
    names, rows = best.names, best.rows(lines)
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    if not any(any(cells[len(names) :]) for cells in rows):
        names = names + [""] * min(width - len(names), _MOST_COLUMNS)
    is_ragged = sum(1 < len(cells) < len(names) for cells in rows) > 1 and all(cells[-1] for cells in rows)
    return Header(
        [names[0].lstrip("# "), *names[1:]],
        best.separator,
        b"\r" if raw[best.line].endswith(b"\r") and b"\n" not in b"".join(raw[best.line :][:3]) else b"\n",
        start + sum(map(len, raw[: best.line + 1])),
        f"{best.separator} " in lines[best.line],
        is_ragged,
        best.tells_what_it_is(),
    )
