"""Reads and changes a sensor's settings. The link must be in NMEA mode."""

from typing import Any

from ..._errors import DeviceError
from ..._records.sensor.settings import FIELD_COUNTS, SETTINGS, SensorConfig, config_of, from_fields, to_fields
from .link import SensorLink


def read_configuration(link: SensorLink) -> SensorConfig:
    settings: dict[str, Any] = {}
    for sentence in FIELD_COUNTS:
        settings |= from_fields(sentence, link.ask([f"{sentence}E"], sentence))
    return config_of(settings)


def change_settings(link: SensorLink, wanted: dict[str, Any]) -> None:
    for sentence in FIELD_COUNTS:
        _change(link, sentence, wanted)


def _change(link: SensorLink, sentence: str, wanted: dict[str, Any]) -> None:
    """Sends those of the wanted settings that this sentence carries, and checks them against its echo."""

    def refused(echo: list[str]) -> dict[str, Any]:
        told = from_fields(sentence, echo)
        return {name: told.get(name) for name in own if told.get(name) != wanted[name]}

    own = [name for name in wanted if SETTINGS[name].sentence == sentence]
    request = [sentence, *to_fields(sentence, wanted)]
    if own and (kept := refused(link.ask(request, sentence, lambda echo: not refused(echo)))):
        details = "; ".join(f"{name} stays {value!r}, not {wanted[name]!r}" for name, value in kept.items())
        raise DeviceError(f"the sensor refused the change: {details}")
