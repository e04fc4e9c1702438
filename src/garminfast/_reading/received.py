"""Decodes what a device sent in a download."""

from collections.abc import Mapping, Sequence

from .._engine.decoder import SourceDecoder
from .._engine.streams import decoded_windows
from .._formats.descriptor import Format
from .._sources.source import Source
from .._tables.log import Log
from .._tables.options import Options
from .._tables.report import Problem


def decode_received(
    data: bytes, format: Format, name: str, options: Options, notes: Sequence[str], waypoints: Mapping[int, bytes]
) -> tuple[Log, list[Problem]]:
    """Decodes all of `data`, whatever `options.errors` says.

    `name` is the report's format. `waypoints` are for NAVILINK's routes, which hold only their ids.
    """
    decoder = SourceDecoder.of_stream(format, options)
    if waypoints:
        decoder.collector.state.waypoints_by_id = dict(waypoints)
    source = Source("the download", view=memoryview(data), notes=list(notes))
    for _ in decoded_windows(decoder, source):
        pass
    decoder.finish(source)
    tables, problems = decoder.take(), decoder.problems()
    return decoder.log(tables, decoder.parser.take_findings(), name), problems
