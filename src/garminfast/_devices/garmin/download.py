"""Fetches one Garmin transfer, as often as it takes to know exactly what the unit holds."""

from collections.abc import Iterable

from ..._errors import DeviceError, DeviceTimeout, counted
from ..._formats.garmin.records.packets import number, word
from ..ports.transport import LineLost, wire_seconds
from ..transfers import Packet, Progress, TableError
from .link import MOST_ERRORS, QUIET, Link
from .repeats import DownloadPass, best_guess, settled
from .setup import is_answering

_MOST_PASSES = 16
# A unit resends by itself after about a second, so no healthy wait is near this long.
_LONGEST_PROMPT = 0.4
# How many records are watched for after an ACK that may have been one too many.
_WATCHED_RECORDS = 3


class OffByOne(TableError):
    """The unit has twice sent the same records, and announced one more or one fewer."""


class PassReceiver:
    """Receives a transfer once.

    An ACK names no record, so one too many makes the unit run ahead, and then a damaged record is never
    resent. After any trouble the line is therefore left to empty before the next ACK.
    """

    def __init__(self, link: Link, records: Iterable[int], into: DownloadPass) -> None:
        self.link = link
        self.now = link.transport.now
        self.begin, self.complete = link.protocols.ids["begin"], link.protocols.ids["complete"]
        self.wanted = frozenset((self.begin, self.complete, *records))
        self.into = into
        self.mean_wait = 0.0
        self.waits = self.resends = 0
        self.was_resending = False  # whether the unit was still resending the latest record when it was acknowledged

    def run(self, table: str | None, progress: Progress | None) -> int:
        """Returns the command that the closing packet names. Without `table`, the unit has begun by itself."""
        link, line, into, now = self.link, self.link.line, self.into, self.now
        if table:
            link.command(table, (self.begin,))
        following: Packet | None = link.receive((self.begin,), self.begin)
        latest: Packet = (self.begin, b"")
        acknowledged_at, disturbances = now(), link.disturbances()
        had_trouble, watched = False, 0
        while True:
            packet = following or link.receive(self.wanted, latest[0])
            if packet[0] == self.complete:
                link.acknowledge(self.complete)
                return number(packet[1])
            prompt = min(3 * self.mean_wait + 0.03, _LONGEST_PROMPT) if self.waits else _LONGEST_PROMPT
            waited = (line.noise_since or now()) - acknowledged_at
            has_trouble = link.disturbances() != disturbances or self._is_late(packet, now() - acknowledged_at, prompt)
            line.forget_noise()

            if packet[0] == self.begin:
                self._restart(number(packet[1]))
            elif packet != latest:
                into.add(packet)
                self.resends = 0
                if not has_trouble:
                    self.waits += 1
                    self.mean_wait += (waited - self.mean_wait) / min(self.waits, 16)
                watched = max(watched - 1, 0)
            else:
                self._repeat(looks_new=waited <= prompt and not self.was_resending)
                watched = _WATCHED_RECORDS if had_trouble or watched else 0
            latest, had_trouble, following = packet, has_trouble, None
            if has_trouble and not link.transport.is_usb:
                into.note_disturbance()
            self.was_resending = False
            if (has_trouble or watched) and not link.transport.is_usb:
                following = self._await_quiet(packet, max(prompt, QUIET), self.mean_wait * 2 + QUIET)
            if following:  # the unit has run ahead, and this record needs no ACK
                watched = _WATCHED_RECORDS
            else:
                link.acknowledge(packet[0])
            acknowledged_at, disturbances = now(), link.disturbances()
            if progress:
                done = len(into.packets)
                progress(done, done + ((into.announced or 0) - done) % 0x10000)

    def _is_late(self, packet: Packet, taken: float, prompt: float) -> bool:
        """Whether a packet took longer than `prompt`, not counting its time on the wire."""
        link = self.link
        return taken > prompt and taken - wire_seconds(len(link.frame(*packet)), link.transport.speed) > prompt

    def _await_quiet(self, packet: Packet, longest: float, quiet: float) -> Packet | None:
        """Waits for silence, and returns any other packet that comes. Copies before its ACK are resends for certain."""
        deadline = self.now() + longest
        while other := self.link.poll(self.wanted, min(self.now() + quiet, deadline)):
            if other != packet:
                return other
            self.was_resending = True
        return None

    def _restart(self, announced: int) -> None:
        self.into.restart(announced)
        self.resends += 1
        self._check_heard()

    def _repeat(self, looks_new: bool) -> None:
        into = self.into
        into.repeat(looks_new)
        is_too_many = into.arrived[len(into.packets) - 1] > (into.announced or 0) * 5 // 4
        self.resends = 0 if looks_new and not is_too_many else self.resends + 1
        self._check_heard()

    def _check_heard(self) -> None:
        if self.resends > 2 * MOST_ERRORS:
            raise DeviceError(
                f"the unit on {self.link.transport.name} does not hear our acknowledgements; check the cable"
            )


def _fetch(
    link: Link, table: str, records: list[int], passes: list[DownloadPass], progress: Progress | None
) -> list[Packet]:
    if passes and (packets := settled(passes)) is not None:
        return packets
    for _ in range(_MOST_PASSES):
        passes.append(latest := DownloadPass())
        try:
            PassReceiver(link, records, latest).run(table, progress)
        except DeviceError as error:
            has_begun = any(each.announced is not None for each in passes)
            if not has_begun and not isinstance(error, LineLost) and is_answering(link):
                raise TableError("the unit ignores the command, though it answers others") from error
            if not (latest.packets and isinstance(error, DeviceTimeout)):
                raise
            latest.was_abandoned = True  # a unit gives up once its resends are used up, but may well start again
            continue
        if (packets := settled(passes)) is not None:
            return packets
        if (
            sum(each.packets == latest.packets and not (each.was_abandoned or each.could_be_whole()) for each in passes)
            > 1
        ):
            announced, sent = latest.announced or 0, len(best_guess([latest]))
            kind = OffByOne if abs(announced - sent) == 1 else TableError
            raise kind(f"the unit announced {counted(announced, 'record')} and sent {sent:,}")
    raise DeviceError(f"{_MOST_PASSES} passes did not settle which records were resent; check the cable")


def framed_transfer(link: Link, table: str, records: list[Packet], announced: int = 0) -> list[bytes]:
    """With more `announced` than there are records, a reader can tell that the transfer broke off."""
    ids, count = link.protocols.ids, max(len(records), announced)
    whole = [(ids["begin"], word(count)), *records, (ids["complete"], word(link.protocols.commands[table]))]
    return [link.frame(*packet) for packet in whole]


def discard_transfer(link: Link, table: str) -> None:
    """Has the unit go through a transfer whose records cannot travel over this link."""
    try:
        PassReceiver(link, (), DownloadPass()).run(table, None)
    except LineLost:
        raise
    except DeviceError as error:
        link.command_without_waiting("abort")
        raise TableError("the unit ignores the command") from error


def download_transfer(
    link: Link,
    table: str,
    packets: Iterable[str],
    received: list[bytes],
    notes: list[str],
    progress: Progress | None,
    first: DownloadPass | None = None,
) -> None:
    """Adds exactly the unit's records to `received`. If it fails, it first adds those that did arrive.

    `first` is a pass that the unit has sent unasked.
    """
    ids = link.protocols.ids
    passes = [first] if first else []
    records = None
    naks, announced = link.naks, 0
    try:
        records = _fetch(link, table, [ids[packet] for packet in packets], passes, progress)
    except BaseException as error:
        if not isinstance(error, TableError):  # a unit that miscounts has sent all that it has
            announced = max((each.announced or 0 for each in passes), default=0)
        raise
    finally:
        if records is None:
            link.command_without_waiting("abort")
            records = best_guess(passes)
        received += framed_transfer(link, table, records, announced)
    resent = max(len(passes[0].expanded(passes[0].arrived)) - len(records), 0)
    if resent or link.naks > naks or len(passes) > 1:
        notes.append(
            f"{table}: fetched {counted(len(passes), 'time')}, with {counted(link.naks - naks, 'NAK')} sent "
            f"and {counted(resent, 'resent record')} dropped"
        )
