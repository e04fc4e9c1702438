"""Draws a path, with its altitude and speed over time. Large tables are thinned to what pixels can show."""

from typing import Any

import numpy as np

from .._motion.inputs.arguments import Limits
from .._motion.inputs.order import Arrangement, source_numbers
from .._motion.live_fixes import in_travel_order
from .._motion.points import has_position
from .._motion.strays import stray_points
from .._motion.streams import Extent
from .._motion.walking import Journey
from .._records.columns import Array, Columns

_GRIDS = (2000, 1000, 500, 250)
_MOST_VERTICES = 300_000
_BUCKETS = 3000
_COLOR = "#1f6fb2"


def _speed(table: Columns, steps: Array) -> tuple[Array, str]:
    if "file" in table:  # among `points`, each kind of record tells its speed in its own way, or not at all
        from_velocity = np.hypot(table.get("vel_east", np.nan), table.get("vel_north", np.nan))
        told = np.where(np.isnan(table["speed"]), from_velocity, table["speed"])
        if not np.isnan(told).all():
            return np.where(np.isnan(told), steps["speed"], told), "speed (m/s)"
    if "speed" in table and not np.isnan(table["speed"]).all():
        return table["speed"], "speed (m/s)"
    if "vel_east" in table and not np.isnan(table["vel_east"]).all():
        return np.hypot(table["vel_east"], table["vel_north"]), "speed (m/s)"
    return steps["speed"], "speed from positions (m/s)"


def _continuous(lat: Array, lon: Array) -> Array:
    """Longitudes that run on past 180 degrees, where the track crosses it."""
    extent = Extent()
    extent.add(lat, lon)
    west, _, east, _ = extent.bounds() or (0, 0, 0, 0)
    return np.where(lon < west, lon + 360, lon) if west > east else lon


def _cut_at_the_seam(lon: Array, lat: Array) -> tuple[Array, Array]:
    # A track around the world leaves at one side of the picture and comes back at the other.
    seams = 1 + np.flatnonzero(np.abs(np.diff(lon)) > 180)
    return np.insert(lon, seams, np.nan), np.insert(lat, seams, np.nan)


def _longitude_label(degrees: float, _position: int) -> str:
    degrees = round(degrees, 9)
    return f"{degrees - 360 if degrees > 180 else degrees:.10g}".replace("-", "\N{MINUS SIGN}")


def _caption(title: str, points: int, outliers: int) -> str:
    text = f"{title}: {points:,} point{'s' * (points != 1)}"
    return f"{text}, {outliers:,} outlier{'s' * (outliers != 1)} outside the frame" if outliers else text


def thinned_path(lon: Array, lat: Array, starts: Array, stretch: float) -> tuple[Array, Array]:
    """Drops each point in the same grid cell as the one before, and puts NaN between segments."""
    breaks = starts | np.isnan(lon + lat)
    keep = np.ones(len(lon), bool)
    span = max((np.nanmax(lon) - np.nanmin(lon)) / stretch, np.nanmax(lat) - np.nanmin(lat), 1e-9)
    for cells in _GRIDS:
        if keep.sum() <= _MOST_VERTICES:
            break
        keep = breaks | np.roll(breaks, -1)
        for values, size in ((lon, span * stretch / cells), (lat, span / cells)):
            cell = np.floor(values / size)
            keep[1:] |= cell[1:] != cell[:-1]
    gaps = np.flatnonzero(starts[keep])
    return np.insert(lon[keep], gaps, np.nan), np.insert(lat[keep], gaps, np.nan)


def thinned_series(times: Array, values: Array, starts: Array) -> tuple[Array, Array]:
    """Keeps each bucket's lowest and highest value, so that no spike is lost."""
    size = len(values) // _BUCKETS
    if size < 10:
        gaps = np.flatnonzero(starts)
        return np.insert(times, gaps, times[gaps]), np.insert(values.astype("f8"), gaps, np.nan)
    firsts = np.arange(0, len(values), size)
    extremes = np.stack([np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)], axis=1)
    moments = np.fmin.reduceat(times, firsts)
    steps = np.abs(np.diff(moments).astype("i8"))
    gaps = 2 * (1 + np.flatnonzero(steps > 5 * np.median(steps)))
    return np.insert(moments.repeat(2), gaps, moments[gaps // 2]), np.insert(extremes.ravel(), gaps, np.nan)


def draw(figure: Any, table: Columns, title: str) -> None:
    """Frames the track without its stray points, which the caption counts."""
    from matplotlib import dates

    table = in_travel_order(table)
    points = table | source_numbers(table)
    if not has_position(points["lat"], points["lon"]).any():
        raise ValueError(f"{title} has no track point or fix with a position, so there is nothing to plot")
    strays = stray_points(Journey(Arrangement(points), Limits()))
    known = has_position(points["lat"], points["lon"]) & ~strays
    lat = np.where(known, points["lat"], np.nan)
    lon = _continuous(lat, np.where(known, points["lon"], np.nan))
    steps = Journey(Arrangement(points | {"lat": lat}), Limits(max_speed=np.inf)).steps()
    starts = known & np.isnan(steps["distance"])
    stretch = 1 / max(np.cos(np.radians((np.nanmin(lat) + np.nanmax(lat)) / 2)), 0.01)

    axes = figure.subplot_mosaic([["path", "alt"], ["path", "speed"]])
    axes["speed"].sharex(axes["alt"])
    figure.suptitle(_caption(title, int(known.sum() + strays.sum()), int(strays.sum())), parse_math=False)
    path = axes["path"]
    x, y = thinned_path(lon[known], lat[known], starts[known], stretch)
    x, y = _cut_at_the_seam(x, y)
    # What no grid can thin is a cloud and not a line, and lines through it would take minutes.
    path.plot(x, y, "," if len(x) > 10 * _MOST_VERTICES else "-", color=_COLOR, linewidth=1)
    is_lone = np.isnan(np.roll(x, 1)) & np.isnan(np.roll(x, -1))  # a segment of one point makes no line
    path.plot(x[is_lone], y[is_lone], ".", color=_COLOR, markersize=3)
    ends = np.flatnonzero(known)[[0, -1]]
    for index, marker, color, label in zip(ends, "os", ("#2e9e4f", "#d1452e"), ("start", "end"), strict=True):
        path.plot(lon[index], lat[index], marker, color=color, label=label)
    path.set(xlabel="longitude (°)", ylabel="latitude (°)")
    path.set_aspect(stretch, adjustable="datalim")
    path.ticklabel_format(useOffset=False)
    if np.nanmax(lon) > 180:
        path.xaxis.set_major_formatter(_longitude_label)
    path.locator_params(axis="x", nbins=5)
    path.legend(loc="upper right")

    is_timed = not np.isnat(table["time"]).all()
    shown = ~strays if strays.any() else slice(None)  # their times and altitudes are as doubtful as their positions
    times = (table["time"] if is_timed else np.arange(len(lat)))[shown]
    breaks = (starts | table.get("new_segment", False))[shown]  # a segment's first rows may lack a position
    altitude = table.get("alt", np.full(len(lat), np.nan, "f4")), "altitude (m)"
    for name, (values, label) in {"alt": altitude, "speed": _speed(table, steps)}.items():
        axes[name].set_ylabel(label)
        if np.isnan(values).all():
            axes[name].text(0.5, 0.5, "not recorded", ha="center", color="gray", transform=axes[name].transAxes)
            axes[name].set_yticks([])
        else:
            axes[name].plot(*thinned_series(times, values[shown], breaks), color=_COLOR, linewidth=1)
    axes["alt"].tick_params(labelbottom=False)
    axes["speed"].set_xlabel("time (UTC)" if is_timed else "point")
    if is_timed:
        axis = axes["speed"].xaxis
        axis.set_major_locator(dates.AutoDateLocator(minticks=3, maxticks=7))  # type: ignore[no-untyped-call]
        axis.set_major_formatter(dates.ConciseDateFormatter(axis.get_major_locator()))  # type: ignore[no-untyped-call]
    for each in axes.values():
        each.grid(alpha=0.3)
