"""The *times file* beside a recording: when its bytes arrived, and where its outages are.

docs/devices/recordings.md describes the format.
"""

import os
import re
import struct
import zlib
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._errors import GarminfastError
from .recording_names import ROTATION_STAMP, name_as_recorded
from .source import Source

if TYPE_CHECKING:
    from .listing import Origin

SUFFIX = ".times"
MAGIC = b"garminfast times"
VERSION = 1
# An entry of size 0 is an outage, and has the time at which the last bytes before it came.
ENTRY = np.dtype([("offset", "<i8"), ("time", "<i8"), ("size", "<u4"), ("checksum", "<u4")])
PACKED_ENTRY = "<qqII"
HEADER = MAGIC + struct.pack("<II", VERSION, ENTRY.itemsize)
# The first byte of a sentence, or of a frame of Garmin's or u-blox's. A piece without one needs no entry.
MAY_START_ITEM = re.compile(rb"[$!\x10\x14\xb5]")
_HEAD = 1 << 16  # of a recording that can be read only in order: the part that is compared with the entries
_SAMPLES = 16

Entries = NDArray[Any]


class UnusableTimes(Exception):
    """It says why, as the end of a sentence about the times file."""


class Times(NamedTuple):
    pieces: Entries  # without the outages
    note: str = ""


def entry_of(offset: int, time: int, data: bytes = b"") -> bytes:
    return struct.pack(PACKED_ENTRY, offset, time, len(data), zlib.crc32(data))


def entries_in(content: bytes, size: int, bytes_at: Callable[[int, int], bytes], size_at_hand: int) -> Entries:
    """Returns the entries that lie within a recording of `size` bytes, and compares some with its first bytes."""
    if not HEADER.startswith(content[: len(HEADER)]):
        is_later = content.startswith(MAGIC)
        raise UnusableTimes("is of a later version of garminfast" if is_later else "is no list of arrival times")
    count = max(len(content) - len(HEADER), 0) // ENTRY.itemsize
    entries = np.frombuffer(content[len(HEADER) :], ENTRY, count)
    starts, ends = entries["offset"], entries["offset"] + entries["size"]
    # A power cut may leave zeros at the end. And an entry is written before its bytes are.
    is_wrong = (starts < np.append(0, ends[:-1])) | (ends > size) | (starts > size) | (entries["time"] == 0)
    entries = entries[: int(is_wrong.argmax()) if is_wrong.any() else count]
    pieces = entries[(entries["size"] > 0) & (ends[: len(entries)] <= size_at_hand)]
    chosen = np.linspace(0, len(pieces) - 1, min(len(pieces), _SAMPLES)).astype(int)
    for offset, _, length, checksum in pieces[chosen].tolist():
        if zlib.crc32(bytes_at(offset, length)) != checksum:
            raise UnusableTimes("is of another recording")
    return entries


def _times_in(content: bytes, recording: Source) -> Times:
    if recording.size is not None and recording.can_move:
        size, size_at_hand, bytes_at = recording.size, recording.size, recording.bytes_at
    else:
        head = bytes(recording.peek(_HEAD))
        size, size_at_hand = len(head) if len(head) < _HEAD else np.iinfo("i8").max, len(head)

        def bytes_at(offset: int, size: int) -> bytes:
            return head[offset : offset + size]

    entries = entries_in(content, size, bytes_at, size_at_hand)
    pieces = entries[entries["size"] > 0]
    end = int(pieces["offset"][-1] + pieces["size"][-1]) if len(pieces) else 0
    is_short = MAY_START_ITEM.search(bytes_at(end, _HEAD)) if end < size_at_hand else len(content) % ENTRY.itemsize
    cut = f"its times file ends early, so host_time is NaT from byte {end:,} on"
    return Times(pieces, cut if is_short and size > end else "")


def without_times(origins: Sequence["Origin"]) -> Sequence["Origin"]:
    """Leaves out the times files. One that has no recording beside it has to show by its content that it is one."""
    if not (suspects := [origin for origin in origins if origin.path.endswith(SUFFIX)]):
        return origins
    paths = {name_as_recorded(origin.path) for origin in origins}
    dropped = {
        each.path for each in suspects if each.path.removesuffix(SUFFIX) in paths or _starts_as_times(each.location)
    }
    return [origin for origin in origins if origin.path not in dropped] or origins


def _starts_as_times(location: str) -> bool:
    try:
        with open(location, "rb") as file:
            return MAGIC.startswith(file.read(len(MAGIC)))
    except OSError:
        return False


class TimesFinder:
    """Finds and reads the times of recordings, on any thread. With `has_many`, it lists each folder once."""

    def __init__(self, has_many: bool) -> None:
        self._has_many = has_many
        self._in_folders: dict[str, set[str]] = {}  # the names of the recordings that have times
        self._in_archives: dict[str, Origin] = {}

    def without_members(self, members: Sequence["Origin"]) -> Sequence["Origin"]:
        """Keeps the times files of an archive, and returns its other members."""
        for member in members:
            if member.path.endswith(SUFFIX):
                self._in_archives[member.path] = member.fetched(member.size or 0)
        return without_times(members)

    def times_of(self, origin: "Origin", recording: Source) -> Times | None:
        """Returns None for a file that has none, and is expected to have none."""
        try:
            content = self._content_for(origin)
            return None if content is None else _times_in(content, recording)
        except (UnusableTimes, GarminfastError, OSError) as error:
            cause = error if isinstance(error, UnusableTimes) else f"cannot be read ({error})"
            return Times(np.empty(0, ENTRY), f"its times file {cause}, so host_time is NaT")

    def _content_for(self, origin: "Origin") -> bytes | None:
        if not origin.location:
            if not (self._in_archives and (member := self._in_archives.get(name_as_recorded(origin.path) + SUFFIX))):
                return None
            with ExitStack() as closing:
                return member.open_small(closing).read(member.size or 0)
        if self._has_many and not self._may_have_times(origin.location):
            return None
        try:
            with open(name_as_recorded(origin.location) + SUFFIX, "rb") as file:
                return file.read()
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            if self._has_many:
                raise UnusableTimes("is missing") from None
            return None

    def _may_have_times(self, location: str) -> bool:
        """Whether it, or another file of its series, has a times file."""
        folder, _, name = location.rpartition(os.sep)
        if (series := self._in_folders.get(folder)) is None:
            try:
                names = os.listdir(folder + os.sep)
            except OSError:
                names = []
            series = {_series_of(each.removesuffix(SUFFIX)) for each in names if each.endswith(SUFFIX)}
            self._in_folders[folder] = series
        return bool(series) and _series_of(name_as_recorded(name)) in series


def _series_of(name: str) -> str:
    """The name that a rotated file's recording was given."""
    return ROTATION_STAMP.sub("-", name)
