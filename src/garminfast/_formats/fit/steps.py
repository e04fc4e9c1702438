"""Takes the core's framing through a source, as far ahead of the reader as the source allows."""

from collections.abc import Iterator
from typing import Any

from ... import _core
from ..._sources.source import Source

Step = tuple[int, Any, int, int]  # kernel/framing.pxi lists the kinds

MOST_HELD = 8 << 20  # of a source that could be read twice instead
MOST_HELD_FROM_PIPE = 64 << 20


def _has_right_checksum(source: Source, size: int) -> bool | None:
    """Checks the next `size` bytes. Returns None if they can be neither held nor read twice."""
    start = source.consumed
    if source.size is not None and source.outer is None and start + size > source.size:
        return False
    if size <= MOST_HELD or not source.can_move:
        whole = source.peek(min(size, MOST_HELD_FROM_PIPE))
        if len(whole) == MOST_HELD_FROM_PIPE < size:
            return None
        return len(whole) == size and _core.fit_checksum(whole) == 0
    total = 0
    while piece := source.read(min(_core.FIT_WINDOW, start + size - source.consumed)):
        total = _core.fit_checksum(piece, total)
    is_whole = source.consumed == start + size
    source.move_to(start)
    return is_whole and total == 0


def _held_whole(source: Source) -> memoryview | None:
    most = MOST_HELD if source.can_move else MOST_HELD_FROM_PIPE
    if (source.size or 0) >= most:
        return None
    wanted = source.size + 1 if source.size else most
    whole = source.peek(wanted)
    return whole if len(whole) < wanted else None


def steps_of(source: Source, framing: _core.FitFraming) -> Iterator[Step]:
    """The caller may move the source to each stretch in turn, and at last to the framing's position."""
    whole = _held_whole(source) if source.view is None else source.view
    steps: list[Step] = []
    while not framing.has_ended:
        if whole is None:
            source.move_to(framing.position)
            if framing.size_to_check:
                framing.go_on(_has_right_checksum(source, framing.size_to_check))
            data = source.peek_ahead(_core.FIT_WINDOW, 2 * _core.FIT_WINDOW)
            steps += framing.next_steps(data, framing.position, len(data) < _core.FIT_WINDOW)
        else:
            steps += framing.next_steps(whole, 0, True)
        if framing.has_ended or len(steps) >= _core.MOST_FIT_STEPS_AHEAD or (whole is None and not source.can_move):
            yield from steps
            steps = []
