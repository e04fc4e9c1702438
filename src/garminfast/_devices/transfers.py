"""What the downloads and uploads of all protocols share."""

from collections.abc import Callable

from .._errors import DeviceError
from .._messages import message_of

# Called with the number of records that are done, and their total.
Progress = Callable[[int, int], object]

Packet = tuple[int, bytes]  # an id and a payload

UPLOADS = ("waypoints", "proximity", "routes", "track", "almanac")
# Each table of headers, with the table whose transfer carries it.
HEADERS = {"track_headers": "track", "route_headers": "routes"}


class TableError(DeviceError):
    """The device ignores or miscounts one table. It still answers, so its other tables can be fetched."""


def ignore_progress(done: int, total: int) -> None:
    pass


def why_stopped(error: BaseException) -> str:
    return "interrupted" if isinstance(error, KeyboardInterrupt) else message_of(error)
