"""What a receiver says of the datum that its positions are in."""


def datum_note(sentence: str) -> str | None:
    """The note that a PGRMM or DTM sentence calls for, if any."""
    address, _, fields = sentence.partition(",")
    datum = (fields.partition(",")[0] if address.endswith("DTM") else fields).strip()
    if not datum or datum.upper().replace(" ", "").replace("-", "") in ("WGS84", "W84"):
        return None
    return f"the receiver's datum is {datum}, not WGS 84; positions are as it gave them"
