"""Spares the wait for a line feed, where a receiver ends its lines with a carriage return alone.

The decoder takes a CR for the first half of CR LF, and holds its sentence until the next byte comes: a whole cycle
later, for the sentence that completes a fix. So such a CR is handed on as LF, which moves no offset.
"""

import re

_BYTES_KEPT = 2048  # more than the longest sentence
_SENTENCE_BETWEEN_RETURNS = re.compile(rb"\r[$!][A-Z0-9]{3,}[ -~]*\r\Z")


class LineEnds:
    def __init__(self) -> None:
        self.latest = b""

    def completed(self, data: bytes) -> bytes:
        """Ends the last sentence with LF, if the device ends its lines with CR alone."""
        self.latest = (self.latest + data[-_BYTES_KEPT:])[-_BYTES_KEPT:]
        if not (data.endswith(b"\r") and _SENTENCE_BETWEEN_RETURNS.search(self.latest)):
            return data
        return data[:-1] + b"\n"
