"""The fuzz target for UBX. It repairs the checksums of frames and sentences, so that changes reach the decoder."""

import re

import numpy as np
import wire
from agreement import assert_steps_are_the_whole
from nmea_target import compare_threads
from ubx import frames as u

import garminfast as gf
from garminfast._formats.garmin.format import GARMIN_SERIAL
from garminfast._reading.live_decoder import LiveDecoder, TimedPiece
from garminfast._tables.options import Options

REPAIR, USE_THREADS, GO_LIVE, NOT_BEFORE = 1, 2, 4, 64
_ITEM = re.compile(rb"\xb5b(..)(..)|\$([A-Z][ -#%-)+-~]*)\*..\r\n", re.DOTALL)


def repaired(data):
    parts, at = [], 0
    while found := _ITEM.search(data, at):
        parts.append(data[at : found.start()])
        at = found.end()
        if found[3]:
            parts.append(wire.sentence(found[3].decode()))
        else:
            size = int.from_bytes(found[2], "little")
            parts.append(u.frame(int.from_bytes(found[1]), data[at : at + size]))
            at += size + 2
    return b"".join(parts) + data[at:]


def decode_live(data, step):
    decoder = LiveDecoder(GARMIN_SERIAL, Options(errors="ignore"), "", True)
    logs = [decoder.feed([TimedPiece(data[at : at + step], at)]) for at in range(0, len(data), step)]
    for log in [*logs, decoder.end_source()]:
        assert (log.pvt["host_time"].astype("i8") % step == 0).all()


def ubx(mode, data):
    data = repaired(data) if mode & REPAIR else data
    options = {"format": "ubx", "errors": "ignore"} | ({"not_before": "2019-04-07"} if mode & NOT_BEFORE else {})
    exact = np.frombuffer(data, "u1").copy()  # so that the address sanitizer sees a read of one byte too many
    whole = gf.read(exact, **options)
    assert not (np.abs(whole.pvt["lat"]) > 90).any()
    step = 1 + len(data) * (mode % 5 + 2) // 9
    assert_steps_are_the_whole(list(gf.iter_read(exact, step, **options)), whole, dates_may_disagree=True)
    if mode & USE_THREADS and data:
        compare_threads(data, options)
    if mode & GO_LIVE:
        decode_live(data, step)
    return whole.report.frames


def ubx_seeds():
    logs = [
        u.log([u.pvt], range(0, 900, 100)),
        u.log([u.pvt, u.hpposllh, u.sat, u.dop, u.eoe], range(u.WEEK_END - 1000, u.WEEK_END + 2000, 1000)),
        u.log([u.sol, u.svinfo, u.timegps], range(0, 4000, 1000)),
        u.log([u.posllh, u.status, u.velned, u.timeutc], range(0, 3000, 1000)),
        u.log([u.rmc, u.gsv, u.pvt, u.sat], range(0, 3000, 1000)),
        u.log([u.pvt, u.gga], range(u.MIDNIGHT - 2000, u.MIDNIGHT + 2000, 1000)),
        u.log([u.high_rate], range(0, 600, 100)) + u.rmc(0) + wire.frame(51, wire.fix()),
    ]
    return [bytes([mode]) + log for log in logs for mode in (REPAIR | USE_THREADS, REPAIR | GO_LIVE)] + [
        b"\0" + logs[1]
    ]
