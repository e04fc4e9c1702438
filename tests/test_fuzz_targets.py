"""The fuzz targets, on their seeds and on seeded changes to them. `make fuzz` does the guided search."""

import random

import pytest
import targets


@pytest.mark.parametrize("target", targets.TARGETS)
def test_seeds_and_mutations(target):
    chance = random.Random(target)
    seeds = targets.seeds(target)
    for seed in seeds:
        targets.check(target, seed)
    for _ in range(150):
        data = bytearray(chance.choice(seeds))
        for _ in range(chance.randint(1, 8)):
            at = chance.randrange(len(data))
            data[at : at + chance.randint(0, 2)] = chance.choice([b"\x10", b"\xff", b",", b"$", chance.randbytes(2)])
        targets.check(target, bytes(data))
