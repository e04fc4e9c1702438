"""Reads the members of zip and tar archives in place, in the order of their names."""

import copy
import io
import posixpath
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, NoReturn

import numpy as np

from .._errors import FormatError
from .._messages import harmless, valid_text
from .archive_kinds import BeyondLimits
from .compression import ROWS_IN_DOUBT, gunzipped
from .listing import Origin, is_hidden
from .source import Source, file_source, whole_in_memory

MOST_MEMBERS = 200_000
MOST_NESTING = 3
MOST_EXPANSION = 200  # times the archive's size, but at least LEAST_ALLOWANCE
LEAST_ALLOWANCE = 1 << 30
MOST_IN_MEMORY = 1 << 30  # of an archive that cannot be read out of order
# A compressed tar archive can be read only from its start. Each pass over it gathers this much of the next members.
_BYTES_PER_PASS = 1 << 27
_SMALL_MEMBER = 1 << 20
_ZIPFILE_PIECE = 1 << 16
_LONGEST_TAR_HEADER = 1 << 20
_LONGEST_CHAIN_OF_LINKS = 40  # as in Linux
_LOCAL_HEADER = struct.Struct("<4s22xHH")
_OWN_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2)
_LIKELY_LOCAL_HEADER = 1024  # with its name and extra field
_GZIP_TRAILER = struct.Struct("<II")
_GZIP_HEADER = b"\x1f\x8b\x08" + bytes(7)


class Allowance:
    """What an archive, with all those inside it, may still hold."""

    def __init__(self, name: str, size: int | None) -> None:
        self._name = name
        self._members = MOST_MEMBERS
        self._bytes = self._most_bytes = max(LEAST_ALLOWANCE, MOST_EXPANSION * (size or 0))

    def spend(self, members: int, size: int) -> None:
        self._members -= members
        self._bytes -= size
        if self._members < 0:
            self.refuse(f"has more than {MOST_MEMBERS:,} members")
        if self._bytes < 0:
            self.refuse(f"expands to more than {self._most_bytes:,} bytes")

    def refuse(self, reason: str) -> NoReturn:
        raise BeyondLimits(f"{self._name} {reason}, which is beyond the limit for archives; unpack it yourself")


def _read_into(archive: Source, offset: int, buffer: memoryview) -> int:
    if archive.read_at:
        return archive.read_at(offset, buffer)
    if archive.view is not None:
        data = archive.view[offset : offset + len(buffer)]
        buffer[: len(data)] = data
        return len(data)
    archive.move_to(offset)
    return archive.readinto(buffer)


class _Seekable(io.RawIOBase):
    """A source as the file that zipfile and tarfile expect. Each has its own position."""

    def __init__(self, source: Source, start: int = 0, size: int | None = None) -> None:
        self._source = source
        self._start = start
        self._size = size
        self._position = 0

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        position = offset + (0, self._position, self._size or 0)[whence]
        if position < 0:
            raise OSError("the position lies before the start")
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        room = memoryview(buffer)[: None if self._size is None else max(self._size - self._position, 0)]
        count = _read_into(self._source, self._start + self._position, room)
        self._position += count
        return count


class _TarFile(_Seekable):
    def read(self, size: int = -1, /) -> bytes:
        # tarfile reads an extended header whole, whatever size it claims.
        if not 0 <= size <= _LONGEST_TAR_HEADER:
            raise tarfile.ReadError("a header is too long")
        return super().read(size) or b""


def _in_memory(source: Source, allowance: Allowance) -> Source:
    whole = whole_in_memory(source, MOST_IN_MEMORY)
    return whole or allowance.refuse(f"would need more than {MOST_IN_MEMORY:,} bytes of memory for {source.name}")


def _is_concurrent(archive: Source) -> bool:
    return archive.view is not None or archive.read_at is not None


def _by_name(name: str) -> str:
    """The key that sorts names folder by folder."""
    return name.replace("/", "\0")


def _name_and_path(archive: Source, archive_path: str, own_name: str) -> tuple[str, str]:
    """Returns what messages and the path column call a member."""
    inner = own_name.removeprefix("./").lstrip("/")
    if inner.isprintable():
        return f"{archive.name}/{inner}", f"{archive_path}/{inner}"
    return f"{archive.name}/{harmless(inner)}", f"{archive_path}/{valid_text(inner)}"


def _raw_member(archive: Source, entry: zipfile.ZipInfo, name: str) -> Callable[[], Iterator[bytes]]:
    header = _Seekable(archive, entry.header_offset).read(_LOCAL_HEADER.size) if entry.header_offset >= 0 else b""
    if not header or len(header) < _LOCAL_HEADER.size or not header.startswith(b"PK\x03\x04"):
        raise FormatError(f"{name} is not where its archive's directory says")
    start = entry.header_offset + _LOCAL_HEADER.size + sum(_LOCAL_HEADER.unpack(header)[1:])
    size = entry.compress_size
    return lambda: iter(partial(_Seekable(archive, start, size).read, min(size, _SMALL_MEMBER)), b"")


def _load_zip_member(archive: Source, entry: zipfile.ZipInfo) -> memoryview | None:
    """The short way for an intact member that is deflated. It is read with its header, and made a gzip file."""
    if entry.compress_type != zipfile.ZIP_DEFLATED or entry.flag_bits & 1 or entry.header_offset < 0:
        return None
    if entry.compress_size > entry.file_size + _LIKELY_LOCAL_HEADER:
        return None
    data = memoryview(np.empty(_LIKELY_LOCAL_HEADER + entry.compress_size + _GZIP_TRAILER.size, "u1").data)
    size = _read_into(archive, entry.header_offset, data[: -_GZIP_TRAILER.size])
    signature, name_size, extra_size = _LOCAL_HEADER.unpack_from(data)
    start = _LOCAL_HEADER.size + name_size + extra_size
    if signature != b"PK\x03\x04" or (end := start + entry.compress_size) > size:
        return None
    data[start - len(_GZIP_HEADER) : start] = _GZIP_HEADER
    _GZIP_TRAILER.pack_into(data, end, entry.CRC, entry.file_size & 0xFFFFFFFF)
    expanded = gunzipped(data[start - len(_GZIP_HEADER) : end + _GZIP_TRAILER.size], entry.file_size)
    return None if expanded is None else memoryview(expanded)


def _open_zip_member(archive: Source, directory: zipfile.ZipFile, entry: zipfile.ZipInfo, name: str) -> Source:
    # zipfile drops the bytes just before any damage, so it gets only the rarest methods, and no checksum.

    def as_gzip() -> Iterator[bytes]:
        yield _GZIP_HEADER
        yield from raw()
        yield _GZIP_TRAILER.pack(entry.CRC, entry.file_size & 0xFFFFFFFF)

    def by_zipfile() -> Iterator[bytes]:
        try:
            with directory.open(unchecked) as file:
                yield from iter(partial(file.read, _ZIPFILE_PIECE), b"")
        except MemoryError:
            raise
        except Exception as error:  # each of zipfile's decompressors has an error class of its own
            source.report(f"the zip data is corrupt ({error}), {ROWS_IN_DOUBT}")

    def checked(pieces: Callable[[], Iterator[bytes]]) -> Iterator[bytes]:
        checksum = 0
        for piece in pieces():
            checksum = zlib.crc32(piece, checksum)
            yield piece
        if checksum != entry.CRC:
            source.report(f"the zip data has a wrong checksum, {ROWS_IN_DOUBT}")

    if entry.flag_bits & 1:
        raise FormatError(f"{name} is encrypted")
    raw = _raw_member(archive, entry, name)
    if entry.compress_type == zipfile.ZIP_STORED:
        source = Source.of_pieces(name, partial(checked, raw))
    elif entry.compress_type == zipfile.ZIP_DEFLATED:
        source = Source.of_pieces(name, as_gzip).expanded("gzip", label="zip")
    elif entry.compress_type == zipfile.ZIP_BZIP2:
        source = Source.of_pieces(name, raw).expanded("bzip2", label="zip")
    else:
        unchecked = copy.copy(entry)
        del unchecked.CRC
        try:
            directory.open(unchecked).close()
        except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
            raise FormatError(f"{name} cannot be expanded ({error})") from None
        source = Source.of_pieces(name, partial(checked, by_zipfile))
    source.size = entry.file_size
    return source


def _zip_name(entry: zipfile.ZipInfo) -> str:
    # The zip program writes UTF-8 without saying so.
    try:
        return entry.filename if entry.flag_bits & 0x800 else entry.filename.encode("cp437").decode()
    except UnicodeError:
        return entry.filename


@dataclass(slots=True)
class _ZipMember:
    """A member of a zip file. Its methods cost less than partial functions would, which counts among 100,000."""

    archive: Source
    directory: zipfile.ZipFile
    entry: zipfile.ZipInfo
    name: str

    def open(self, _: ExitStack) -> Source:
        return _open_zip_member(self.archive, self.directory, self.entry, self.name)

    def load(self) -> memoryview | None:
        return _load_zip_member(self.archive, self.entry)


def _zip_members(archive: Source, path: str, allowance: Allowance, is_member: bool) -> list[Origin]:
    if archive.view is None and (is_member or archive.size is None or not archive.can_move or archive.outer):
        archive = _in_memory(archive, allowance)
    try:
        directory = zipfile.ZipFile(_Seekable(archive, 0, archive.size))
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OverflowError) as error:
        raise FormatError(f"{archive.name} is a zip archive that is cut off or damaged ({error})") from None
    entries = directory.infolist()
    allowance.spend(len(entries), sum([entry.file_size for entry in entries]))
    own_names = [entry.filename if entry.filename.isascii() else _zip_name(entry) for entry in entries]
    keys, is_shared = list(map(_by_name, own_names)), _is_concurrent(archive)
    members = []
    for index in sorted(range(len(entries)), key=keys.__getitem__):
        own_name, entry = own_names[index], entries[index]
        if not (own_name.endswith("/") or is_hidden(own_name)):
            name, member_path = _name_and_path(archive, path, own_name)
            member = _ZipMember(archive, directory, entry, name)
            # zipfile's own decompressors share one position.
            is_concurrent = is_shared and entry.compress_type in _OWN_METHODS
            members.append(Origin(name, member_path, entry.file_size, member.open, True, is_concurrent, member.load))
    return members


class _TarEntry(NamedTuple):
    name: str
    path: str
    start: int
    size: int


def _each_file_once(files: dict[str, tuple[int, int]], links: dict[str, str]) -> dict[tuple[int, int], str]:
    """Names each start and size as a folder would: by its first visible name, and by a symbolic link only at need."""
    names: dict[tuple[int, int], str] = {}
    for name in (*sorted(files, key=_by_name), *sorted(links, key=_by_name)):
        target, hops = name, 0
        while target not in files and target in links and hops < _LONGEST_CHAIN_OF_LINKS:
            target, hops = links[target], hops + 1
        if target in files and not is_hidden(name):
            names.setdefault(files[target], name)
    return names


def _tar_entries(archive: Source, path: str, allowance: Allowance) -> list[_TarEntry]:
    """Lists the entries. If the archive is cut off or damaged, it lists those before that place."""
    file, end = _TarFile(archive), 0
    files: dict[str, tuple[int, int]] = {}  # the start and size of each
    links: dict[str, str] = {}
    try:
        with tarfile.open(fileobj=file, mode="r:") as directory:
            for entry in directory:
                allowance.spend(1, max(entry.size, 0))
                if entry.size < 0 or entry.offset_data <= end:
                    raise tarfile.ReadError("a member has an impossible size")
                end = entry.offset_data
                name = posixpath.normpath(entry.name)
                if entry.issparse():
                    archive.report(f"{harmless(entry.name)} is stored as a sparse file, and was skipped")
                elif entry.isfile():
                    files[name] = entry.offset_data, entry.size
                elif entry.islnk() and (target := posixpath.normpath(entry.linkname)) in files:
                    files[name] = files[target]
                elif entry.issym():
                    links[name] = posixpath.normpath(posixpath.join(posixpath.dirname(name), entry.linkname))
        # tarfile takes a damaged header for the end. The true end is all zeros, and then the compression's last check.
        if file.tell() % tarfile.BLOCKSIZE or file.read(_SMALL_MEMBER).strip(b"\0"):
            raise tarfile.ReadError("a header is damaged, or another archive follows")
    except (tarfile.TarError, RecursionError, UnicodeError) as error:
        archive.report(f"the tar archive is cut off or damaged after {end:,} bytes ({error})")
    names = _each_file_once(files, links)
    return [_TarEntry(*_name_and_path(archive, path, name), start, size) for (start, size), name in names.items()]


class _TarReader:
    def __init__(self, archive: Source, entries: list[_TarEntry]) -> None:
        self._archive = archive
        self._entries = entries
        self._gathered: dict[int, bytes] = {}
        is_in_order = all(one.start < other.start for one, other in pairwise(entries))
        self._gathers = bool(archive.outer) and archive.view is None and not is_in_order

    def open(self, index: int, _: ExitStack) -> Source:
        archive, entry = self._archive, self._entries[index]
        if _is_concurrent(archive) and entry.size <= _SMALL_MEMBER:
            return Source(entry.name, view=memoryview(archive.bytes_at(entry.start, entry.size)))
        if index not in self._gathered:
            if entry.size <= (_BYTES_PER_PASS if self._gathers else _SMALL_MEMBER):
                self._gather(index)
            else:
                return file_source(_Seekable(archive, entry.start, entry.size), entry.name, entry.size)
        return Source(entry.name, view=memoryview(self._gathered.pop(index)))

    def _gather(self, first: int) -> None:
        entries, end, size = self._entries, first + 1, self._entries[first].size
        if self._gathers:
            while end < len(entries) and (size := size + entries[end].size) <= _BYTES_PER_PASS:
                end += 1
        self._gathered = {}
        for index in sorted(range(first, end), key=lambda index: entries[index].start):
            self._archive.move_to(entries[index].start)
            self._gathered[index] = self._archive.read(entries[index].size)


def _tar_members(archive: Source, path: str, allowance: Allowance) -> list[Origin]:
    entries = sorted(_tar_entries(archive, path, allowance), key=lambda entry: _by_name(entry.path))
    reader, is_concurrent = _TarReader(archive, entries), _is_concurrent(archive)
    return [
        Origin(entry.name, entry.path, entry.size, partial(reader.open, index), True, is_concurrent)
        for index, entry in enumerate(entries)
    ]


def members(archive: Source, kind: str, path: str, allowance: Allowance, depth: int) -> tuple[list[Origin], list[str]]:
    """Returns an archive's members and its own problems. `depth` is 1 for one that lies in no other."""
    if depth > MOST_NESTING:
        allowance.refuse(f"has archives nested more than {MOST_NESTING} deep")
    if kind == "zip":
        found = _zip_members(archive, path, allowance, depth > 1)
    else:
        found = _tar_members(archive if archive.can_move else _in_memory(archive, allowance), path, allowance)
    return found, list(dict.fromkeys(archive.problems))
