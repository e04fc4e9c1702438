"""NAVILINK's requests and replies."""

from collections.abc import Callable, Collection

from ..._errors import DeviceError, DeviceTimeout
from ..._formats.locosys.format import NAVILINK_FRAMES
from ..._formats.locosys.records.frames import navilink_frame
from ..._formats.locosys.records.navilink import Pid
from ..ports.echo import Content, EchoFilter
from ..ports.line import FramedLine
from ..ports.transport import Transport

SPEED = 115200
_QUIET = 0.15
_MOST_SILENCES = 6
_MOST_REFUSALS = 4
_MOST_ERRORS = 12


class RequestRefused(DeviceError):
    """The unit answers a request with NAK, every time."""


def _is_no_ack(sent: Content) -> bool:
    return sent[1] != Pid.ACK


class NavilinkLink:
    def __init__(self, transport: Transport, timeout: float) -> None:
        self.transport = transport
        self.timeout = timeout
        self.line = FramedLine(transport, NAVILINK_FRAMES, EchoFilter(_is_no_ack), timeout)
        self.repeated_requests = 0

    def send(self, pid: Pid, payload: bytes = b"") -> None:
        self.line.write(navilink_frame(pid, payload))

    def reply(self, wanted: Collection[Pid], wait: float) -> tuple[int, bytes] | None:
        deadline = self.transport.now() + wait
        while item := self.line.next(deadline, _QUIET):
            if item[2] in wanted:
                return item[2], item[3]
        return None

    def synchronize(self, wait: float, tries: int) -> bool:
        # The unit answers in order, so behind this answer no late one can be taken for the next request's.
        for _ in range(tries):
            self.line.forget_noise()
            self.send(Pid.SYNC)
            deadline = self.transport.now() + wait
            while self.transport.now() < deadline:
                if self.reply((Pid.ACK,), deadline - self.transport.now()):
                    return True
                self.line.forget_noise()
        return False

    def quit(self) -> None:
        # The unit leaves link mode without an answer, so only its silence shows that it has heard.
        for _ in range(_MOST_REFUSALS):
            self.send(Pid.QUIT)
            self.line.drain(_QUIET, self.timeout)
            if not self.synchronize(min(self.timeout, 0.25), 2):
                return
        raise DeviceError(f"the unit on {self.transport.name} stays in link mode; press one of its keys")

    def request(
        self,
        what: str,
        pid: Pid,
        payload: bytes = b"",
        *,
        expect: Pid = Pid.DATA,
        fits: Callable[[bytes], bool] = lambda reply: True,
        then_send: bytes = b"",
        has_happened: Callable[[], bytes | None] | None = None,
        wait: float = 0,
    ) -> bytes:
        """Repeats a request until its reply is good. `what` completes "the unit refuses to".

        A change must not be made twice. So after a lost reply, `has_happened` is asked whether the unit made the
        change. It returns the reply that was lost, or None to have the request repeated.
        """
        name = self.transport.name
        silences = refusals = 0
        for _ in range(_MOST_ERRORS):
            self.line.clear()
            self.send(pid, payload)
            if then_send:
                self.transport.sleep(0.01)
                self.send(Pid.DATA, then_send)
            reply = self.reply((expect, Pid.NAK, Pid.COMMAND_FAILED), max(wait, self.timeout))
            if reply and reply[0] == expect and fits(reply[1]):
                return reply[1]
            if reply and reply[0] == Pid.COMMAND_FAILED:
                raise DeviceError(f"the unit on {name} failed to {what} (CMD_FAIL); its memory may be full or worn")
            self.repeated_requests += 1
            refusals += bool(reply and reply[0] == Pid.NAK)
            silences += not (reply or self.line.is_noisy())
            if refusals >= _MOST_REFUSALS:
                raise RequestRefused(f"the unit on {name} refuses to {what} (NAK)")
            if silences > _MOST_SILENCES or not self.synchronize(self.timeout / 4, 10):
                raise DeviceTimeout(
                    f"the unit on {name} stopped answering; check the cable, and that it is still in link mode"
                    + self.line.echo.remark()
                )
            if has_happened and (outcome := has_happened()) is not None:
                return outcome
        raise DeviceError(
            f"{_MOST_ERRORS} replies in a row from {name} were damaged or of the wrong size; check the cable"
        )
