"""Threads plan each window from a guess. Usual logs must let it hold, and no log's result may depend on it."""

import random

import pytest
import wire
from agreement import totals
from nmea.receivers import AIS, Receiver, damaged, ubx

import garminfast as gf
from garminfast._engine import streams, workers
from garminfast._tables.log import filled_tables

WINDOW = 32 << 10
FULL = ["RMC", "GGA", "GSA", "GSV", "PGRME"]
USUAL = {"talker": "GP", "step": 1, "stamp": None, "has_checksums": True, "first_dated": 0, "kinds": FULL}


@pytest.fixture
def adopted_share(monkeypatch, adopted):
    """Reads with threads, compares that with one thread, and gives the share of windows whose guess held."""
    monkeypatch.setattr(workers, "TASK_BYTES", WINDOW)
    monkeypatch.setattr(streams, "FIRST_WINDOW", WINDOW // 2)
    monkeypatch.setattr(streams, "LEAST_SHARED_BYTES", 1)

    def read(data, **options):
        alone = gf.read(data, threads=1, errors="ignore", **options)
        assert len(alone.pvt) > 500
        for threads in (4, 2):
            adopted.clear()
            shared = gf.read(data, threads=threads, errors="ignore", **options)
            assert (totals([shared]), shared.report.notes) == (totals([alone]), alone.report.notes)
            assert filled_tables(shared).keys() == filled_tables(alone).keys()
            for name, table in filled_tables(shared).items():
                wire.assert_same(table, filled_tables(alone)[name])
        for_all_tables = len(adopted)
        wire.assert_same(gf.read_pvt(data, threads=2, errors="ignore", **options), alone.pvt)
        return min(for_all_tables, len(adopted) - for_all_tables) / (len(data) // WINDOW)

    return read


def lines_of(receiver, windows):
    lines, size = [], 0
    while size < windows * WINDOW:
        lines += (cycle := receiver.cycle())
        size += sum(map(len, cycle))
    return lines


CLEAN = {
    "full": {},
    "two sentences at 10 Hz": {"kinds": ["GGA", "RMC"], "step": 0.1, "time_decimals": 2},
    "undated over many days": {"kinds": ["GGA", "VTG"], "step": 59},
    "dated by ZDA": {"kinds": ["ZDA", "GNS", "HDT"], "step": 59},
    "stamped": {"stamp": "iso"},
    "dated by stamps": {"kinds": ["GGA"], "stamp": "tag block", "step": 59},
    "no checksums": {"has_checksums": False},
    "slow lists": {"spreads_gsv": True, "gsa_every": 5},
}


@pytest.mark.parametrize("name", CLEAN)
def test_a_clean_log_adopts_nearly_every_guess(name, adopted_share):
    assert adopted_share(b"".join(lines_of(Receiver(3, **USUAL | CLEAN[name]), 30))) > 0.8


def test_occasional_damage_and_other_traffic_cost_few_guesses(adopted_share):
    rng, lines = random.Random(0), lines_of(Receiver(3, **USUAL), 40)
    for at in range(100, len(lines), 300):
        lines[at] = rng.choice([damaged(rng, lines[at]), lines[at] + AIS, lines[at] + ubx(bytes(92))])
    assert adopted_share(b"".join(lines)) > 0.8


CHANGES = {
    "talker": ({}, {"talker": "IN"}),
    "first stamp": ({}, {"stamp": "unix"}),
    "first stamp as the only date": ({"kinds": ["GGA"], "step": 59}, {"stamp": "unix"}),
    "last stamp": ({"stamp": "iso"}, {"stamp": None}),
    "first date": ({"kinds": ["GGA", "GSV"], "step": 590}, {"kinds": FULL}),
    "last date": ({"step": 590}, {"kinds": ["GGA"]}),
    "first altitude": ({"kinds": ["RMC", "PGRMZ"]}, {"kinds": ["RMC", "GGA", "PGRMZ"]}),
    "no more checksums": ({}, {"has_checksums": False}),
}


@pytest.mark.parametrize("name", CHANGES)
def test_a_change_in_mid_log_gives_the_same_result(name, adopted_share):
    before, after = CHANGES[name]
    receiver = Receiver(4, **USUAL | {"spreads_gsv": True} | before)
    lines = lines_of(receiver, 10.5)
    vars(receiver).update(after)
    assert adopted_share(b"".join(lines + lines_of(receiver, 8))) > 0


@pytest.mark.parametrize(
    "rare",
    [
        lambda turn: f"GPGSA,A,{2 + turn % 2},{1 + turn % 9:02},,,,,,,,,,,,2.5,1.5,2.0",
        lambda turn: f"GPGSV,3,{1 + turn % 3},03,{1 + turn % 3:02},10,020,30",
        lambda turn: f"PGRMM,{'NAD27' if turn // 7 % 2 else 'WGS 84'}",
        lambda turn: f"GPDTM,{'999' if turn > 20 else 'W84'},,0,N,0,E,0,W84",
    ],
    ids=["GSA", "GSV", "PGRMM", "DTM"],
)
def test_a_sentence_every_100_cycles_gives_the_same_result(rare, adopted_share):
    receiver = Receiver(5, **USUAL | {"kinds": ["RMC", "GGA", "VTG"]})
    adopted_share(b"".join(receiver.log(100) + wire.sentence(rare(turn)) for turn in range(40)))
