"""The public `best`."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import _core, _help
from .._errors import FormatError
from .._messages import Message, Option
from .._records.columns import Array, Columns
from .given_journey import check_free_names, journey_of, with_labels
from .inputs.arguments import Duration, Limits, amount, seconds
from .inputs.table import GivenTable
from .tables import By
from .walking import Journey


def _listed(values: Any) -> list[Any]:
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def _told_speeds(given: GivenTable, name: Any) -> Columns:
    if name is None:
        return {}
    if not isinstance(name, str):
        raise TypeError(Message(Option("speed"), f" takes the name of a column, such as 'speed'; got {name!r}"))
    given.check_names("speed", [name])
    speeds = given.numbers(name, "speed")
    if len(speeds) and np.isnan(np.fmax.reduce(speeds)):
        raise FormatError(
            Message(f"column {name!r} has no values; leave out ", Option("speed"), " to use the positions")
        )
    return {"speed": speeds}


def _fastest(journey: Journey, durations: list[float], distances: list[float]) -> Array:
    """Returns a row for each group, with a cell of STRETCH_DTYPE for each length."""
    microseconds = [float(np.rint(duration * 1e6)) for duration in durations]
    cells = np.zeros((len(journey.walk.group_ends), len(durations) + len(distances)), _core.STRETCH_DTYPE)
    cells[:] = np.array((-math.inf, "NaT", "NaT"), _core.STRETCH_DTYPE)
    for first, found in journey.for_spans(
        lambda spans: (spans["group"][0], _core.fastest_stretches(journey.walk, spans, microseconds, distances))
    ):
        so_far = cells[first : first + len(found)]
        np.copyto(so_far, found, where=found["best"] > so_far["best"])
    return cells


@_help.with_options(_help.MOTION, _help.MAX_GAP)
def best(
    table: Any,
    *,
    duration: Duration | Iterable[Duration] = (),
    distance: float | Iterable[float] = (),
    speed: str | None = None,
    max_gap: Duration | None = None,
    max_speed: float | None = None,
    by: By = None,
    sort: bool = False,
) -> Array:
    """Finds the fastest stretch of each given length within one segment, and returns a row for each mover and length.

    The columns are `duration` (s), `distance` (m), `speed` (m/s), `start`, `end`, and the `by` columns. The durations
    come before the distances. Where no segment is long enough, only the length asked for is known.

    - duration: one length of time or several, in seconds, or as timedeltas or texts such as "5min".
    - distance: one length or several, in metres.
    - speed: the name of a column of m/s to sum the distance from. Default: it is measured between the positions.

    Example:
        >>> records = gf.best(gf.read_track("capture.bin"), duration=["10s", "5min"], distance=500)
        >>> records["duration"][:2].tolist()
        [10.0, 300.0]
    """
    durations = [seconds("duration", each) for each in _listed(duration)]
    distances = [amount("distance", each, "metres") for each in _listed(distance)]
    if not durations + distances:
        raise ValueError(Message("name a length with ", Option("duration"), " or ", Option("distance")))
    limits, given = Limits.checked(max_gap, max_speed), GivenTable.of(table, by, needs_times=True)
    check_free_names(given, ("duration", "distance", "speed", "start", "end"))
    given.require_times("best")
    journey = journey_of(given, limits, sort, _told_speeds(given, speed))
    cells = _fastest(journey, durations, distances)
    found, lengths = np.where(cells["best"] > -math.inf, cells["best"], np.nan), np.array(durations + distances)
    is_duration = np.arange(len(lengths)) < len(durations)
    time, way = np.where(is_duration, lengths, -found / 1e6).ravel(), np.where(is_duration, found, lengths).ravel()
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        result = {"duration": time, "distance": way, "speed": (way / time).astype("f4")}
    result |= {name: cells[name].ravel() for name in ("start", "end")}
    return with_labels(result, given, np.repeat(journey.group_rows(), len(lengths)))
