from collections.abc import Sequence
from typing import Any, Protocol, final

import numpy as np
from numpy.typing import NDArray

_Bytes = bytes | bytearray | memoryview

FRAMING_GARMIN: int
FRAMING_USB: int
FRAMING_NAVILINK: int
FRAMING_NAVILINK_RECORDS: int
FRAMING_SBP: int
FRAMING_SBN: int
FRAMING_FIT: int
FRAMING_GPX: int
FRAMING_TCX: int

ITEM_PACKET: int
ITEM_SENTENCE: int
ITEM_USB_CONTROL: int
ITEM_NAVILINK_FRAME: int
ITEM_NAVILINK_RECORD: int
ITEM_NAVILINK_INFORMATION: int
ITEM_NAVILINK_TEXT: int
ITEM_SBP_HEADER: int
ITEM_SBN_LAST_HEADER: int

ROLE_ASIDE: int
ROLE_IDENTITY: int
ROLE_RECORD: int
ROLE_BEGIN: int
ROLE_COMPLETE: int
ROLE_TRACK_POINT: int
ROLE_TRACK_HEADER: int
ROLE_PVT: int
ROLE_SATELLITES: int
FORWARDED: int
PACKET_IDS: int

TABLE_TRACK: int
TABLE_PVT: int
TABLE_SATELLITES: int
TABLE_OTHER: int
TABLE_OTHER_TEXT: int

READ_TIME: int
READ_HOST_TIME: int
READ_TALKER: int
READ_TEXT: int
READ_PADDED_TEXT: int
READ_REST: int
READ_NUMBER: int
READ_OTHERWISE: int
READ_LATITUDE: int
READ_LONGITUDE: int
READ_TIME_OF_DAY: int
READ_DIRECTED: int
READ_ALTITUDE: int
READ_SPEED: int
READ_HEX: int
TRAILING: int

DATE_AT_ONCE: int
DATE_AT_END: int
LOOK_BEHIND: int

WRITE_DEGREES: int
WRITE_FLOAT32: int
WRITE_DECIMAL32: int
WRITE_ROUNDED32: int
WRITE_FLOAT64: int
WRITE_INTEGER: int
WRITE_TIME: int
WRITE_FLAG: int
WRITE_BYTES: int

TRACK_COLUMNS: tuple[tuple[str, str], ...]
TRACK_RECORDS: dict[str, tuple[int, int]]
PVT_COLUMNS: tuple[tuple[str, str], ...]
D800_COLUMNS: int
SATELLITE_COLUMNS: tuple[tuple[str, str], ...]
OTHER_COLUMNS: tuple[tuple[str, str], ...]
OTHER_TEXT_COLUMNS: tuple[tuple[str, str], ...]

def kernel_names() -> tuple[str, ...]: ...
def kernel_name() -> str: ...
def use_kernel(name: str) -> None: ...
def define_sentence(
    name: str,
    field_counts: tuple[int, ...],
    columns: tuple[tuple[str, str], ...],
    rules: Sequence[tuple[int, int, int, float]],
) -> int: ...
def longest_item(framing: int) -> int: ...
def texts_as_utf8(characters: NDArray[np.uint32]) -> tuple[Block, Block]: ...

class Formatter:
    def format_rows(self, pieces: list[Piece], row_end: bytes) -> memoryview: ...

@final
class Block:
    @property
    def size(self) -> int: ...
    def resize(self, size: int) -> None: ...
    def __buffer__(self, flags: int, /) -> memoryview: ...

class Table:
    @property
    def rows(self) -> int: ...
    @property
    def seen(self) -> int: ...
    def make_room(self, rows: int, seen: int, offset: int) -> None: ...
    def take(self) -> Any: ...
    def bind(
        self,
        places: list[tuple[int, Block, int, int]],
        rows: int,
        capacity: int,
        seen: int,
        dtype: np.dtype[Any] | None = None,
    ) -> None: ...

@final
class Batch:
    def __init__(self, framing: int, itemwise: bool = False, parser: Parser | None = None) -> None: ...
    @property
    def end(self) -> int: ...
    def scan(self, window: _Bytes, base: int, start: int, stop: int, final: bool) -> None: ...
    def release(self) -> None: ...
    def items(self) -> list[tuple[int, int, int, bytes]]: ...
    def evidence(self) -> int: ...

@final
class Findings:
    damage: list[tuple[int, int]]
    notices: list[tuple[Any, ...]]
    @property
    def counts(self) -> dict[str, int]: ...
    @property
    def has_problems(self) -> bool: ...
    def add(self, later: Findings) -> None: ...

class _Collector(Protocol):
    def collect(self, parser: Parser, item: int, id: int, payload: bytes) -> bool: ...

@final
class Claim:
    def decode(self) -> None: ...

@final
class Forecast:
    claims: int
    is_void: bool
    def claim(self, window: _Bytes, base: int, start: int, stop: int) -> Claim | None: ...

@final
class Parser:
    epoch: int
    packets: int
    findings: Findings
    carry: bytes
    carry_base: int
    ordinal: int
    adopted_guesses: int
    expects_sentences: bool
    anchors: tuple[int, int]
    def __init__(
        self,
        framing: int,
        collector: _Collector,
        fix_rollover: bool,
        not_before: int | None,
        talker: int,
        anchors: int | tuple[int, int],
    ) -> None: ...
    @property
    def position(self) -> int: ...
    @property
    def announced(self) -> int: ...
    @property
    def track(self) -> int: ...
    def attach(self, slot: int, name: str, table: Table, columns: int) -> None: ...
    def configure(self, roles: bytes, declared_record: int, fix_offset: int) -> None: ...
    def add_note(self, text: str, is_problem: bool = False) -> None: ...
    def count_invalid(self, count: int) -> None: ...
    def count_early(self, moved: int, barely_early: int, left_early: bool) -> None: ...
    def set_latest(self, time: int) -> None: ...
    def checkpoint(self) -> tuple[Any, ...]: ...
    def restore(self, checkpoint: tuple[Any, ...]) -> None: ...
    def contents(self) -> tuple[bool, bool, int, int, int, int, int, int]: ...
    def anchored(self, time: int) -> int: ...
    def go_live(self) -> None: ...
    def take_fix_starts(self) -> tuple[list[int], tuple[int, int]]: ...
    def share(self) -> None: ...
    def forecast(self, batch: Batch) -> Forecast | None: ...
    def adopt(self, claim: Claim) -> bool: ...
    def scan(self, batch: Batch, window: _Bytes, base: int, start: int, stop: int) -> None: ...
    def run(self, window: _Bytes, base: int, stop: int, final: bool) -> None: ...
    def start_source(self, framing: int, collector: Any, anchors: int | tuple[int, int]) -> None: ...
    def contents_of_all(self) -> list[Any]: ...
    def add_gap(self, offset: int, length: int) -> None: ...
    def count_frames(self, count: int) -> None: ...
    def start_track(self) -> int: ...
    def add_track_rows(self, rows: Any, offset: int) -> None: ...
    def settle_dates(self) -> bool: ...
    def plan(self, batch: Batch) -> None: ...
    def fill(self, batch: Batch) -> None: ...
    def prepare(self, windows_ahead: int) -> None: ...
    def feed(self, data: bytes, final: bool = False) -> None: ...
    def keep_unread(self, window: _Bytes, base: int) -> None: ...
    def finish(self) -> None: ...
    def take_tables(self) -> dict[str, Any]: ...
    def take_findings(self) -> Findings: ...

@final
class Piece:
    def __init__(
        self,
        how: int,
        values: NDArray[Any] | Sequence[bytes],
        before: bytes = b"",
        after: bytes = b"",
        missing: bytes = b"",
        decimals: int | None = None,
    ) -> None: ...

def find_bytes(data: bytes, pattern: bytes, start: int) -> int: ...

STEP_DTYPE: np.dtype[Any]
SEGMENT_DTYPE: np.dtype[Any]
INTERVALS_EACH_SIDE: int

@final
class Points:
    def __new__(
        cls, time: NDArray[Any], lat: NDArray[Any], lon: NDArray[Any], source: NDArray[Any], new_segment: NDArray[Any]
    ) -> Points: ...

@final
class Bounds:
    def add(self, lat: NDArray[Any], lon: NDArray[Any]) -> None: ...
    def edges(self) -> tuple[float, float, float, float] | None: ...

@final
class Odometer:
    def add(self, points: Points, steps: NDArray[Any], first_row: int) -> None: ...
    @property
    def distance(self) -> float: ...
    @property
    def moving_time(self) -> float: ...

def fill_steps(points: Points, steps: NDArray[Any], max_gap: float | None) -> None: ...
def mark_outliers(points: Points, steps: NDArray[Any], max_speed: float) -> None: ...
def sum_segments(points: Points, steps: NDArray[Any], alt: NDArray[Any]) -> NDArray[Any]: ...

FIT_WANTS_MORE: int
FIT_WANTS_DATE: int
FIT_MEETS_DAMAGE: int
FIT_PART_ENDS: int
FIRST_FIT_DATE: int
LONGEST_FIT_MESSAGE: int

def fit_checksum(data: _Bytes, total: int = 0) -> int: ...

class FitReader:
    track: int
    clock_offset: float
    undated_rows: int
    effort: int
    def __init__(self, parser: Parser, kept: Any, keep: Any) -> None: ...
    def start_part(self, is_careful: bool) -> None: ...
    def end_part(self) -> None: ...
    def decode(self, data: _Bytes, stop: int, base: int) -> tuple[int, int]: ...
    def write_closed_rows(self) -> None: ...
    def seek_date(self, data: _Bytes) -> None: ...
    def vouch(self, data: _Bytes, is_final: bool) -> tuple[int, int]: ...
    def find_step(self, data: _Bytes, count: int, is_final: bool) -> int: ...
