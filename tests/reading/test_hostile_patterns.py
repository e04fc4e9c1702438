"""The slowest inputs that we know of give right results.

Each repeats a short unit so often that a reader whose time grew with the square of its input would run out of time.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pytest
from fit_files import Kind, part
from locosys import sbn
from wire import begin, frame, navilink, point, product, protocols, sbp_header, sentence, usb

import garminfast as gf

pytestmark = pytest.mark.timeout(60)

SIZE = 8_000_000  # bytes
SIZE_IN_PYTHON = 1_600_000


@dataclass
class Pattern:
    """The input is many copies of `unit`. `frames`, `frame_bytes` and `rows` are what each copy must give."""

    unit: bytes
    frames: int = 0
    frame_bytes: int | None = None  # by default the whole unit, if it has frames
    rows: dict[str, int] = field(default_factory=dict)
    gaps: Callable[[int], int] = lambda copies: 0
    format: str = "garmin"
    goes_to_python: bool = False  # valid packets that are decoded one by one


def between(copies):
    return copies - 1


# USB packets have no checksum, so a false header passes, and takes the next 308 as its payload.
USB_HEADERS = (usb(34, bytes(4000))[:12] + b"\1") * 309
PATTERNS = {
    "runs of DLE": Pattern(b"\x10"),
    "false frame starts": Pattern(b"\x10\x22\xff"),
    "false starts inside long frames": Pattern(b"\x10\x22\xff" + b"\x10\x10\x22\xff" * 84),
    "bad checksums": Pattern(b"\x10\x22\x00\x01\x10\x03"),
    "empty frames of changing id": Pattern(frame(6) + frame(21), frames=2),
    "a gap after each empty frame": Pattern(frame(6) + b"\0", frames=1, frame_bytes=6, gaps=between),
    "short track points": Pattern(frame(34) + frame(6), frames=1, frame_bytes=6, gaps=lambda copies: copies),
    "changing record types": Pattern(frame(34, point("D300")) + frame(34, point("D302")), frames=2, rows={"track": 2}),
    "endless transfer starts": Pattern(begin(5), frames=1),
    "endless product data": Pattern(product(130, 214, ""), frames=1),
    "endless protocol arrays": Pattern(protocols("A301 D310 D301"), frames=1),
    "two protocol arrays by turns": Pattern(
        protocols("A301 D310 D301") + protocols("A300 D300"), frames=2, goes_to_python=True
    ),
    "protocol arrays that never repeat": Pattern(
        b"".join(protocols(f"A300 D{number}") for number in range(400, 16_000)), frames=15_600, goes_to_python=True
    ),
    "two products by turns": Pattern(product(73, 1, "") + product(77, 2, ""), frames=2, goes_to_python=True),
    "endless track headers": Pattern(frame(99, b"\1\0"), frames=1, rows={"track_headers": 1}, goes_to_python=True),
    "endless waypoints": Pattern(
        frame(35, b"HOME  ".ljust(58, b"\0")), frames=1, rows={"waypoints": 1}, goes_to_python=True
    ),
    "endless events": Pattern(frame(13, bytes(8)), frames=1, rows={"events": 1}, goes_to_python=True),
    "endless $": Pattern(b"$"),
    "endless $GP": Pattern(b"$GP"),
    "sentences that never end": Pattern(b"$" + b"A" * 1100),
    "empty sentences": Pattern(b"$GPRMC,\n$GPGGA,\n", gaps=lambda copies: 1),
    "endless datum sentences": Pattern(sentence("PGRMM,A"), frames=1, rows={"PGRMM": 1}),
    "false UBX starts": Pattern(b"\xb5b\x01\x01\xf0\x1f"),
    "false RTCM starts": Pattern(b"\xd3\x03\xff\x3f"),
    "numbers that are no stamps": Pattern(b"1/2 " * 49 + sentence("GPXYZ,1"), frames=1, frame_bytes=13),
    "comments": Pattern(b"#\n"),
    "zeros": Pattern(b"\0"),
    "false USB headers": Pattern(
        USB_HEADERS, frames=1, frame_bytes=4012, rows={"track": 1}, gaps=between, format="garmin-usb"
    ),
    "false NAVILINK starts": Pattern(b"\xa0\xa2\xff\x3f", format="navilink"),
    "false NAVILINK frames": Pattern(b"\xa0\xa2\x02\x3f\x00\x00\xb0\xb3", format="navilink"),
    "no SBP record": Pattern(b"\x01", format="sbp"),
    "no SBN frame": Pattern(b"\xa0", format="sbn"),
    "false SBN starts": Pattern(b"\xa0\xa2\x03\xff", format="sbn"),
    "false SBN frames": Pattern(b"\xa0\xa2\x03\xfa\xb0\xb3", format="sbn"),
    "empty SBN frames of changing id": Pattern(sbn.frame(2) + sbn.frame(13), frames=2, format="sbn"),
    "a gap after each SBN frame": Pattern(sbn.frame(2) + b"\0", frames=1, frame_bytes=9, gaps=between, format="sbn"),
    "two SBN headers by turns": Pattern(sbn.header("A") + sbn.header("BC"), frames=2, format="sbn"),
}
FIT_DEFINITIONS = b"".join(Kind(local, 20, [(253, "I"), (0, "i"), (1, "i")]).definition for local in range(16))
FIT_JUNK = {
    "zeros": b"\0",
    "compressed headers": bytes(range(0x80, 0xE0)),
    "long definitions": Kind(0, 20, [(253, "I")] * 255).definition + b"\x1f",
    "definition starts": b"\x40\0\0\x14\0\xff",
    "a gap after every fourth record": (b"\1" + (10**9).to_bytes(4, "little") + bytes(8)) * 5 + b"\x1f",
}


def rows_of_tables(log):
    members = {name: getattr(log, name) for name in dir(log) if not name.startswith("_")}
    tables = {name: member for name, member in members.items() if isinstance(member, np.ndarray)}
    return {name: len(table) for name, table in (tables | dict(log.sentences)).items() if len(table)}


@pytest.mark.parametrize("name", PATTERNS)
def test_every_byte_of_a_pattern_is_accounted_for(name):
    pattern = PATTERNS[name]
    copies = (SIZE_IN_PYTHON if pattern.goes_to_python else SIZE) // len(pattern.unit)
    # Without one good frame at its start, NAVILINK would be read as bare records.
    # Without its header, what is mostly not SBP would be refused.
    opening = {"navilink": [navilink(0x0C)], "sbp": [sbp_header()]}.get(pattern.format, [])
    log = gf.read(b"".join(opening) + pattern.unit * copies, format=pattern.format, errors="ignore", threads=1)

    frame_bytes = pattern.frame_bytes or (len(pattern.unit) if pattern.frames else 0)
    assert log.report.frames == len(opening) + copies * pattern.frames
    assert log.report.skipped_bytes == copies * (len(pattern.unit) - frame_bytes)
    assert log.report.gaps == pattern.gaps(copies)
    assert rows_of_tables(log) == {table: copies * rows for table, rows in pattern.rows.items()}


@pytest.mark.parametrize("name", FIT_JUNK)
def test_junk_in_a_fit_file_is_reported(name):
    unit = FIT_JUNK[name]
    without_checksum = part(FIT_DEFINITIONS)[:-2]
    assert gf.read(without_checksum + unit * (SIZE // len(unit)), errors="ignore").report.notes
