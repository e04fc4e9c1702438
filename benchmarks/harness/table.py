"""The figures of a run, and the table that shows them."""

from dataclasses import dataclass, field

from turns import Target


@dataclass
class Figure:
    value: float
    unit: str
    target: Target = field(default_factory=Target)
    detail: str = ""

    @property
    def missed(self):
        return self.target.missed_by(self.value)

    def __str__(self):
        remarks = "; ".join(filter(None, [str(self.target), self.detail]))
        decimals = (2 if self.value < 10 else 0) + self.missed  # or a near miss would look like the target
        number = f"{self.value:,.{decimals}f}"
        return f"{number} {self.unit}" + f" ({remarks})" * bool(remarks) + " MISSED" * self.missed


@dataclass
class Row:
    """`threads` is the number that the base and the working tree were each given. None is garminfast's default."""

    name: str
    threads: int | None = None
    seconds: float | None = None
    rounds: int | None = None
    speed_up: Figure | None = None
    figures: list[Figure] = field(default_factory=list)

    @property
    def misses(self):
        return sum(figure.missed for figure in [self.speed_up, *self.figures] if figure)


def lines(rows):
    cells = [("Work", "Threads, base:ours", "Time", "Rounds", "Speed-up", "Other figures"), *map(_cells, rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]


def _cells(row):
    threads = row.threads or "default"
    figures = ", ".join(map(str, row.figures))
    if row.seconds is None:
        return row.name, f"-:{threads}", "", "", "", figures
    if not row.speed_up:
        return row.name, f"-:{threads}", _duration(row.seconds), str(row.rounds), "", figures
    return row.name, f"{threads}:{threads}", _duration(row.seconds), str(row.rounds), str(row.speed_up), figures


def _duration(seconds):
    return f"{seconds * 1e6:,.1f} us" if seconds < 1e-3 else f"{seconds * 1e3:,.1f} ms"
