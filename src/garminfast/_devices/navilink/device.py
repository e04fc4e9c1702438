"""The public methods of a Locosys NAViGPS, GT-11 or GT-31."""

from collections.abc import Iterable

from ..device import Device
from .session import NavilinkSession


class Navilink(Device[NavilinkSession]):
    """A unit in NAVILINK mode. Besides the tables, `download` and `erase` take "datalog", the GT-31's own log."""

    def delete(self, *, waypoints: Iterable[int] = (), routes: Iterable[int] = ()) -> None:
        """Deletes waypoints by their `id`, and routes by their `number`. A waypoint on a route must stay."""
        self._session.delete(waypoints, routes)

    def erase(self, *tables: str) -> None:
        """Erases these for good: "track", "waypoints", "routes", "datalog". Waypoints need their routes gone."""
        self._session.erase(tables)

    def quit(self) -> None:
        """Ends link mode, which restarts the unit, and closes the connection. `close` leaves it in link mode."""
        self._session.quit()
