"""One epoch is one row, whichever messages and sentences describe it."""

from itertools import permutations

import numpy as np
import pytest
import wire
from nmea.receivers import rtcm
from ubx import frames as u

import garminfast as gf

SECONDS = range(0, 8000, 1000)


def corrections(_):
    return rtcm(bytes(19))


def assert_epochs(fixes, ats):
    assert fixes["time"].tolist() == u.times(ats).tolist()
    np.testing.assert_allclose(fixes["lat"], u.lat(np.array(ats)) / 1e7, 0, 2e-7)


@pytest.mark.parametrize("end", [[], [u.eoe], [corrections]])
@pytest.mark.parametrize(
    "makers",
    [
        [u.pvt, u.hpposllh, u.dop, u.sat],
        [u.sol, u.timegps, u.svinfo, u.dop],
        [u.posllh, u.timeutc, u.velned, u.status],
        [u.pvt, u.rmc, u.gga, u.sat],
        [u.sol, u.gga, u.dop, u.svinfo],
        [u.hnr, u.pvt, u.rmc],
    ],
)
def test_the_order_of_messages_plays_no_part(makers, end):
    ats = range(0, 1600, 200)
    first = gf.read(u.log(makers, ats))
    assert_epochs(first.pvt, ats)
    assert len(first.satellites) == (16 if {u.sat, u.svinfo} & set(makers) else 0)
    for order in permutations(makers):
        log = gf.read(u.log([*order, *end], ats))
        wire.assert_same(log.pvt, first.pvt)
        wire.assert_same(log.satellites, first.satellites)


@pytest.mark.parametrize("makers", [[u.rmc, u.gga, u.pvt], [u.pvt, u.rmc, u.gga]])
def test_sentences_keep_their_values_and_ubx_fills_in_the_rest(makers):
    both, text, binary = (gf.read_pvt(u.log(kinds, SECONDS)) for kinds in (makers, [u.rmc, u.gga], [u.pvt]))
    for name in both.dtype.names:
        told = text[name] if name in text.dtype.names else binary[name]
        np.testing.assert_array_equal(both[name], np.where(told == told, told, binary[name]), name)
    assert both[["alt", "eph", "vel_up"]].tolist() == [(499, 1.5, 0.5)] * 8


@pytest.mark.parametrize("is_text_first", [False, True])
@pytest.mark.parametrize("sentence", [u.rmc, u.gga])
@pytest.mark.parametrize("message", [u.pvt, u.hnr, u.sol])
@pytest.mark.parametrize(("text_step", "binary_step"), [(1000, 100), (100, 1000), (5000, 100), (200, 300)])
def test_two_rates(text_step, binary_step, message, sentence, is_text_first):
    makers = [lambda at: message(at) * (at % binary_step == 0), lambda at: sentence(at) * (at % text_step == 0)]
    ats = [at for at in range(0, 11_000, 100) if at % text_step == 0 or at % binary_step == 0]
    fixes = gf.read_pvt(u.log(makers[:: -1 if is_text_first else 1], ats))
    assert_epochs(fixes, ats)
    assert np.isfinite(fixes["speed_error"]).tolist() == [at % binary_step == 0 for at in ats]


def test_a_late_nav_pvt_joins_its_hnr_pvt():
    ats = range(0, 5000, 100)
    fixes = gf.read_pvt(u.log([u.high_rate], ats))
    assert_epochs(fixes, ats)
    assert np.isfinite(fixes["hdop"]).tolist() == [at % 1000 == 0 for at in ats]


def test_stamped_sentences_give_their_epochs_a_host_time():
    def stamped(at):
        return f"{u.times(at + 70)}Z ".encode() + u.rmc(at)

    fixes = gf.read_pvt(u.log([stamped, u.pvt], SECONDS))
    assert_epochs(fixes, SECONDS)
    assert fixes["host_time"].tolist() == u.times(np.add(SECONDS, 70)).tolist()
    assert (fixes["speed_error"] == 0.25).all()


NO_FIX = wire.sentence("GNRMC,,V,,,,,,,,,,N") + wire.sentence("GNGGA,,,,,,0,00,99.99,,,,,,")


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("has_sentences", [False, True])
def test_a_cold_start(has_sentences, step):
    def searching(at):
        return [u.pvt(at, fix=0, flags=0, valid=0), NO_FIX * has_sentences][::step]

    parts = [part for at in range(-9_000_000, -8_995_000, 1000) for part in searching(at)]
    parts += [part for at in SECONDS for part in [u.pvt(at), (u.rmc(at) + u.gga(at)) * has_sentences][::step]]
    fixes = gf.read_pvt(b"".join(parts))
    assert np.isnat(fixes["time"][:5]).all()
    assert np.isnan(fixes["lat"][:5]).all()
    assert_epochs(fixes[5:], SECONDS)


def test_sentences_without_a_time_take_no_fix_away():
    fixes = gf.read_pvt(u.log([u.pvt], SECONDS) + NO_FIX * 3)
    assert_epochs(fixes[:8], SECONDS)
    assert fixes["fix"][8:].tolist() == [1] * 3


def test_a_sentence_that_denies_the_fix_is_believed():
    (fix,) = gf.read_pvt(u.pvt(0) + wire.sentence("GNRMC,120000.00,V,,,,,,,010624,,,N"))
    assert (fix["fix"], np.isnan(fix["lat"]), fix["eph"]) == (1, True, 1.5)


@pytest.mark.parametrize("pause", [0, 60_000, -600_000])
@pytest.mark.parametrize("length", [1, 2, 8, 40])
@pytest.mark.parametrize("binary", [[u.pvt], [u.sol, u.dop], [u.hnr]])
def test_a_log_may_change_its_protocol(binary, length, pause):
    data, ats = b"", []
    for turn, makers in enumerate([[u.rmc, u.gga], binary] * 2):
        part = [3600_000 + turn * pause + 1000 * (turn * length + index) for index in range(length)]
        data, ats = data + u.log(makers, part), ats + part
    assert_epochs(gf.read_pvt(data), ats)


def test_garmins_fixes_keep_their_place():
    garmin = wire.frame(51, wire.fix())
    fixes = gf.read_pvt(garmin + u.log([u.pvt, u.dop], SECONDS) + garmin + u.pvt(9000))
    assert np.isnan(fixes["speed_error"]).tolist() == [True, *[False] * 8, True, False]
    assert_epochs(fixes[np.isfinite(fixes["speed_error"])], [*SECONDS, 9000])


@pytest.mark.parametrize("makers", [[u.pvt, u.sat, u.rmc, u.gsv], [u.rmc, u.gsv, u.sat, u.pvt]])
def test_gsv_and_nav_sat_make_one_list(makers):
    assert gf.read(u.log(makers, SECONDS)).satellites["snr"].tolist() == [41] * 8


def test_messages_may_round_their_time_differently():
    log = gf.read(u.log([u.pvt, lambda at: u.sat(at + 1), lambda at: u.dop(at + 1)], SECONDS))
    assert_epochs(log.pvt, SECONDS)
    assert log.satellites["time"][::2].tolist() == u.times(SECONDS).tolist()


def test_a_log_that_is_repeated_keeps_every_row():
    assert_epochs(gf.read_pvt(u.log([u.pvt, u.dop], SECONDS) * 2 + u.pvt(7000) * 5), [*SECONDS] * 2 + [7000] * 5)


def test_an_altitude_from_ubx_makes_the_fix_of_an_rmc_3d():
    assert gf.read_pvt(u.log([u.rmc], [0, 1000]))["fix"].tolist() == [2, 2]
    assert gf.read_pvt(u.log([u.rmc, u.pvt], [0, 1000]))["fix"].tolist() == [3, 3]
    assert gf.read_pvt(u.rmc(0) + u.pvt(0, fix=2))["fix"].tolist() == [2]
