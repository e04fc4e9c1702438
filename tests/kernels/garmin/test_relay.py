"""Two threads run the fused loop on a steady log by turns. No log's result may depend on that."""

import io
import random

import pytest
import wire
from agreement import totals
from wire import frame

import garminfast as gf
from garminfast._reading.engine.relay import Relay

POINTS = 6000
pytestmark = pytest.mark.usefixtures("small_windows")


def frames(record, **fields):
    return [frame(34, wire.point(record, **{"time": 10**9 + at, **fields})) for at in range(POINTS)]


@pytest.fixture
def relayed(monkeypatch):
    """How many frames the fused loop took of each window of the relay."""
    counts, look_back = [], Relay.look_back
    monkeypatch.setattr(Relay, "look_back", lambda self, fused: (counts.append(fused), look_back(self, fused)))
    return counts


@pytest.mark.parametrize("kind", [bytes, io.BytesIO])
@pytest.mark.parametrize("record", ["D300", "D301", "D302"])
def test_most_of_a_clean_log_is_relayed(record, kind, relayed):
    data = b"".join(frames(record))
    assert gf.read_track(kind(data), threads=2).tobytes() == gf.read_track(data, threads=1).tobytes()
    assert sum(relayed) > POINTS * 0.8


@pytest.mark.parametrize(("fields", "threads"), [({"lat": 23.2}, 2), ({"time": 0}, 2), ({}, 3)])
def test_stuffed_frames_unusual_points_and_more_threads_take_the_three_stages(fields, threads, relayed):
    assert len(gf.read_track(b"".join(frames("D301", **fields)), threads=threads)) == POINTS
    assert len(relayed) < 10


@pytest.mark.parametrize("seed", range(30))
def test_an_interrupted_log(seed, relayed):
    rng = random.Random(seed)
    items = frames(rng.choice(["D300", "D301"]))
    for _ in range(rng.randint(1, 6)):
        at = rng.randrange(1000, POINTS)
        items[at] = rng.choice(
            [
                items[at][: rng.randrange(19)],
                rng.randbytes(rng.choice([9, 5000])),
                wire.points(rng.choice([1, 300]), "D302"),
                frame(34, wire.point("D301", lat=100)) * rng.choice([1, 300]),
                frame(99, b"\1\0A NAME\0"),
                wire.begin(rng.randrange(POINTS)),
                frame(51, wire.fix()) * rng.choice([1, 300]),
                wire.sentence("GPRMC,120000,A,5000.0,N,00800.0,E,1.0,2.0,010124,,") * rng.choice([1, 300]),
            ]
        )
    data = b"".join(items)
    alone = gf.read(data, threads=1, errors="ignore")
    shared = gf.read(rng.choice([bytes, io.BytesIO])(data), threads=2, errors="ignore")
    assert relayed
    for table in ("track", "pvt", "track_headers"):
        assert getattr(shared, table).tobytes() == getattr(alone, table).tobytes()
    assert (totals([shared]), shared.report.damage) == (totals([alone]), alone.report.damage)
