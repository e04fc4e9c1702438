"""Gives each place a panel with a true aspect, coordinates and a scale bar."""

from typing import Any

import numpy as np
from matplotlib.patches import Circle
from matplotlib.ticker import FixedFormatter, FixedLocator, MaxNLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar  # type: ignore[import-untyped]

from .places import Place, metres_in_a_degree, places_of
from .sheet import SMALL, Sheet, style
from .track import Track

_PROFILES_INCHES = 2.7
_SMALL_METRES = 100  # degrees would need too many digits
_WIDE_DEGREES = 60  # of latitude or longitude; a frame that grew to fill its panel might pass a pole


def round_length(metres: float) -> float:
    """The greatest length of 1, 2 or 5 times a power of ten that is no longer."""
    power = 10 ** np.floor(np.log10(metres))
    return float(max(each for each in (1, 2, 5) if each <= max(metres / power, 1)) * power)


def length_text(metres: float) -> str:
    size, unit = next((each for each in ((1000, "km"), (1, "m")) if metres >= each[0]), (0.01, "cm"))
    return f"{float(f'{metres / size:.3g}'):,g} {unit}"


def _degrees(value: float, letters: str) -> str:
    value = round(value, 9)
    return f"{abs(value):.9f}".rstrip("0").rstrip(".") + "°" + letters[int(value < 0)] * (abs(value) not in (0, 180))


def _longitude(value: float, _position: object = None) -> str:
    return _degrees((value + 180) % 360 - 180, "EW")


def _latitude(value: float, _position: object = None) -> str:
    return _degrees(value, "NS") if abs(value) <= 90 else ""


def _draw_parallels(axes: Any, place: Place) -> None:
    left, right, bottom, top = place.box
    kilometres = metres_in_a_degree(90)[1] / 1000
    farthest = np.hypot(max(-left, right), max(-bottom, top))
    nearest = np.hypot(np.clip(0, left, right), np.clip(0, bottom, top))
    angle = np.arctan2(bottom + top, left + right)
    for degrees in MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(nearest / kilometres, farthest / kilometres):
        radius = degrees * kilometres
        axes.add_artist(Circle((0, 0), radius, fill=False, color="#cccccc", linewidth=0.7, zorder=1, in_layout=False))
        at = radius * np.cos(angle), radius * np.sin(angle)
        name = _latitude(place.pole * (90 - degrees))
        axes.annotate(name, at, (3, 3), textcoords="offset points", fontsize=8, color="#666666", in_layout=False)
    axes.scatter(0, 0, marker="+", color="#666666", linewidths=0.8)
    axes.set(xlabel="km from the pole, towards 90°E", ylabel=f"km, towards {'180°' if place.pole > 0 else '0°'}")
    axes.grid(False)


def _label_in_metres(axes: Any, place: Place) -> None:
    offsets = round_length(place.span / 2.5) * np.arange(-20, 21)
    sides = (axes.xaxis, place.box[:2], "east", _longitude), (axes.yaxis, place.box[2:], "north", _latitude)
    for (axis, ends, way, text), metres in zip(sides, place.metres, strict=True):
        middle = round(sum(ends) / 2, 5 if place.span > 2 else 8)
        axis.set_major_locator(FixedLocator((middle + offsets / metres).tolist()))
        axis.set_major_formatter(FixedFormatter([f"{each:g}".replace("-", "\N{MINUS SIGN}") for each in offsets]))
        axis.set_label_text(f"metres {way} of {text(middle)}")


def frame(axes: Any, place: Place, is_small: bool) -> None:
    """Leaves a band under the points for the scale bar."""
    style(axes)
    left, right, bottom, top = place.box
    width, height = (place.span / metres for metres in place.metres)
    middle = (bottom + top) / 2
    left, right, bottom, top = left - width / 30, right + width / 30, bottom - height / 7, top + height / 30
    is_wide = not place.pole and height > _WIDE_DEGREES
    axes.update_datalim([(left, bottom), (right, top)])
    axes.margins(0.01)
    axes.set_aspect(place.metres[1] / place.metres[0], adjustable="box" if is_wide else "datalim")
    if is_wide:
        spare = max(width - (right - left), 0) / 2
        axes.set(xlim=(left - spare, right + spare), ylim=(max(bottom, -90), min(top + height / 10, 90)))
    if place.pole:
        _draw_parallels(axes, place)
    elif place.span < _SMALL_METRES:
        _label_in_metres(axes, place)
    else:
        steps = [1, 1.5, 3, 6, 9, 10] if is_wide else [1, 2, 5, 10]
        for axis, label in ((axes.xaxis, _longitude), (axes.yaxis, _latitude)):
            axis.set_major_locator(MaxNLocator(4 if is_small else 6, steps=steps))
            axis.set_major_formatter(label)
    metres = round_length(place.span / 3.5)
    is_uneven = not place.pole and place.box[3] - place.box[2] > 5
    text = length_text(metres) + (f" at {_latitude(round(middle))}" if is_uneven else "")
    options = {"frameon": False, "sep": 3, "borderpad": 0.4, "label_top": True, "fontproperties": {"size": SMALL}}
    axes.add_artist(AnchoredSizeBar(axes.transData, metres / place.metres[0], text, "lower left", **options))


def _days(track: Track, place: Place) -> str:
    times = np.concatenate(track.times_of(place.segments))
    first, last = (each.reduce(times).astype("M8[D]") for each in (np.fmin, np.fmax))
    return "" if np.isnat(first) else str(first) if first == last else f"{first} to {last}"


def lay_out(sheet: Sheet, track: Track, profiles: int = 0) -> tuple[list[tuple[Any, Place]], list[Any]]:
    """Returns each place with its panel, and so many Axes for profiles: beside one panel, or under several."""
    places = [Place.of(track)] if sheet.ax else places_of(track)
    if len(places) == 1 and (sheet.ax or not profiles):
        panels, others = [sheet.only_axes()], []
    elif len(places) == 1:
        figure = sheet.open(11, 5.4)
        cells = figure.add_gridspec(profiles, 2, width_ratios=(1.1, 1))
        panels, others = [figure.add_subplot(cells[:, 0])], [figure.add_subplot(cells[n, 1]) for n in range(profiles)]
    else:
        columns = 2 if len(places) in (2, 4) else 3 if len(places) < 10 else 4
        rows = -(-len(places) // columns)
        heights = [3.8 if rows == 1 else 2.9] * rows + [_PROFILES_INCHES / 2] * profiles
        figure = sheet.open(13 if columns == 4 else 11, sum(heights) + 1)
        cells = figure.add_gridspec(len(heights), columns, height_ratios=heights)
        panels = [figure.add_subplot(cells[divmod(n, columns)]) for n in range(len(places))]
        others = [figure.add_subplot(cells[rows + n, :]) for n in range(profiles)]
        for axes, place in zip(panels, places, strict=True):
            axes.set_title(_days(track, place), fontsize=SMALL, loc="left")
    for axes, place in zip(panels, places, strict=True):
        frame(axes, place, is_small=len(places) > 1 or bool(sheet.ax))
    return list(zip(panels, places, strict=True)), others
