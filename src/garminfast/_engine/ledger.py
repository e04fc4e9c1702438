"""The notes, problems and skipped files of a read. Among many files, each note and problem is traced to its file."""

from typing import NamedTuple

from .. import _core
from .._errors import FormatError, counted, warn
from .._formats.detection import UnknownFormat
from .._messages import Message, Option, joined, message_of
from .._tables.log import DeviceInfo
from .._tables.report import GIVEN_DATE, gravest_first, problems_of, warn_or_raise
from .files import File

_MOST_NOTES = 100
_FILES_SHOWN = 3
_SKIPPED_NAMES_SHOWN = 10
_SKIPPED_CAUSES_SHOWN = 2
_SUFFIXES_OF_EXPORTS = (".parquet", ".feather", ".csv")


class Skipped(NamedTuple):
    name: str
    cause: str


def cause_of_skipping(name: str, error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{name}: {error.strerror}"
    # A folder's other files are no recordings, so the advice for one would mislead.
    return f"{name} is in no format that garminfast reads" if isinstance(error, UnknownFormat) else message_of(error)


class Ledger:
    """`has_many` is true for a folder, a glob or a list, and once an archive has been opened."""

    def __init__(self, name: str, has_many: bool) -> None:
        self.name = name
        self.has_many = has_many
        self.files = 0  # that were read
        self.files_seen = 0
        self.record: str | None = None  # the type of track point that the latest file led us to expect
        self._formats: set[str] = set()
        self._devices: list[DeviceInfo] = []  # two are enough to show that they differ
        self._total = _core.Findings()
        self._skipped: list[Skipped] = []  # the first ones
        self._notes: dict[tuple[str, bool], tuple[str, int]] = {}  # the first file that has each, and how many have
        self._damaged: list[tuple[str, str]] = []  # a file, and its first problem
        self._damaged_files = 0

    @property
    def format(self) -> str:
        return next(iter(self._formats)) if len(self._formats) == 1 else "mixed"

    @property
    def device(self) -> DeviceInfo | None:
        """Unless the files name different ones."""
        return self._devices[0] if len(self._devices) == 1 else None

    @property
    def has_damage(self) -> bool:
        return self._damaged_files > 0 or self._total.has_problems

    def add(self, file: File) -> None:
        self.files_seen += 1
        name, findings, facts = file.entry.origin.name, file.findings, file.facts
        if file.error or not (file.format and findings):
            if file.error and len(self._skipped) < _SKIPPED_NAMES_SHOWN:
                self._skipped.append(Skipped(name, cause_of_skipping(name, file.error)))
            return
        self.files += 1
        self.record = facts.record
        self._formats.add(file.format.name)
        if facts.device and len(self._devices) < 2 and facts.device not in self._devices:
            self._devices.append(facts.device)
        if not self.has_many:
            self._total = findings
            return
        if findings.has_problems:
            self._add_problem(name, gravest_first(problems_of(findings))[0].text)
        if findings.notices:
            for notice in {each[:2]: None for each in findings.notices}:
                self._note(notice, name, 1)
        self._total.add_counts(findings)

    def add_archive(self, name: str, problems: list[str]) -> None:
        self.has_many = True
        for text in problems:
            self._add_problem(name, text)

    def _add_problem(self, name: str, text: str) -> None:
        self._damaged_files += 1
        if len(self._damaged) < _MOST_NOTES:
            self._damaged.append((name, text))

    def _note(self, notice: tuple[str, bool], name: str, count: int) -> None:
        if notice in self._notes or len(self._notes) < _MOST_NOTES:
            first, earlier = self._notes.get(notice, (name, 0))
            self._notes[notice] = first, earlier + count

    def extend(self, later: "Ledger") -> None:
        """Both must have many."""
        self.files += later.files
        self.files_seen += later.files_seen
        self._skipped += later._skipped[: _SKIPPED_NAMES_SHOWN - len(self._skipped)]
        self._total.add_counts(later._total)
        self._damaged += later._damaged[: _MOST_NOTES - len(self._damaged)]
        self._damaged_files += later._damaged_files
        for notice, (name, count) in later._notes.items():
            self._note(notice, name, count)

    def findings(self) -> _core.Findings:
        """Of all the files."""
        if not self.has_many:
            return self._total
        findings = _core.Findings()
        findings.add_counts(self._total)
        for (text, is_problem), (name, count) in self._notes.items():
            files = name + (f" and {counted(count - 1, 'more file')}" if count > 1 else "")
            findings.notices.append((Message(f"{files}: ", text), is_problem, None))
        untold = [Message(f"{name}: ", text) for name, text in self._damaged if (text, True) not in self._notes]
        untold += [self._describe_skipped()] if self._skipped else []
        findings.notices.extend((text, True, None) for text in untold)
        return findings

    def _describe_skipped(self) -> Message:
        names, count = [each.name for each in self._skipped], self.files_seen - self.files
        more = f" and {count - len(names):,} more, which the table 'files' lists" if count > len(names) else ""
        causes = joined("; ", (each.cause for each in self._skipped[:_SKIPPED_CAUSES_SHOWN]))
        listed = f" ({', '.join(names)}{more})" if count > _SKIPPED_CAUSES_SHOWN else ""
        return Message(f"skipped {counted(count, 'file')} that cannot be read{listed}: ", causes)

    def report_problems(self, errors: str) -> None:
        """Among many files, there is one warning for those that were skipped, and one for those that have problems."""
        if not self.has_many:
            warn_or_raise(problems_of(self._total), errors, self.name)
            return
        if not self.files:
            causes = ["; ", self._describe_skipped()] if self._skipped else []
            if any(suffix in each.name.lower() for each in self._skipped for suffix in _SUFFIXES_OF_EXPORTS):
                advice = ". Among many files or in an archive, Parquet, Feather and CSV are read only if named by "
                causes += [Message(advice, Option("format"))]
            raise FormatError(Message(f"{self.name}: no file can be read", *causes))
        if self._skipped and errors == "warn":
            warn(self._describe_skipped())
        if (undated := self._notes.get((GIVEN_DATE, False), ("", 0))[1]) > 1 and errors != "ignore":
            cause = f"{undated:,} files have no date, so each of them starts on the day of "
            warn(Message(cause, Option("not_before"), "; if their days differ, read them one at a time"))
        if self._damaged and errors == "warn":
            unshown = self._damaged_files - _FILES_SHOWN
            more = f"; and {counted(unshown, 'more file')}" if unshown > 0 else ""
            shown = (Message(f"{file}: ", text) for file, text in self._damaged[:_FILES_SHOWN])
            warn(Message(joined("; ", shown), more))
