"""A user's own file or folder: what it holds, and the samples of it that the peers get."""

import gzip
import itertools
import tempfile
import time
import zipfile
import zlib
from pathlib import Path

import numpy as np

import garminfast as gf

# A peer and we both get the first files that fit into this many bytes, or the start of one long stream.
SAMPLE_BYTES = 30_000_000
SAMPLE_BYTES_OF_SLOW_PEERS = 1_000_000
_MOST_FILES_LOOKED_AT = 300
_STREAMS = ("garmin", "nmea", "navilink", "sbp", "sbn")
_RECORD_SIZE = 32  # of the streams that have no frames
_SECONDS_FOR_EACH_READER = 0.6


class InputError(Exception):
    pass


class OwnInput:
    """`rounds` is the same for every reader, and is fixed by one trial read before anything is compared."""

    def __init__(self, given):
        self.path = Path(given).expanduser().absolute()
        if given and self.path.exists() and not (self.path.is_file() or self.path.is_dir()):
            raise InputError(f"INPUT: {given} can be read only once; save it to a file")
        if not given:
            raise InputError("INPUT is empty; write the path straight behind the =")
        try:
            log, files = gf.read(self.path, errors="ignore"), gf.read_table(self.path, "files")
        except OSError as error:
            raise InputError(f"INPUT: {given}: {error.strerror or error}") from None
        except gf.GarminfastError as error:
            raise InputError(f"INPUT: {error}") from None
        self.table = "points" if len(log.track) and len(log.pvt) else _largest_table(log)
        start = time.perf_counter()
        table = gf.read_table(self.path, self.table, errors="ignore")
        self.rounds = 2 * max(1, min(10, int(_SECONDS_FOR_EACH_READER / 2 / (time.perf_counter() - start))))
        if not len(table):
            raise InputError(f"INPUT: {given} holds no track points, fixes or waypoints")
        on_disk = list(dict.fromkeys(_on_disk(Path(path)) for path in files["path"][files["format"] != ""]))
        self.rows, self.floor_size = len(table), max(table.nbytes, sum(path.stat().st_size for path in on_disk))
        skipped, troubled = np.sum(files["format"] == ""), np.sum((files["format"] != "") & (files["problem"] != ""))
        self.summary = (
            f"{given}: {self.rows:,} rows of the table {self.table}, from {len(files) - skipped:,} of its "
            f"{len(files):,} files; {troubled:,} of those have a problem"
        )
        self._scratch = tempfile.TemporaryDirectory()
        self._scratch_paths = (Path(self._scratch.name) / str(number) for number in itertools.count())
        self.plain_files = self._plain_files_by_format(on_disk)

    def close(self):
        self._scratch.cleanup()

    def sample(self, format, most_bytes):
        """The files for a peer. There are none if each is too large, and cannot be cut."""
        files = self.plain_files[format]
        small = [path for path in files if path.stat().st_size <= most_bytes]
        if not small and format in _STREAMS:
            with files[0].open("rb") as file:
                start = file.read(most_bytes - most_bytes % _RECORD_SIZE) + (
                    file.readline() if format == "nmea" else b""
                )
            return (self._saved(start, files[0].suffix),)
        ends = itertools.accumulate(path.stat().st_size for path in small)
        return tuple(path for path, end in zip(small, ends, strict=True) if end <= most_bytes)

    def _plain_files_by_format(self, files):
        """Only sound ones that have points. Peers read no archive, so files in gzip or zip are unpacked for them."""
        plain_files = itertools.chain.from_iterable(map(self._unpacked, files))
        by_format = {}
        for path in itertools.islice(plain_files, _MOST_FILES_LOOKED_AT):
            files = gf.read_table(path, "files")
            if len(files) == 1 and files["points"][0] and not files["problem"][0]:
                by_format.setdefault(str(files["format"][0]), []).append(path)
        return by_format

    def _unpacked(self, path):
        try:
            if path.suffix.lower() == ".gz":
                yield self._saved(gzip.decompress(path.read_bytes()), Path(path.stem).suffix)
            elif path.suffix.lower() == ".zip":
                with zipfile.ZipFile(path) as archive:
                    for name in sorted(archive.namelist()):
                        yield from self._unpacked(self._saved(archive.read(name), "".join(Path(name).suffixes[-2:])))
            else:
                yield path
        except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
            return  # our own readers are still timed on whatever they can make of it

    def _saved(self, data, suffix):
        path = Path(f"{next(self._scratch_paths)}{suffix}")
        path.write_bytes(data)
        return path


def _largest_table(log):
    return max(("track", "pvt", "waypoints"), key=lambda table: len(getattr(log, table)))


def _on_disk(path):
    """The file itself, or the archive around it."""
    return next(each for each in (path, *path.parents) if each.exists())
