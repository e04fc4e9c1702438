"""The words for what the core notices in an NMEA log."""

import numpy as np

from ..._errors import counted
from ..._messages import Message, Option
from ..._records.schemas import SCHEMA_OF_SLOT
from ..._tables.report import GIVEN_DATE

_COLUMNS_PER_SLOT = 32
_POSITION_TYPES = ("RMC", "GGA", "GLL", "PGRMF", "GNS")  # in the core's order


def _talker(letters: int) -> str:
    return letters.to_bytes(2, "little").decode()


def _emptied(place: int, cells: int, rows: int) -> str:
    slot, index = divmod(place, _COLUMNS_PER_SLOT)
    schema = SCHEMA_OF_SLOT[slot]
    column = list(schema.columns)[index]
    return f"{schema.name} has no {column} in {cells:,} of {counted(rows, 'row')}, where the field cannot be read"


def _carried_date(time: int, fixes: int, days: int) -> str:
    stated = np.datetime64(time, "us").astype("M8[s]")
    error = f"{counted(abs(days), 'day')} too {'early' if days > 0 else 'late'}"
    return (
        f"the time of {counted(fixes, 'row')} of fixes before {stated} may be {error}: the date was carried on from "
        "earlier fixes, and the next stated date contradicts it. If logs were joined, read each by itself"
    )


def _void(rows: int, kinds: int) -> str:
    tables = [f'"{name}"' for kind, name in enumerate(_POSITION_TYPES) if kinds >> kind & 1]
    return (
        f"the receiver marked the position of {counted(rows, 'row')} as void, so pvt has NaN there; such positions are "
        f"kept in the sentence table{'s' * (len(tables) > 1)} {' and '.join(tables)}"
    )


def _excess_minutes(rows: int, fixes: int) -> str:
    return (
        f"the minutes of the position are 60 or more in {rows:,} of {counted(fixes, 'row')} ({rows / fixes:.0%}), "
        "which are NaN. The writer may give decimal degrees times 100, and then the other positions are wrong too"
    )


def _only_undecoded(ais: int, ubx: int, rtcm: int) -> str:
    counts = {"AIS": ais, "UBX": ubx, "RTCM": rtcm}
    found = " and ".join(counted(count, f"{name} message") for name, count in counts.items() if count)
    if ubx or rtcm:
        return f"the log holds only {found}, which are not decoded; have the receiver send NAV-PVT or NMEA"
    return f'the log holds only AIS ({found}) and no fixes; the table "other" has their text'


def describe_nmea_notice(kind: str, place: int, first: int, second: int) -> str:
    if kind == "dateless":
        cause = f"the log has no date, so time is NaT in {counted(first, 'row')}"
        return Message(cause, "; give its first day as ", Option("not_before"))
    if kind == "given date":
        return GIVEN_DATE
    if kind == "late date":
        return (
            f"{counted(first, 'row')} of pvt came before the log's first date, and could not get it. A read in steps "
            "cannot date rows backwards; a whole read can"
        )
    if kind == "unclear stamp":
        return (
            "the logger's dates could be day-first or month-first. That is not guessed, so host_time is NaT "
            "unless a stamp's own numbers, or an earlier stamp's, settle it"
        )
    if kind == "other talker":
        cause = f"pvt has the fixes of talker {_talker(first)}, and leaves out another receiver's"
        return Message(cause, "; get those with ", Option("talker", _talker(second)))
    if kind == "absent talker":
        cause = f"the log has no position from talker {_talker(first)}"
        return Message(cause, "; get another receiver's with ", Option("talker", _talker(second)))
    if kind == "talker without fix":
        cause = f"pvt has no position: it follows the log's first talker, {_talker(first)}, which never has a fix"
        return Message(cause, "; get another receiver's fixes with ", Option("talker", _talker(second)))
    if kind == "unknown zone":
        return (
            "the logger's stamps name a time zone that is ambiguous or not known, and were taken as UTC. "
            "So host_time is off by the zone's offset, and a date that comes from a stamp may be off by a day"
        )
    if kind == "void":
        return _void(first, second)
    if kind == "excess minutes":
        return _excess_minutes(first, second)
    if kind == "disagreement":
        return (
            "sentences of the same fix disagree about its position, as when minutes lose their leading zero. pvt "
            f"leaves out {counted(first, 'position')} with too few digits, which the sentence tables have as written"
        )
    if kind == "missed":
        return f"the values of {counted(first, 'sentence')} that came after a later fix are only in the sentence tables"
    if kind == "only undecoded":
        return _only_undecoded(place, first, second)
    if kind == "carried date":
        return _carried_date(place, first, second)
    return _emptied(place, first, second)
