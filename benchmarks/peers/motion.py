"""Distances along a track.

Neither peer finds where a track pauses. So each is given, untimed, the rows that have a position and our numbers of
their segments. The distances are its own.
"""

import numpy as np

from .peer import Peer, Tolerance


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


PYPROJ = Peer(
    name="pyproj",
    formats=("steps", "segments"),
    builds="each step's distance and courses, or each segment's length alone, on WGS 84; it is given the segments",
    threads="1",
    make_timed_function=_prepare_pyproj,
    extract_values=_pyproj_values,
    module="pyproj",
    tolerance=Tolerance(distance_metres=1e-4, distance_share=3e-8),  # the accuracy that docs/motion.md promises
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
