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
    # Indexes near a repeat that may have been a spare copy. The unit would have taken its ACK for the next
    # record's, so here even too few may have arrived.
    unsure: set[int] = field(default_factory=set)

    def repeat(self, looks_new: bool) -> None:
        index = len(self.packets) - 1
        self.arrived[index] = self.arrived.get(index, 1) + 1
        self.likely[index] = self.likely.get(index, 1) + looks_new

    def shortfall(self, counts: dict[int, int]) -> int:
        """How many more records were announced than these counts give."""
        return ((self.announced or 0) - len(self.packets) - sum(counts.values()) + len(counts)) % _WRAP

    def could_be_whole(self) -> bool:
        return self.shortfall({}) <= sum(self.arrived.values()) - len(self.arrived)

    def expanded(self, counts: dict[int, int]) -> list[Packet]:
        return [packet for index, packet in enumerate(self.packets) for _ in range(counts.get(index, 1))]


def confirms(later: Pass, first: Pass) -> bool:
    """A unit that is still logging may have added records at the end."""
    compared = later.packets if later.announced == first.announced else later.packets[: len(first.packets)]
    return compared == first.packets


def true_counts(passes: list[Pass]) -> dict[int, int] | None:
    """The counts of the first pass's repeated records, if the passes prove them. The later ones confirm it."""
    first = passes[0]
    if not first.shortfall({}):
        return {}
    if len(passes) == 1:
        return None if first.unsure or first.shortfall(first.arrived) else first.arrived

    most, votes = {}, {}
    for index in first.arrived.keys() | first.unsure:
        witnesses = [each for each in passes if index not in each.unsure]
        limit = min((each.arrived.get(index, 1) for each in witnesses), default=_WRAP)
        if limit > 1 and index < len(first.packets):
            most[index] = limit
            votes[index] = Counter(each.likely.get(index, 1) for each in witnesses)
    if _WRAP in most.values():
        return None
    if not first.shortfall(most):
        return most
    if len(most) == 1 and first.shortfall({}) < sum(most.values()):
        return dict.fromkeys(most, first.shortfall({}) + 1)
    # Long stretches hardly ever come without a resend. For them, the timing of two passes has to agree.
    agreed = {}
    for index, limit in most.items():
        counts = [count for count, seen in votes[index].items() if seen > 1 and count <= limit]
        if not counts:
            return None
        agreed[index] = max(counts)
    return None if first.shortfall(agreed) else agreed


def settled(passes: list[Pass]) -> list[Packet] | None:
    for at, first in enumerate(passes):
        counts = true_counts([first, *(later for later in passes[at + 1 :] if confirms(later, first))])
        if counts is not None:
            return first.expanded(counts)
    return None


def best_guess(passes: list[Pass]) -> list[Packet]:
    longest = max(passes, key=lambda each: len(each.packets), default=Pass())
    counts = longest.likely
    if longest.shortfall({}) < sum(counts.values()) - len(counts):
        counts = {}  # timing is no guide to this unit
    return longest.expanded(counts)
