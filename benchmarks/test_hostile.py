"""The slowest inputs that we know of, per byte against a clean input of the same format."""

import pytest
from wire import begin, frame, navilink, point, product, protocols, sentence, usb
from workloads import capture

import garminfast as gf

SIZE = 2_000_000
PATTERNS = {
    "runs of DLE": ("garmin", b"\x10"),
    "false frame starts": ("garmin", b"\x10\x22\xff"),
    "false starts inside long frames": ("garmin", b"\x10\x22\xff" + b"\x10\x10\x22\xff" * 84),
    "bad checksums": ("garmin", b"\x10\x22\x00\x01\x10\x03"),
    "empty frames of changing id": ("garmin", frame(6) + frame(21)),
    "a gap after each empty frame": ("garmin", frame(6) + b"\0"),
    "short track points": ("garmin", frame(34) + frame(6)),
    "changing record types": ("garmin", frame(34, point("D300")) + frame(34, point("D302"))),
    "endless transfer starts": ("garmin", begin(5)),
    "endless product data": ("garmin", product(130, 214, "")),
    "endless protocol arrays": ("garmin", protocols("A301 D310 D301")),
    "two protocol arrays by turns": ("garmin", protocols("A301 D310 D301") + protocols("A300 D300")),
    "endless waypoints": ("garmin", frame(35, b"HOME  ".ljust(58, b"\0"))),
    "endless events": ("garmin", frame(13, bytes(8))),
    "endless $": ("garmin", b"$"),
    "endless $GP": ("garmin", b"$GP"),
    "sentences that never end": ("garmin", b"$" + b"A" * 1100),
    "empty sentences": ("garmin", b"$GPRMC,\n$GPGGA,\n"),
    "endless datum sentences": ("garmin", sentence("PGRMM,A")),
    "comments": ("garmin", b"#\n"),
    "zeros": ("garmin", b"\0"),
    "false USB headers": ("garmin-usb", usb(34, bytes(4000))[:12] + b"\1"),
    "false NAVILINK starts": ("navilink", b"\xa0\xa2\xff\x3f"),
    "false NAVILINK frames": ("navilink", b"\xa0\xa2\x02\x3f\x00\x00\xb0\xb3"),
    "no SBP record": ("sbp", b"\x01"),
}
CLEAN = {"garmin": "D301", "garmin-usb": "D301", "navilink": "T_TRACKPOINT", "sbp": "SBP"}


@pytest.mark.parametrize("name", PATTERNS)
def test_hostile(name, by_turns, report):
    format, pattern = PATTERNS[name]
    data = (navilink(0x0C) if format == "navilink" else b"") + pattern * (SIZE // len(pattern))
    clean = capture(CLEAN[format], 1_000_000)
    ours, usual, log = by_turns(
        lambda: gf.read(data, format=format, errors="ignore", threads=1), lambda: gf.read(clean, threads=1), 3
    )
    report(name, ours / len(data) / (usual / len(clean)), "x clean, per byte", 100)
    assert log.report.frames + log.report.skipped_bytes > 0
