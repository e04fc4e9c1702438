"""What a writer is given."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from .._errors import warn
from .._records.columns import Columns, row_count, select_rows
from .._records.geometry import Geometry

# Each thread holds a few encoded batches, and this bounds their sum.
MOST_THREADS = 8


@dataclass
class WriteJob:
    """One table in batches. GPX holds more than one, and takes the others from `side_tables`."""

    table: str
    empty: Columns  # the columns of every batch, with no rows
    batches: Iterable[Columns]
    decimals: int = 0  # of a second; the same in every row, or pandas will not parse the times
    side_tables: dict[str, Columns] = field(default_factory=dict)
    threads: int = 1  # that may encode batches at once
    datum: str | None = None  # of the positions, where it is not WGS 84
    notes: Sequence[str] = ()  # of the read that gave the table
    geometries: Sequence[Geometry] = ()  # a caller's own, the primary one first
    adds_geometry: bool = True  # to Parquet, where the rows have positions
    keeps_empty_tracks: bool = True  # those that have a header but no row

    def warn_of_datum(self, consequence: str) -> None:
        if self.datum and ("lat" in self.empty or self.geometries):
            warn(f"the positions are in the datum {self.datum}, not WGS 84, and are written unchanged; {consequence}")


def in_slices(batches: Iterable[Columns], rows: int) -> Iterator[Columns]:
    for batch in batches:
        for start in range(0, row_count(batch), rows):
            yield select_rows(batch, slice(start, start + rows))
