"""The points that a picture shows: those that are not stray, in their order of travel."""

from functools import cached_property

import numpy as np

from .._errors import counted
from .._motion.given_journey import journey_of
from .._motion.inputs.arguments import Limits
from .._motion.inputs.native import as_array
from .._motion.inputs.order import Arrangement
from .._motion.strays import stray_points
from .._motion.walking import Journey
from .._records.columns import Array
from .colors import Coloring, by_column, by_names
from .subject import Subject


def _without(journey: Journey, strays: Array) -> Journey:
    """Cuts the journey again, since a stray point may have ended a segment."""
    lat = journey.columns["lat"].copy()
    lat[journey.rows_at(np.flatnonzero(strays))] = np.nan
    arrangement = Arrangement(journey.columns | {"lat": lat}, journey.walk.order, journey.walk.group_ends)
    return Journey(arrangement, Limits(journey.limits.max_gap, np.inf))


class Track:
    """Each array has a value for each point, but `firsts` and `lasts`, which have the end points of each segment."""

    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        journey = journey_of(subject.given, subject.limits, subject.sort)
        if not journey.tally["points"]:
            raise subject.nothing_to_plot("track point or fix with a position")
        strays = np.zeros(0, bool) if subject.limits.trusts_all else stray_points(journey)
        self.outliers = int(np.count_nonzero(strays))
        self._journey = journey = _without(journey, strays) if self.outliers else journey
        places = journey.kept_places()
        is_whole = len(places) == len(journey.walk.marks) and journey.walk.order is None
        self.rows: Array | slice = slice(None) if is_whole else journey.rows_at(places)
        self.lat, self.lon = (np.ascontiguousarray(self.column(name)) for name in ("lat", "lon"))
        self.firsts = np.searchsorted(places, journey.spans["start"])
        self.lasts = np.append(self.firsts[1:], len(places)) - 1
        self.starts = np.zeros(len(places), bool)
        self.starts[self.firsts] = True

    def column(self, name: str) -> Array:
        return self._journey.columns[name][self.rows]

    def times_of(self, segments: Array | slice = slice(None)) -> tuple[Array, Array]:
        """The first and the last known time of each of these segments."""
        return self._times[0][segments], self._times[1][segments]

    @cached_property
    def _times(self) -> list[Array]:
        times = self.column("time")
        if not np.isnat(ends := times[np.stack([self.firsts, self.lasts])]).any():
            return list(ends)
        return [extreme.reduceat(times, self.firsts) for extreme in (np.fmin, np.fmax)]

    def step(self, name: str) -> Array:
        """A measure of the way to each point."""
        return self._steps[name][self.rows]

    @cached_property
    def _steps(self) -> Array:
        return self._journey.steps()

    @cached_property
    def speed(self) -> tuple[Array, str]:
        """The receiver's own speed, or else that between the positions, and its label."""
        given = self.subject.given
        told = given.measured_by_receiver().get("speed")
        if given.native.keys() >= {"vel_east", "vel_north"}:
            east, north = (as_array(name, given.native[name]) for name in ("vel_east", "vel_north"))
            told = np.hypot(east, north) if told is None else np.where(np.isnan(told), np.hypot(east, north), told)
        if told is None or (is_untold := np.isnan(told := told[self.rows])).all():
            return self.step("speed"), "speed from positions (m/s)"
        if is_untold.any() and given.native.keys() & {"file", "path", *given.by}:  # some devices tell it, some do not
            told = np.where(is_untold, self.step("speed"), told)
        return told, "speed (m/s)"

    @cached_property
    def movers(self) -> Coloring:
        return by_names(self.subject, self.subject.movers(), self.rows, len(self.lat))

    def coloring(self) -> Coloring:
        if self.subject.color is None:
            return self.movers
        if self.subject.color == "speed":
            return Coloring.of_measure(*self.speed)
        return by_column(self.subject, self.subject.color, self.rows, len(self.lat))

    def caption(self) -> str:
        left_out = f", {counted(self.outliers, 'outlier')} outside the frame" if self.outliers else ""
        return self.subject.titled(counted(len(self.lat) + self.outliers, "point") + left_out)
