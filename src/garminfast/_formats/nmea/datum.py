"""What a receiver says of the datum that its positions are in."""

from collections.abc import Iterable

_BEFORE, _AFTER = "the receiver's datum is ", ", not WGS 84; positions are as it gave them"


def datum_in(sentence: str) -> str | None:
    """The datum that a PGRMM or DTM sentence names, unless that is WGS 84."""
    address, _, fields = sentence.partition(",")
    datum = (fields.partition(",")[0] if address.endswith("DTM") else fields).strip()
    return datum if datum and datum.upper().replace(" ", "").replace("-", "") not in ("WGS84", "W84") else None


def datum_note(datum: str) -> str:
    return _BEFORE + datum + _AFTER


def datum_of(notes: Iterable[str]) -> str | None:
    """The datums other than WGS 84 that the notes name. A note may have its file's name in front."""
    datums = (note.partition(_BEFORE)[2].partition(_AFTER)[0] for note in notes if _AFTER in note)
    return " and ".join(dict.fromkeys(filter(None, datums))) or None
