"""Other tools that do our jobs, each used in its fastest way, and the check that their values equal ours.

A peer is imported only when it is prepared, so a missing one costs the others nothing.
"""

from .comparison import mismatch
from .fit import FITFAST, PYROPARSE
from .garmin import PYGARMIN
from .gpsbabel import GPSBABEL
from .gpx_and_tcx import FASTGPX, GPXPY, PYOGRIO, XML2ARROW
from .motion import FASTMOB, INTERPOLATE_AT, PYPROJ, STAY_LOCATIONS
from .nmea import MARLIN, POLARS, PYNMEA2
from .peer import Peer
from .ubx import PYUBX2

__all__ = ["PEERS", "Peer", "mismatch", "peers_of"]

_STRONGEST = (XML2ARROW, PYOGRIO, FASTGPX, PYROPARSE, FITFAST, MARLIN, POLARS, FASTMOB, PYPROJ)
_OF_MOVERS = (STAY_LOCATIONS, INTERPOLATE_AT)
_KNOWN = (PYGARMIN, PYNMEA2, PYUBX2, GPXPY, GPSBABEL)
PEERS = {peer.name: peer for peer in _STRONGEST + _OF_MOVERS + _KNOWN}


def peers_of(format):
    """Those that are not installed are included, so that they can be skipped by name."""
    return [peer for peer in PEERS.values() if format in peer.formats]
