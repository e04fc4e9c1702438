"""What the benchmarks know about a peer."""

import shutil
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib.util import find_spec


@dataclass(frozen=True)
class Tolerance:
    """How far a value may lie from ours. The defaults allow only for rounding, so a peer that needs more says why."""

    seconds: float = 0
    degrees: float = 1e-12  # a few last places of a float64, which the order of the arithmetic changes
    alt_metres: float = 1e-3  # we keep altitudes as float32, whose last place is 1 mm at 8 km
    distance_metres: float = 1e-6  # a float64 latitude resolves a nanometre, and a short step is a difference of two
    distance_share: float = 0


@dataclass(frozen=True)
class Peer:
    name: str
    formats: tuple[str, ...]  # of files, or functions of motion such as "steps"
    builds: str  # what the timed function makes, and what it leaves undone
    threads: str  # "1" or "all"
    make_timed_function: Callable = field(repr=False)
    extract_values: Callable = field(repr=False)
    is_known: bool = False  # included because people know it, and not for its speed
    module: str | None = None
    program: str | None = None
    tolerance: Tolerance = Tolerance()
    unknown_alt_is_zero: bool = False

    def is_installed(self):
        return bool(shutil.which(self.program) if self.program else find_spec(self.module))

    def prepare(self, format, source):
        """Does the untimed set-up, and returns the function to time.

        `source` is a list of paths, all of which that function reads from disk. For motion it is a table.
        """
        if format not in self.formats:
            raise ValueError(f"{self.name} does not do {format}")
        return self.make_timed_function(format, source)

    def values(self, format, source, result):
        """Columns in our units from the timed function's result: time, lat, lon and alt, or those of motion."""
        return self.extract_values(format, source, result)
