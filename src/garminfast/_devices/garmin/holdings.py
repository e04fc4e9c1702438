"""Asks a Garmin unit which names and numbers it has in use."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from ..._errors import DeviceError
from ..._messages import Message, message_of
from ..._tables.log import Log, filled_tables

# Downloads one table.
Fetch = Callable[[str], Log]


@dataclass
class Holdings:
    point_names: set[str] = field(default_factory=set)
    route_names: set[str] = field(default_factory=set)
    route_numbers: set[float] = field(default_factory=set)
    routes: int = 0

    def add(self, log: Log) -> None:
        for table, rows in filled_tables(log).items():
            if table in ("waypoints", "proximity", "routes"):
                self.point_names.update(rows["name"].tolist())
        with_points = set(log.routes["route"].tolist())
        for route, name, number in log.route_headers[["route", "name", "number"]].tolist():
            if route in with_points or name.strip("_"):  # the rest are empty slots
                self.route_names.add(name)
                self.route_numbers.add(number)
                self.routes += 1


def ask_holdings(tables: Iterable[str], fetch: Fetch) -> Holdings:
    held = Holdings()
    for table in tables:
        try:
            held.add(fetch(table))
        except DeviceError as error:
            raise DeviceError(
                Message(
                    f"the unit did not list its {table}, so no free names or numbers can be chosen, and nothing was "
                    "written. Try again, or give every point a name, and every route a name and a number. The cause: ",
                    message_of(error),
                )
            ) from error
    return held
