"""Chooses the sentences that a sensor sends."""

from collections.abc import Iterable
from typing import NamedTuple

from ..._errors import DeviceError
from ..._records.schemas import unknown_name
from .configuration import read_configuration
from .link import SensorLink

OUTPUT_SENTENCES = (
    "GPRMC", "GPGGA", "GPGSA", "GPGSV", "PGRME", "GPGLL", "GPVTG",
    "PGRMV", "PGRMF", "PGRMB", "PGRMID", "PGRMM", "PGRMT",
)  # fmt: skip
_SELDOM_SENT = {"PGRMT", "PGRMID", "PGRMB"}
# The modes of $PGRMO.
_ONE_OFF, _ONE_ON, _ALL_OFF = "0", "1", "2"
_PRESETS = {"all": "3", "factory": "4"}


class Selection(NamedTuple):
    """The sentences to send: either a preset's mode, or the addresses of single sentences."""

    preset: str | None
    addresses: list[str]


def checked_selection(sentences: str | Iterable[str]) -> Selection:
    names = [sentences] if isinstance(sentences, str) else list(sentences)
    if len(names) == 1 and names[0] in _PRESETS:
        return Selection(_PRESETS[names[0]], [])
    return Selection(None, [checked_address(name) for name in names])


def checked_address(name: str) -> str:
    address = f"GP{name.upper()}" if len(name) == 3 else name.upper()
    if address not in OUTPUT_SENTENCES:
        raise unknown_name("output sentence", address, OUTPUT_SENTENCES)
    return address


def _heard_after_change(link: SensorLink, listen: bool) -> set[str] | None:
    """Lists the sentences that the sensor sends after a PGRMO, which has no echo. A later query shows that it was read.

    None if the output is not listened to, or too slow to wait for.
    """
    interval = read_configuration(link).output_interval or 1
    if not listen or interval > 2:
        return None
    return {fields[0] for fields in link.sentences(2.2 * interval)} & set(OUTPUT_SENTENCES)


def switch_output(link: SensorLink, address: str, on: bool) -> None:
    # The link must be in NMEA mode.
    for _ in range(3):
        link.send("PGRMO", address, _ONE_ON if on else _ONE_OFF)
        heard = _heard_after_change(link, listen=address not in _SELDOM_SENT)
        if heard is None or (address in heard) == on:
            return
    raise DeviceError(
        f"the sensor does not send {address}; it may lack that sentence, or its baudrate may be too low for it all"
        if on
        else f"the sensor still sends {address}"
    )


def select_output(link: SensorLink, selection: Selection) -> None:
    # The link must be in NMEA mode.
    preset, chosen = selection
    for _ in range(3):
        link.send("PGRMO", "", preset or _ALL_OFF)
        for name in chosen:
            link.send("PGRMO", name, _ONE_ON)
        heard = _heard_after_change(link, listen=not preset)
        if heard is None or heard - _SELDOM_SENT == set(chosen) - _SELDOM_SENT:
            return
    raise DeviceError(
        f"the sensor sends {', '.join(sorted(heard or ())) or 'nothing'}, not what was chosen; "
        "its baudrate may be too low for it all"
    )
