"""A sensor's settings as text: a TOML file, or NAME=VALUE on the command line."""

import codecs
import json
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..._errors import FormatError
from ..._messages import Message, message_of
from ..._records.sensor.settings import SETTINGS, SensorConfig, given_settings
from ..common import check_names

_WORDS = {"true": True, "on": True, "yes": True, "false": False, "off": False, "no": False}


def as_toml(config: SensorConfig) -> str:
    return "".join(f"{name} = {json.dumps(value)}\n" for name, value in given_settings(config).items())


def load(path: Path) -> SensorConfig:
    raw = path.read_bytes()
    # Only comments can hold anything but ASCII, so a legacy code page does no harm.
    encoding = "utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        settings = tomllib.loads("\n".join(raw.decode(encoding, "replace").rstrip("\x1a").splitlines()))
        if not settings:
            raise ValueError("it holds no setting")
        check_names("setting", settings, SETTINGS)
        return SensorConfig(**{name: _typed(value) for name, value in settings.items()})
    except ValueError as error:
        raise FormatError(
            Message(f"{path}: ", message_of(error), "; `garminfast sensor show PORT` prints a valid file")
        ) from None


def parse_assignment(text: str) -> tuple[str, Any]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise ValueError(f"write each setting as NAME=VALUE, such as baudrate=9600; got {text!r}")
    name = name.replace("-", "_")
    check_names("setting", [name], SETTINGS)
    return name, _typed(value)


def _typed(value: Any) -> Any:
    """The number or the flag that a text spells, or else the value as it is."""
    if not isinstance(value, str):
        return value
    for convert in (int, float):
        with suppress(ValueError):
            return convert(value)
    return _WORDS.get(value.strip().lower(), value)
