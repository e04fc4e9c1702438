"""Almanacs, ephemerides and raw measurements. Angles stay in radians, as orbit formulas take them."""

import numpy as np

from ...._records.columns import Columns
from ...._records.layouts.codec import Codec
from ...._records.layouts.field import Constant
from ...._records.layouts.layout import Layout
from ...._records.layouts.numbers import Flag, Number

ORBIT = ("toa", "af0", "af1", "eccentricity", "sqrt_a", "m0", "omega", "omega0", "omega_dot", "i0")
_WEEK = Number("week", "<i2", unknown=-1)
_PRN = Number("prn", "u1", offset=1)
_HEALTH = Number("health", "u1")


def _floats(names: str, raw: str = "<f4") -> list[Number]:
    return [Number(name, raw, dtype=raw[1:]) for name in names.split()]


def _tidy_almanac(columns: Columns, codec: Codec) -> None:
    # A negative week stands for a satellite without data.
    absent = ~(columns["week"] >= 0)
    for name in ("week", *ORBIT):
        columns[name][absent] = np.nan


_ALMANAC = (_WEEK, *_floats(" ".join(ORBIT)))
D500 = Layout("D500", *_ALMANAC, tidy=_tidy_almanac)
D501 = Layout("D501", *_ALMANAC, _HEALTH, tidy=_tidy_almanac)
D550 = Layout("D550", _PRN, *_ALMANAC, tidy=_tidy_almanac)
D551 = Layout("D551", _PRN, *_ALMANAC, _HEALTH, tidy=_tidy_almanac)
ALMANACS = (D500, D501, D550, D551)

EPHEMERIS = Layout(
    "0x35", _WEEK, Constant("<u2"), *_floats("toc toe af0 af1 af2 ura"),
    *_floats("eccentricity sqrt_a delta_n m0 omega omega0 i0", "<f8"),
    *_floats("omega_dot i_dot cus cuc cis cic crs crc"), Number("iod", "u1"), Constant(("u1", 3)),
)  # fmt: skip
_DOUBLES = slice(28, 84)


def swap_words(ephemeris: bytes) -> bytes:
    swapped = np.frombuffer(ephemeris[_DOUBLES], "<u4").reshape(-1, 2)[:, ::-1]
    return ephemeris[: _DOUBLES.start] + swapped.tobytes() + ephemeris[_DOUBLES.stop :]


def in_standard_word_order(ephemeris: bytes) -> bytes | None:
    """Undoes the swapped halves of each double that some sensors send. Only one order gives a GPS satellite's orbit."""
    for candidate in (ephemeris, swap_words(ephemeris)):
        eccentricity, sqrt_a = np.frombuffer(candidate[_DOUBLES], "<f8")[:2].tolist()
        if 0 <= eccentricity < 0.1 and 5000 < sqrt_a < 6600:
            return candidate
    return None


MEASUREMENTS = Layout(
    "0x34", Number("time_of_week", "<f8", dtype="f8"), _WEEK,
    slot=(
        Number("cycles", "<u4", dtype="f8"), Number("pseudorange", "<f8", dtype="f8"),
        Number("phase", "<u2", scale=360 / 2048), Flag("slip"), Number("snr", "u1"), _PRN, Flag("occupied"),
    ),
    slots=12,
)  # fmt: skip
