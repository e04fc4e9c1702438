"""Draws a path, with its altitude and speed over time. Large tables are thinned to what pixels can show."""

from typing import Any

import numpy as np

from .._records.columns import Array, Columns

_METRES_PER_DEGREE = 111_195
_GRIDS = (2000, 1000, 500, 250)
_MOST_VERTICES = 300_000
_BUCKETS = 3000
_COLOR = "#1f6fb2"


def _segment_starts(table: Columns) -> Array:
    starts = table["new_segment"].copy() if "new_segment" in table else np.zeros(len(table["lat"]), bool)
    if "track" in table:
        starts[1:] |= np.diff(table["track"]) != 0
    starts[:1] = True
    return starts


def _speed(table: Columns, lon: Array, starts: Array) -> tuple[Array, str]:
    if "speed" in table and not np.isnan(table["speed"]).all():
        return table["speed"], "speed (m/s)"
    if "vel_east" in table:
        return np.hypot(table["vel_east"], table["vel_north"]), "speed (m/s)"
    lat = table["lat"]
    seconds = np.diff(table["time"]) / np.timedelta64(1, "s")
    seconds[(seconds <= 0) | starts[1:]] = np.nan
    east = np.diff(lon) * np.cos(np.radians(lat[1:], dtype="f4"))
    return np.append(np.nan, np.hypot(east, np.diff(lat)) * _METRES_PER_DEGREE / seconds), "speed from positions (m/s)"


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
    from matplotlib import dates

    lat, lon = table["lat"], table["lon"].copy()
    known = ~np.isnan(lat + lon)
    if not known.any():
        raise ValueError(f"{title} has no track point or fix with a position, so there is nothing to plot")
    if np.ptp(lon[known]) > 180:
        lon[known] = np.unwrap(lon[known], period=360)
    starts = _segment_starts(table)
    stretch = 1 / max(np.cos(np.radians((np.nanmin(lat) + np.nanmax(lat)) / 2)), 0.01)

    axes = figure.subplot_mosaic([["path", "alt"], ["path", "speed"]])
    axes["speed"].sharex(axes["alt"])
    figure.suptitle(f"{title}: {len(lat):,} points", parse_math=False)
    path = axes["path"]
    x, y = thinned_path(lon, lat, starts, stretch)
    # What no grid can thin is a cloud and not a line, and lines through it would take minutes.
    path.plot(x, y, "," if len(x) > 10 * _MOST_VERTICES else "-", color=_COLOR, linewidth=1)
    ends = np.flatnonzero(known)[[0, -1]]
    for index, marker, color, label in zip(ends, "os", ("#2e9e4f", "#d1452e"), ("start", "end"), strict=True):
        path.plot(lon[index], lat[index], marker, color=color, label=label)
    path.set(xlabel="longitude (°)", ylabel="latitude (°)")
    path.set_aspect(stretch, adjustable="datalim")
    path.ticklabel_format(useOffset=False)
    path.locator_params(axis="x", nbins=5)
    path.legend(loc="upper right")

    is_timed = not np.isnat(table["time"]).all()
    times = table["time"] if is_timed else np.arange(len(lat))
    altitude = table.get("alt", np.full(len(lat), np.nan, "f4")), "altitude (m)"
    for name, (values, label) in {"alt": altitude, "speed": _speed(table, lon, starts)}.items():
        axes[name].set_ylabel(label)
        if np.isnan(values).all():
            axes[name].text(0.5, 0.5, "not recorded", ha="center", color="gray", transform=axes[name].transAxes)
            axes[name].set_yticks([])
        else:
            axes[name].plot(*thinned_series(times, values, starts), color=_COLOR, linewidth=1)
    axes["alt"].tick_params(labelbottom=False)
    axes["speed"].set_xlabel("time (UTC)" if is_timed else "point")
    if is_timed:
        axis = axes["speed"].xaxis
        axis.set_major_formatter(dates.ConciseDateFormatter(axis.get_major_locator()))  # type: ignore[no-untyped-call]
    for each in axes.values():
        each.grid(alpha=0.3)
