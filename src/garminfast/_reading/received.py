"""Decodes what a device sent in a download."""

from collections.abc import Mapping, Sequence

from .engine.engine import Engine
from .log import Log
from .options import Options
from .report import Problem, problems_of
from .sources.source import Source


def decode_received(
    data: bytes, framing: int, format: str, options: Options, notes: Sequence[str], waypoints: Mapping[int, bytes]
) -> tuple[Log, list[Problem]]:
    """All of `data`, whatever `options.errors` says. `waypoints` are for routes that hold only their ids."""
    engine = Engine(framing, options)
    engine.collector.waypoints_by_id = dict(waypoints)
    engine.format, engine.pipeline.stop_at_trouble = format, False
    source = Source("the download", view=memoryview(data))
    source.notes += notes
    engine.read(source)
    engine.finish(source)
    return engine.log(engine.take(), engine.stream.tally), problems_of(engine.stream.tally)
