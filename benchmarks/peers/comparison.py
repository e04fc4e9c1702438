"""Compares a peer's values with ours."""

import numpy as np

# These formats leave it to the reader what a row without a position is. We join the FIT records that share a second,
# and keep an NMEA cycle without a fix and a TCX point that has only a heart rate. Some peers do not.
_OPTIONAL_ROWS = ("fit", "nmea", "tcx")


def mismatch(peer, format, theirs, ours):
    """None if the peer's columns equal our table within its tolerance, or else a sentence on the first difference."""
    if not theirs:
        return "it gives no column to compare"
    ours = {name: _column(ours, name) for name in theirs}
    if format in _OPTIONAL_ROWS and "lat" in theirs and _length(theirs) != _length(ours):
        theirs, ours = _with_position(theirs), _with_position(ours)
    row = {"segments": "segment", "stops": "stop"}.get(format, "point")
    for name, their_column in theirs.items():
        our_column = ours[name]
        if len(their_column) != len(our_column):
            return f"{len(their_column):,} {row}s, where we have {len(our_column):,}"
        if len(differing := np.flatnonzero(~_agree(peer, name, their_column, our_column))):
            first = differing[0]
            return f"{name} differs at {row} {first:,}: {their_column[first]} and {our_column[first]}"
    if all(np.isnan(column).all() for column in ours.values()):
        return "there is no value to compare"
    return None


def _column(table, name):
    """We leave out a column that no row fills."""
    return table[name] if name in table.dtype.names else np.full(len(table), np.nan)


def _length(columns):
    return len(columns["lat"])


def _with_position(columns):
    has_position = ~np.isnan(columns["lat"])
    return {name: column[has_position] for name, column in columns.items()}


def _agree(peer, name, theirs, ours):
    name, difference = "time" if name == "start" else name, theirs - ours
    if name == "time":
        difference = difference / np.timedelta64(1, "s")
    they_lack = np.isnan(theirs)
    if name == "alt" and peer.unknown_alt_is_zero:
        they_lack |= theirs == 0
    return (np.abs(difference) <= _allowed_difference(peer.tolerance, name, ours)) | (they_lack & np.isnan(ours))


def _allowed_difference(tolerance, name, ours):
    if name == "distance":
        return tolerance.distance_metres + tolerance.distance_share * ours
    degrees = tolerance.degrees
    return {"time": tolerance.seconds, "lat": degrees, "lon": degrees, "alt": tolerance.alt_metres}[name]
