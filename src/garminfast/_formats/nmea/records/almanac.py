"""Turns the fields of ALM sentences into an almanac, and back."""

import numpy as np

from ...._records.columns import Columns
from ...._records.layouts.codec import Codec
from ...garmin.records.orbits import ORBIT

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
_ANGLES = ("omega", "omega0", "m0")  # their fields span one turn, so +180 degrees goes as -180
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


def almanac_to_fields(almanac: Columns, codec: Codec) -> list[list[str]]:
    """The fields of one ALM sentence for each satellite. Every row must have data."""
    count = len(almanac["prn"])
    codec.demand(np.isin(almanac["prn"], range(1, 33)), "prn", almanac["prn"], "is outside 1 to 32")
    codec.demand(np.isin(almanac["week"], range(10000)), "week", almanac["week"], "is outside 0 to 9999")
    fields = [[f"{count:02}"] * count, [f"{number + 1:02}" for number in range(count)]]
    fields += [[f"{int(value):02}" for value in almanac[name]] for name in ("prn", "week")]
    for name, (bits, unit) in ALM_FIELDS.items():
        values = np.nan_to_num(almanac[name]) if name == "health" else almanac[name]
        raw = np.rint((values.astype("f8") - (_NOMINAL_INCLINATION if name == "i0" else 0)) / unit)
        span = 1 << abs(bits)
        low = -span // 2 if bits < 0 else 0
        if name in _ANGLES:
            raw = (raw - low) % span + low
        codec.demand((raw >= low) & (raw < low + span), name, values, "does not fit an ALM sentence")
        fields.append([f"{int(value) % span:0{(abs(bits) + 3) // 4}x}" for value in raw])
    return [list(sentence) for sentence in zip(*fields, strict=True)]
