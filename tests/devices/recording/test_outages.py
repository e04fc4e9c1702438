"""No fix of a recording takes values from across an outage."""

from types import SimpleNamespace

import numpy as np
import pytest
import wire
from live.recordings import START, cycle, cycles, record, timed

import garminfast as gf
from garminfast._devices.live.loop import LiveLoop
from garminfast._formats.garmin.format import GARMIN_SERIAL
from garminfast._reading.live_decoder import LiveDecoder
from garminfast._tables.options import checked_options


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


@pytest.mark.parametrize("order", ["RMC GGA GSA VTG", "GLL GSA VTG"])
@pytest.mark.parametrize(("next_second", "is_outage"), [(10, False), (50, True)])
def test_a_pause_on_an_open_port_is_an_outage_if_fixes_are_missing(order, next_second, is_outage, tmp_path):
    before = cycles(range(10), order) + b"".join(cycle(10, order)[:-1])
    rest, later = cycle(next_second, order, 49)[-1], cycles(range(next_second + 1, next_second + 9), order)
    record(path := tmp_path / "log.nmea", [*timed([before]), *timed([rest + later], 3000)])
    assert path.read_bytes() == before + (b"" if is_outage else rest) + later


def test_a_slow_receiver_loses_nothing_to_its_pauses(tmp_path):
    parts = [cycles([second], "VTG GGA RMC") for second in range(0, 300, 30)]
    pieces = [timed([part], 30_000 * index)[0] for index, part in enumerate(parts)]
    assert record(path := tmp_path / "log.nmea", pieces) == []
    assert path.read_bytes() == b"".join(parts)


def test_a_stream_parts_its_fixes_at_a_pause():
    reader = SimpleNamespace(take=lambda _: next(polls), stop=list, transport=SimpleNamespace(now=float))
    before, after = cycles(range(10)) + b"".join(cycle(10)[:-1]), cycle(50, knots=49)[-1] + cycles(range(51, 55))
    polls = iter([timed([before]), timed([after], 3000), None, None])
    decoder = LiveDecoder(GARMIN_SERIAL, checked_options({}), "mast")
    fixes = wire.joined(list(LiveLoop(SimpleNamespace(stop_output=list), reader, decoder, 99).stream()), "pvt")
    assert (len(fixes), np.nanmax(fixes["speed"])) == (15, 0)
