"""The distances and times that `info` adds up, in bounded memory."""

from collections.abc import Iterable

import numpy as np

from .._motion.inputs.arguments import Limits
from .._motion.streams import Extent, Stage, StageMaker, StageSums, kept_points
from .._motion.tables import MOVING_SPEED
from .._motion.walking import jumps_within_files
from .._records.columns import Columns, row_count
from .travel import PATH_COLUMNS

_SUMS = (
    "segments",
    "untimed_segments",
    "timed_distance",
    "untimed_distance",
    "moving_time",
    "outliers",
    "jump_distance",
)


class MotionTotals:
    """Sums over all segments of one kind of points. `extent` gets those that are no outliers."""

    def __init__(self, extent: Extent) -> None:
        self.sums = dict.fromkeys(_SUMS, 0.0)
        self._extent, self._stages, self._segments = extent, StageMaker(Limits()), StageSums(Limits(), MOVING_SPEED)
        self._latest_file = -1
        self.doubt = self._stages.doubt

    def add(self, points: Columns) -> None:
        self._take(self._stages.add({name: points[name] for name in (*PATH_COLUMNS, "file")}))

    def finish(self) -> None:
        self._take(self._stages.finish())

    def _take(self, stages: Iterable[Stage]) -> None:
        for stage in stages:
            for points in kept_points([stage], ("lat", "lon")):
                self._extent.add(points["lat"], points["lon"])
            if not len(ended := self._segments.add(stage)):
                continue
            is_untimed, metres = np.isnat(ended["start"]), ended["distance"]
            values = (
                len(ended), is_untimed.sum(), metres[~is_untimed].sum(), metres[is_untimed].sum(),
                np.nansum(ended["moving_time"]), ended["outliers"].sum(), jumps_within_files(ended, self._latest_file),
            )  # fmt: skip
            self.sums = {name: self.sums[name] + float(value) for name, value in zip(_SUMS, values, strict=True)}
            self._latest_file = ended["file"][-1]


class DeviceDistance:
    """What devices have counted themselves in tracks that have no position, as on a treadmill."""

    def __init__(self) -> None:
        self._metres: dict[int, float] = {}  # by track; NaN while it has told none
        self._latest_placed = -1

    def add_points(self, points: Columns) -> None:
        if not row_count(points):
            return
        starts = np.flatnonzero(np.diff(points["track"], prepend=-1))
        tracks, is_placed = points["track"][starts], np.logical_or.reduceat(~np.isnan(points["lat"]), starts)
        if is_placed[0]:
            self._metres.pop(int(tracks[0]), None)
        is_placed[0] |= tracks[0] == self._latest_placed
        if not is_placed.all():
            most = np.fmax.reduceat(points["distance"], starts)
            for track, metres in zip(tracks[~is_placed].tolist(), most[~is_placed].tolist(), strict=True):
                self._metres[track] = float(np.fmax(self._metres.get(track, np.nan), metres))
        self._latest_placed = tracks[-1] if is_placed[-1] else -1

    def add_activities(self, activities: Columns) -> None:
        """They stand in where the points tell no distance, as in a pool."""
        untold = {track for track in activities["track"].tolist() if np.isnan(self._metres.get(track, 0))}
        for track in untold:
            self._metres[int(track)] = float(np.nansum(activities["distance"][activities["track"] == track]))

    def total(self) -> float | None:
        return float(np.nansum(list(self._metres.values()))) or None
