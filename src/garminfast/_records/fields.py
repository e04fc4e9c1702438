"""The kinds of field that layouts are made of. Each converts a whole column, in both directions."""

import codecs
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, NoReturn

import numpy as np

from .._errors import FormatError
from .columns import TEXT, TIME, Array, Columns, missing, text_column

GARMIN_EPOCH = np.datetime64("1989-12-31", "us")
GPS_EPOCH = np.datetime64("1980-01-06", "us")
SECOND = np.timedelta64(1_000_000, "us")
ROLLOVER = 1024 * 7 * 86400 * SECOND
SEMICIRCLES_PER_DEGREE = 2**31 / 180
UNKNOWN_SEMICIRCLES = 0x7FFFFFFF
UNKNOWN_FLOAT = 1e25
_KEEP_BYTES = "garminfast"


def _keep_bytes(error: UnicodeError) -> tuple[str | bytes, int]:
    """A byte that the code page lacks becomes the character with its number, and back again."""
    if isinstance(error, UnicodeDecodeError):
        return error.object[error.start : error.end].decode("latin-1"), error.end
    if isinstance(error, UnicodeEncodeError) and "\x80" <= error.object[error.start] <= "\x9f":
        return error.object[error.start].encode("latin-1"), error.start + 1
    raise error


codecs.register_error(_KEEP_BYTES, _keep_bytes)


@dataclass
class Context:
    """What a conversion needs to know, and what it counts on its way."""

    table: str
    encoding: str = "cp1252"
    not_before: np.datetime64 | None = None
    invalid: int = 0

    def decode_text(self, raw: bytes) -> str:
        return raw.partition(b"\0")[0].decode(self.encoding, _KEEP_BYTES)

    def encode_texts(self, column: str, texts: Array) -> list[bytes]:
        encoded = []
        for row, text in enumerate(texts.tolist()):
            try:
                encoded.append(text.encode(self.encoding, _KEEP_BYTES))
            except UnicodeEncodeError:
                self.refuse(row, column, text, f"cannot be written in {self.encoding}")
        return encoded

    def refuse(self, row: int, column: str, value: Any, reason: str) -> NoReturn:
        shown = repr(str(value)) if isinstance(value, str) else value
        raise FormatError(f"{self.table} row {row}: {column} {shown} {reason}")

    def demand(self, good: Array, column: str, values: Array, reason: str) -> None:
        if not good.all():
            row = int(good.argmin())
            self.refuse(row, column, values[row], reason)

    def possible(self, values: Array, good: Array) -> Array:
        """The values, with the impossible ones counted and made unknown."""
        self.invalid += int(np.count_nonzero(~good))
        return np.where(good, values, missing(values.dtype, 1))

    def rolled(self, times: Array) -> Array:
        if self.not_before is not None:
            early = times < self.not_before
            times[early] -= (times[early] - self.not_before) // ROLLOVER * ROLLOVER
        return times


class Field:
    """`raw` is the field's type on the wire. `encode` is given every column that `columns` names."""

    raw: Any

    def columns(self) -> dict[str, str]:
        return {}

    def decode(self, raw: Array, context: Context) -> Columns:
        return {}

    def encode(self, rows: Columns, context: Context) -> Any:
        raise NotImplementedError


@dataclass
class Constant(Field):
    """Ignored when read."""

    raw: Any
    value: Any = 0

    def encode(self, rows: Columns, context: Context) -> Any:
        return self.value


@dataclass
class Number(Field):
    """The value is `raw * scale + offset`. An unknown one is written as `default`, or else as `unknown`."""

    name: str
    raw: str
    _: KW_ONLY
    scale: float = 1
    offset: float = 0
    unknown: float | None = None
    default: float | None = None
    dtype: str = "f4"

    def columns(self) -> dict[str, str]:
        return {self.name: self.dtype}

    def decode(self, raw: Array, context: Context) -> Columns:
        values = raw.astype("f8") * self.scale + self.offset
        # The float sentinel is not exact, so it needs a threshold.
        unknown = ~(np.abs(values) < 1e24) if raw.dtype.kind == "f" else raw == self.unknown
        return {self.name: np.where(unknown, np.nan, values).astype(self.dtype)}

    def encode(self, rows: Columns, context: Context) -> Any:
        given = rows[self.name].astype("f8")
        raw = (given - self.offset) / self.scale
        if np.dtype(self.raw).kind == "f":
            low, high = -1e24, 1e24
        else:
            raw = np.rint(raw)
            low, high = np.iinfo(self.raw).min, np.iinfo(self.raw).max
        limits = f"{low * self.scale + self.offset:g} to {high * self.scale + self.offset:g}"
        context.demand(~((raw < low) | (raw > high)), self.name, given, f"is outside {limits}")
        return np.where(np.isnan(raw), (self.unknown or 0) if self.default is None else self.default, raw)


def measure(name: str) -> Number:
    """Garmin's float32 that may be unknown."""
    return Number(name, "<f4", unknown=UNKNOWN_FLOAT)


@dataclass
class Flag(Field):
    name: str
    raw = "u1"

    def columns(self) -> dict[str, str]:
        return {self.name: "?"}

    def decode(self, raw: Array, context: Context) -> Columns:
        return {self.name: raw != 0}

    def encode(self, rows: Columns, context: Context) -> Any:
        return rows[self.name]


@dataclass
class Position(Field):
    """Latitude and longitude: in semicircles, unless `per_degree` says otherwise."""

    prefix: str = ""
    per_degree: float = SEMICIRCLES_PER_DEGREE
    raw: tuple[str, int] = ("<i4", 2)
    optional: bool = False

    def columns(self) -> dict[str, str]:
        return {self.prefix + "lat": "f8", self.prefix + "lon": "f8"}

    def decode(self, raw: Array, context: Context) -> Columns:
        unknown = (raw == UNKNOWN_SEMICIRCLES).all(axis=1)
        semicircles = self.per_degree == SEMICIRCLES_PER_DEGREE
        degrees = raw * (180 / 2**31) if semicircles else raw / self.per_degree
        degrees[unknown] = np.nan
        return {
            name: context.possible(values, unknown | (np.abs(values) <= limit))
            for name, values, limit in zip(self.columns(), degrees.T, (90, 180), strict=True)
        }

    def encode(self, rows: Columns, context: Context) -> Any:
        degrees = np.stack([rows[name] for name in self.columns()], axis=1)
        unknown = np.isnan(degrees).all(axis=1) & self.optional
        for name, values, limit in zip(self.columns(), degrees.T, (90, 180), strict=True):
            context.demand(unknown | (np.abs(values) <= limit), name, values, f"is not within ±{limit}")
        raw = degrees * self.per_degree
        if self.raw[0] == "<f8":
            return raw
        # The cast wraps 180 east round to 180 west, the only one of the two that semicircles can hold.
        return np.where(unknown[:, None], UNKNOWN_SEMICIRCLES, np.rint(raw)).astype("i8").astype("<i4")


def radians() -> Position:
    return Position(per_degree=np.pi / 180, raw=("<f8", 2))


@dataclass
class GarminTime(Field):
    name: str = "time"
    unknown: int = 0
    raw = "<u4"

    def columns(self) -> dict[str, str]:
        return {self.name: TIME}

    def decode(self, raw: Array, context: Context) -> Columns:
        times = GARMIN_EPOCH + raw.astype("i8") * SECOND
        times[np.isin(raw, (0, 0x7FFFFFFF, 0xFFFFFFFF))] = "NaT"
        return {self.name: context.rolled(times)}

    def encode(self, rows: Columns, context: Context) -> Any:
        times = rows[self.name]
        seconds = np.floor((times - GARMIN_EPOCH) / SECOND)
        good = np.isnat(times) | ((seconds > 0) & (seconds < 0xFFFFFFFF))
        context.demand(good, self.name, times, "is outside 1990 to 2125")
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
    """`raw` names the parts, year to second. All zeros mean unknown."""

    raw: list[tuple[str, str]]
    first_year: int = 0

    def columns(self) -> dict[str, str]:
        return {"time": TIME}

    def decode(self, raw: Array, context: Context) -> Columns:
        year, month, day, hour, minute, second = (
            raw[part].astype("i8") for part in ("year", "month", "day", "hour", "minute", "second")
        )
        months = ((year + self.first_year - 1970) * 12 + month - 1).astype("M8[M]")
        days = months.astype("M8[D]") + (day - 1).astype("m8[D]")
        times = days + (hour * 3600 + minute * 60 + second) * SECOND
        good = (month >= 1) & (month <= 12) & (days.astype("M8[M]") == months)
        good &= (hour < 24) & (minute < 60) & (second <= 60) & (year < 10000)
        unknown = (year | month | day) == 0
        times[unknown] = "NaT"
        return {"time": context.rolled(context.possible(times, good | unknown))}

    def encode(self, rows: Columns, context: Context) -> Any:
        times = rows["time"]
        known = ~np.isnat(times)
        parts = split_time(times)
        parts["year"] -= self.first_year
        raw = np.zeros(len(times), self.raw)
        most = min(np.iinfo(raw["year"].dtype).max, 9999)
        good = ~known | ((parts["year"] >= 0) & (parts["year"] <= most))
        context.demand(good, "time", times, f"is outside {self.first_year} to {self.first_year + most}")
        for part, values in parts.items():
            raw[part] = values * known
        return raw


@dataclass
class Text(Field):
    """A fixed array. Units pad it with spaces, or end it with a NUL and leave junk behind that."""

    name: str
    width: int
    padding: bytes = b" "

    def __post_init__(self) -> None:
        self.raw = f"S{self.width}"

    def columns(self) -> dict[str, str]:
        return {self.name: TEXT}

    def decode(self, raw: Array, context: Context) -> Columns:
        return {self.name: text_column(context.decode_text(text).rstrip(" ") for text in raw.tolist())}

    def encode(self, rows: Columns, context: Context) -> Any:
        texts = context.encode_texts(self.name, rows[self.name])
        fits = np.array([len(text) <= self.width for text in texts], bool)
        context.demand(fits, self.name, rows[self.name], f"is longer than {self.width} bytes")
        return [text.ljust(self.width, self.padding) for text in texts]


@dataclass
class Opaque(Field):
    """Bytes that mean something only to the unit, as hexadecimal. The default reads as empty."""

    name: str
    default: bytes

    def __post_init__(self) -> None:
        self.raw = ("u1", len(self.default))

    def columns(self) -> dict[str, str]:
        return {self.name: TEXT}

    def decode(self, raw: Array, context: Context) -> Columns:
        return {self.name: text_column("" if row == self.default else row.hex() for row in map(bytes, raw))}

    def encode(self, rows: Columns, context: Context) -> Any:
        values = []
        for row, text in enumerate(rows[self.name].tolist()):
            if text and (len(text) != 2 * len(self.default) or text.strip("0123456789abcdefABCDEF")):
                context.refuse(row, self.name, text, f"is not {len(self.default)} bytes in hexadecimal")
            values.append(bytes.fromhex(text) or self.default)
        return np.frombuffer(b"".join(values), "u1").reshape(-1, len(self.default))


@dataclass
class Choice(Field):
    """A code with a name. A code that has none reads as its number, so that it can be sent back."""

    name: str
    raw: str
    names: Mapping[int, str]
    default: int = 0
    bits: int | None = None

    def columns(self) -> dict[str, str]:
        return {self.name: TEXT}

    def decode(self, raw: Array, context: Context) -> Columns:
        return {self.name: text_column(self.names.get(code, str(code)) for code in raw.tolist())}

    def code_of(self, name: str) -> int | None:
        code = int(name) if name.isdecimal() else self.default if not name else None
        code = max((number for number, known in self.names.items() if known == name), default=code)
        return code if code is not None and code >> (self.bits or 8 * np.dtype(self.raw).itemsize) == 0 else None

    def encode(self, rows: Columns, context: Context) -> Any:
        names = rows[self.name].tolist()
        codes = {name: self.code_of(name) for name in set(names)}
        good = np.array([codes[name] is not None for name in names], bool)
        context.demand(good, self.name, rows[self.name], "is not one that the device has")
        return np.array([codes[name] for name in names], self.raw)


@dataclass
class SharedByte(Field):
    """Two choices in one byte, the first in the low bits."""

    low: Choice
    high: Choice
    raw = "u1"

    def columns(self) -> dict[str, str]:
        return self.low.columns() | self.high.columns()

    def decode(self, raw: Array, context: Context) -> Columns:
        rest, low = np.divmod(raw, 1 << (self.low.bits or 0))
        return self.low.decode(low, context) | self.high.decode(rest % (1 << (self.high.bits or 0)), context)

    def encode(self, rows: Columns, context: Context) -> Any:
        return self.low.encode(rows, context) | self.high.encode(rows, context) << self.low.bits
