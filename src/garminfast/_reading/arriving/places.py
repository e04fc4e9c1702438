"""Finds the recordings that a path, a folder or a glob stands for, again and again."""

import errno
import os
import stat
import time
from abc import ABC, abstractmethod
from collections import defaultdict, deque
from contextlib import closing, suppress

from ..._messages import Message, Option, harmless
from ..._sources.listing import located
from ..._sources.times import SUFFIX as TIMES_SUFFIX
from ..._sources.walking import has_wildcard, split_glob, walk
from .growing import GrowingFile, status_of
from .rotations import NamedRecording, Recording, Stamped, StampedRecording, as_retired, as_stamped, retired_files

_MOST_OPEN_FILES = 64
_SECONDS_TO_END = 60


class Place(ABC):
    """`recordings` holds those that the latest `refresh` has found, in the order in which they are to be read."""

    is_collection = False  # a file that cannot be read is only skipped

    def __init__(self) -> None:
        self.recordings: list[Recording] = []
        self.entries = 0  # how many the latest listing had to go through

    @abstractmethod
    def refresh(self) -> None: ...

    def close(self) -> None:
        for recording in self.recordings:
            recording.close()

    def release_spare_file(self, recording: Recording) -> list[Recording]:
        """Call it when a recording has been read to its present end. Returns any that seem to have ended for good."""
        return []


class _OneName(Place):
    """A file, the OUT of a rotating `record`, or one of that one's files. All go on into the files that follow."""

    def __init__(self, path: str) -> None:
        super().__init__()
        status, named = status_of(path), as_stamped(path)
        if path.endswith(TIMES_SUFFIX):
            cause = f"{harmless(path)} holds only times of arrival; give the recording beside it to "
            raise ValueError(Message(cause, Option("follow", True)))
        if status and not stat.S_ISREG(status.st_mode):
            raise ValueError(Message(f"{path} is not a plain file, which ", Option("follow", True), " needs"))
        self._stamped = StampedRecording(named.out if named else path)
        files = self._stamped_files()
        if not status and (named or not files):
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), path)
        self._passed_over = {each for each in files if named and each < named}
        if not named:
            self.recordings.append(NamedRecording(path, set(), list(retired_files(path))))
            newest = status_of(max(files).path) if files else None
            if status and status.st_size and newest and newest.st_mtime < status.st_mtime:
                self._passed_over = set(files)  # they are of an earlier recording
        self.recordings.append(self._stamped)

    def _stamped_files(self) -> list[Stamped]:
        folder, name = os.path.split(self._stamped.path)
        start, names = os.path.splitext(name)[0] + "-", []
        with suppress(OSError):  # a file can be read in a folder that may not be listed
            names = os.listdir(folder)
        self.entries = len(names)
        files = (as_stamped(os.path.join(folder, each)) for each in names if each.startswith(start))
        return [each for each in files if each and os.path.basename(each.out) == name]

    def refresh(self) -> None:
        self._stamped.take_listing([each for each in self._stamped_files() if each not in self._passed_over])


class _Collection(Place):
    """A folder, or the parts of a glob within one."""

    is_collection = True

    def __init__(self, folder: str, parts: list[str]) -> None:
        super().__init__()
        os.stat(folder)
        self._folder, self._parts = folder, parts
        self._stamped: dict[str, StampedRecording] = {}
        self._named: dict[str, NamedRecording] = {}
        self._renamed: set[str] = set()  # the new names of files that have been read
        self._open: set[Recording] = set()
        self._closed: deque[Recording] = deque()  # to spare their files, though they may not have ended

    def refresh(self) -> None:
        paths: set[str] = set()
        with suppress(FileNotFoundError):
            paths = {path for path in walk(self._folder, self._parts) if not path.endswith(TIMES_SUFFIX)}
        self.entries = len(paths)
        self._renamed &= paths
        stamped, named = self._grouped(paths)
        for out in stamped.keys() - self._stamped.keys():
            self._stamped[out] = StampedRecording(out)
        for out, recording in self._stamped.items():
            recording.take_listing(stamped.get(out, []))
        for path in named.keys() - self._named.keys():
            if self._has_been_read(path):
                self._renamed.add(path)
            else:
                may_have_others = len(named[path]) > 1 or self._parts
                retired = list(retired_files(path)) if may_have_others else []
                self._named[path] = NamedRecording(path, named[path], retired)
        for path in self._named.keys() - named.keys():
            if not (file := self._named[path].file) or not file.is_open or not file.status.st_nlink:
                self._open.discard(gone := self._named.pop(path))
                gone.close()
        self.recordings = sorted([*self._stamped.values(), *self._named.values()], key=lambda each: each.path)

    def _grouped(self, paths: set[str]) -> tuple[dict[str, list[Stamped]], dict[str, set[str]]]:
        """The files of each recording, for either way of rotation."""
        stamped, named = defaultdict(list), defaultdict(set)
        for path in paths - self._renamed:
            if path in self._named:
                named[path].add(path)
            elif file := as_stamped(path):
                stamped[file.out].append(file)
            elif (old := as_retired(path)) and (old.origin in self._named or not old.is_compressed):
                # Names such as mast-20261225.nmea are also given to files that have never had another.
                is_plainly_retired = path == f"{old.origin}.{-old.minus_number}"
                has_origin = is_plainly_retired or old.origin in paths or old.origin in self._named
                named[old.origin if has_origin else path].add(path)
            else:
                named[path].add(path)
        return stamped, named

    def _has_been_read(self, path: str) -> bool:
        with suppress(OSError), closing(GrowingFile(path)) as file:
            return bool(file.head) and any(recording.has_read(file) for recording in self._open)
        return False

    def release_spare_file(self, recording: Recording) -> list[Recording]:
        if recording.file and recording.file.is_open and recording not in self._open:
            self._open.add(recording)
            if len(self._open) > _MOST_OPEN_FILES:
                self._open.remove(stalest := min(self._open, key=_last_written))
                stalest.close()
                self._closed.append(stalest)
        ended = []
        while self._closed and (
            self._closed[0] in self._open or _last_written(self._closed[0]) < time.time() - _SECONDS_TO_END
        ):
            ended.append(self._closed.popleft())
        return [each for each in ended if each not in self._open]


def _last_written(recording: Recording) -> float:
    return recording.file.status.st_mtime if recording.file else 0


def place_of(path: str, folder: str) -> Place:
    """A relative path starts in `folder`."""
    location = located(path, folder)
    if has_wildcard(path) and not os.path.lexists(location):
        base, parts = split_glob(path)
        return _Collection(located(base or os.curdir, folder), parts)
    return _Collection(location, []) if os.path.isdir(location) else _OneName(location)
