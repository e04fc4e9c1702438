"""GPSBabel, which is a program and reads nearly every format."""

import subprocess
from xml.etree import ElementTree

from .columns import from_points
from .peer import Peer, Tolerance

_THEIR_FORMATS = {
    "gpx": "gpx",
    "tcx": "gtrnctr",
    "fit": "garmin_fit",
    "nmea": "nmea,gpgga=0",  # with GGA, where RMC comes first, it would give each position the next time
    "navilink": "navilink",
    "sbp": "sbp",
    "sbn": "sbn",
}


def _run(format, paths, *options):
    files = [argument for path in paths for argument in ("-f", path)]
    process = subprocess.run(["gpsbabel", "-t", "-i", _THEIR_FORMATS[format], *files, *options], capture_output=True)
    if process.returncode:
        raise RuntimeError(f"gpsbabel failed: {process.stderr.decode(errors='replace').strip()}")
    return process.stdout


def _prepare(format, paths):
    # With no output file it would print the waypoints, so they are dropped along with the tracks.
    return lambda: _run(format, paths, "-x", "nuketypes,tracks,waypoints")


def _values(format, paths, nothing):
    """The timed run writes nothing, so the values come from a second one."""
    document = ElementTree.fromstring(_run(format, paths, "-o", "gpx", "-F", "-"))
    columns = from_points(
        (point.findtext("{*}time"), point.get("lat"), point.get("lon"), point.findtext("{*}ele"))
        for point in document.iterfind(".//{*}trkpt")
    )
    if format == "nmea":
        del columns["alt"]  # only GGA has it
    return columns


GPSBABEL = Peer(
    name="GPSBabel",
    formats=tuple(_THEIR_FORMATS),
    builds="nothing: it only parses, in a whole process whose start is timed too",
    threads="1",
    make_timed_function=_prepare,
    extract_values=_values,
    is_known=True,
    program="gpsbabel",
    # It writes milliseconds and millimetres. It divides FIT's semicircles by 2**31 - 1, which is up to 8.4e-8 degrees
    # from dividing by 2**31.
    tolerance=Tolerance(seconds=1e-3, degrees=1e-7, alt_metres=1.5e-3),
    unknown_alt_is_zero=True,  # where the element is empty
)
