"""The fuzz target for NMEA. The plain oracle knows only generated receivers, so one mode takes the input as a seed."""

from unittest import mock

import numpy as np
import wire
from agreement import assert_oracle_rows, assert_steps_are_the_whole
from nmea import oracle as nmea_oracle
from nmea.lines import gga, gsa, gsv, rmc, seconds, zda
from nmea.receivers import AIS, STAMPS, Receiver, random_log, rtcm, ubx

import garminfast as gf
from garminfast import _core
from garminfast._engine import streams, workers
from garminfast._tables.log import filled_tables

ADD_CHECKSUMS, USE_THREADS, CHOOSE_TALKER, NOT_BEFORE, GENERATE = 1, 2, 4, 64, 255


def with_checksum(line):
    """What precedes a `$` stays outside, so that stamps survive."""
    before, _, body = line.rpartition("$")
    return before.encode() + wire.sentence(body or ",")


def compare_threads(data, options):
    data *= 12_000 // len(data) + 1
    alone = gf.read(data, threads=1, **options)
    with (
        mock.patch.multiple(streams, FIRST_WINDOW=300, LEAST_SHARED_BYTES=1),
        mock.patch.object(workers, "TASK_BYTES", 1040),
    ):
        shared = gf.read(data, threads=2, **options)
    assert shared.report.notes == alone.report.notes
    assert_steps_are_the_whole([shared], alone, can_date_backwards=True)


def compare_with_oracle(seed):
    data = random_log(int.from_bytes(seed[:4]), 12)
    log, expected = gf.read(data, format="nmea", errors="ignore", fix_rollover=False), nmea_oracle.read(data)
    for name, table in filled_tables(log).items():
        assert_oracle_rows(table, expected[name], name)
    return log.report.frames


def nmea(mode, data):
    if mode == GENERATE:
        return compare_with_oracle(data)
    if mode & ADD_CHECKSUMS:
        data = b"".join(with_checksum(line) for line in data.decode("ascii", "ignore").split("\n") if line)
    options = {"format": "nmea", "errors": "ignore"}
    options |= {"not_before": "2019-04-07"} if mode & NOT_BEFORE else {}
    options |= {"talker": "IN"} if mode & CHOOSE_TALKER else {}
    exact = np.frombuffer(data, "u1").copy()  # so that the address sanitizer sees a read of one byte too many
    _core.use_kernel(_core.kernel_names()[0])
    whole = gf.read(exact, **options)
    assert not (np.abs(whole.pvt["lat"]) > 90).any()
    assert len(gf.read_table(exact, "other", **options)) <= whole.report.unknown_packets
    if mode & USE_THREADS and data:
        compare_threads(data, options)
    _core.use_kernel(_core.kernel_names()[-1])
    steps = list(gf.iter_read(exact, 1 + len(data) * (mode % 5 + 4) // 9, **options))
    assert_steps_are_the_whole(steps, whole, dates_may_disagree=True)
    return whole.report.frames


def nmea_seeds():
    def bare(data):
        return b"".join(line.rpartition(b"*")[0] + b"\n" for line in data.splitlines())

    stamped = [Receiver(index, stamp=stamp, has_checksums=True).log(2) for index, stamp in enumerate(STAMPS)]
    logs = [
        seconds(lambda time: gga(time) + rmc(time, talker="IN") + gsa(7, 208, system="4") + gsv(7, tail=",1")),
        rmc("000003", "060180", "V", mode="N") + seconds(gga) + zda("120003"),
        b"01/02/2024 12:00:00 " + gga() + b"31/01/2024 12:00:01 " + gga("120001") + b"1406894400 " + rmc(date="161294"),
        Receiver(0, kinds=["ZDA", "GNS", "GLL", "HDT", "DPT", "XDR"], stamp=None, has_checksums=True).log(2),
        b"".join(map(wire.sentence, ["GPDTM,999,,1,S,1,E,0,W84", "GPTXT,1,1,2,a,b", "WIMWV,1,R,2,N,A", "PUBX,00"])),
    ]
    return [
        *(bytes([USE_THREADS]) + log for log in stamped),
        *(
            bytes([ADD_CHECKSUMS | USE_THREADS * (index % 2)]) + bare(log)
            for index, log in enumerate(logs + stamped[:3])
        ),
        bytes([USE_THREADS]) + rmc() + ubx(bytes(9)) + AIS + rtcm(bytes(9)) + gga(),
        bytes([GENERATE, 1]),
    ]
