"""Holds the payloads of a low-volume table until it is taken, and then decodes them a layout at a time."""

from collections import defaultdict
from typing import Any

import numpy as np

from .._records.columns import Columns, join, select_rows
from .._records.layouts.codec import Codec
from .._records.layouts.layout import Layout
from .._records.schemas import TABLES

# A record's layout, and the layout of the link that leads to it.
_Kind = tuple[Layout, Layout | None]


class PendingTable:
    def __init__(self, table: str) -> None:
        self.schema = TABLES[table]
        self.count = 0
        # Four entries for each record. A tuple for each would keep the garbage collector busy.
        self.groups: dict[_Kind, list[Any]] = defaultdict(list)

    def add(self, layout: Layout, payload: bytes, index: float = 0, link: tuple[Layout, bytes] | None = None) -> None:
        """Adds a record. `index` is the value that its place gives to the column `track`, `route` or `prn`."""
        link_layout, link_payload = link or (None, b"")
        self.groups[layout, link_layout] += self.count, payload, index, link_payload
        self.count += 1

    def decode(self, codec: Codec) -> Columns:
        index_name = next((name for name in ("track", "route", "prn") if name in self.schema.always), None)
        parts = []
        for (layout, link_layout), records in self.groups.items():
            places, payloads, indexes, links = (records[entry::4] for entry in range(4))
            part = layout.decode(payloads, codec)
            if link_layout:
                part |= link_layout.decode(links, codec)
            if index_name and index_name not in part and self.schema.name != "events":
                part[index_name] = np.array(indexes, self.schema.columns[index_name])
            part["place"] = np.repeat(places, layout.slots)
            parts.append(select_rows(part, part.pop("occupied")) if "occupied" in part else part)
        columns = join(parts)
        return select_rows(columns, np.argsort(columns.pop("place"), kind="stable"))


class PendingColumns(PendingTable):
    """Rows that are complete but for the correction of their times."""

    def __init__(self, table: str) -> None:
        super().__init__(table)
        self.parts: list[Columns] = []

    def decode(self, codec: Codec) -> Columns:
        columns = join(self.parts)
        return columns | {"time": codec.rolled(columns["time"])} if "time" in columns else columns
