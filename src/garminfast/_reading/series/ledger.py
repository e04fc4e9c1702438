"""What a read of many files met, with each note and problem traced to its file."""

from ... import _core
from ..._errors import FormatError, counted, warn
from ..._messages import Message, joined
from ..report import notice_texts, problems_of
from ..sources.walk import Skipped, describe_skipped

_MOST_NOTES = 100
_FILES_SHOWN = 3


class Ledger:
    def __init__(self) -> None:
        self.files = 0
        self.skipped: list[Skipped] = []
        self._total = _core.Findings()
        self._notes: dict[str, tuple[str, int]] = {}  # the first file that has each, and how many have
        self._damaged: list[str] = []
        self._damaged_files = 0

    def add(self, name: str, findings: _core.Findings) -> None:
        self.files += 1
        if findings.has_problems:
            self.add_problem(name, problems_of(findings)[0].text)
        if findings.notices:
            for text in dict.fromkeys(notice_texts(findings)):
                self._note(text, name, 1)
            findings.notices.clear()
        self._total.add(findings)

    def add_problem(self, name: str, text: str) -> None:
        self._damaged_files += 1
        if len(self._damaged) < _MOST_NOTES:
            self._damaged.append(Message(f"{name}: ", text))

    def _note(self, text: str, name: str, count: int) -> None:
        if text in self._notes or len(self._notes) < _MOST_NOTES:
            first, earlier = self._notes.get(text, (name, 0))
            self._notes[text] = first, earlier + count

    def extend(self, later: "Ledger") -> None:
        self.files += later.files
        self.skipped += later.skipped
        self._total.add(later._total)
        self._damaged += later._damaged[: _MOST_NOTES - len(self._damaged)]
        self._damaged_files += later._damaged_files
        for text, (name, count) in later._notes.items():
            self._note(text, name, count)

    def findings(self) -> _core.Findings:
        """Of all the files."""
        notes = [
            Message(name + (f" and {counted(count - 1, 'more file')}: " if count > 1 else ": "), text)
            for text, (name, count) in self._notes.items()
        ]
        notes += [text for text in self._damaged if text.split(": ", 1)[-1] not in self._notes and text not in notes]
        notes += [describe_skipped(self.skipped)] if self.skipped else []
        findings = _core.Findings()
        findings.add(self._total)
        findings.notices.extend(("note", text) for text in notes)
        return findings

    def complain(self, name: str, errors: str) -> None:
        """One warning for the files that were skipped, and one for those that have problems."""
        if not self.files:
            causes = ["; ", describe_skipped(self.skipped)] if self.skipped else []
            raise FormatError(Message(f"{name}: no file holds GPS data", *causes))
        if self.skipped and errors == "warn":
            warn(describe_skipped(self.skipped))
        if self._damaged and errors == "warn":
            unshown = self._damaged_files - _FILES_SHOWN
            more = f"; and {counted(unshown, 'more file')}" if unshown > 0 else ""
            warn(Message(joined("; ", self._damaged[:_FILES_SHOWN]), more))
