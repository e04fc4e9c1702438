"""What a benchmark finds, whether that meets its target, and the closing table."""

from dataclasses import dataclass, field

NO_SLOWER = 0.9
CLOSE = 0.1  # the share of its target by which a figure may fall short


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def target(self):
        limits = {"at least": self.at_least, "at most": self.at_most}
        return ", ".join(f"{words} {round(limit, 2):,}" for words, limit in limits.items() if limit is not None)

    @property
    def verdict(self):
        if not self.target:
            return ""
        return "met" if self._is_within(0) else "close" if self._is_within(CLOSE) else "MISSED"

    def _is_within(self, margin):
        is_high_enough = self.at_least is None or self.value >= self.at_least * (1 - margin)
        return is_high_enough and (self.at_most is None or self.value <= self.at_most * (1 + margin))

    def as_info(self):
        return {"value": self.value, "target": self.target, "verdict": self.verdict, "detail": self.detail}


@dataclass
class Row:
    work: str
    threads: str = ""
    seconds: float | None = None
    rounds: int | None = None
    figures: list[Figure] = field(default_factory=list)


def count_verdicts(rows, verdict):
    return sum(figure.verdict == verdict for row in rows for figure in row.figures)


def table_lines(rows):
    """A figure's detail has a line of its own, so that the table stays narrow."""
    lines = [(("Work", "Threads", "Time", "Rounds", "Figure", "", ""), "")]
    for row in rows:
        work = (row.work, row.threads, duration(row.seconds), str(row.rounds or ""))
        for figure in row.figures:
            target = f"{figure.target}: {figure.verdict}" if figure.target else ""
            lines.append(((*work, _number(figure.value), figure.name, target), figure.detail))
            work = ("",) * len(work)
        if not row.figures:
            lines.append(((*work, "", "", ""), ""))
    widths = [max(map(len, column)) for column in zip(*(cells for cells, _ in lines), strict=True)]
    for cells, detail in lines:
        yield "  ".join(map(str.ljust, cells, widths)).rstrip()
        if detail:
            yield f"    {detail}"


def _number(value):
    return f"{value:.3g}" if value < 100 else f"{value:,.0f}"


def duration(seconds):
    if seconds is None:
        return ""
    return f"{seconds * 1e6:,.1f} us" if seconds < 1e-3 else f"{seconds * 1e3:,.1f} ms"
