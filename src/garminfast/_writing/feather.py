"""Writes Feather, which is Arrow's own file format."""

from typing import IO

from .._frames.arrow import import_pyarrow
from .arrow_tables import findings_metadata, table_of
from .geoparquet import given_geo_metadata
from .job import WriteJob


def write_feather(file: IO[bytes], job: WriteJob) -> None:
    job.warn_of_datum("the file's metadata says so")
    schema = table_of(job.empty).schema
    if metadata := findings_metadata(job) | given_geo_metadata(job):
        schema = schema.with_metadata(metadata)
    with import_pyarrow().ipc.new_file(file, schema) as writer:
        for batch in job.batches:
            writer.write_table(table_of(batch))
