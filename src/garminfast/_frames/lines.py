"""The public `lines`."""

from typing import Any

from .. import _help
from .._extras import require
from .._motion.inputs.arguments import Duration, amount
from .._motion.lines import lines_through
from .._motion.streams import Stage, kept_points
from .._motion.tables import MOVING_SPEED, By, journey_and_segments
from .dataframe import to_dataframe


@_help.with_options(_help.MOTION, _help.MAX_GAP, _help.STOPS, _help.MOVING_SPEED)
def lines(
    table: Any,
    tolerance: float = 0,
    *,
    max_gap: Duration | None = None,
    max_speed: float | None = None,
    by: By = None,
    sort: bool = False,
    stops: Any = None,
    moving_speed: float = MOVING_SPEED,
) -> Any:
    """Returns the rows of `segments` as a GeoDataFrame in EPSG:4326, each with a LineString through its points.

    A segment that crosses 180 degrees is cut there, into a MultiLineString. It needs geopandas.

    - tolerance: how far a point may lie from the line, in metres. More gives fewer vertices, and 0 keeps all.

    Example:
        >>> trips = gf.lines(gf.read_track("capture.bin"), tolerance=10)
        >>> trips.geom_type[0]
        'LineString'
    """
    metres, geopandas = amount("tolerance", tolerance, "metres", may_be_zero=True), require("geopandas", "lines")
    journey, segments = journey_and_segments(
        table, max_gap, max_speed, by=by, sort=sort, stops=stops, moving_speed=moving_speed
    )
    shapes = lines_through(kept_points([Stage.whole(journey)], ("lat", "lon")), metres)
    return geopandas.GeoDataFrame(to_dataframe(segments), geometry=geopandas.array.from_shapely(shapes, "EPSG:4326"))
