"""Tells resent records from those that a unit really holds more than once.

Garmin's packets have no sequence number, so both look the same. The announced count settles it when all
repeats are resends. Otherwise the transfer is fetched again: a record's true count is the same in every
pass, and resends are not.
"""

from collections import Counter
from dataclasses import dataclass, field

Packet = tuple[int, bytes]
_WRAP = 0x10000


@dataclass
class Pass:
    """One transfer as it arrived, with each stretch of identical packets held once."""

    announced: int | None = None
    packets: list[Packet] = field(default_factory=list)
    # By index, for the packets that came more than once: how often, and how often by the look of their timing.
    arrived: dict[int, int] = field(default_factory=dict)
    likely: dict[int, int] = field(default_factory=dict)
    # Some repeat came late or after trouble. Acknowledging such a one may even have skipped a record.
    is_doubtful: bool = False

    def repeat(self, looks_new: bool) -> None:
        index = len(self.packets) - 1
        self.arrived[index] = self.arrived.get(index, 1) + 1
        self.likely[index] = self.likely.get(index, 1) + looks_new

    def shortfall(self, counts: dict[int, int]) -> int:
        """How many more records were announced than these counts give."""
        return ((self.announced or 0) - len(self.packets) - sum(counts.values()) + len(counts)) % _WRAP

    def expanded(self, counts: dict[int, int]) -> list[Packet]:
        return [packet for index, packet in enumerate(self.packets) for _ in range(counts.get(index, 1))]


def confirms(later: Pass, first: Pass) -> bool:
    """A unit that is still logging may have added records at the end."""
    return later.packets[: len(first.packets)] == first.packets


def true_counts(passes: list[Pass]) -> dict[int, int] | None:
    """The counts of the first pass's repeated records, if the passes prove them. The later ones confirm it."""
    first = passes[0]
    if not first.shortfall({}):
        return {}
    if len(passes) == 1:
        return None if first.is_doubtful or first.shortfall(first.arrived) else first.arrived
    if first.announced != passes[-1].announced and not passes[-1].shortfall({}):
        return None  # the log has grown and holds no repeat, so the first pass lost its end

    most = {index: min(each.arrived.get(index, 1) for each in passes) for index in first.arrived}
    most = {index: count for index, count in most.items() if count > 1}
    if not first.shortfall(most):
        return most
    if len(most) == 1 and first.shortfall({}) < sum(most.values()):
        return dict.fromkeys(most, first.shortfall({}) + 1)
    agreed = {}
    for index, limit in most.items():
        (count, votes), *others = Counter(each.likely[index] for each in passes).most_common(2)
        if votes < 2 or count > limit or (others and others[0][1] == votes):
            return None
        agreed[index] = count
    return None if first.shortfall(agreed) else agreed
