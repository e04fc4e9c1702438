"""What to tell a caller who finds no rows in a source."""

from .. import _core
from .._errors import warn
from .._messages import Function, Message, Option
from .._records.schemas import MAIN, POINTS


def warn_of_other_table(table: str, findings: _core.Findings, source: str) -> None:
    """Names the table that has rows, after a read of `table` gave none."""
    counts = findings.counts
    has_track, has_fixes = counts["has_track"], counts["has_fixes"]
    if table == "track" and has_fixes:
        warn(Message(f"{source} has live fixes but no stored track; read them with ", Function("read_pvt")))
    elif table == "pvt" and has_track:
        warn(Message(f"{source} has a stored track but no live fixes; read it with ", Function("read_track")))
    elif table not in (MAIN.name, POINTS.name, "track", "pvt") or has_fixes or has_track:
        return
    elif counts["sentences"] > counts["sentences_without_table"]:
        warn(Message(f"{source} has NMEA sentences but no fixes; see their tables with ", Function("read")))
    elif counts["sentences"] or counts["ais"]:
        found = "sentences that are not decoded" if counts["sentences"] else "AIS messages"
        warn(Message(f"{source} has no fixes, only {found}; get their text with ", Option("table", "other")))
    elif table in (MAIN.name, POINTS.name) and counts["packets"]:
        advice = "choose another table, such as ", Option("table", "waypoints")
        warn(Message(f"{source} has no track points or fixes; ", *advice))
