"""What a benchmark is written with. `Bench.compare` makes a row of the table, and its result adds figures to the row.

result = bench.compare("D301", Job("gf.read_track(data, threads=threads)", capture("D301"), threads=1), 1.2)
result.against_floor()
assert result.rows == RECORDS

`Bench.measure` does the same for a job that the base cannot run.
"""

from dataclasses import dataclass
from statistics import median

from outcomes import Outcome, differences
from table import Figure, Row
from turns import LEAST_ROUNDS, Target, by_turns
from worker import Job, Worker

NO_SLOWER = 0.95
SPEED_UP_SECONDS = 1.2
YARDSTICK_SECONDS = 0.4


@dataclass
class Bench:
    base: Worker
    ours: Worker
    base_is_release: bool
    rows: list[Row]

    def compare(self, name, job, over_release=NO_SLOWER, seconds=SPEED_UP_SECONDS):
        """Checks that both trees give equal results, which also warms them up, and measures the speed-up.

        With `over_release=None`, the speed-up has no target.
        """
        base_outcome, outcome = self.base.outcome(job), self.ours.outcome(job)
        changed = differences(base_outcome, outcome)
        assert not changed, f"{name}: the base and the working tree differ in {', '.join(changed)}"
        target = Target(at_least=over_release if self.base_is_release or not over_release else NO_SLOWER)
        ratio = by_turns(self.base.contender(job), self.ours.contender(job), target, seconds)
        row = Row(name, job.threads, ratio.denominator_seconds, ratio.rounds, Figure(ratio.value, "x", target))
        self.rows.append(row)
        return Result(self.ours, job, row, outcome, base_outcome)

    def measure(self, name, job):
        """Times a job that the base cannot run. Its targets come from the result's yardsticks and peers."""
        outcome = self.ours.outcome(job)
        contender = self.ours.contender(job)
        row = Row(name, job.threads, median(contender() for _ in range(LEAST_ROUNDS)), LEAST_ROUNDS)
        self.rows.append(row)
        return Result(self.ours, job, row, outcome, None)

    def report(self, name, value, unit, detail="", **limits):
        """A row for a figure of the working tree alone, such as its memory."""
        self.rows.append(Row(name, figures=[Figure(value, unit, Target(**limits), detail)]))


@dataclass
class Result:
    worker: Worker
    job: Job
    row: Row
    outcome: Outcome
    base_outcome: Outcome | None

    @property
    def rows(self):
        """How many the job's one table has."""
        return self.outcome.rows.get("table", 0)

    def against_floor(self, goal=None):
        size = max(self.job.path.stat().st_size, self.outcome.size)
        floor = Job("block.copy()", setup=f"block = np.ones({size}, 'u1')")
        self.against(floor, "x one-thread floor", detail=f"goal {goal}" if goal else "")

    def against(self, yardstick, unit, scale=1, detail="", at_most=None):
        """Our time over that of a yardstick, which is a contender or another job of the working tree."""
        if isinstance(yardstick, Job):
            yardstick = self.worker.contender(yardstick)
            yardstick()  # to warm it up
        target = Target(at_most=at_most)
        ratio = by_turns(self.worker.contender(self.job), yardstick, target, YARDSTICK_SECONDS, scale)
        self.row.figures.append(Figure(ratio.value, unit, target, detail))

    def against_peer(self, peer, contender, threads, scale=1, at_least=None, least_rounds=LEAST_ROUNDS):
        """A peer's time over ours. `scale` is how many times as much input we had as the peer."""
        if isinstance(contender, Job):
            contender = self.worker.contender(contender)
            contender()  # to warm it up
        target = Target(at_least=at_least)
        ours = self.worker.contender(self.job)
        ratio = by_turns(contender, ours, target, YARDSTICK_SECONDS, scale, least_rounds)
        self.row.figures.append(Figure(ratio.value, f"x as fast as {peer}", target, f"its threads: {threads}"))
