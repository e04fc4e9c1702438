"""A fixed antenna's wander around its mean position."""

import numpy as np
from matplotlib.patches import Circle

from .._motion.inputs.native import numbered
from .._records.columns import Array
from .panels import length_text
from .places import Place
from .sheet import Sheet, style
from .strokes import Grid, draw_cells, draw_dots
from .subject import Subject
from .track import Track

_CELLS = 400
_FEW_POINTS = 5000
_CIRCLES = {50: "-", 95: "--"}  # the share of the points in per cent, and the line's style


def _offsets(track: Track, place: Place) -> tuple[Array, Array]:
    """Metres from the mean. Each mover of `by` is an antenna with a mean of its own."""
    given = track.subject.given
    if not given.by:
        return (place.x - place.x.mean()) * place.metres[0], (place.y - place.y.mean()) * place.metres[1]
    movers = numbered([given.native[name] for name in given.by])[0][track.rows]
    firsts = np.flatnonzero(np.diff(movers, prepend=-1))  # a mover's points follow each other
    east, north = np.empty(len(movers)), np.empty(len(movers))
    for first, stop in zip(firsts, [*firsts[1:], len(movers)], strict=True):
        own = Place.of(track, points := slice(first, stop))
        east[points], north[points] = (own.x - own.x.mean()) * own.metres[0], (own.y - own.y.mean()) * own.metres[1]
    return east, north


def draw(sheet: Sheet, subject: Subject) -> None:
    track = Track(subject)
    coloring, place = track.coloring(), Place.of(track)
    east, north = _offsets(track, place)
    squares = east * east + north * north
    reach = float(np.sqrt(squares.max()))
    reach = reach if reach > 1e-4 else 1
    radii = np.sqrt(np.percentile(squares, list(_CIRCLES), overwrite_input=True)).round(5)
    axes = sheet.only_axes()
    style(axes)
    if len(east) <= _FEW_POINTS:
        draw_dots(axes, east, north, coloring.shades, coloring, 3 if len(east) > 300 else 5)
    else:
        grid = Grid.over(-reach, reach, -reach, reach, 2 * reach / _CELLS, 2 * reach / _CELLS)
        draw_cells(axes, grid, grid.cells(east, north), coloring.shades, coloring, 2)
    texts, samples = [], []
    for (share, dashes), radius in zip(_CIRCLES.items(), radii, strict=True):
        circle = axes.add_patch(Circle((0, 0), radius, fill=False, linestyle=dashes, linewidth=1.3, zorder=3))
        samples.append((axes.plot([], [], dashes, color=circle.get_edgecolor(), linewidth=1.3)[0], f"{share}%"))
        texts.append(f"{share}% within {length_text(radius)}")
    limits = (-1.06 * reach, 1.06 * reach)
    across, up = ("towards 90°E", f"towards {'180°' if place.pole > 0 else '0°'}") if place.pole else ("east", "north")
    axes.set(xlim=limits, ylim=limits, aspect=1, xlabel=f"{across} (m)", ylabel=f"{up} (m)")
    sheet.key([axes], coloring, samples)
    sheet.title(f"{track.caption()}\n{', '.join(texts)} of {'each' if subject.given.by else 'the'} mean")
