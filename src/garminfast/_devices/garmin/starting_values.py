"""Answers a unit that asks for the time and its position after a new almanac, to find its satellites sooner."""

from collections.abc import Callable, Mapping

from ..._errors import DeviceError, warn
from ..._formats.garmin.records.packets import number
from .link import QUIET, Link

_MOST_ROUNDS = 8


def _next_requests(link: Link, wait: float) -> list[int]:
    """The commands that come together. One that came while an answer awaits its ACK would be taken for that ACK."""
    id, now = link.protocols.ids["command"], link.transport.now
    codes: list[int] = []
    while len(codes) < _MOST_ROUNDS and (request := link.poll((id,), now() + (3 * QUIET if codes else wait))):
        link.acknowledge(id)
        codes.append(number(request[1]))
    return codes


def answer_requests(link: Link, answers: Mapping[str, Callable[[], bytes | None]]) -> None:
    """Answers the unit's requests. `answers` gives each packet's payload, or None where the value is not known."""
    ids, commands = link.protocols.ids, link.protocols.commands
    packets = {commands[packet]: packet for packet in answers if packet in commands}
    expected = set(packets)
    try:
        for _ in range(_MOST_ROUNDS):
            codes = _next_requests(link, link.timeout if expected else 3 * QUIET)
            if not codes:
                return
            for packet in [packets[code] for code in dict.fromkeys(codes) if code in packets]:
                if (payload := answers[packet]()) is not None:
                    link.send(ids[packet], payload, (ids["command"],))
                elif commands[packet] in expected:
                    warn(f"the unit asks for its {packet}, which is not known here, so its first fix may take longer")
            expected.difference_update(codes)
    except DeviceError as error:
        warn(f"the unit has the almanac, but its request for the time or its position went unanswered: {error}")
