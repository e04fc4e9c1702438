"""Decodes what a device sent in a download."""

from collections.abc import Mapping, Sequence

from .engine.engine import Engine
from .locosys.collector import LocosysState
from .log import Log
from .options import Options
from .report import Problem
from .sources.source import Source


def decode_received(
    data: bytes, framing: int, format: str, options: Options, notes: Sequence[str], waypoints: Mapping[int, bytes]
) -> tuple[Log, list[Problem]]:
    """All of `data`, whatever `options.errors` says. `waypoints` are for routes that hold only their ids."""
    state = LocosysState(record="T_TRACKPOINT", waypoints_by_id=dict(waypoints)) if waypoints else None
    engine = Engine(framing, options, format=format, state=state)
    source = Source("the download", view=memoryview(data), notes=list(notes))
    engine.read(source)
    engine.finish(source)
    tables, problems = engine.take(), engine.problems()
    return engine.log(tables, engine.take_findings()), problems
