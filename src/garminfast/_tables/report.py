"""What a read found besides its rows, in words."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .. import _core
from .._errors import FormatError, counted, warn
from .._formats.nmea.records.datum import datum_in_old_notes
from .._messages import Message, Option, joined
from .._pickling import by_public_name
from .._sources.compression import ROWS_IN_DOUBT


class Gap(NamedTuple):
    offset: int
    length: int


class _Unstated(str):
    """An empty datum that was not given, which is how the pickles of earlier releases construct a Report."""


_UNSTATED = _Unstated()


@dataclass(frozen=True)
class Report:
    """What a read found besides its rows. It is a Log's `report`.

    - format: the format that was read. For NMEA it is "garmin", since one reader takes both.
    - frames, unknown_packets: the valid frames and sentences, and how many of them were of an unknown kind.
    - skipped_bytes: all bytes outside the valid frames and sentences.
    - damage: the `offset` and `length` of the first 1,000 gaps between good frames.
    - gaps, damaged_bytes: the number of all such gaps, and of their bytes.
    - invalid_values: the impossible dates, latitudes and so on, which became NaT or NaN.
    - notes: texts that say what was guessed or corrected.
    - datum: that of the positions, such as "Tokyo". It is empty for WGS 84.

    Example:
        >>> report = gf.read("capture.bin").report
        >>> report.format, report.gaps, report.damage
        ('garmin', 0, [])
    """

    format: str
    frames: int = 0
    skipped_bytes: int = 0
    damage: list[Gap] = field(default_factory=list)
    gaps: int = 0
    damaged_bytes: int = 0
    unknown_packets: int = 0
    invalid_values: int = 0
    notes: list[str] = field(default_factory=list)
    datum: str = _UNSTATED

    def __post_init__(self) -> None:
        object.__setattr__(self, "damage", [Gap(*gap) for gap in self.damage])
        if self.datum is _UNSTATED:
            object.__setattr__(self, "datum", datum_in_old_notes(self.notes))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Opens a pickle of the first release, which stored the fields without calling the constructor."""
        vars(self).update(state)
        self.__post_init__()

    def __reduce__(self) -> tuple[Any, ...]:
        """Gaps travel as plain tuples, so that a pickle names no private class."""
        return by_public_name("Report", **vars(self) | {"damage": [tuple(gap) for gap in self.damage]})


class Problem(NamedTuple):
    text: str
    offset: int | None = None


_CONTRADICTION = Message(
    "the track's values contradict the record type guessed from their size; name the real one with ",
    Option("record"),
    ", such as ",
    Option("record", "D304"),
)
LEFT_EARLY = Message(
    "some times before ",
    Option("not_before"),
    " were left as they are, since 1024-week steps would move them into the future; check that date, and this "
    "computer's clock",
)
GIVEN_DATE = Message("the log has no date, so it starts on the day of ", Option("not_before"))
_COUNTED_NOTES = {
    "rolled_by_leap_count": ("time", "moved past a week rollover, which the leap second count proves"),
    "rolled_by_stamp": ("time", "moved past a week rollover, which the logger's stamps prove"),
    "rolled_by_not_before": ("time", "moved forward by whole 1024-week steps, to follow not_before"),
    "barely_early": ("moved time", "lay within a week before not_before, and may have been right; check that date"),
    "overruled_dates": ("date", "that changed a few seconds before or after midnight gave way to the running clock"),
    "invalid": ("impossible value", "became NaN or NaT"),
    "doubtful": ("position", "kept although the receiver marked the fix as not good"),
    "void_ubx_fixes": ("UBX position", "left out, since the receiver marked the fix as not good; read_frames has them"),
    "erased": ("erased record", "skipped"),
}


def problems_of(findings: _core.Findings) -> list[Problem]:
    """Lists all that deserves a warning, the earliest first."""
    if not findings.has_problems:
        return []
    counts = findings.counts
    problems = [Problem(text, offset) for text, is_problem, offset in findings.notices if is_problem]
    if findings.damage:
        offset = findings.damage[0][0]
        lost = f"{counted(counts['damaged_bytes'], 'damaged byte')} in {counted(counts['gaps'], 'gap')}"
        problems.append(Problem(f"{lost}, the first at offset {offset}", offset))
    if counts["contradictions"]:
        problems.append(Problem(_CONTRADICTION))
    if counts["left_early"]:
        problems.append(Problem(LEFT_EARLY))
    return sorted(problems, key=lambda problem: (problem.offset is None, problem.offset))


def repeats_in(findings: _core.Findings) -> str:
    """Says why a raw capture gives some records more often than the unit holds them. Empty if no count shows that."""
    resent, reads = findings.counts["resent_records"], findings.counts["repeated_reads"]
    causes = [f"{counted(resent, 'record')} more than the unit announced"] * (resent > 0)
    causes += [f"{counted(reads, 'repeated read')} of a table or of a part of one"] * (reads > 0)
    return f"it holds {' and '.join(causes)}, as a raw capture may, so some rows come twice" if causes else ""


def gravest_first(problems: list[Problem]) -> list[Problem]:
    """Puts a failed checksum before the gaps that come with it, for a message that has no room for all."""
    return sorted(problems, key=lambda problem: ROWS_IN_DOUBT not in problem.text)


def warn_or_raise(problems: list[Problem], errors: str, name: str) -> None:
    """Warns of a read's problems or raises them, as `errors` says."""
    if problems and errors == "raise":
        raise FormatError(Message(f"{name}: ", problems[0].text), problems[0].offset)
    if problems and errors == "warn":
        more = f"; and {len(problems) - 3} more" if len(problems) > 3 else ""
        warn(Message(f"{name}: ", joined("; ", (each.text for each in gravest_first(problems)[:3])), more))


def notes_of(findings: _core.Findings) -> list[str]:
    counts = findings.counts
    notes = [
        f"nothing names the track record type, so {name} was guessed from its size"
        for place, name in enumerate(_core.TRACK_RECORDS)
        if counts["guessed_records"] >> place & 1
    ]
    if counts["contradictions"]:
        notes.append(_CONTRADICTION)
    if counts["left_early"]:
        notes.append(LEFT_EARLY)
    notes += [f"{counted(counts[key], noun)} {text}" for key, (noun, text) in _COUNTED_NOTES.items() if counts[key]]
    return notes + [text for text, _, _ in findings.notices]


def remarks_of(findings: _core.Findings) -> list[str]:
    """The notes that no warning has told."""
    warned = {text for text, is_problem, _ in findings.notices if is_problem}
    warned |= {problem.text for problem in problems_of(findings)}
    return [note for note in notes_of(findings) if note not in warned]


def datum_of(findings: _core.Findings) -> str:
    """Names the datums other than WGS 84 that a read's positions are in."""
    return " and ".join(findings.datums)


def report_of(findings: _core.Findings, format: str) -> Report:
    counts = findings.counts
    return Report(
        format=format,
        frames=counts["frames"],
        skipped_bytes=counts["skipped_bytes"],
        damage=[Gap(*gap) for gap in findings.damage],
        gaps=counts["gaps"],
        damaged_bytes=counts["damaged_bytes"],
        unknown_packets=counts["unknown"],
        invalid_values=counts["invalid"],
        notes=[str(note) for note in notes_of(findings)],
        datum=datum_of(findings),
    )
