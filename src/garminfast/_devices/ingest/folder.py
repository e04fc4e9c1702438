"""The folder that `ingest` keeps. docs/devices/ingest.md describes its format.

A raw file is never opened for writing again once its process has closed it or died, and a Parquet file appears whole
after that. So a raw file without a Parquet file of the same name is all that a crash can leave to do.
"""

import json
import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from io import FileIO
from pathlib import Path
from typing import Any

from ..._errors import GarminfastError
from ..._sources import times
from ..._sources.recording_names import name_as_recorded
from ..recording import series
from ..recording.locks import try_lock

VERSION = 1
_FORMAT = "garminfast ingest"
_MARK = "ingest.json"
_MADE_BY_SYSTEMS = {"lost+found", ".DS_Store", "System Volume Information"}


def _names_in(folder: Path) -> list[str]:
    try:
        return sorted(os.listdir(folder))
    except (FileNotFoundError, NotADirectoryError):
        return []


def _stem_of(raw: Path) -> str:
    return name_as_recorded(raw.name).removesuffix(".bin")


def remove_if_empty(raw: Path) -> bool:
    """Returns whether the raw file is gone."""
    with suppress(FileNotFoundError):
        if raw.stat().st_size:
            return False
        Path(f"{raw}{times.SUFFIX}").unlink(missing_ok=True)
        raw.unlink()
    return True


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.drafts = path / ".drafts"  # outside pvt, so that no query meets one

    def base_of(self, name: str) -> Path:
        """The name of a receiver's recording, from which those of its raw files are made."""
        return self.path / "raw" / name / f"{name}.bin"

    def _partition_of(self, name: str) -> Path:
        return self.path / "pvt" / f"receiver={name}"

    def parquet_of(self, raw: Path) -> Path:
        return self._partition_of(raw.parent.name) / f"{_stem_of(raw)}.parquet"

    def last_published(self, name: str) -> Path | None:
        """The latest raw file that has a Parquet file. The user may have deleted it."""
        base = self.base_of(name)
        names = (each.removesuffix(".parquet") + base.suffix for each in reversed(_names_in(self._partition_of(name))))
        return next((base.with_name(each) for each in names if series.is_file_of(base, each)), None)

    def unpublished(self) -> Iterator[Path]:
        """The raw files of any receiver that lack their Parquet file. Empty ones are removed."""
        for name in _names_in(self.path / "raw"):
            base, published = self.base_of(name), set(_names_in(self._partition_of(name)))
            for file in _names_in(base.parent):
                if series.is_file_of(base, name_as_recorded(file)):
                    parquet = self.parquet_of(raw := base.with_name(file)).name
                    if parquet not in published and not remove_if_empty(raw):
                        published.add(parquet)  # it may be there both plain and compressed
                        yield raw

    def write_status(self, status: dict[str, Any]) -> None:
        self.drafts.mkdir(exist_ok=True)
        draft, target = self.drafts / "status", self.path / "status.json"
        try:
            draft.write_text(json.dumps({"version": VERSION, **status}, indent=2, allow_nan=False) + "\n")
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(target)) from None
        with suppress(PermissionError):  # on Windows, while another program reads it
            draft.replace(target)

    def check_names(self, names: Collection[str]) -> None:
        partitions = [each.removeprefix("receiver=") for each in _names_in(self.path / "pvt")]
        for known in (*_names_in(self.path / "raw"), *partitions):
            for name in names:
                if name != known and name.lower() == known.lower():
                    raise GarminfastError(
                        f"{self.path} has a receiver {known!r}, and some disks cannot tell {name!r} from that; "
                        "spell it as before, or choose another name"
                    )


def _refuse_if_foreign(path: Path) -> None:
    if set(os.listdir(path)) - _MADE_BY_SYSTEMS - {_MARK}:
        raise GarminfastError(f"{path} is not empty, and is no folder of `garminfast ingest`; name a new or empty one")


def _check_or_write_mark(mark: FileIO, path: Path) -> None:
    mark.seek(0)
    if not (content := mark.read(1 << 16)):
        _refuse_if_foreign(path)
        try:
            mark.write(json.dumps({"format": _FORMAT, "version": VERSION}).encode() + b"\n")
            os.fsync(mark.fileno())
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(path / _MARK)) from None
        return
    try:
        found = json.loads(content)
    except (ValueError, RecursionError):
        found = None
    if not (isinstance(found, dict) and found.get("format") == _FORMAT and isinstance(found.get("version"), int)):
        raise GarminfastError(f"{path / _MARK} is damaged, or is not of `garminfast ingest`; name another folder")
    if found["version"] > VERSION:
        raise GarminfastError(
            f"{path} has the version {found['version']}, and this garminfast knows only {VERSION}; upgrade it, or "
            "name another folder"
        )


@contextmanager
def claimed_folder(path: Path, names: Collection[str]) -> Iterator[Folder]:
    """Makes or checks the folder, and keeps every other `ingest` out of it."""
    if path.exists() and not path.is_dir():
        raise GarminfastError(f"{path} is a file; name a folder")
    path.mkdir(parents=True, exist_ok=True)
    if _MARK not in os.listdir(path):
        _refuse_if_foreign(path)
    with (path / _MARK).open("a+b", buffering=0) as mark:
        if not try_lock(mark.fileno()):
            raise GarminfastError(f"another `garminfast ingest` is running on {path}; stop it, or name another folder")
        _check_or_write_mark(mark, path)
        folder = Folder(path)
        folder.check_names(names)
        shutil.rmtree(folder.drafts, ignore_errors=True)
        try:
            for name in ("raw", "pvt"):
                (path / name).mkdir(exist_ok=True)
            yield folder
        finally:
            shutil.rmtree(folder.drafts, ignore_errors=True)
