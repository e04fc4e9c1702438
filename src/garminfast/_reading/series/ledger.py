"""What a read of many files met, with each note and problem traced to its file."""

from ... import _core
from ..._errors import FormatError, counted, warn
from ..._messages import Message, Option, joined
from ..nmea.notices import GIVEN_DATE
from ..report import described_notices, problems_of
from ..sources.walk import Skipped, describe_skipped

_MOST_NOTES = 100
_FILES_SHOWN = 3


class Ledger:
    def __init__(self) -> None:
        self.files = 0
        self.skipped: list[Skipped] = []
        self._total = _core.Findings()
        self._notes: dict[tuple[str, bool], tuple[str, int]] = {}  # the first file that has each, and how many have
        self._damaged: list[tuple[str, str]] = []  # a file, and its first problem
        self._damaged_files = 0

    @property
    def has_damage(self) -> bool:
        return self._damaged_files > 0

    def add(self, name: str, findings: _core.Findings) -> None:
        self.files += 1
        if findings.has_problems:
            self.add_problem(name, problems_of(findings)[0].text)
        if findings.notices:
            for notice in described_notices(findings).items():
                self._note(notice, name, 1)
            findings.notices.clear()
        self._total.add(findings)

    def add_problem(self, name: str, text: str) -> None:
        self._damaged_files += 1
        if len(self._damaged) < _MOST_NOTES:
            self._damaged.append((name, text))

    def _note(self, notice: tuple[str, bool], name: str, count: int) -> None:
        if notice in self._notes or len(self._notes) < _MOST_NOTES:
            first, earlier = self._notes.get(notice, (name, 0))
            self._notes[notice] = first, earlier + count

    def extend(self, later: "Ledger") -> None:
        self.files += later.files
        self.skipped += later.skipped
        self._total.add(later._total)
        self._damaged += later._damaged[: _MOST_NOTES - len(self._damaged)]
        self._damaged_files += later._damaged_files
        for notice, (name, count) in later._notes.items():
            self._note(notice, name, count)

    def findings(self) -> _core.Findings:
        """Of all the files."""
        findings = _core.Findings()
        findings.add(self._total)
        for (text, is_problem), (name, count) in self._notes.items():
            files = name + (f" and {counted(count - 1, 'more file')}" if count > 1 else "")
            findings.notices.append(("problem" if is_problem else "note", Message(f"{files}: ", text)))
        untold = [Message(f"{name}: ", text) for name, text in self._damaged if (text, True) not in self._notes]
        untold += [describe_skipped(self.skipped)] if self.skipped else []
        findings.notices.extend(("problem", text) for text in untold)
        return findings

    def complain(self, name: str, errors: str) -> None:
        """One warning for the files that were skipped, and one for those that have problems."""
        if not self.files:
            causes = ["; ", describe_skipped(self.skipped)] if self.skipped else []
            raise FormatError(Message(f"{name}: no file can be read", *causes))
        if self.skipped and errors == "warn":
            warn(describe_skipped(self.skipped))
        if (undated := self._notes.get((GIVEN_DATE, False), ("", 0))[1]) > 1 and errors != "ignore":
            cause = f"{undated:,} files have no date, so each of them starts on the day of "
            warn(Message(cause, Option("not_before"), "; if their days differ, read them one at a time"))
        if self._damaged and errors == "warn":
            unshown = self._damaged_files - _FILES_SHOWN
            more = f"; and {counted(unshown, 'more file')}" if unshown > 0 else ""
            shown = (Message(f"{file}: ", text) for file, text in self._damaged[:_FILES_SHOWN])
            warn(Message(joined("; ", shown), more))
