"""Getting in touch with a Garmin unit: who it is, at what speed, and if it does not answer, why not."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..._errors import DeviceError, DeviceTimeout, UnsupportedError
from ..._formats.garmin.records.packets import PRODUCT_DATA, PRODUCT_REQUEST, PROTOCOL_ARRAY, number, word
from ..._messages import Message, Option
from ..live.listening import LONGEST_COMMON_INTERVAL, RECEIVER_SPEEDS, Listener
from ..ports.transport import LineLost
from .link import IDENTITY, QUIET, Link

DEFAULT_SPEED = 9600
_OTHER_SPEEDS = (4800, 115200, 57600, 38400, 19200)
_WAIT_FOR_ARRAY = 0.25
_WAIT_IF_OPTIONAL = 0.4
_MOST_IDENTITY_ROUNDS = 64


def _answers(link: Link, speed: int, tries: int, wait: float) -> tuple[bool, bool]:
    """Whether product data came, and whether anything did."""
    transport, line = link.transport, link.line
    transport.set_speed(speed)
    line.clear()
    was_noisy = False
    for _ in range(tries):
        line.write(link.frame(PRODUCT_REQUEST))
        deadline = transport.now() + min(wait, link.timeout)
        naks = 0
        while transport.now() < deadline:
            if link.poll((PRODUCT_DATA,), deadline, 2 * QUIET if naks < 2 else None):
                link.acknowledge(PRODUCT_DATA)
                return True, True
            if line.is_noisy():
                was_noisy = True
                naks += 1
                link.ask_again(PRODUCT_DATA)
    return False, was_noisy


def _sends_nmea(link: Link) -> bool:
    # The search is slow, so it is made only if something comes unasked.
    link.line.drain(QUIET, QUIET)
    if not link.transport.read(LONGEST_COMMON_INTERVAL):
        return False
    mode = (listener := Listener(link.transport)).search(RECEIVER_SPEEDS)
    link.has_heard_ubx |= listener.has_heard_ubx
    return mode == "nmea"


def find_unit(link: Link, wanted_speed: int) -> None:
    name = link.transport.name
    was_noisy = False
    expected = dict.fromkeys((DEFAULT_SPEED, wanted_speed))
    # A noisy line gets a second round, before other speeds take the blame.
    for speed in [*expected, *expected]:
        has_answered, noisy = _answers(link, speed, 2, 1.0)
        was_noisy |= noisy
        if has_answered:
            return
        if link.has_heard_nmea or (speed == wanted_speed and not was_noisy):
            break
    other_speeds = () if link.transport.is_usb else _OTHER_SPEEDS
    for speed in other_speeds:
        if speed not in expected and not link.has_heard_nmea:
            has_answered, noisy = _answers(link, speed, 1, 0.3)
            was_noisy |= noisy
            if has_answered:
                raise DeviceError(
                    Message(f"the unit on {name} runs at {speed} baud; connect with ", Option("baudrate", speed))
                )
    # One more try, in case the line merely lost every request so far.
    if not link.has_heard_nmea and _answers(link, DEFAULT_SPEED, 2, 0.4)[0]:
        return
    # The waits above suit a unit that answers. One that only talks may pause for longer.
    if link.has_heard_nmea or (other_speeds and was_noisy and _sends_nmea(link)):
        if link.has_heard_ubx:
            raise DeviceError(
                Message(f"the receiver on {name} sends UBX; listen to it with ", Option("device", "nmea"))
            )
        raise DeviceError(
            Message(
                f"the unit on {name} sends NMEA; set its interface to Garmin (GRMN/GRMN), or connect with ",
                Option("device", "nmea"),
                " to listen to it, or for a Garmin sensor with ",
                Option("device", "sensor"),
            )
        )
    if was_noisy:
        raise DeviceError(
            Message(
                f"bytes arrive on {name}, but none make sense at any usual speed; the speed is probably wrong, so "
                "give the unit's own with ",
                Option("baudrate"),
            )
        )
    raise DeviceTimeout(
        Message(
            f"nothing answers on {name}; check the cable, and that the unit is on with its interface set to Garmin. "
            "A Locosys unit needs ",
            Option("device", "navilink"),
            link.line.echo.remark(),
        )
    )


def await_protocol_array(link: Link, is_needed: Callable[[], bool]) -> None:
    # Old units send none. For a unit that the product table lacks, it is worth waiting out a resend.
    silences = 0
    for _ in range(_MOST_IDENTITY_ROUNDS):
        if packet := link.poll(IDENTITY, link.transport.now() + _WAIT_FOR_ARRAY, QUIET):
            link.acknowledge(packet[0])
            if packet[0] == PROTOCOL_ARRAY:
                return
            continue
        if not link.line.is_noisy():
            silences += 1
            if not is_needed() or silences > 8:
                return
        link.ask_again(PROTOCOL_ARRAY)


def is_answering(link: Link) -> bool:
    """Whether the unit still says who it is. That tells one that ignores a command from one that is gone."""
    for _ in range(2):
        link.line.write(link.frame(PRODUCT_REQUEST))
        if link.poll((PRODUCT_DATA,), link.transport.now() + link.timeout):
            link.acknowledge(PRODUCT_DATA)
            await_protocol_array(link, lambda: False)
            return True
    return False


@contextmanager
def optional_request(link: Link) -> Iterator[None]:
    """Wraps a request that a unit may ignore or refuse. It gets little time, and only a lost line is an error."""
    try:
        with link.timeout_at_most(_WAIT_IF_OPTIONAL):
            yield
    except LineLost:
        raise
    except DeviceError:
        pass


def change_speed(link: Link, speed: int) -> None:
    # Without two pings at the new speed within two seconds, the unit falls back to 9600.
    transport, ids = link.transport, link.protocols.ids
    refusal = f"the unit on {transport.name} cannot change to {speed} baud"
    if "speed_request" not in ids:
        raise UnsupportedError(Message(f"{refusal}; leave out ", Option("baudrate")))
    earlier = transport.speed
    for _ in range(3):
        try:
            link.send(ids["event_mask"], word(0))
            link.send(ids["speed_request"], speed.to_bytes(4, "little"), (ids["speed_reply"],))
            reply = link.poll((ids["speed_reply"],), transport.now() + link.timeout)
        except DeviceTimeout:
            reply = None
        if reply is None:
            raise UnsupportedError(Message(f"{refusal}: it ignores the request; leave out ", Option("baudrate")))
        link.acknowledge(reply[0])
        offered = number(reply[1], 4)
        if abs(offered - speed) > 0.05 * speed:
            link.line.drain(2.1, 2.1)
            raise UnsupportedError(
                Message(f"{refusal}: it offers {offered}; give a speed near that as ", Option("baudrate"))
            )
        transport.sleep(0.1)
        transport.set_speed(speed)
        if _answers_pings(link):
            return
        # It has fallen back, or has missed our acknowledgement, or has heard pings whose answers we missed.
        link.line.drain(2.1, 2.1)
        if _answers_pings(link):
            return
        transport.set_speed(earlier)
    raise DeviceError(
        Message(f"the line on {transport.name} does not work at {speed} baud; try a lower ", Option("baudrate"))
    )


def _answers_pings(link: Link) -> bool:
    link.line.clear()
    try:
        with link.timeout_at_most(0.3):
            link.command("ping")
            link.command("ping")
    except LineLost:
        raise
    except DeviceError:
        return False
    return True
