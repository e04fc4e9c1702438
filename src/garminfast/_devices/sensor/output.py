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
_ONE_ON, _ALL_OFF = "1", "2"
_PRESETS = {"all": "3", "factory": "4"}


class Selection(NamedTuple):
    """Either a preset's mode, or the addresses of single sentences."""

    preset: str | None
    addresses: list[str]


def checked_selection(sentences: str | Iterable[str]) -> Selection:
    names = [sentences] if isinstance(sentences, str) else list(sentences)
    if len(names) == 1 and names[0] in _PRESETS:
        return Selection(_PRESETS[names[0]], [])
    addresses = [f"GP{name.upper()}" if len(name) == 3 else name.upper() for name in names]
    for address in addresses:
        if address not in OUTPUT_SENTENCES:
            raise unknown_name("output sentence", address, OUTPUT_SENTENCES)
    return Selection(None, addresses)


def select_output(link: SensorLink, selection: Selection) -> None:
    """The link must be in NMEA mode."""
    preset, chosen = selection
    for _ in range(3):
        link.send("PGRMO", "", preset or _ALL_OFF)
        for name in chosen:
            link.send("PGRMO", name, _ONE_ON)
        # PGRMO has no echo. The answer to a later query shows that it was read, and the output what it did.
        interval = read_configuration(link).output_interval or 1
        if preset or interval > 2:
            return
        heard = {fields[0] for fields in link.sentences(2.2 * interval)} & set(OUTPUT_SENTENCES)
        if heard - _SELDOM_SENT == set(chosen) - _SELDOM_SENT:
            return
    raise DeviceError(
        f"the sensor sends {', '.join(sorted(heard)) or 'nothing'}, not what was chosen; "
        "its baudrate may be too low for it all"
    )
