"""The paths on a map, with their altitude and speed."""

from typing import Any

import numpy as np

from .._records.columns import Array
from .colors import plain
from .panels import lay_out
from .places import Place
from .profiles import draw_profiles
from .sheet import Sheet, marker
from .strokes import draw_lines
from .subject import Subject
from .track import Track

_CELLS = 600
_FEW_MOVERS = 6
_ENDS: dict[str, dict[str, Any]] = {
    "start": {"shape": "o", "color": "#2e9e4f", "markersize": 11, "markeredgecolor": "white"},
    "end": {"shape": "s", "color": "#d1452e", "markersize": 5.5, "markeredgecolor": "white"},
}


def _together(track: Track, place: Place) -> Array:
    """The shades of a place's movers, if they are few and some were there at the same time."""
    present = np.unique(track.movers.shades[track.firsts[place.segments]])
    if not 1 < len(present) <= _FEW_MOVERS:
        return present[:0]
    starts, ends = (np.sort(times) for times in track.times_of(place.segments))
    return present if (starts[1:] < ends[:-1]).any() else present[:0]


def _mark_ends(axes: Any, track: Track, place: Place) -> bool:
    """Marks the earliest and the latest point, of each mover if `by` names them. A crowd gets no marks."""
    movers = track.movers.shades[track.firsts[place.segments]]
    if len(np.unique(movers)) > _FEW_MOVERS:
        return False
    present = np.unique(movers := movers * bool(track.subject.given.by))
    firsts = np.flatnonzero(track.starts[place.points])
    ends = firsts, np.append(firsts[1:], len(place.x)) - 1
    for points, times, pick, look in zip(ends, track.times_of(place.segments), (0, -1), _ENDS.values(), strict=True):
        order = np.arange(len(points)) if np.isnat(times).any() else np.argsort(times, kind="stable")
        chosen = [points[order][movers[order] == mover][pick] for mover in present]
        sample = marker(**look, zorder=3)
        sample.set_data(place.x[chosen], place.y[chosen])
        axes.add_line(sample)
    return True


def draw(sheet: Sheet, subject: Subject) -> None:
    track = Track(subject)
    coloring = track.coloring()
    panels, profiles = lay_out(sheet, track, profiles=2)
    has_ends = False
    for axes, place in panels:
        shades = coloring.shades[place.points]
        widths = np.full(len(coloring.colors), 2 if coloring.limits else 1.3)
        if coloring is track.movers and len(together := _together(track, place)):
            # Where they went the same way, each shows beside the next.
            widths[together] = np.linspace(min(1.7 * len(together), 7), 1, len(together))
        draw_lines(
            axes, place.grid(place.span / _CELLS), place.x, place.y, place.starts(track), shades, coloring, widths
        )
        has_ends |= _mark_ends(axes, track, place)
    if profiles:
        draw_profiles(profiles, track, plain(len(track.lat), "#44546a") if coloring.limits else coloring)
    ends = [(marker(**look), name) for name, look in _ENDS.items() if has_ends]
    sheet.key([axes for axes, _ in panels], coloring, ends)
    sheet.title(track.caption())
