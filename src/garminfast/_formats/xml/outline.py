"""The elements that give a document its structure. After damage, reading finds its place again by them."""

from typing import NamedTuple

from .elements import Element


class Outline(NamedTuple):
    """All names are local, and in lower case."""

    root: str
    parents: dict[str, str]  # for each of those elements, the one to assume around it where that has been lost
    points: frozenset[str]
    segment: str

    def way_to(self, name: str, path: list[Element]) -> tuple[int, list[str]]:
        """Finds the innermost open element that can hold `name`. Returns its depth, and the names that lead there."""
        way = [name]
        while parent := self.parents[way[0]]:
            way.insert(0, parent)
        for depth in range(len(path) - 1, 0, -1):
            if steps := [step for step, each in enumerate(way) if each in path[depth].children]:
                return depth, way[steps[-1] :]
        return 0, way


_TCX = "trainingcenterdatabase"
OUTLINES = {
    "GPX": Outline(
        "gpx",
        {"gpx": "", "wpt": "gpx", "rte": "gpx", "rtept": "rte", "trk": "gpx", "trkseg": "trk", "trkpt": "trk"},
        frozenset({"wpt", "rtept", "trkpt"}),
        "trkseg",
    ),
    "TCX": Outline(
        _TCX,
        {_TCX: "", "activity": _TCX, "course": _TCX, "lap": "activity", "track": "activity"}
        | {"trackpoint": "track", "coursepoint": "course"},
        frozenset({"trackpoint", "coursepoint"}),
        "track",
    ),
}
