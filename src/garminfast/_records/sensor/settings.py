"""The GPS 16x's settings: their types and ranges, and their places in the PGRMC and PGRMC1 sentences."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, TypedDict

import numpy as np

from ... import _help
from ..._pickling import reduce_dataclass
from ..schemas import unknown_name
from .datums import DATUMS, USER_DATUM, datum_index

FIELD_COUNTS = {"PGRMC": 14, "PGRMC1": 15}
USER_DATUM_SETTINGS = ("semi_major_axis", "inverse_flattening", "delta_x", "delta_y", "delta_z")
NEED_RESET = ("baudrate", "pps", "binary_output", "pps_auto_off")

SETTINGS_HELP = """
- fix_mode: "auto" or "3d".
- altitude: from -1500 to 18000 m.
- datum: a name such as "WGS 84", or an index. "User" goes with the next five settings.
- semi_major_axis, inverse_flattening: the user datum's ellipsoid: 6360000 to 6380000 m, and 285 to 310.
- delta_x, delta_y, delta_z: the user datum's shift, from -5000 to 5000 m.
- differential_mode: "auto", or "only" for nothing but differential fixes.
- dgps_mode: "waas" or "none".
- baudrate: 4800, 9600, 19200 or 38400.
- binary_output: whether it sends binary fixes, at 9600 baud, in place of NMEA.
- output_interval: from 1 to 900 s.
- mode_indicator: whether sentences have NMEA 2.30's mode letter.
- pps, pps_auto_off: whether it gives a pulse each second, and whether that stops without a fix.
- pps_length_ms: the pulse's length, from 20 to 980 in steps of 20.
- dead_reckoning_time: from 1 to 30 s.
- power_save, low_velocity_threshold, beacon_scanning: True or False.
- beacon_frequency: 0, or from 283.5 to 325 kHz in steps of 0.5.
- beacon_bit_rate: 0, 25, 50, 100 or 200."""


@dataclass(frozen=True)
class Setting:
    """A sensor's setting. `encode` and `decode` convert to and from its field, and raise ValueError for a bad value."""

    sentence: str
    place: int
    allowed: str
    encode: Callable[[Any], str]
    decode: Callable[[str], Any]


def _setting(
    sentence: str, place: int, allowed: str, encode: Callable[[Any], str], decode: Callable[[str], Any]
) -> Any:
    return field(default=None, metadata={"setting": Setting(sentence, place, allowed, encode, decode)})


def _choice(sentence: str, place: int, codes: Mapping[Any, str]) -> Any:
    values, texts = list(codes), list(codes.values())

    def encode(value: Any) -> str:
        if isinstance(value, bool | np.bool_) != isinstance(values[0], bool):
            raise ValueError
        return texts[values.index(value.lower() if isinstance(value, str) else value)]

    allowed = "one of " + ", ".join(str(value).lower() for value in values)
    return _setting(sentence, place, allowed, encode, lambda text: values[texts.index(text)])


def _switch(sentence: str, place: int) -> Any:
    return _choice(sentence, place, {False: "1", True: "2"})


def _number(
    sentence: str, place: int, low: float, high: float, decimals: int = 0, step: float = 0, also: float | None = None
) -> Any:
    def encode(value: Any) -> str:
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if not is_number or not (low <= float(value) <= high or value == also) or (step and float(value) % step):
            raise ValueError
        return f"{value:.{decimals}f}"

    def decode(text: str) -> float:
        encode(value := float(text))
        return value if decimals else int(value)

    allowed = f"{'' if also is None else f'{also} or '}from {low} to {high}{f' in steps of {step}' if step else ''}"
    return _setting(sentence, place, allowed, encode, decode)


@_help.with_options(SETTINGS_HELP)
@dataclass(frozen=True, kw_only=True)
class SensorConfig:
    """A sensor's settings, checked when it is made. None leaves a setting alone, or means that it was not told.

    Example:
        >>> config = gf.SensorConfig(baudrate=38400, pps=True)
        >>> with gf.connect("/dev/ttyUSB0", device="sensor") as gps:
        ...     applied = gps.configure(config)
    """

    fix_mode: str | None = _choice("PGRMC", 1, {"auto": "A", "3d": "3"})
    altitude: float | None = _number("PGRMC", 2, -1500, 18000, 1)
    datum: str | int | None = _setting(
        "PGRMC", 3, "", lambda datum: str(datum_index(datum)), lambda text: DATUMS[datum_index(text)]
    )
    semi_major_axis: float | None = _number("PGRMC", 4, 6360000, 6380000, 3)
    inverse_flattening: float | None = _number("PGRMC", 5, 285, 310, 9)
    delta_x: int | None = _number("PGRMC", 6, -5000, 5000, step=1)
    delta_y: int | None = _number("PGRMC", 7, -5000, 5000, step=1)
    delta_z: int | None = _number("PGRMC", 8, -5000, 5000, step=1)
    differential_mode: str | None = _choice("PGRMC", 9, {"auto": "A", "only": "D"})
    baudrate: int | None = _choice("PGRMC", 10, {4800: "3", 9600: "4", 19200: "5", 38400: "8"})
    pps: bool | None = _switch("PGRMC", 12)
    pps_length_ms: int | None = _choice("PGRMC", 13, {(code + 1) * 20: str(code) for code in range(49)})
    dead_reckoning_time: int | None = _number("PGRMC", 14, 1, 30, step=1)
    output_interval: int | None = _number("PGRMC1", 1, 1, 900, step=1)
    binary_output: bool | None = _switch("PGRMC1", 2)
    beacon_frequency: float | None = _number("PGRMC1", 4, 283.5, 325, 1, step=0.5, also=0)
    beacon_bit_rate: int | None = _choice("PGRMC1", 5, {rate: str(rate) for rate in (0, 25, 50, 100, 200)})
    beacon_scanning: bool | None = _switch("PGRMC1", 6)
    mode_indicator: bool | None = _switch("PGRMC1", 7)
    dgps_mode: str | None = _choice("PGRMC1", 8, {"waas": "W", "none": "N"})
    power_save: bool | None = _choice("PGRMC1", 9, {False: "N", True: "P"})
    pps_auto_off: bool | None = _switch("PGRMC1", 13)
    low_velocity_threshold: bool | None = _switch("PGRMC1", 15)

    __reduce_ex__ = reduce_dataclass

    def __post_init__(self) -> None:
        for name, value in given_settings(self).items():
            setting = SETTINGS[name]
            try:
                object.__setattr__(self, name, setting.decode(setting.encode(value)))
            except ValueError:
                if name == "datum":
                    raise
                allowed = "from 20 to 980 in steps of 20" if name == "pps_length_ms" else setting.allowed
                raise ValueError(f"{name} must be {allowed}; got {value!r}") from None
        is_given = {getattr(self, name) is not None for name in USER_DATUM_SETTINGS}
        if is_given != {self.datum == DATUMS[USER_DATUM]}:
            raise ValueError(f"the datum 'User' and all of {', '.join(USER_DATUM_SETTINGS)} go together")


class SettingChanges(TypedDict, total=False):
    """The fields of SensorConfig as keywords, which a type checker cannot derive from a dataclass."""

    fix_mode: str | None
    altitude: float | None
    datum: str | int | None
    semi_major_axis: float | None
    inverse_flattening: float | None
    delta_x: int | None
    delta_y: int | None
    delta_z: int | None
    differential_mode: str | None
    baudrate: int | None
    pps: bool | None
    pps_length_ms: int | None
    dead_reckoning_time: int | None
    output_interval: int | None
    binary_output: bool | None
    beacon_frequency: float | None
    beacon_bit_rate: int | None
    beacon_scanning: bool | None
    mode_indicator: bool | None
    dgps_mode: str | None
    power_save: bool | None
    pps_auto_off: bool | None
    low_velocity_threshold: bool | None


SETTINGS: dict[str, Setting] = {each.name: each.metadata["setting"] for each in fields(SensorConfig)}


def given_settings(config: SensorConfig) -> dict[str, Any]:
    return {name: value for name, value in vars(config).items() if value is not None}


def merged(config: SensorConfig | None, changes: Mapping[str, Any]) -> SensorConfig:
    for name in changes.keys() - SETTINGS.keys():
        raise unknown_name("setting", name, SETTINGS)
    replaced = USER_DATUM_SETTINGS if "datum" in changes else ()
    kept = {name: value for name, value in given_settings(config or SensorConfig()).items() if name not in replaced}
    return SensorConfig(**kept | dict(changes))


def to_fields(sentence: str, settings: Mapping[str, Any]) -> list[str]:
    texts = [""] * FIELD_COUNTS[sentence]
    for name, value in settings.items():
        if SETTINGS[name].sentence == sentence:
            texts[SETTINGS[name].place - 1] = SETTINGS[name].encode(value)
    return texts


def from_fields(sentence: str, texts: Sequence[str]) -> dict[str, Any]:
    """Decodes each field that is not empty. A value outside the 16x's ranges, as other models have, becomes None."""
    found = {}
    for name, setting in SETTINGS.items():
        if setting.sentence == sentence and (text := "".join(texts[setting.place - 1 : setting.place]).strip()):
            try:
                found[name] = setting.decode(str(int(text)) if text.isdecimal() else text)
            except ValueError:
                found[name] = None
    return found


def config_of(settings: Mapping[str, Any]) -> SensorConfig:
    """Makes a SensorConfig from what a sensor has told, which may include the leftovers of a user datum."""
    is_user = settings.get("datum") == DATUMS[USER_DATUM]
    is_whole = all(settings.get(name) is not None for name in USER_DATUM_SETTINGS)
    dropped = () if is_user and is_whole else (*USER_DATUM_SETTINGS, *["datum"] * is_user)
    return SensorConfig(**{name: value for name, value in settings.items() if name not in dropped})
