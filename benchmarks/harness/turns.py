"""Times two contenders by turns. A contender is a function that does its work once and returns the seconds taken."""

import time
from dataclasses import dataclass
from statistics import median

LEAST_ROUNDS = 4
DOUBLINGS = 3


@dataclass(frozen=True)
class Target:
    at_least: float | None = None
    at_most: float | None = None

    def missed_by(self, value):
        return (self.at_least is not None and value < self.at_least) or (
            self.at_most is not None and value > self.at_most
        )

    def __str__(self):
        limits = {"at least": self.at_least, "at most": self.at_most}
        return ", ".join(f"{words} {limit:,}" for words, limit in limits.items() if limit is not None)


@dataclass(frozen=True)
class Ratio:
    value: float
    rounds: int
    numerator_seconds: float
    denominator_seconds: float


def by_turns(numerator, denominator, target, seconds, scale=1, least_rounds=LEAST_ROUNDS):
    """The median, over rounds, of `scale` times one contender's time over the other's.

    Rounds go on until `seconds` have passed, and each has gone first equally often. While the target is
    missed, their number is doubled, at most DOUBLINGS times. Every round counts towards the median.
    """
    rounds = []

    def two_rounds():
        rounds.append((numerator(), denominator()))
        first, second = denominator(), numerator()
        rounds.append((second, first))

    def ratio():
        return scale * median(above / below for above, below in rounds)

    end = time.perf_counter() + seconds
    while len(rounds) < least_rounds or time.perf_counter() < end:
        two_rounds()
    for _ in range(DOUBLINGS):
        if target.missed_by(ratio()):
            for _ in range(len(rounds) // 2):
                two_rounds()
    return Ratio(ratio(), len(rounds), *map(median, zip(*rounds, strict=True)))


def timed(function, clock=time.perf_counter):
    """Makes a contender of a function."""

    def contender():
        start = clock()
        result = function()
        seconds = clock() - start
        del result  # only now, since freeing it is no part of the work
        return seconds

    return contender
