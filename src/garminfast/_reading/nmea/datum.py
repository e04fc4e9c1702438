"""What a receiver says of the datum that its positions are in."""


def datum_note(sentence: str) -> str | None:
    """The note that a PGRMM sentence calls for, if any."""
    datum = sentence.partition(",")[2].strip()
    if not datum or datum.upper().replace(" ", "").replace("-", "") == "WGS84":
        return None
    return f"the receiver's datum is {datum}, not WGS 84; positions are as it gave them"
