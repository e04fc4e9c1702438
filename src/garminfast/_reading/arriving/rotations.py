"""A *recording* is one stream of bytes, in files that take over from each other. There are two ways to rotate them."""

import os
import re
import stat
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from typing import NamedTuple

from ..._messages import harmless
from ..._sources.recording_names import ROTATION_STAMP
from .growing import TRUNCATED, Break, GrowingFile, Piece, signature, status_of

_STAMPED = re.compile(rf"(.*){ROTATION_STAMP.pattern}(\.[^./\\]*|)", re.DOTALL)
_DATE = r"(?:19|20)\d\d-?[01]\d-?[0-3]\d(?:\d{2,6}|[-_T]\d\d[-:]?\d\d[-:\d]*|_\d\d)?"
_RETIRED = re.compile(
    rf"(.+?)(?:\.(0|[1-9]\d{{0,3}})|[-._]({_DATE}))(\.[A-Za-z]\w*|)??(\.(?:gz|bz2|xz|zst|lz4|zip))?", re.DOTALL
)
_LAST_NUMBER = 9999  # then `record` counts from 1 again
_FILES_REMEMBERED = 16


class Stamped(NamedTuple):
    """A file of `record`, such as mast-20261225T032100Z-0001.nmea. These sort in their true order."""

    stamp: str
    number: int
    path: str
    out: str  # the path that was given to `record`


def as_stamped(path: str) -> Stamped | None:
    match = _STAMPED.fullmatch(path)
    return Stamped(match[2], int(match[3]), path, match[1] + match[4]) if match else None


class Retired(NamedTuple):
    """A file that logrotate or its like has moved aside: log.1, log.1.txt or log-20261225. The oldest sorts first."""

    date: str
    minus_number: int
    path: str
    origin: str  # the path that it had
    is_compressed: bool


def as_retired(path: str) -> Retired | None:
    folder, name = os.path.split(path)
    if not (match := _RETIRED.fullmatch(name)):
        return None
    origin = os.path.join(folder, match[1] + (match[4] or ""))
    return Retired(match[3] or "", -int(match[2] or 0), path, origin, bool(match[5]))


class Recording(ABC):
    def __init__(self, path: str) -> None:
        self.path = path
        self.file: GrowingFile | None = None
        self.is_unsettled = False  # it needs another listing before it can go on
        self._visited: deque[GrowingFile] = deque(maxlen=_FILES_REMEMBERED)

    def close(self) -> None:
        """Releases the file, until that grows again."""
        if self.file:
            self.file.close()

    def has_read(self, other: GrowingFile) -> bool:
        """Whether that is one of its latest files, under whatever name."""
        return any(os.path.samestat(each.status, other.status) and each.starts_as(other) for each in self._visited)

    def _move_to(self, file: GrowingFile | None) -> None:
        self.close()
        self.file = file
        if file:
            self._visited.append(file)

    @abstractmethod
    def news(self, step: int) -> Iterator[Piece | Break]:
        """What has been written since the last call, in pieces of at most `step` bytes."""


class StampedRecording(Recording):
    """Each file keeps its name, and is complete before the next gets a byte."""

    def __init__(self, path: str) -> None:
        super().__init__(path)
        self._current: Stamped | None = None  # the last that was opened
        self._files: list[Stamped] = []
        self._newest: Stamped | None = None  # in any listing so far

    def take_listing(self, files: list[Stamped]) -> None:
        # A listing may overlook a file that is made meanwhile, and yet show the next. So it takes two to trust one.
        files = sorted(files)
        self._files = files[: bisect_right(files, self._newest)] if self._newest else []
        self.is_unsettled = len(self._files) < len(files)
        if self.is_unsettled:
            self._newest = files[-1]

    def news(self, step: int) -> Iterator[Piece | Break]:
        for later in self._files[bisect_right(self._files, self._current) if self._current else 0 :]:
            with suppress(FileNotFoundError), ExitStack() as unless_used:
                file = unless_used.enter_context(closing(GrowingFile(later.path)))
                if not file.head and later == self._files[-1]:  # the file before may still be written
                    break
                yield from self._news_of_file(step)
                if self._current and later.number % _LAST_NUMBER != (self._current.number + 1) % _LAST_NUMBER:
                    is_restart = later.number == 1
                    yield Break("" if is_restart else f"files are missing before {harmless(later.path)}")
                self._current = later
                self._move_to(file)
                unless_used.pop_all()
        yield from self._news_of_file(step)

    def _news_of_file(self, step: int) -> Iterator[Piece | Break]:
        while self.file:
            yield from self.file.pieces(step)
            if not self.file.is_truncated:
                return
            yield Break(TRUNCATED)
            self._move_to(GrowingFile(self.file.path))


class NamedRecording(Recording):
    """All is written under one name. From time to time the file is renamed, or copied and then truncated.

    Of the files that have been retired before, only those in `backlog` are read.
    """

    def __init__(self, path: str, backlog: set[str], retired: list[Retired]) -> None:
        super().__init__(path)
        statuses = [status_of(each.path) for each in retired if each.path not in backlog]
        self._done = {signature(status) for status in statuses if status}

    def news(self, step: int) -> Iterator[Piece | Break]:
        while True:
            if file := self.file:
                yield from file.pieces(step)
                named = status_of(self.path)
                if named and os.path.samestat(named, file.status) and not file.is_truncated:
                    return
            with ExitStack() as unless_used:
                retired, unread, successor = self._look_around()
                if successor:
                    unless_used.callback(successor.close)
                elif not (file and file.is_truncated):
                    return
                if file:
                    if not file.is_truncated:
                        yield from file.pieces(step)  # its writer has moved on, so these are its last bytes
                    yield from self._breaks(file, successor, retired, unread)
                # A copy that is still being made stays unread, to be found once the original is truncated.
                ahead = {each for each in unread if successor and not each.is_compressed}
                self._done = {signature(status) for each, status in retired.items() if each not in ahead}
                self._done |= {signature(file.status)} if file else set()
                self._move_to(successor)
                unless_used.pop_all()

    def _breaks(
        self,
        file: GrowingFile,
        successor: GrowingFile | None,
        retired: dict[Retired, os.stat_result],
        unread: list[Retired],
    ) -> Iterator[Break]:
        """Also lets a successor that is a copy of the file start where that has ended."""
        is_retired = any(os.path.samestat(status, file.status) for status in retired.values())
        is_doubtful = successor and successor.path != self.path and (file.is_truncated or not is_retired)
        if is_doubtful and successor and successor.go_on_from(file):
            return
        # A compressed file keeps its time, so the one that was being read is not newer than itself.
        lost = [each for each in unread if each.is_compressed and retired[each].st_mtime > file.status.st_mtime]
        if file.is_truncated:
            yield Break(TRUNCATED)
        elif lost:
            yield Break(f"{harmless(lost[-1].path)} was compressed before it could be read, and is missing")
        elif is_doubtful and not unread[0].is_compressed:
            yield Break("the file was rotated away while it was read, and some after it may be missing", False)

    def _look_around(self) -> tuple[dict[Retired, os.stat_result], list[Retired], GrowingFile | None]:
        """Returns the retired files, those of them that are yet to be read, and the opened file to read next."""
        while True:
            retired = retired_files(self.path)
            unread = self._unread(retired)
            with suppress(FileNotFoundError), ExitStack() as unless_settled:
                successor = self._successor([each.path for each in unread if not each.is_compressed])
                if successor:
                    unless_settled.callback(successor.close)
                # In the middle of a rotation, a listing may overlook a file or give it its neighbour's name.
                if not successor or _inodes(retired_files(self.path)) == _inodes(retired):
                    unless_settled.pop_all()
                    return retired, unread, successor

    def _unread(self, retired: dict[Retired, os.stat_result]) -> list[Retired]:
        unread: list[Retired] = []
        for each, status in retired.items():
            if self.file and os.path.samestat(status, self.file.status):
                unread = []
            elif status.st_size and signature(status) not in self._done:
                unread.append(each)
        return unread

    def _successor(self, unread: list[str]) -> GrowingFile | None:
        """An empty file is none, as the one before it may still be written."""
        named = status_of(self.path)
        if not (named and named.st_size and stat.S_ISREG(named.st_mode)):
            return GrowingFile(unread[0]) if unread else None
        if len(unread) == 1:
            with closing(GrowingFile(unread[0])) as copy, closing(GrowingFile(self.path)) as original:
                if copy.is_start_of(original):  # which is about to be truncated
                    unread = []
        return GrowingFile(unread[0] if unread else self.path)


def retired_files(path: str) -> dict[Retired, os.stat_result]:
    """Those that once had this path, the oldest first."""
    folder, name = os.path.split(path)
    start, _, _ = name.partition(".")
    try:
        beside = [os.path.join(folder, each) for each in os.listdir(folder) if each.startswith(start)]
    except OSError:  # a file can be read in a folder that may not be listed
        return {}
    files = sorted(each for each in map(as_retired, beside) if each and os.path.basename(each.origin) == name)
    return {each: status for each in files if (status := status_of(each.path)) and stat.S_ISREG(status.st_mode)}


def _inodes(retired: dict[Retired, os.stat_result]) -> dict[Retired, int]:
    return {each: status.st_ino for each, status in retired.items()}
