"""Every thread count and way of cutting the input gives the same result."""

import random

import numpy as np
import pytest
import wire
from agreement import QUIET, every_way, totals
from random_streams import damage


@pytest.mark.parametrize("seed", range(6))
def test_nmea_mixed_with_binary_does_not_depend_on_the_cuts(seed, captures, small_windows):
    rng = random.Random(seed)
    names = ("gps15x.nmea", "gps18x-binary.log", "gps17n.nmea", "gps48.nmea", "geko201.nmea")
    data = damage(rng, b"".join((captures / name).read_bytes() for name in names), b"$*\r\n,#\x10")
    whole, *others = every_way(rng, data, format="garmin", **QUIET)
    # Damage leaves most of the 35 fixes of the sentences, which alone have an HDOP.
    assert np.isfinite(whole[0].pvt["hdop"]).sum() > 20
    for logs in others:
        wire.assert_same(wire.joined(logs, "pvt"), whole[0].pvt)
        wire.assert_same(wire.joined(logs, "satellites"), whole[0].satellites)
        assert totals(logs) == totals(whole)
