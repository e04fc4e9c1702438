"""What a receiver says of the datum that its positions are in."""

import re
from collections.abc import Iterable

_OLD_NOTE = re.compile("the receiver's datum is (.+?), not WGS 84; positions are as it gave them", re.DOTALL)


def is_wgs_84(datum: str) -> bool:
    return datum.upper().replace(" ", "").replace("-", "") in ("WGS84", "W84")


def datum_in(sentence: str) -> str | None:
    """The datum that a PGRMM or DTM sentence names, unless that is WGS 84."""
    address, _, fields = sentence.partition(",")
    datum = (fields.partition(",")[0] if address.endswith("DTM") else fields).strip()
    return datum if datum and not is_wgs_84(datum) else None


def datum_note(datum: str) -> str:
    return f"the receiver's datum is {datum}, not WGS 84; positions are as it gave them"


def datum_in_old_notes(notes: Iterable[str]) -> str:
    """Recovers the datum of a pickle or a table that was stored before the datum had a field of its own."""
    return " and ".join(dict.fromkeys(found[1] for note in notes if (found := _OLD_NOTE.search(note))))
