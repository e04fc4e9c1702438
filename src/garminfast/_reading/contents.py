"""What kinds of data a source holds, and what to tell a caller who finds no rows in it."""

from typing import NamedTuple

from .._errors import counted, warn
from .._messages import Function, Message, Option


class Contents(NamedTuple):
    has_track: bool
    has_fixes: bool
    packets: int  # binary frames and records
    sentences: int  # of NMEA, without those of AIS
    ais: int
    ubx: int
    rtcm: int
    without_table: int  # those among the sentences

    def undecoded(self) -> dict[str, int]:
        counts = {"AIS": self.ais, "UBX": self.ubx, "RTCM": self.rtcm}
        return {name: count for name, count in counts.items() if count}

    def remark(self) -> tuple[str, bool] | None:
        """A note on a source of which nothing is decoded, and whether it deserves a warning."""
        undecoded = self.undecoded()
        if self.packets or self.sentences or not undecoded:
            return None
        found = " and ".join(counted(count, f"{name} message") for name, count in undecoded.items())
        if self.ubx or self.rtcm:
            return f"the log holds only {found}, which are not decoded; have the receiver send NMEA", True
        return f'the log holds only AIS ({found}) and no fixes; the table "other" has their text', False


def warn_of_other_table(table: str | None, contents: Contents, source: str) -> None:
    """For a read of `table` that gave no rows. None stands for the default table."""
    if table == "track" and contents.has_fixes:
        warn(Message(f"{source} has live fixes but no stored track; read them with ", Function("read_pvt")))
    elif table == "pvt" and contents.has_track:
        warn(Message(f"{source} has a stored track but no live fixes; read it with ", Function("read_track")))
    elif table in (None, "track", "pvt") and not (contents.has_fixes or contents.has_track):
        _warn_of_sentences(contents, source)
        if table is None and contents.packets and not (contents.sentences or contents.ais):
            advice = "choose another table, such as ", Option("table", "waypoints")
            warn(Message(f"{source} has no track points or fixes; ", *advice))


def _warn_of_sentences(contents: Contents, source: str) -> None:
    if contents.sentences > contents.without_table:
        warn(Message(f"{source} has NMEA sentences but no fixes; see their tables with ", Function("read")))
    elif contents.sentences or contents.ais:
        found = "sentences that are not decoded" if contents.sentences else "AIS messages"
        warn(Message(f"{source} has no fixes, only {found}; get their text with ", Option("table", "other")))
