"""Writes Feather, which is Arrow's own file format."""

from typing import IO

from .._frames.arrow import adopt, import_pyarrow
from .job import Job


def write_feather(file: IO[bytes], job: Job) -> None:
    with import_pyarrow().ipc.new_file(file, adopt(job.empty).schema) as writer:
        for batch in job.batches:
            writer.write_table(adopt(batch))
