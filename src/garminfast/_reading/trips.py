"""Measures a source's segments for the command. Only `by` and `sort` need all the points in memory."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .. import _core
from .._errors import warn
from .._motion.given_journey import check_free_names, cut_at_stops, journey_of
from .._motion.inputs.arguments import Limits
from .._motion.inputs.table import GivenTable
from .._motion.streams import Stage, StageMaker, StageSums, stops_of
from .._motion.tables import SEGMENT_COLUMNS, STOP_COLUMNS, columns_among, stops_in
from .._motion.walking import Rests, joined
from .._records.columns import Array, Columns, text_column
from .survey import decimals_of
from .travel import Travel


class Rules(NamedTuple):
    limits: Limits
    moving_speed: float
    stops: tuple[float, float] | None  # the radius and the least duration
    by: tuple[str, ...]
    sort: bool


class Trips(NamedTuple):
    sums: Array  # of SEGMENT_DTYPE
    labels: Columns  # those of `by`, `file`, `track` and `path`
    stops: Columns
    stages: Callable[[], Iterator[Stage]]  # which goes through the points again
    decimals: int  # of a second, in their times

    @property
    def segments(self) -> Columns:
        return columns_among(self.sums, SEGMENT_COLUMNS) | self.labels


def _in_steps(travel: Travel, rules: Rules) -> Trips:
    stops, rests, decimals = {}, None, 0
    if rules.stops:
        found = stops_of(StageMaker(rules.limits).stages_of(travel.batches()), *rules.stops)
        stops = columns_among(found, STOP_COLUMNS) | {"stop": np.arange(len(found))}
        rests = Rests(found["start"].view("i8"), found["end"].view("i8"), np.zeros(len(found), "i4"))
    maker, sums, parts = StageMaker(rules.limits, rests), StageSums(rules.limits, rules.moving_speed), []
    for stage in maker.stages_of(travel.batches()):
        parts.append(sums.add(stage))
        decimals = max(decimals, decimals_of(stage.journey.columns["time"]))
    if doubt := maker.doubt():
        warn(doubt)
    rows = joined(parts, _core.SEGMENT_DTYPE)
    labels = columns_among(rows, ("file", "track"))
    return Trips(rows, labels, stops, lambda: StageMaker(rules.limits, rests).stages_of(travel.batches()), decimals)


def _at_once(travel: Travel, rules: Rules) -> Trips:
    points = travel.whole()
    given = GivenTable.of(points, tuple("file" if name == "path" else name for name in rules.by))
    check_free_names(given, SEGMENT_COLUMNS)
    journey, stops = journey_of(given, rules.limits, rules.sort, given.measured_by_receiver()), {}
    if rules.stops:
        found = stops_in(journey, *rules.stops)
        stops = columns_among(found, STOP_COLUMNS) | given.rows_of(given.by, found["first_row"])
        cut_at_stops(given, journey, stops)
    rows = journey.sums(rules.moving_speed)
    labels = given.rows_of(dict.fromkeys((*given.by, "file", "track")), rows["first_row"])
    rows["file"] = labels["file"]
    return Trips(rows, labels, stops, lambda: iter([Stage.whole(journey)]), decimals_of(points["time"]))


def measure_trips(travel: Travel, rules: Rules) -> Trips:
    trips = _at_once(travel, rules) if rules.by or rules.sort else _in_steps(travel, rules)
    trips.labels["path"] = text_column(travel.paths[file] for file in trips.labels["file"].tolist())
    return trips
