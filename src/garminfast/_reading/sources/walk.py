"""Opens one file after another, and goes into archives."""

from collections.abc import Collection, Generator, Iterator
from contextlib import ExitStack
from typing import TYPE_CHECKING, NamedTuple

from ... import _core
from ..._errors import FormatError, GarminfastError, counted
from ..._messages import Message, joined, message_of
from .detect import UnknownFormat, detect_framing, is_plain_stream
from .listing import Origin, Origins
from .source import Source, as_utf8, uncompressed

if TYPE_CHECKING:
    from .archives import Allowance

# A file's place among the origins, and then within each archive around it.
Key = tuple[int, ...]

_ZIP_END = 22  # bytes, with the number of the part in the fifth and sixth
_NAMES_SHOWN = 10
_CAUSES_SHOWN = 2


class OpenFile(NamedTuple):
    key: Key
    path: str
    source: Source
    framing: int


class Skipped(NamedTuple):
    name: str
    cause: str


def _ends_split_zip(source: Source) -> bool:
    """The last part starts in the middle of a member, so only its end tells."""
    if source.outer or not source.can_move or (source.size or 0) < _ZIP_END:
        return False
    source.move_to((source.size or 0) - _ZIP_END)
    end = source.read(_ZIP_END)
    source.move_to(0)
    return end.startswith(b"PK\x05\x06") and end[4:6] not in (b"\0\0", b"\xff\xff")


def archive_kind(source: Source) -> str | None:
    head = bytes(source.peek(262))
    if head.startswith(b"PK\x07\x08") or (source.name[-4:].lower() == ".zip" and _ends_split_zip(source)):
        raise FormatError(f"{source.name} is one part of a split zip archive; join them with zip -s 0")
    return "zip" if head[:4] in (b"PK\x03\x04", b"PK\x05\x06") else "tar" if head[257:] == b"ustar" else None


def _cause(name: str, error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{name}: {error.strerror}"
    # A folder's other files are no recordings, so the advice for one would mislead.
    return f"{name} is in no format that garminfast reads" if isinstance(error, UnknownFormat) else message_of(error)


def describe_skipped(skipped: list[Skipped]) -> Message:
    names = [each.name for each in skipped]
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    causes = joined("; ", (each.cause for each in skipped[:_CAUSES_SHOWN]))
    listed = f" ({', '.join(names[:_NAMES_SHOWN])}{more})" if len(names) > _CAUSES_SHOWN else ""
    return Message(f"skipped {counted(len(names), 'file')} that cannot be read{listed}: ", causes)


class Walk:
    """Each file is valid until the next is asked for. With `only`, all other files are passed over unopened."""

    def __init__(self, origins: Origins, format: str | None, errors: str, only: Collection[Key] | None = None) -> None:
        self.has_many = origins.is_collection  # an archive makes it so too, once it has been met
        self.skipped: list[Skipped] = []
        self.archive_problems: list[tuple[str, str]] = []  # of an archive itself, with its name
        self._origins = origins
        self._format = format
        self._errors = errors
        self._only = None if only is None else {key[:end] for key in only for end in range(1, len(key) + 1)}
        self._finished_bytes = 0
        self._outermost: Source | None = None
        self._share_of_archive: float | None = None
        self._size = 0

    def bytes_done(self) -> int:
        if self._share_of_archive is not None:
            return self._finished_bytes + int(self._size * self._share_of_archive)
        return self._finished_bytes + (self._outermost.consumed if self._outermost else 0)

    def files(self) -> Generator[OpenFile, None, None]:
        closing = ExitStack()
        for index, origin in enumerate(self._origins.files):
            self._size = origin.size or 0
            if self._only is None or (index,) in self._only:
                try:
                    yield from self._files((index,), origin.path, self._open(origin, closing), None)
                except (GarminfastError, OSError) as error:
                    self._skip(origin.name, error, self._origins.is_collection)
                finally:
                    closing.close()
            self._finished_bytes += self._size
            self._outermost = self._share_of_archive = None

    def _open(self, origin: Origin, closing: ExitStack) -> Source:
        self._outermost = source = origin.open(closing)
        if self._origins.is_collection and source.view is None:
            source.tolerate(OSError)
        return source

    def _skip(self, name: str, error: Exception, may_skip: bool) -> None:
        """A second pass skips nothing, since the first could read each of its files."""
        if not may_skip or self._errors == "raise" or self._only is not None:
            raise error
        self.skipped.append(Skipped(name, _cause(name, error)))

    def _files(self, key: Key, path: str, raw: Source, allowance: "Allowance | None") -> Iterator[OpenFile]:
        # A tar archive starts with a member's name, which can be any text.
        if self._format is None and not allowance and is_plain_stream(raw) and not archive_kind(raw):
            yield OpenFile(key, path, raw, _core.FRAMING_GARMIN)
            return
        source = uncompressed(raw)
        if kind := archive_kind(source):
            yield from self._members(key, path, source, kind, allowance)
            return
        plain = as_utf8(source, self._format)
        try:
            yield OpenFile(key, path, plain, detect_framing(plain, self._format))
        finally:
            if allowance:  # for what the archive's directory has not announced
                allowance.spend(0, max(source.seen - (raw.size or 0), 0))

    def _members(
        self, key: Key, path: str, archive: Source, kind: str, allowance: "Allowance | None"
    ) -> Iterator[OpenFile]:
        from . import archives  # zipfile and tarfile are slow to import

        self.has_many = True
        allowance = allowance or archives.Allowance(archive.name, archive.origin.size)
        if len(key) > archives.MOST_NESTING:
            allowance.refuse(f"has archives nested more than {archives.MOST_NESTING} deep")
        if kind == "tar" and not archive.can_move:
            archive = archives.in_memory(archive, allowance)
        if kind == "zip":
            members = archives.zip_members(archive, allowance, len(key) > 1)
        else:
            members = archives.tar_members(archive, allowance)
        self.archive_problems += [(archive.name, text) for text in dict.fromkeys(archive.problems)]
        if self._errors == "raise" and archive.problems:
            raise FormatError(f"{archive.name}: {archive.problems[0]}")
        for index, member in enumerate(members):
            if len(key) == 1:
                self._share_of_archive = index / len(members)
            if self._only is None or (*key, index) in self._only:
                try:
                    yield from self._files(
                        (*key, index), path + member.name[len(archive.name) :], member.open(), allowance
                    )
                except (GarminfastError, OSError) as error:
                    self._skip(member.name, error, not isinstance(error, archives.BeyondLimits))
