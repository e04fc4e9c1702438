"""What the name of a recording's file says."""

import re

# Rotation puts this behind the stem: the time at which the file began, and its number.
ROTATION_STAMP = re.compile(r"-(\d{8}T\d{6}Z)-(\d{4,})")
_COMPRESSED = re.compile(r"\.(gz|bz2|xz|zst)\Z")


def name_as_recorded(name: str) -> str:
    """Without the suffix that compressing the file has added."""
    return _COMPRESSED.sub("", name)
