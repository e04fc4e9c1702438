"""The public methods of a Locosys NAViGPS, GT-11 or GT-31."""

from collections.abc import Iterable

from ..device import Device
from .session import NavilinkSession


class Navilink(Device[NavilinkSession]):
    """A Locosys unit in NAVILINK mode. `connect` makes one.

    Besides the tables, `download` and `erase` take "datalog", the GT-31's own log.

    Example:
        >>> with gf.connect("/dev/ttyUSB0", device="navilink") as gps:
        ...     track = gps.download("datalog").track
    """

    def delete(self, *, waypoints: Iterable[int] = (), routes: Iterable[int] = ()) -> None:
        """Deletes single waypoints and routes.

        - waypoints: their `id`s. A waypoint on a route must stay.
        - routes: their `number`s.

        Example:
            >>> with gf.connect("/dev/ttyUSB0", device="navilink") as gps:
            ...     numbers = gps.download("routes").route_headers["number"]
            ...     gps.delete(routes=numbers[:1])
        """
        self._session.delete(waypoints, routes)

    def erase(self, *tables: str) -> None:
        """Erases whole tables for good.

        - tables: any of "track", "waypoints", "routes" and "datalog". Waypoints need their routes gone.

        Example:
            >>> with gf.connect("/dev/ttyUSB0", device="navilink") as gps:
            ...     gf.write(gps.download("track"), "saved.gpx")
            ...     gps.erase("track")
        """
        self._session.erase(tables)

    def quit(self) -> None:
        """Ends link mode, which restarts the unit, and closes the connection. `close` leaves it in link mode.

        Example:
            >>> with gf.connect("/dev/ttyUSB0", device="navilink") as gps:
            ...     gps.quit()
        """
        self._session.quit()
