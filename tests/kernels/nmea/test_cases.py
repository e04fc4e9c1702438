"""The miniatures of faults seen in public logs, which are kept beside the real captures."""

import numpy as np
import pytest
from nmea.lines import NOON, texts

import garminfast as gf

NAN = np.nan
GNS = {"alt": [50] * 3, "satellites_used": 13, "fix": 3}
# A column is of pvt, unless it names its table.
CASES = {
    "zda-date-with-gga.nmea": {"time": NOON},
    "zda-with-timeless-gll.nmea": {"time": NOON},
    "date-arrives-after-first-fixes.nmea": {"time": [f"{NOON[0]}.{tenth}00" for tenth in (7, 8, 9)]},
    "logger-stamp-is-the-only-date.log": {"time": NOON, "host_time": [f"{time}.250" for time in NOON]},
    "tag-blocks.nmea": {"time": NOON, "host_time": NOON},
    "cold-start-dummy-date.nmea": {"time": ["NaT", "2024-03-07T12:00:00"]},
    "line-lost-its-star.nmea": {"lat": 47.5},
    "latitude-too-short.nmea": {"lat": [47.5, NAN, 47.5]},
    "one-digit-checksum.nmea": {"lat": [47.5] * 3},
    "gga-quality-is-a-word.nmea": {"lat": 10.5, "lon": 20.25, "alt": 50},
    "space-after-each-comma.nmea": {"lat": 10.5, "lon": 20.25, "alt": 50},
    "pressure-altitude-fills-missing-gga.nmea": {"alt": [50, 50, 50, NAN, 50, 50]},
    "no-checksum-short-gga.nmea": {"alt": [45] * 3},
    "gns-only.nmea": GNS,
    "gns-with-gll.nmea": GNS,
    "rmc-coarser-than-gga.nmea": {"lat": [10.502057612]},
    "gll-time-has-more-decimals.nmea": {"fix": [3] * 3},
    "gll-alone-in-its-second.nmea": {"fix": [2] * 4},
    "rtk-and-dead-reckoning.nmea": {"fix": [5, 5, 5, 3, 3], "quality": [2, 4, 5, 6, 1]},
    "gsa-every-second-cycle.nmea": {"fix": [3] * 4},
    "gsa-with-24-slots.nmea": {"pdop": 2.5, "hdop": 1.5, "vdop": 2},
    "two-receivers-interleaved.nmea": {"fix": [3] * 3, "quality": 1},
    "gsv-list-spread-over-cycles.nmea": {"satellites.epoch": [0] * 12 + [1] * 12},
    "gsa-and-gsv-in-different-cycles.nmea": {"satellites.used": [True] * 4 + [False] * 8},
    "same-prn-in-three-systems.nmea": {"satellites.system": [1, 3, 4]},
    "gsv-with-signal-id.nmea": {"GSV.signal": [1, 7], "GSV.prn_2": NAN},
    "beidou-gsa-200-gsv-1.nmea": {"satellites.used": [True, True]},
    "quectel-pq-talker.nmea": {"satellites.prn": [7, 12, 19]},
    "instrument-sentences.nmea": {"GST.alt_error": 0.6, "HDT.heading": 47.5, "DPT.depth": 12.3},
    "ais-lines-between-fixes.nmea": {"time": NOON},
    "ubx-between-fixes.nmea": {"time": NOON},
}


@pytest.mark.parametrize("name", CASES)
def test_case(name, shared):
    errors = "ignore" if name == "line-lost-its-star.nmea" else "raise"
    for place, expected in CASES[name].items():
        table, _, column = place.rpartition(".")
        found = gf.read_table(shared / "cases" / name, table or "pvt", errors=errors)[column]
        assert len(found)
        if found.dtype.kind == "M":
            assert texts(found)[: len(expected)] == expected
        else:
            np.testing.assert_allclose(found, expected, 1e-7 if found.dtype == "f4" else 1e-10, err_msg=place)


def test_only_ais(shared):
    assert "only AIS" in gf.read(shared / "cases" / "ais-only.nmea").report.notes[0]
