"""What a read met besides its rows, in words."""

from dataclasses import dataclass, field
from typing import NamedTuple

from .. import _core
from .._errors import FormatError, counted, warn


class Gap(NamedTuple):
    offset: int
    length: int


@dataclass(frozen=True)
class Report:
    """`damage` lists the first 1,000 gaps between good frames. The numbers count all of them."""

    format: str
    frames: int = 0
    skipped_bytes: int = 0
    damage: list[Gap] = field(default_factory=list)
    gaps: int = 0
    damaged_bytes: int = 0
    unknown_packets: int = 0
    invalid_values: int = 0
    notes: list[str] = field(default_factory=list)


class Problem(NamedTuple):
    text: str
    offset: int | None = None


_CONTRADICTION = (
    "the track's values contradict the record type guessed from their size; "
    "name the real one with record=, such as record='D304'"
)
_COUNTED_NOTES = {
    "rolled_by_leap_count": ("time", "moved past a week rollover, which the leap second count proves"),
    "rolled_by_not_before": ("time", "moved forward by whole 1024-week steps, to follow not_before"),
    "invalid": ("impossible value", "became NaN or NaT"),
    "erased": ("erased record", "skipped"),
}


def _describe(notice: tuple[object, ...]) -> tuple[Problem, bool]:
    match notice:
        case ("unreadable", int(offset), int(length), _):
            return Problem(f"{counted(length, 'byte')} at offset {offset} hold no valid record", offset), True
        case ("short" | "long" as kind, int(offset), int(announced), int(received)):
            text = f"the transfer at offset {offset} announced {counted(announced, 'record')} and has {received:,}"
            return Problem(text, offset), kind == "short"
        case ("dateless", _, int(count), _):
            text = f"the log has no date, so time is NaT in {counted(count, 'row')}; give its first day as not_before="
            return Problem(text), True
    return Problem(str(notice[1])), notice[0] == "problem"


def problems_of(tally: _core.Tally) -> list[Problem]:
    """All that deserves a warning, the earliest first."""
    if not tally.troubled:
        return []
    counts = tally.counts
    problems = [problem for problem, is_problem in map(_describe, tally.notices) if is_problem]
    if tally.damage:
        offset = tally.damage[0][0]
        lost = f"{counted(counts['damaged_bytes'], 'damaged byte')} in {counted(counts['gaps'], 'gap')}"
        problems.append(Problem(f"{lost}, the first at offset {offset}", offset))
    if counts["contradictions"]:
        problems.append(Problem(_CONTRADICTION))
    return sorted(problems, key=lambda problem: (problem.offset is None, problem.offset))


def complain(problems: list[Problem], errors: str, name: str) -> None:
    """Warns of a read's problems or raises them, as `errors` says."""
    if problems and errors == "raise":
        raise FormatError(f"{name}: {problems[0].text}", problems[0].offset)
    if problems and errors == "warn":
        more = f"; and {len(problems) - 3} more" if len(problems) > 3 else ""
        warn(f"{name}: {'; '.join(problem.text for problem in problems[:3])}{more}")


def report_of(tally: _core.Tally, format: str) -> Report:
    counts = tally.counts
    notes = [
        f"nothing names the track record type, so {name} was guessed from its size"
        for name, (code, _) in _core.TRACK_RECORDS.items()
        if counts["guessed_records"] >> code & 1
    ]
    notes += [_CONTRADICTION] * counts["contradictions"]
    notes += [f"{counted(counts[key], noun)} {text}" for key, (noun, text) in _COUNTED_NOTES.items() if counts[key]]
    notes += [_describe(notice)[0].text for notice in tally.notices]
    return Report(
        format=format,
        frames=counts["frames"],
        skipped_bytes=counts["skipped_bytes"],
        damage=[Gap(*gap) for gap in tally.damage],
        gaps=counts["gaps"],
        damaged_bytes=counts["damaged_bytes"],
        unknown_packets=counts["unknown"],
        invalid_values=counts["invalid"],
        notes=notes,
    )
