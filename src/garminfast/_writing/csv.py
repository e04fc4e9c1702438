"""Writes CSV."""

import re
from typing import IO

from .. import _core
from .._records.columns import Columns
from .._threads import map_in_order
from .job import WriteJob, in_slices
from .pieces import ROWS_PER_WRITE, piece, without_controls

_FORMULA = re.compile(r"[\t\r\n]|\s*[-+=@\uff0b\uff0d\uff1d\uff20]")


def _cell(text: str) -> str:
    # A leading apostrophe makes a spreadsheet take the rest as text.
    text = ("'" if _FORMULA.match(text) else "") + without_controls(text)
    return '"' + text.replace('"', '""') + '"' if text else ""


def write_csv(file: IO[bytes], job: WriteJob) -> None:
    job.warn_of_datum("CSV cannot say so")
    header = (name if name.isidentifier() else _cell(name) for name in job.empty)
    file.write(",".join(header).encode() + b"\n")
    # Readers skip a blank line, so a lone missing value is written as an empty quotation.
    alone = '""' if len(job.empty) == 1 else ""
    formatter = _core.Formatter()

    def text_of(batch: Columns) -> memoryview:
        pieces = []
        for index, (name, column) in enumerate(batch.items()):
            comma = "," if index else ""
            pieces.append(piece(name, column, _cell, comma, "", comma + alone, job.decimals))
        return formatter.format_rows(pieces, b"\n")

    for text in map_in_order(text_of, in_slices(job.batches, ROWS_PER_WRITE), job.threads):
        file.write(text)
