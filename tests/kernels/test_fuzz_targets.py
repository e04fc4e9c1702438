"""The fuzz targets, on their seeds and on changes to them, and their findings. `make fuzz` does the guided search."""

import random

import pytest
import targets
import wire
from wire import frame

import garminfast as gf


@pytest.mark.parametrize("target", targets.TARGETS)
def test_seeds_and_mutations(target):
    chance = random.Random(target)
    seeds = targets.seeds(target)
    for seed in seeds:
        assert targets.check(target, seed), f"nothing was compared for the seed {seed}"
    for _ in range(150):
        data = bytearray(chance.choice(seeds))
        for _ in range(chance.randint(1, 8)):
            at = chance.randrange(len(data))
            data[at : at + chance.randint(0, 2)] = chance.choice([b"\x10", b"\xff", b",", b"$", chance.randbytes(2)])
        targets.check(target, bytes(data))


@pytest.mark.parametrize("target", sorted(targets.TARGETS.keys() - {"fit", "xml", "layouts"}))
def test_the_target_of_each_stream_reaches_the_guesses(target, adopted):
    for seed in targets.seeds(target):
        targets.check(target, seed)
    assert sum(adopted) > 5000


def test_short_route_headers_end_a_route_wherever_the_input_is_cut():
    header, short, point = frame(29, b"\1".ljust(21)), frame(29, b"R\0"), frame(30, b"A".ljust(58, b"\0"))
    data = wire.protocols("L001 A010 A200 D201 D100") + header + point + short * 4 + point + short + header + point
    for cut in range(len(data)):
        logs = wire.fed(data, [cut], errors="ignore")
        assert wire.joined(logs, "routes")["route"].tolist() == [0, 1, 2]
        assert wire.joined(logs, "route_headers")["route"].tolist() == [0, 2]


@pytest.mark.timeout(60)
@pytest.mark.parametrize("head", [b"#\r", b"# ", b"#  \r\n", b" ", b"a ", b"<?<a", b"00"])
def test_no_header_makes_detection_hang(head):
    assert len(gf.read_track(b"#" + head * 2000 + b"\n" + wire.points(500))) == 500
