"""Fields that hold a time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..columns import TIME, Array, Columns
from ..epochs import GARMIN_EPOCH, SECOND
from .codec import Codec
from .field import Field


@dataclass
class GarminTime(Field):
    name: str = "time"
    unknown: int = 0
    raw = "<u4"

    def columns(self) -> dict[str, str]:
        return {self.name: TIME}

    def decode(self, raw: Array, codec: Codec) -> Columns:
        times = GARMIN_EPOCH + raw.astype("i8") * SECOND
        times[np.isin(raw, (0, 0x7FFFFFFF, 0xFFFFFFFF))] = "NaT"
        return {self.name: codec.rolled(times)}

    def encode(self, rows: Columns, codec: Codec) -> Any:
        times = rows[self.name]
        seconds = np.floor((times - GARMIN_EPOCH) / SECOND)
        good = np.isnat(times) | ((seconds > 0) & (seconds < 0xFFFFFFFF))
        codec.demand(good, self.name, times, "is outside 1990 to 2125")
        return np.where(np.isnat(times), self.unknown, seconds)


def split_time(times: Array) -> dict[str, Array]:
    months, days = times.astype("M8[M]"), times.astype("M8[D]")
    of_day = (times - days).astype("i8") // 1_000_000
    return {
        "year": months.astype("i8") // 12 + 1970,
        "month": months.astype("i8") % 12 + 1,
        "day": (days - months).astype("i8") + 1,
        "hour": of_day // 3600,
        "minute": of_day // 60 % 60,
        "second": of_day % 60,
    }


@dataclass
class CivilTime(Field):
    """A date and time. `raw` names the parts, year to second. `unknown` stands for no time, as does a date of zeros."""

    raw: list[tuple[str, str]]
    first_year: int = 0
    unknown: tuple[int, ...] = (0, 0, 0, 0, 0, 0)

    def columns(self) -> dict[str, str]:
        return {"time": TIME}

    def decode(self, raw: Array, codec: Codec) -> Columns:
        year, month, day, hour, minute, second = (
            raw[part].astype("i8") for part in ("year", "month", "day", "hour", "minute", "second")
        )
        months = ((year + self.first_year - 1970) * 12 + month - 1).astype("M8[M]")
        days = months.astype("M8[D]") + (day - 1).astype("m8[D]")
        times = days + (hour * 3600 + minute * 60 + second) * SECOND
        good = (month >= 1) & (month <= 12) & (days.astype("M8[M]") == months)
        good &= (hour < 24) & (minute < 60) & (second <= 60) & (year < 10000)
        unknown = ((year | month | day) == 0) | (raw == np.array(self.unknown, self.raw))
        times[unknown] = "NaT"
        return {"time": codec.rolled(codec.possible(times, good | unknown))}

    def encode(self, rows: Columns, codec: Codec) -> Any:
        times = rows["time"]
        known = ~np.isnat(times)
        parts = split_time(times)
        parts["year"] -= self.first_year
        raw = np.zeros(len(times), self.raw)
        most = min(np.iinfo(raw["year"].dtype).max, 9999)
        good = ~known | ((parts["year"] >= 0) & (parts["year"] <= most))
        codec.demand(good, "time", times, f"is outside {self.first_year} to {self.first_year + most}")
        for part, values in parts.items():
            raw[part] = values
        raw[~known] = self.unknown
        return raw
