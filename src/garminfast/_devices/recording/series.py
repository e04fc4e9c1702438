"""Names the files of a rotated recording, so that their order by name is the order in which they were written."""

import calendar
import os
import re
import time
from pathlib import Path

from ..._sources.recording_names import ROTATION_STAMP

_STAMP = "%Y%m%dT%H%M%SZ"
_LAST_NUMBER = 9999


def _parts(base: Path, name: str) -> re.Match[str] | None:
    return re.fullmatch(rf"{re.escape(base.stem)}{ROTATION_STAMP.pattern}{re.escape(base.suffix)}", name)


def is_file_of(base: Path, name: str) -> bool:
    return bool(_parts(base, name))


def files_of(base: Path) -> list[Path]:
    return [base.with_name(name) for name in sorted(os.listdir(base.parent)) if _parts(base, name)]


def next_file(base: Path, latest: Path | None) -> Path:
    """Its time is the present one, unless the clock has stepped back behind that of the latest file."""
    second, number = int(time.time()), 1
    if latest and (parts := _parts(base, latest.name)):
        earlier, number = calendar.timegm(time.strptime(parts[1], _STAMP)), int(parts[2]) % _LAST_NUMBER + 1
        second = max(second, earlier + (number <= int(parts[2])))
    return base.with_stem(f"{base.stem}-{time.strftime(_STAMP, time.gmtime(second))}-{number:04}")
