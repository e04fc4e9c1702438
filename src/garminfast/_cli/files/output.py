"""Where a command writes its table: a file, or standard output."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

import click

from ..._sources.listing import Origins
from ..._writing.atomic import atomic_file, check_target
from ..._writing.files import WRITERS, output_format
from ..._writing.job import WriteJob
from ..common import origins_named

to_option = click.option(
    "--to", type=click.Choice(list(WRITERS)), help="The output's format. [default: by suffix; csv for -]"
)


class Output:
    """The output file of a command. Making one checks all that can be checked before the work."""

    def __init__(self, path: Path, to: str | None, force: bool) -> None:
        self._path = path
        self._force = force
        self._is_piped = str(path) == "-"
        self.format = output_format(path, to or ("csv" if self._is_piped else None))
        if not self._is_piped:
            check_target(path, force)
        elif sys.stdout.isatty() and self.format in ("parquet", "feather"):
            raise click.UsageError(f"{self.format} is binary; send it to a file or a pipe")

    def other_than_it(self, inputs: Sequence[Path]) -> Origins:
        """Leaves the output file out of the inputs. One that we can read may be a track's only copy."""
        origins, out = origins_named(inputs), self._path
        if self._is_piped or not out.is_file():
            return origins
        sizes = (out.stat().st_size, None)  # comparing these first spares a call to the system for each file
        others = [
            file
            for file in origins.files
            if not (file.size in sizes and os.path.exists(file.location) and out.samefile(file.location))
        ]
        is_only_a_result = out.suffix.lower() == f".{self.format}" != ".gpx" and origins.is_collection
        if len(others) < len(origins.files) and not (is_only_a_result and others):
            raise click.UsageError(f"{out} is an input too; name another output")
        return Origins(origins.name, others, origins.is_collection)

    def write(self, job: WriteJob) -> None:
        if self._is_piped:
            WRITERS[self.format](sys.stdout.buffer, job)
            return
        with atomic_file(self._path, self._force) as file:
            WRITERS[self.format](file, job)
