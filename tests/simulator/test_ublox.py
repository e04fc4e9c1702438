"""pyubx2 reads what the simulated u-blox sends."""

import io

import numpy as np
import pytest
from pyubx2 import ERR_RAISE, UBXReader

from garminfast.simulator import Simulator


def messages(simulator, seconds=30):
    port = simulator._open(115200)
    port.sleep(seconds)
    return [message for _, message in UBXReader(io.BytesIO(port.receive(0)), quitonerror=ERR_RAISE)]


def test_each_epoch_has_four_messages():
    sent = messages(Simulator("ublox", 25, rate=10))
    assert [message.identity for message in sent] == ["NAV-PVT", "NAV-DOP", "NAV-SAT", "NAV-EOE"] * 25
    saturday_morning = (6 * 86400 + 8 * 3600 + 18) * 1000
    assert [message.iTOW for message in sent] == [saturday_morning + at // 4 * 100 for at in range(100)]
    fix, dop, sky, _ = sent[-4:]
    assert (fix.year, fix.month, fix.day, fix.hour, fix.min, fix.second, fix.nano) == (2024, 6, 1, 8, 0, 2, 4 * 10**8)
    assert (fix.fixType, fix.gnssFixOk, fix.validDate, fix.validTime, fix.fullyResolved) == (3, 1, 1, 1, 1)
    assert (fix.lat, fix.lon, fix.height - fix.hMSL) == pytest.approx((47.4, 11.1, 47500), abs=0.001)
    assert (np.hypot(fix.velN, fix.velE), fix.pDOP) == (pytest.approx(fix.gSpeed, abs=2), dop.pDOP)
    assert sum(getattr(sky, f"svUsed_{at:02}") for at in range(1, sky.numSvs + 1)) == fix.numSV == 9


def test_it_follows_a_track():
    times = np.array(["2021-03-04T05:06:07", "2021-03-04T05:06:17", "2021-03-04T05:06:18", "NaT"], "M8[us]")
    track = {"time": times, "lat": [-33, -33.001, np.nan, 1], "lon": [-70.5] * 4, "alt": [5, 15, 15, np.nan]}
    fixes = messages(Simulator("ublox", track=track))[::4]
    assert [(fix.fixType, fix.validTime, fix.second) for fix in fixes] == [(3, 1, 7), (3, 1, 17), (0, 1, 18), (2, 0, 0)]
    second = fixes[1]
    assert (second.lat, second.lon, second.hMSL, second.headMot, second.velD) == (-33.001, -70.5, 15000, 180, -1000)
    assert second.gSpeed == pytest.approx(11_120, abs=10)
    assert len(messages(Simulator("ublox", track={"lat": [1, 2], "lon": [3, 4]}))) == 8
