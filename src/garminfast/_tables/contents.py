"""What to tell a caller who finds no rows in a source."""

from .. import _core
from .._errors import warn
from .._messages import Function, Message, Option
from .._records.schemas import MAIN, POINTS

TAKEN_FOR_WAYPOINTS = "the rows have names and no times, so they were taken for waypoints"


def advice_on_other_table(table: str, findings: _core.Findings, source: str) -> Message | None:
    """Names the table that has rows, after a read of `table` gave none."""
    counts = findings.counts
    has_track, has_fixes = counts["has_track"], counts["has_fixes"]
    if table == "track" and has_fixes:
        return Message(f"{source} has live fixes but no stored track; read them with ", Function("read_pvt"))
    if table == "pvt" and has_track:
        return Message(f"{source} has a stored track but no live fixes; read it with ", Function("read_track"))
    if table not in (MAIN.name, POINTS.name, "track", "pvt") or has_fixes or has_track:
        return None
    if any(text.endswith(TAKEN_FOR_WAYPOINTS) for text, _, _ in findings.notices):
        return Message(
            f"{source} has names and no times, so it is no track; read it with ", Option("table", "waypoints")
        )
    if counts["sentences"] > counts["sentences_without_table"]:
        return Message(f"{source} has NMEA sentences but no fixes; see their tables with ", Function("read"))
    if counts["sentences"] or counts["ais"]:
        found = "sentences that are not decoded" if counts["sentences"] else "AIS messages"
        return Message(f"{source} has no fixes, only {found}; get their text with ", Option("table", "other"))
    if table in (MAIN.name, POINTS.name) and counts["packets"]:
        advice = "choose another table, such as ", Option("table", "waypoints")
        return Message(f"{source} has no track points or fixes; ", *advice)
    return None


def warn_of_other_table(table: str, findings: _core.Findings, source: str) -> None:
    if advice := advice_on_other_table(table, findings, source):
        warn(advice)
