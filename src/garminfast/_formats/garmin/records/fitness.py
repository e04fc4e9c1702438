"""The laps and runs of Forerunners and Edges. A run names its laps and its track by the unit's own numbers."""

from ...._records.layouts.choices import Choice
from ...._records.layouts.field import Constant
from ...._records.layouts.layout import Layout
from ...._records.layouts.numbers import Number, measure
from ...._records.layouts.positions import Position
from ...._records.layouts.times import GarminTime

_START = (GarminTime(), Number("duration", "<u4", scale=0.01, dtype="f8"), measure("distance"))
_ENDS = (Position("start_", optional=True), Position("end_", optional=True), Number("calories", "<u2"))
_LAP = (
    *_START, measure("max_speed"), *_ENDS, Number("mean_heart_rate", "u1", unknown=0),
    Number("max_heart_rate", "u1", unknown=0), Choice("intensity", "u1", {0: "active", 1: "rest"}),
)  # fmt: skip
_TRIGGERS = dict(enumerate(("manual", "distance", "location", "time", "heart_rate")))

D906 = Layout("D906", *_START, *_ENDS, Number("track_index", "u1"), Constant("u1"))
D1001 = Layout("D1001", Number("number", "<u4", dtype="f8"), *_LAP)
D1011 = Layout(
    "D1011", Number("number", "<u2", dtype="f8"), Constant("<u2"), *_LAP,
    Number("mean_cadence", "u1", unknown=0xFF), Choice("trigger", "u1", _TRIGGERS),
)  # fmt: skip
D1015 = Layout("D1015", *D1011.fields, Constant(("u1", 5)))
LAPS = (D906, D1001, D1011, D1015)


def _run(name: str, number: str, no_track: int, size: int) -> Layout:
    # The rest of the record is the workout that was planned, or junk.
    fields = (
        Number("track_number", number, unknown=no_track, dtype="f8"),
        Number("first_lap_number", number, dtype="f8"),
        Number("last_lap_number", number, dtype="f8"),
        Choice("sport", "u1", {0: "running", 1: "cycling", 2: "other"}),
    )
    return Layout(name, *fields, Constant(("u1", size - Layout(name, *fields).size)))


D1000 = _run("D1000", "<u4", 0xFFFFFFFF, 685)
D1009 = _run("D1009", "<u2", 0xFFFF, 681)
D1010 = _run("D1010", "<u4", 0xFFFFFFFF, 685)
RUNS = (D1000, D1009, D1010)
