from collections.abc import Iterable, Sequence
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

_Bytes = bytes | bytearray | memoryview

ITEM_PACKET: int
ITEM_SENTENCE: int
ITEM_UBX: int
ITEM_USB_CONTROL: int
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
TRACK_RECORDS: dict[str, tuple[int, tuple[str, ...]]]
PVT_COLUMNS: tuple[tuple[str, str], ...]
D800_COLUMNS: tuple[tuple[str, str], ...]
SATELLITE_COLUMNS: tuple[tuple[str, str], ...]
OTHER_COLUMNS: tuple[tuple[str, str], ...]
OTHER_TEXT_COLUMNS: tuple[tuple[str, str], ...]

def kernel_names() -> tuple[str, ...]: ...
def kernel_name() -> str: ...
def use_kernel(name: str) -> None: ...
def define_spelling(name: str, pattern: bytes, units: Sequence[Any]) -> None: ...
def define_sentence(
    name: str,
    field_counts: tuple[int, ...],
    columns: tuple[tuple[str, str], ...],
    rules: Sequence[tuple[int, int, int, float]],
) -> int: ...
def texts_as_utf8(characters: NDArray[np.uint32]) -> tuple[Block, Block]: ...

class Formatter:
    def format_rows(self, pieces: list[RowPiece], row_end: bytes) -> memoryview: ...

@final
class Block:
    @property
    def size(self) -> int: ...
    def resize(self, size: int) -> None: ...
    def __buffer__(self, flags: int, /) -> memoryview: ...

def read_files(paths: list[str], sizes: list[int], memory: memoryview) -> list[memoryview | None]: ...

@final
class RowLayout:
    slot: int
    dtype: np.dtype[Any]
    def __new__(cls, slot: int, columns: Iterable[tuple[str, str]]) -> RowLayout: ...

@final
class Place:
    def __new__(cls, block: Block, offset: int, stride: int, unknown: bytes) -> Place: ...

class Table:
    name: str
    columns: tuple[str, ...] | None
    layouts: list[RowLayout]
    @property
    def rows(self) -> int: ...
    @property
    def offset(self) -> int: ...
    def make_room(self, rows: int) -> None: ...
    def take(self) -> Any: ...
    def rows_by_layout(self) -> dict[RowLayout, int]: ...
    def bind(self, places: dict[str, Place], capacity: int, dtype: np.dtype[Any] | None = None) -> None: ...
    def clear(self) -> None: ...

@final
class Tables:
    by_name: dict[str, Table]
    track: int
    route: int
    laps: int
    index_counts: tuple[int, int, int, int]
    def attach(self, table: Table, slots: Iterable[int]) -> None: ...
    def start_route(self) -> None: ...
    def add_laps(self, count: int) -> None: ...
    def index_counts_since(self, earlier: tuple[int, ...]) -> tuple[int, int, int, int]: ...
    def take_new_rows(self) -> dict[str, int]: ...
    def take(self) -> dict[str, Any]: ...
    def clear(self) -> None: ...
    def has_provisional_times(self) -> bool: ...

@final
class Copy:
    @property
    def is_pending(self) -> bool: ...
    def run(self) -> None: ...

def append_tables(target: Tables, source: Tables) -> Copy: ...

@final
class Findings:
    damage: list[tuple[int, int]]
    notices: list[tuple[str, bool, int | None]]
    datums: tuple[str, ...]
    @property
    def counts(self) -> dict[str, int]: ...
    @property
    def has_problems(self) -> bool: ...
    def add(self, later: Findings) -> None: ...
    def add_counts(self, later: Findings) -> None: ...
    def add_datum(self, datum: str) -> None: ...
    def __setstate__(self, state: tuple[Any, ...]) -> None: ...

class Scanner:
    longest_item: int
    def __init__(self, itemwise: bool = False) -> None: ...
    def scan_all(self, window: _Bytes, final: bool, base: int = 0, start: int = 0) -> int: ...
    def release(self) -> None: ...
    def items(self) -> list[tuple[int, int, int, bytes]]: ...
    def evidence(self) -> int: ...

class Parser:
    tables: Tables
    collector: Any
    findings: Findings
    anchors: int | tuple[int, int]
    def __init__(self, tables: Tables, fix_rollover: bool, not_before: int | None) -> None: ...
    arrivals: NDArray[Any] | None
    def set_arrivals(self, pieces: NDArray[Any] | None) -> None: ...
    def start(self, collector: Any, dating: int | tuple[int, int]) -> None: ...
    def finish(self) -> None: ...
    def settle_dates(self) -> None: ...
    def anchored(self, time: int) -> int: ...
    def set_latest(self, time: int) -> None: ...
    def take_findings(self) -> Findings: ...
    def add_note(self, text: str, is_problem: bool = False) -> None: ...
    def add_gap(self, offset: int, length: int) -> None: ...
    def count_frames(self, count: int) -> None: ...
    def count_invalid(self, count: int) -> None: ...
    def count_early(self, moved: int, barely_early: int, left_early: bool) -> None: ...
    def start_track(self) -> int: ...
    def add_rows(self, layout: RowLayout, rows: NDArray[Any], offset: int) -> None: ...

class StreamParser(Parser):
    scanner: Scanner
    carry: bytes
    carry_base: int
    position: int
    def __init__(self, tables: Tables, fix_rollover: bool, not_before: int | None, scanner: Scanner) -> None: ...
    def decode(self, window: _Bytes, base: int, stop: int, final: bool = False) -> None: ...
    def feed(self, data: bytes, final: bool = False) -> None: ...
    def keep_unread(self, window: _Bytes, base: int) -> None: ...
    def go_live(self) -> None: ...
    def take_fix_starts(self) -> tuple[list[int], tuple[int, int]]: ...
    def state(self) -> bytes: ...
    def checkpoint(self) -> tuple[Any, ...]: ...
    def restore(self, checkpoint: tuple[Any, ...]) -> None: ...

@final
class Guess:
    seam: int
    end: int

def make_guess(
    parser: StreamParser, state: bytes, window: _Bytes, base: int, start: int, seam: int, stop: int
) -> Guess: ...
def take_turn(
    parser: StreamParser, guesses: list[Guess], scratch: Tables, window: _Bytes, base: int, stop: int
) -> tuple[Copy, int]: ...

@final
class SerialScanner(Scanner): ...

@final
class UsbScanner(Scanner): ...

@final
class GarminParser(StreamParser):
    announced: int
    ordinal: int
    def __init__(
        self, tables: Tables, fix_rollover: bool, not_before: int | None, scanner: Scanner, talker: int
    ) -> None: ...
    def configure(self, roles: bytes, declared_record: int, fix_offset: int) -> None: ...

@final
class NavilinkScanner(Scanner): ...

class RecordScanner(Scanner): ...

@final
class SbpScanner(RecordScanner): ...

@final
class SbnScanner(Scanner): ...

@final
class LocosysParser(StreamParser):
    def __init__(
        self, tables: Tables, fix_rollover: bool, not_before: int | None, scanner: Scanner, wants_extra: bool
    ) -> None: ...

@final
class RowPiece:
    def __init__(
        self,
        how: int,
        values: NDArray[Any] | Sequence[bytes],
        before: bytes = b"",
        after: bytes = b"",
        missing: bytes = b"",
        decimals: int | None = None,
        counts: NDArray[Any] | None = None,
    ) -> None: ...

def find_bytes(data: bytes, pattern: bytes, start: int) -> int: ...
def decimals_needed(times: NDArray[Any]) -> int: ...

STEP_DTYPE: np.dtype[Any]
SEGMENT_DTYPE: np.dtype[Any]
STOP_DTYPE: np.dtype[Any]
SPAN_DTYPE: np.dtype[Any]
RANGE_DTYPE: np.dtype[Any]
STRETCH_DTYPE: np.dtype[Any]
INTERVALS_EACH_SIDE: int
FASTEST_VEHICLE: int
SUMS_OF_WAY: int
SUMS_OF_EXTREMES: int
WAY_AND_EXTREMES: int
IS_POINT: int
IS_OUTLIER: int
IS_AT_REST: int
IS_FAST: int
IS_AT_ZERO: int
STARTS_SEGMENT: int

@final
class BoundingBox:
    def add(self, lat: NDArray[Any], lon: NDArray[Any]) -> None: ...
    def edges(self) -> tuple[float, float, float, float] | None: ...

@final
class Walk:
    order: NDArray[Any] | None
    marks: NDArray[Any]
    group_ends: NDArray[Any]
    def __new__(
        cls, columns: dict[str, NDArray[Any]], order: NDArray[Any] | None, group_ends: NDArray[Any]
    ) -> Walk: ...

@final
class SegmentSums:
    def __new__(cls, moving_speed: float, trusts_all: bool, parts: int = ...) -> SegmentSums: ...
    def add(self, walk: Walk, spans: NDArray[Any], start: int, stop: int, is_last: bool) -> NDArray[Any]: ...

@final
class StopFinder:
    def __new__(cls, radius: float, least_seconds: float) -> StopFinder: ...
    def add(self, walk: Walk, start: int, stop: int, is_last: bool) -> NDArray[Any]: ...

@final
class Resampler:
    def __new__(
        cls,
        walk: Walk,
        every: int,
        at: NDArray[Any] | None,
        at_rows: NDArray[Any] | None,
        result: NDArray[Any] | None,
        positions: tuple[str, ...],
        quantities: list[tuple[NDArray[Any], NDArray[Any], bool]],
        rows_before: NDArray[Any] | None,
    ) -> Resampler: ...
    def fill(self, ranges: NDArray[Any]) -> None: ...

def distances(lat1: NDArray[Any], lon1: NDArray[Any], lat2: NDArray[Any], lon2: NDArray[Any]) -> NDArray[Any]: ...
def number_keys(keys: NDArray[Any], numbers: NDArray[Any]) -> int: ...
def order_by_group(
    numbers: NDArray[Any], count: int, order: NDArray[Any] | None
) -> tuple[NDArray[Any] | None, NDArray[Any]]: ...
def cut_walk(walk: Walk, start: int, stop: int, max_gap: float | None, fastest: float) -> dict[str, int]: ...
def cut_at_stops(walk: Walk, starts: NDArray[Any], ends: NDArray[Any], firsts: NDArray[Any]) -> None: ...
def spans_of(walk: Walk) -> NDArray[Any]: ...
def mark_stray_zeros(walk: Walk, fastest: float) -> None: ...
def mark_mistimed(walk: Walk, max_gap: float | None, fastest: float) -> int: ...
def find_leaps(walk: Walk, is_leap: NDArray[Any], start: int, stop: int, fastest: float) -> int: ...
def mark_impossible(walk: Walk, is_leap: NDArray[Any], fastest: float) -> None: ...
def mark_too_fast(walk: Walk, spans: NDArray[Any], max_speed: float) -> None: ...
def fill_steps(
    walk: Walk, spans: NDArray[Any], numbers: NDArray[Any], start: int, stop: int, steps: NDArray[Any]
) -> None: ...
def fastest_stretches(
    walk: Walk, spans: NDArray[Any], microseconds: list[float], metres: list[float]
) -> NDArray[Any]: ...
def timed_ends(walk: Walk, spans: NDArray[Any]) -> NDArray[Any]: ...

FIT_STRETCH: int
FIT_GAP: int
FIT_PART: int
FIT_UNCHECKED: int
FIT_CUT_OFF: int
FIT_WRONG_SIZE: int
FIT_WRONG_CHECKSUM: int
FIT_TOO_BROKEN: int
FIT_WINDOW: int
MOST_FIT_STEPS_AHEAD: int
FIRST_FIT_DATE: int
LONGEST_FIT_MESSAGE: int

def fit_checksum(data: _Bytes, total: int = 0) -> int: ...

class FitPart:
    clock_offset: float
    first_time: float
    last_time: float
    is_doubted: bool

class FitPreview:
    beat_count: int
    metadata_positions: int
    def met_among(self, numbers: bytes) -> tuple[int, ...]: ...

class FitFraming:
    preview: FitPreview
    position: int
    size_to_check: int
    has_ended: bool
    def go_on(self, is_intact: bool | None) -> None: ...
    def next_steps(self, data: _Bytes, base: int, is_final: bool) -> list[tuple[int, Any, int, int]]: ...

class FitReader:
    part: FitPart | None
    track: int
    row_total: int
    undated_rows: int
    rows_with_beats: int
    has_depth: bool
    has_developer_fields: bool
    developer_fields_left_out: list[tuple[int, int]]
    def __init__(self, parser: Parser, kept: Any, keep: Any, record_fields: Any, wants_extra: bool) -> None: ...
    def start_part(self, part: FitPart) -> None: ...
    def end_part(self) -> None: ...
    def skip_gap(self) -> None: ...
    def decode(self, data: _Bytes, stop: int, base: int) -> int: ...
    def decode_whole(self, whole: _Bytes, framing: FitFraming, take_step: Any) -> None: ...
    def take_extra_cells(self) -> bytes: ...

XML_IGNORED: int
XML_TIME: int
XML_LAT: int
XML_LON: int
XML_NUMBER: int
XML_NUMBER_BUT_ZERO: int
XML_NUMBER_BUT_MINUS_ONE: int
XML_SPARE_NUMBER: int
XML_ODD_IF_NEGATIVE: int
XML_ODD_IF_NONE: int
XML_DEEPEST_POINT: int
XML_ANYWHERE: int
XML_MOST_CELLS: int
XML_CELL: list[tuple[str, str]]
XML_NUMBER_COLUMNS: tuple[str, ...]

@final
class PointMeanings:
    def __new__(
        cls, elements: list[tuple[str, int, int, int, bool]], has_position_attributes: bool
    ) -> PointMeanings: ...

@final
class PointScanner:
    points: int
    lines: int
    track: int
    has_times_without_zone: bool
    first_and_last_position: list[list[float]] | None
    cells: bytes
    def __new__(cls, parser: Parser, meanings: PointMeanings, is_utf8: bool, wants_extra: bool) -> PointScanner: ...
    def names_of(self, place: int) -> tuple[str, str]: ...
    def scan(
        self, data: _Bytes, offset: int, point_name: bytes, segment_name: bytes, track: int, starts_segment: bool
    ) -> int: ...
