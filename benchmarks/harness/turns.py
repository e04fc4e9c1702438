"""Runs contenders by turns through pytest-benchmark. A contender does its work once and returns the seconds taken."""

import time
from statistics import median

_reported_seconds = 0.0


def reported_time():
    """The timer that pytest-benchmark is given. It advances only by what the measured contender reports.

    The work is done in another process, and the time that passes here would include the exchange with it.
    """
    return _reported_seconds


def by_turns(benchmark, ours, rivals, rounds):
    """Returns the seconds of each of our runs, and a list of them for each rival.

    A round runs every contender once. The rivals go before us in one round and behind us, reversed, in the next.
    """
    our_seconds, their_seconds = [], [[] for _ in rivals]
    turns = list(zip(rivals, their_seconds, strict=True))

    def run_ours():
        global _reported_seconds
        our_seconds.append(ours())
        _reported_seconds += our_seconds[-1]

    def run_rivals(order):
        if len(our_seconds) % 2 == 0:
            for rival, seconds in order:
                seconds.append(rival())

    benchmark.pedantic(
        run_ours, setup=lambda: run_rivals(turns[::-1]), teardown=lambda: run_rivals(turns), rounds=rounds
    )
    return our_seconds, their_seconds


def median_ratio(numerators, denominators):
    """Of runs in the same round, so that a slow spell of the machine strikes both."""
    return median(above / below for above, below in zip(numerators, denominators, strict=False))


def timed(function, clock=time.perf_counter):
    """Makes a contender of a function."""

    def contender():
        start = clock()
        result = function()
        seconds = clock() - start
        del result  # only now, since freeing it is no part of the work
        return seconds

    return contender
