"""A DataFrame's SBP points go four at once, and an array's one by one. They agree at the edges of "regular"."""

import struct

import pytest
import wire

import garminfast as gf

POINTS = 120
# By a field's offset and type.
EDGES = {
    (0, "B"): [0, 255],
    (1, "B"): [0, 7, 8, 32, 33],
    (12, "i"): [900_000_000, 900_000_001, -900_000_000, -900_000_001, -(2**31)],
    (16, "i"): [1_800_000_000, 1_800_000_001, -1_800_000_000, -1_800_000_001, 2**31 - 1],
    (20, "i"): [10_000_000, 10_000_001, -1_000_000, -1_000_001],
    (24, "H"): [0, 65_535],
    (26, "H"): [36_000, 36_001, 65_535],
    (28, "h"): [-32_768, 32_767],
    (30, "H"): [0, 1, 0x1409, 0x0200, 0x0202, 0xFFFF],
}
LOGS = {
    "flags": (wire.sbp_header("V1.0(B0331)"), b"\0\0"),
    "errors": (wire.sbp_header("V1.4(B0803T)"), b"\x22\x33"),
    "seeming flags": (b"", b"\0\0"),
    "seeming errors": (b"", b"\x22\x33"),
}


def changes(second):
    for (offset, code), values in EDGES.items():
        yield from ((offset, struct.pack(f"<{code}", value)) for value in values)
    for milliseconds in (-1, 0, 999, 1000):
        yield 2, struct.pack("<H", second * 1000 + milliseconds)
    for other in ({"second": 0}, {"second": 60}, {"second": 61}, {"second": second, "day": 22}):
        yield 0, wire.sbp_point(**other)[:30]


@pytest.mark.parametrize("lane", range(4))
@pytest.mark.parametrize("kind", LOGS)
def test_one_point_at_an_edge(kind, lane):
    header, ending = LOGS[kind]
    points = [wire.sbp_point(second=1 + at // 3, lat=50 + at / 1e5)[:30] + ending for at in range(POINTS)]
    at = 80 + lane
    for offset, field in changes(1 + at // 3):
        changed = points[at][:offset] + field + points[at][offset + len(field) :]
        data = b"".join([header, *points[:at], changed, *points[at + 1 :]])
        log = gf.read(data, format="sbp", errors="ignore")
        assert len(log.track) >= POINTS - 2
        columns = gf.read_dataframe(data, format="sbp", errors="ignore")
        assert columns.equals(gf.to_dataframe(log.track)), (offset, field)
