"""Almanacs, ephemerides and raw measurements. Angles stay in radians, as orbit formulas take them."""

import numpy as np

from .columns import Columns
from .fields import Constant, Context, Flag, Number
from .layout import Layout

ORBIT = ("toa", "af0", "af1", "eccentricity", "sqrt_a", "m0", "omega", "omega0", "omega_dot", "i0")
_WEEK = Number("week", "<i2", unknown=-1)
_PRN = Number("prn", "u1", offset=1)
_HEALTH = Number("health", "u1")


def _floats(names: str, raw: str = "<f4") -> list[Number]:
    return [Number(name, raw, dtype=raw[1:]) for name in names.split()]


def _tidy_almanac(columns: Columns, context: Context) -> None:
    """A negative week stands for a satellite without data."""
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


def in_usual_word_order(ephemeris: bytes) -> bytes | None:
    """Some sensors swap the halves of each double. Only one order gives the orbit of a GPS satellite."""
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

# An ALM sentence holds the navigation message's own integers: for each column, their bits and their unit.
_SEMICIRCLE = np.pi
ALM_FIELDS = {
    "health": (8, 1.0),
    "eccentricity": (16, 2.0**-21),
    "toa": (8, 2.0**12),
    "i0": (-16, 2.0**-19 * _SEMICIRCLE),
    "omega_dot": (-16, 2.0**-38 * _SEMICIRCLE),
    "sqrt_a": (24, 2.0**-11),
    "omega": (-24, 2.0**-23 * _SEMICIRCLE),
    "omega0": (-24, 2.0**-23 * _SEMICIRCLE),
    "m0": (-24, 2.0**-23 * _SEMICIRCLE),
    "af0": (-11, 2.0**-20),
    "af1": (-11, 2.0**-38),
}  # negative bits mean two's complement
_NOMINAL_INCLINATION = 0.3 * _SEMICIRCLE


def almanac_from_sentences(sentences: Columns) -> Columns:
    almanac = {"prn": sentences["prn"], "week": sentences["week"]}
    for name in (*ORBIT, "health"):
        bits, unit = ALM_FIELDS[name]
        raw = sentences[f"raw_{name}"].astype("f8")
        if bits < 0:
            half = 2.0 ** (-bits - 1)
            raw = (raw + half) % (2 * half) - half
        almanac[name] = (raw * unit + (_NOMINAL_INCLINATION if name == "i0" else 0)).astype("f4")
    return almanac


def almanac_to_fields(almanac: Columns, context: Context) -> list[list[str]]:
    """The fields of one ALM sentence for each satellite. Every row must have data."""
    count = len(almanac["prn"])
    context.demand(np.isin(almanac["prn"], range(1, 33)), "prn", almanac["prn"], "is outside 1 to 32")
    context.demand(np.isin(almanac["week"], range(10000)), "week", almanac["week"], "is outside 0 to 9999")
    fields = [[f"{count:02}"] * count, [f"{number + 1:02}" for number in range(count)]]
    fields += [[f"{int(value):02}" for value in almanac[name]] for name in ("prn", "week")]
    for name, (bits, unit) in ALM_FIELDS.items():
        values = np.nan_to_num(almanac[name]) if name == "health" else almanac[name]
        raw = np.rint((values.astype("f8") - (_NOMINAL_INCLINATION if name == "i0" else 0)) / unit)
        span = 1 << abs(bits)
        low = -span // 2 if bits < 0 else 0
        context.demand((raw >= low) & (raw < low + span), name, values, "does not fit an ALM sentence")
        fields.append([f"{int(value) % span:0{(abs(bits) + 3) // 4}x}" for value in raw])
    return [list(sentence) for sentence in zip(*fields, strict=True)]
