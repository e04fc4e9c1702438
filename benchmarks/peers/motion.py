"""Distances along a track, and the stops and resampled positions of many movers.

Neither peer finds where a track pauses. So for distances each is given, untimed, the rows that have a position
and our numbers of their segments. The distances are its own.
"""

import numpy as np

from .peer import Peer, Tolerance

RADIUS, STOP_SECONDS = 100, 300
EVERY = 45  # seconds
_HERD_COLUMNS = {"uid_col": "id", "datetime_col": "time", "lat_col": "lat", "lng_col": "lon"}


def _points(track):
    """The indices of the rows that have a position, and the segment of each."""
    import garminfast as gf

    rows = np.flatnonzero(~np.isnan(track["lat"]) & ~np.isnan(track["lon"]))
    return rows, gf.steps(track)["segment"][rows]


def _continues(segments):
    """For each point but the first, whether it is in the same segment as the point before."""
    return segments[1:] == segments[:-1]


def _in_our_rows(track, distances):
    """We have a row for each row of the track, where a peer has one only for each step within a segment."""
    rows, segments = _points(track)
    column = np.full(len(track), np.nan)
    column[rows[1:][_continues(segments)]] = distances
    return column


def _prepare_pyproj(format, track):
    from pyproj import Geod

    rows, segments = _points(track)
    geod, lat, lon = Geod(ellps="WGS84"), track["lat"][rows], track["lon"][rows]
    if format == "steps":
        return lambda: geod.inv(lon[:-1], lat[:-1], lon[1:], lat[1:], return_back_azimuth=False)
    starts = np.flatnonzero(~_continues(segments)) + 1
    parts = list(zip(np.split(lon, starts), np.split(lat, starts), strict=True)) if len(rows) else []
    return lambda: [geod.line_length(*part) for part in parts]


def _pyproj_values(format, track, result):
    if format == "segments":
        return {"distance": np.array(result)}
    _, _, distances = result
    _, segments = _points(track)
    return {"distance": _in_our_rows(track, distances[_continues(segments)])}


def _prepare_fastmob(format, track):
    import fastmob
    import pyarrow as pa

    rows, segments = _points(track)
    # It shares its work among threads by user, so each segment is a user. It is slower on pandas than on Arrow.
    columns = {"datetime": "time", "lat": "lat", "lng": "lon"}
    table = pa.table({"uid": segments} | {theirs: track[ours][rows] for theirs, ours in columns.items()})
    if format == "steps":
        return lambda: fastmob.jump_lengths(table, merge=True)
    return lambda: fastmob.distance_straight_line(table)


def _fastmob_values(format, track, kilometres):
    if format == "segments":
        return {"distance": kilometres["distance_straight_line"].to_numpy() * 1000}
    return {"distance": _in_our_rows(track, np.asarray(kilometres) * 1000)}


def _prepare_stay_locations(_format, table):
    from fastmob.preprocessing import stay_locations

    return lambda: stay_locations(table, STOP_SECONDS / 60, RADIUS / 1000, **_HERD_COLUMNS)


def _prepare_interpolate_at(_format, table):
    """It takes one list of times for all movers, so all must start and end together."""
    from fastmob.trajectory import interpolate_at

    seconds = table["time"].to_numpy().astype("M8[s]").view("i8")
    times = np.arange(-(-seconds.min() // EVERY) * EVERY, seconds.max() + 1, EVERY).astype("M8[s]")
    return lambda: interpolate_at(table, times, **_HERD_COLUMNS)


def _fastmob_places(format, _table, result):
    ours, theirs = ("start", "time") if format == "stops" else ("time", "query_time")
    return {ours: result[theirs].to_numpy(), "lat": result["lat"].to_numpy(), "lon": result["lon"].to_numpy()}


PYPROJ = Peer(
    name="pyproj",
    formats=("steps", "segments"),
    builds="each step's distance and courses, or each segment's length alone, on WGS 84; it is given the segments",
    threads="1",
    make_timed_function=_prepare_pyproj,
    extract_values=_pyproj_values,
    module="pyproj",
    tolerance=Tolerance(distance_metres=1e-4, distance_share=3e-8),  # the accuracy in docs/motion-rules.md
)
FASTMOB = Peer(
    name="fastmob",
    formats=("steps", "segments"),
    builds="distances alone, on a sphere; it is given the segments",
    threads="all",
    make_timed_function=_prepare_fastmob,
    extract_values=_fastmob_values,
    module="fastmob",
    # The mean sphere is furthest from WGS 84 going north at the equator, where it is 0.56% too long.
    tolerance=Tolerance(distance_share=0.0057),
)
STAY_LOCATIONS = Peer(
    name="fastmob stay_locations",
    formats=("stops",),
    builds="an Arrow table of each stop's id, times and median position, on a sphere; it looks for no outliers",
    threads="all",
    make_timed_function=_prepare_stay_locations,
    extract_values=_fastmob_places,
    module="fastmob",
    tolerance=Tolerance(degrees=1e-5),  # a median and a mean differ within the jitter of a rest
)
INTERPOLATE_AT = Peer(
    name="fastmob interpolate_at",
    formats=("resample",),
    builds="an Arrow table of id, time, position and a flag; it is given the times, and seeks no pause or outlier",
    threads="all",
    make_timed_function=_prepare_interpolate_at,
    extract_values=_fastmob_places,
    module="fastmob",
)
