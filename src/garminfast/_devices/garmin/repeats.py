"""Tells resent records from those that a unit really holds more than once.

Garmin's packets have no sequence number, so both look the same. The announced count settles it when all
repeats are resends, or when the line was calm and none is. Otherwise the transfer is fetched again: a
record's true count is the same in every pass, and resends are not.

The count alone would not do on a bad line. An ACK for a spare copy lets the unit run ahead and lose a record,
and that copy would then stand in for it.
"""

from dataclasses import dataclass, field

from ..transfers import Packet

_WRAP = 0x10000
# A resend that crosses our ACK looks like a new record, and can do so at the same record in two passes.
_PASSES_TO_TRUST_TIMING = 3


@dataclass
class DownloadPass:
    """One transfer as it arrived, with each stretch of identical packets held once."""

    announced: int | None = None
    packets: list[Packet] = field(default_factory=list)
    # By index, for the packets that came more than once: how often, and how often as the prompt answer to an ACK.
    arrived: dict[int, int] = field(default_factory=dict)
    likely: dict[int, int] = field(default_factory=dict)
    is_undisturbed: bool = True
    was_abandoned: bool = False  # the unit stopped before the end

    def restart(self, announced: int) -> None:
        """Starts afresh, since the unit has begun the transfer, perhaps for the second time."""
        self.announced = announced
        self.packets, self.arrived, self.likely = [], {}, {}
        self.is_undisturbed = True

    def add(self, packet: Packet) -> None:
        self.packets.append(packet)

    def note_disturbance(self) -> None:
        self.is_undisturbed = False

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
        if not counts:
            return self.packets.copy()
        return [packet for index, packet in enumerate(self.packets) for _ in range(counts.get(index, 1))]


def confirms(later: DownloadPass, first: DownloadPass) -> bool:
    # A unit that is still logging may have added records at the end.
    compared = later.packets if later.announced == first.announced else later.packets[: len(first.packets)]
    return compared == first.packets


def _timing_holds(passes: list[DownloadPass], indexes: set[int]) -> bool:
    """Whether timing tells resends from new records. It does not if a unit resends as fast as it answers."""
    return len(passes) >= _PASSES_TO_TRUST_TIMING and all(
        max(each.likely.get(index, 1) for each in passes) <= min(each.arrived.get(index, 1) for each in passes)
        for index in indexes
    )


def true_counts(passes: list[DownloadPass], was_line_calm: bool = True) -> dict[int, int] | None:
    """The counts of the first pass's repeated records, if the passes prove them. The others confirm it."""
    first = passes[0]
    if not first.shortfall({}):
        return {}
    if was_line_calm and first.is_undisturbed and not first.shortfall(first.arrived):
        return first.arrived
    if len(passes) == 1:
        return None

    # Either bound can be wrong by a rare accident, so each needs several passes behind it.
    repeated = {index for each in passes for index in each.arrived if index < len(first.packets)}
    most = {index: sorted(each.arrived.get(index, 1) for each in passes)[1] for index in repeated}
    least = dict.fromkeys(repeated, 1)
    if _timing_holds(passes, repeated):
        least = {
            index: sorted(each.likely.get(index, 1) for each in passes)[-_PASSES_TO_TRUST_TIMING] for index in repeated
        }
    if not (missing := first.shortfall(least)):
        return least
    room = {index: most[index] - least[index] for index in repeated if most[index] > least[index]}
    if missing == sum(room.values()):
        return most
    if len(room) == 1 and missing < sum(room.values()):
        return least | {index: least[index] + missing for index in room}
    return None


def settled(passes: list[DownloadPass]) -> list[Packet] | None:
    # On a line that has shown itself bad, a pass can look calm although spare copies stand in for lost records.
    was_line_calm = all(each.is_undisturbed and not each.was_abandoned for each in passes)
    passes = [each for each in passes if not each.was_abandoned]
    for at, first in enumerate(passes):
        earlier = [each for each in passes[:at] if (each.announced, each.packets) == (first.announced, first.packets)]
        counts = true_counts(
            [first, *earlier, *(later for later in passes[at + 1 :] if confirms(later, first))], was_line_calm
        )
        if counts is not None:
            return first.expanded(counts)
    return None


def best_guess(passes: list[DownloadPass]) -> list[Packet]:
    longest = max(passes, key=lambda each: len(each.packets), default=DownloadPass())
    counts = longest.likely
    if longest.shortfall({}) < sum(counts.values()) - len(counts):
        counts = {}  # timing is no guide to this unit
    return longest.expanded(counts)
