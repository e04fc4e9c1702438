"""What a benchmark is written with: our job, and the rivals that it runs by turns with.

    def test_track(bench):
        timing = bench.timing("D301 in memory", Job("gf.read_track(data, threads=threads)", capture("D301"), 1))
        timing.beside_base().beside_floor().run(rounds=10)
        assert timing.rows == RECORDS

Each benchmark runs one timing, or calls `bench.once` for work that measures itself.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import median

import pytest
from figures import NO_SLOWER, Figure, Row, duration
from outcomes import differences
from serial_share import IS_MEASURABLE
from turns import by_turns, median_ratio, timed
from worker import Job, WorkerError

_PEER_SETUP = """
import peers
peer, format, source = peers.PEERS[{name!r}], {format!r}, {source}
run = peer.prepare(format, source)
"""


class PeerError(Exception):
    """A peer cannot read an input, or its values are not ours."""


@dataclass
class Rival:
    contender: Callable[[], float]
    figure: Figure  # all but its value
    is_speed_up: bool = True  # the figure is the rival's time over ours, and otherwise ours over the rival's
    scale: float = 1  # how many times as much input we have as the rival


class Bench:
    """Makes one benchmark's row."""

    def __init__(self, benchmark, workers, rows):
        self.benchmark = benchmark
        self.workers = workers
        self.ours = workers.ours
        self._rows = rows

    def timing(self, work, job):
        return Timing(self, work, job)

    def once(self, work, function):
        """Runs a function that measures something other than its own time. Returns its result, for `report`."""
        results = []
        self.run(Row(work), timed(lambda: results.append(function())), [], rounds=1)
        return results[0]

    def report(self, name, value, detail="", **target):
        self._add(Figure(name, value, detail=detail, **target))

    def run(self, row, ours, rivals, rounds):
        """Returns our median time."""
        our_seconds, their_seconds = by_turns(self.benchmark, ours, [rival.contender for rival in rivals], rounds)
        self._rows.append(replace(row, seconds=median(our_seconds), rounds=len(our_seconds)))
        self.benchmark.extra_info.update(work=row.work, threads=row.threads)
        for rival, seconds in zip(rivals, their_seconds, strict=True):
            speed_up = rival.scale * median_ratio(seconds, our_seconds)
            detail = rival.figure.detail and f"It takes {duration(median(seconds))}. {rival.figure.detail}"
            self._add(replace(rival.figure, value=speed_up if rival.is_speed_up else 1 / speed_up, detail=detail))
        return median(our_seconds)

    def _add(self, figure):
        self._rows[-1].figures.append(figure)
        self.benchmark.extra_info[figure.name] = figure.as_info()


class Timing:
    """Each `beside_` method adds a rival, and gives it a first run that is not timed."""

    def __init__(self, bench, work, job):
        self._bench = bench
        self._work = work
        self._job = job
        self._rivals = []
        self.outcome = bench.ours.outcome(job)

    @property
    def rows(self):
        """How many the job's one table has."""
        return self.outcome.rows.get("table", 0)

    def run(self, rounds):
        row = Row(self._work, str(self._job.threads or "all"))
        self._seconds = self._bench.run(row, self._bench.ours.contender(self._job), self._rivals, rounds)
        return self

    def beside_base(self, at_least=NO_SLOWER, corrected=()):
        """The same job in the base, whose result must be equal but for the `corrected` columns.

        A target above "no slower" is for the release.
        """
        base = self._bench.workers.base
        changed = differences(base.worker.outcome(self._job), self.outcome)
        changed = [each for each in changed if each.rpartition(".")[2] not in corrected]
        assert not changed, f"{base.name} and the working tree differ in {', '.join(changed)}"
        figure = Figure(f"x as fast as {base.name}", 0, at_least if base.is_release else NO_SLOWER)
        return self._with(Rival(base.worker.contender(self._job), figure))

    def beside_floor(self, size=None):
        """`size` is the larger of input and output, for a job whose path and result do not tell it."""
        size = size or max(_size_of(self._job.path), self.outcome.size)
        return self.beside("x the copy floor", Job("block.copy()", setup=f"block = np.ones({size}, 'u1')"))

    def beside(self, name, job, at_most=None, scale=1):
        """Another job of the working tree. The figure is our time over its time, for as much input."""
        contender = self._bench.ours.contender(job)
        contender()
        return self._with(Rival(contender, Figure(name, 0, at_most=at_most), is_speed_up=False, scale=scale))

    def beside_two_processes(self, half, at_least=None):
        """Gives the parallel efficiency of a job on two threads. `half` is the input of each process.

        That is the gain from a second thread over the gain from a second process. The time of one thread cancels out.
        """
        job = replace(self._job, path=half, threads=1)
        contender = self._bench.ours.contender_with(self._bench.workers.second, job)
        contender()
        return self._with(Rival(contender, Figure("parallel efficiency", 0, at_least)))

    def beside_peer(self, peer, format, ours, source="list(path)", at_least=None):
        """`source` is an expression for the peer's input, and `ours` one for the array that its values must equal."""
        worker = self._bench.workers.second
        setup = self._job.setup + _PEER_SETUP.format(name=peer.name, format=format, source=source)
        job = replace(self._job, code="run()", setup=setup)
        check = f"peers.mismatch(peer, format, peer.values(format, source, run()), {ours})"
        try:
            mismatch = worker.value(replace(job, code=check, calls=1))
        except WorkerError as error:
            raise PeerError(f"{peer.name} cannot read this input: {error}") from error
        if mismatch:
            raise PeerError(f"{peer.name} gives other values: {mismatch}")
        threads = "1 thread" if peer.threads == "1" else "all threads"
        detail = f"On {threads} it builds {peer.builds}. We build {self.outcome.description}"
        return self.beside_program(peer.name, worker.contender(job), detail, at_least)

    def beside_program(self, name, contender, detail, at_least=None, scale=1):
        return self._with(Rival(contender, Figure(f"x as fast as {name}", 0, at_least, detail=detail), scale=scale))

    def report_rate(self, rows):
        """After `run`."""
        self._bench.report("million rows a second", rows / self._seconds / 1e6)

    def report_serial_share(self, at_most=None):
        """After `run`, since it takes runs of its own."""
        if IS_MEASURABLE:
            self._bench.report("% serial share", 100 * self._bench.ours.serial_share(self._job), at_most=at_most)

    def _with(self, rival):
        self._rivals.append(rival)
        return self


def skip_unless_installed(peer):
    if not peer.is_installed():
        pytest.skip(f"the peer {peer.name} is not installed: `make peers` installs those that suit this Python")


def _size_of(source):
    if isinstance(source, tuple):
        return sum(map(_size_of, source))
    return sum(path.stat().st_size for path in [source, *source.rglob("*")] if path.is_file())
