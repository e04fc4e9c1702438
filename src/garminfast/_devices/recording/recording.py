"""Appends a device's raw bytes to a file, or to a series of files that each read by themselves."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..._errors import GarminfastError, counted
from ..._formats.descriptor import Format
from ..._formats.garmin.format import GARMIN_SERIAL
from ..._reading.live_decoder import TimedPiece
from ..live.pauses import Pauses
from . import seams, series
from .file import RecordedFile, in_use, tail_of
from .locks import is_locked

_SYNC_SECONDS = 0.5
# A seam is judged by the bytes behind it, which wait in memory until there are this many, or for this long.
_ENOUGH_BEHIND = 1 << 14
_LONGEST_WAIT = 1.5
_MOST_BAD_SEAMS = 100  # in a row. Some receivers say their date only once
_MOST_EXCESS = 1 << 20  # bytes beyond a file's size, after which it ends even without a seam


class NotWritten(GarminfastError):
    """The disk is full, or has failed."""


def refuse_if_in_use(base: Path, own: Path | None = None) -> None:
    """Raises if another process records under this name, with rotation or without."""
    latest = series.files_of(base)[-3:] if base.parent.is_dir() else []
    if any(path != own and path.is_file() and is_locked(path) for path in (base, *latest)):
        raise in_use(base)


class Recording:
    """Call `begin` for each connection, `write` with its pieces, and `end` when it is lost.

    - say: is given what the user should know.
    - on_closed: is given each file that will get no more bytes.
    - after: a file of the series that may be gone by now. The new files' names come after its name.
    """

    def __init__(
        self,
        base: Path,
        most_bytes: int | None = None,
        most_seconds: float | None = None,
        *,
        host_time: bool = False,
        say: Callable[[str], object] = str,
        on_closed: Callable[[Path], object] = str,
        clock: Callable[[], float] = time.monotonic,
        after: Path | None = None,
    ) -> None:
        self.total = 0  # of the bytes written
        self._base, self._most_bytes, self._most_seconds, self._host_time = base, most_bytes, most_seconds, host_time
        self._say, self._on_closed, self._clock = say, on_closed, clock
        self._format, self._preamble = GARMIN_SERIAL, b""
        self._held: list[TimedPiece] = []
        self._held_since = self._synced_at = self._opened_at = clock()
        self._bad_seams = 0
        self._pauses = Pauses()
        self._paused_at: int | None = None  # where the outage is only a pause so far, which may have lost nothing
        self._is_at_seam = False  # an epoch starts with the held bytes, which wait to be judged
        self._has_own_bytes = False  # the present file has more than its preamble
        is_rotated = most_bytes or most_seconds
        latest = next(reversed(series.files_of(base)), None) if is_rotated else None
        refuse_if_in_use(base)
        last_named = max(filter(None, (latest, after)), default=None)
        self._file = self._open(series.next_file(base, last_named) if is_rotated else base)
        # After an outage, and until an epoch has begun: the last bytes before it.
        self._before_outage = tail_of(latest) if latest else self._file.tail
        self._latest_arrival = self.path.stat().st_mtime_ns // 1000 if self._file.size else None
        self.end()

    @property
    def path(self) -> Path:
        return self._file.path

    @property
    def is_overdue(self) -> bool:
        """Whether the present file has had its time. It ends only when more bytes come, or with `close`."""
        return bool(self._most_seconds and self._clock() - self._opened_at >= self._most_seconds)

    def begin(self, format: Format, preamble: bytes) -> None:
        """`preamble` has the packets that name the device, with which each later file starts."""
        self._format, self._preamble = format, preamble

    def write(self, pieces: Sequence[TimedPiece]) -> None:
        """Call it at least twice a second, even with none, so that the last bytes get written and synced."""
        with self._writing():
            for piece in pieces:
                if self._pauses.is_unusual_before(piece.time) and self._latest_arrival:
                    self._place_held(is_last=True)
                    if not self._before_outage:
                        self._before_outage, self._paused_at = self._file.tail, self._latest_arrival
                self._held_since = self._held_since if self._held else self._clock()
                self._held.append(piece)
                self._latest_arrival = piece.time
            self._place_held(is_last=False)
            if self._clock() - self._synced_at >= _SYNC_SECONDS:
                self._file.sync()
                self._synced_at = self._clock()

    def end(self) -> None:
        """Begins an outage."""
        with self._writing():
            self._place_held(is_last=True)
            if self._latest_arrival:
                self._file.note_outage(self._latest_arrival)
            self._file.sync()
        self._before_outage, self._latest_arrival = self._file.tail or self._before_outage, None
        self._paused_at = None

    def close(self) -> None:
        with self._writing():
            try:
                self._place_held(is_last=True)
            finally:
                self._file.close()
        self._on_closed(self.path)

    def _open(self, path: Path) -> RecordedFile:
        file = RecordedFile(path, self._host_time)
        try:
            refuse_if_in_use(self._base, own=path)  # another may have started at the same moment
        except GarminfastError:
            file.close()
            raise
        if file.note:
            self._say(file.note)
        return file

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._held = []
            raise NotWritten(
                f"cannot write {error.filename or self.path}: {error.strerror}. The recording has stopped after "
                f"{self.total:,} bytes, which are readable; free some space and start it again"
            ) from error

    def _take(self, size: int) -> list[TimedPiece]:
        """Removes the first held bytes."""
        count = 0
        while count < len(self._held) and size >= len(self._held[count].data):
            size -= len(self._held[count].data)
            count += 1
        taken, self._held = self._held[:count], self._held[count:]
        if size and self._held:
            data, time = self._held[0]
            taken.append(TimedPiece(data[:size], time))
            self._held[0] = TimedPiece(data[size:], time)
        return taken

    def _append(self, pieces: list[TimedPiece]) -> None:
        size = self._file.size
        try:
            self._file.append(pieces)
        finally:
            self.total += self._file.size - size
        self._has_own_bytes |= bool(pieces)

    def _held_head(self) -> bytes:
        pieces, size = [], 0
        for data, _ in self._held:
            pieces.append(data[: _ENOUGH_BEHIND - size])
            if (size := size + len(pieces[-1])) == _ENOUGH_BEHIND:
                break
        return b"".join(pieces)

    def _room(self) -> int:
        """How many bytes the file takes before it is due to end. None is left without a byte of its own."""
        room = 0 if self.is_overdue else self._most_bytes - self._file.size if self._most_bytes else 1 << 62
        return max(room, not self._has_own_bytes)

    def _place_held(self, is_last: bool) -> None:
        while self._held:
            if self._most_bytes and self._file.size > self._most_bytes + _MOST_EXCESS:
                self._rotate()
            if room := 0 if self._before_outage else self._room():
                self._append(self._take(room))
                continue
            head = self._held_head()
            can_judge = is_last or len(head) == _ENOUGH_BEHIND or self._clock() - self._held_since >= _LONGEST_WAIT
            place = self._resume if self._before_outage else self._seek_end
            if not place(head, can_judge):
                if not can_judge:
                    return
                self._append(self._take(len(head)))

    def _resume(self, head: bytes, can_judge: bool) -> bool:
        """Places the first bytes after an outage. Returns False if more must come first."""
        before = self._before_outage
        if not seams.find_starts(self._format, b"", before).has_epochs:
            self._before_outage = b""
            return True
        starts = seams.find_starts(self._format, b"", head)
        if not (can_judge or len(starts.offsets) > 2) or not (starts.offsets or starts.settled):
            return False
        if self._paused_at:
            paused_at, self._paused_at = self._paused_at, None
            if not seams.may_lack_epochs(self._format, before, head):
                self._before_outage = b""
                return True
            self._file.note_outage(paused_at)
        if skipped := seams.resumption(self._format, before, head, starts):
            self._take(skipped)
            self._say(f"left out {counted(skipped, 'byte')} after the outage: the rest of a fix that began during it")
        if starts.offsets:
            self._before_outage = b""
        else:
            if self._held and not self._room():  # no epoch may ever come
                self._rotate()
            self._append(self._take(starts.settled - skipped))
            self._held_since = self._clock()
        return True

    def _seek_end(self, head: bytes, can_judge: bool) -> bool:
        """Places bytes in a file that is due to end, or ends it. Returns False if more must come first."""
        if self._is_at_seam and not can_judge:
            return False
        tail = self._file.tail
        starts = seams.find_starts(self._format, tail, head)
        self._is_at_seam = starts.offsets[:1] == [0] and not can_judge
        if not starts.has_epochs and starts.item_end is not None and can_judge:
            self._append(self._take(starts.item_end))
            if self._held:
                self._rotate()
        elif size := starts.offsets[0] if starts.offsets else starts.settled * starts.has_epochs:
            self._append(self._take(size))
            self._held_since = self._clock()
        elif not (starts.offsets and can_judge):
            return False
        elif self._bad_seams >= _MOST_BAD_SEAMS or seams.is_good_seam(self._format, tail, self._preamble + head):
            self._rotate()
        else:
            self._bad_seams += 1
            self._append(self._take(1))
        return True

    def _rotate(self) -> None:
        ended = self._file
        ended.sync()
        self._file = RecordedFile(series.next_file(self._base, ended.path), self._host_time)
        ended.close()  # only now, so that the recording is never without a lock
        self._append([TimedPiece(self._preamble, self._held[0].time)] if self._preamble else [])
        self._opened_at, self._bad_seams, self._has_own_bytes = self._held_since, 0, False
        self._on_closed(ended.path)
