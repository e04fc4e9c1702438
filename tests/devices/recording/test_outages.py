"""No fix of a recording takes values from across an outage."""

import numpy as np
import pytest
import wire
from live.recordings import START, cycle, cycles, record, timed

import garminfast as gf


@pytest.fixture(params=["reconnected", "restarted", "restarted with rotation"])
def across_outage(request, tmp_path):
    def recorded(before, after):
        if request.param == "reconnected":
            said = record(tmp_path / "log.nmea", timed([before]), timed([after]))
        else:
            size = 10**6 if "rotation" in request.param else None
            record(tmp_path / "log.nmea", timed([before]), most_bytes=size)
            said = record(tmp_path / "log.nmea", timed([after]), most_bytes=size)
        return b"".join(path.read_bytes() for path in sorted(tmp_path.iterdir())), said

    return recorded


def test_a_parked_fix_does_not_get_the_speed_of_a_later_one(across_outage):
    before = cycles(range(10)) + b"".join(cycle(10)[:4])
    data, said = across_outage(before, cycle(500, knots=49)[-1] + cycles(range(501, 510), knots=49))
    fixes = gf.read_pvt(data)
    assert len(fixes) == 20
    assert np.isnan(fixes["speed"][10])
    assert (fixes["speed"][11:] > 25).all()
    assert "left out 37 bytes after the outage" in said[0]


def test_an_outage_between_two_cycles_leaves_every_byte(across_outage):
    before, after = cycles(range(10)), cycles(range(500, 510))
    assert across_outage(before, after) == (before + after, [])


@pytest.mark.parametrize("lost", range(1, 5))
@pytest.mark.parametrize("kept", range(1, 5))
@pytest.mark.parametrize("order", ["GGA GSA GSV RMC VTG", "RMC VTG GGA GSA GSV"])
@pytest.mark.parametrize("pause", [0, 60, 3 * 86_400])
def test_each_side_reads_as_it_would_alone(pause, order, kept, lost, tmp_path):
    before = cycles(range(5), order) + b"".join(cycle(5, order)[:kept]) + cycle(5, order)[kept][:20]
    after = b"".join(cycle(5 + pause, order, 49)[lost:]) + cycles(range(6 + pause, 12 + pause), order, 49)
    record(path := tmp_path / "log.nmea", timed([before]), timed([cycle(5 + pause, order, 49)[lost - 1][9:], after]))
    log, first = gf.read(path, errors="ignore"), gf.read(before, errors="ignore")
    wire.assert_same(log.pvt[:6], first.pvt)
    wire.assert_same(log.satellites[: len(first.satellites)], first.satellites)
    later, alone = log.pvt["time"][6:], gf.read_pvt(after)["time"]
    assert later.tolist() == alone[len(alone) - len(later) :].tolist()
    assert later[-6] == START + np.timedelta64(6 + pause, "s")
    assert len(later) == len(alone) or pause != 60
