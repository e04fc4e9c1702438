"""Saves a download, and puts it somewhere else when its own file cannot be written."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain, count
from pathlib import Path

from ..._devices.backups import SUFFIX
from ..._devices.transfers import HEADERS
from ..._errors import counted
from ..._messages import Message, message_of
from ..._tables.log import Log, filled_tables, table_of
from ..._writing.atomic import atomic_file
from ..._writing.files import write


def is_backup(path: Path) -> bool:
    return path.suffix.lower() == SUFFIX


def free_name(path: Path, mark: str) -> Path:
    marks = chain([mark], (f"{mark}{number}" for number in count(2)))
    names = (path.with_suffix(f".{each}{path.suffix}") for each in marks)
    return next(name for name in names if not name.exists())


def cause_of(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return error.strerror.removesuffix("; nothing was written")
    return message_of(error)


def _folders(path: Path) -> Iterator[Path]:
    yield path.parent
    for find in (Path.cwd, Path.home, lambda: Path(tempfile.gettempdir())):
        with suppress(OSError, RuntimeError):
            yield find()


def _saved_in_any_folder(path: Path, name: str, save: Callable[[Path], None]) -> Path | None:
    for folder in _folders(path):
        with suppress(Exception):  # whatever it is, the next place may do
            save(target := free_name(folder / name, "rescued"))
            return target
    return None


@dataclass
class Download:
    """What has arrived, as tables and as the frames of a backup."""

    log: Log
    frames: bytes

    def rows(self, tables: Iterable[str]) -> str:
        return ", ".join(f"{name} {counted(len(table_of(self.log, name)), 'row')}" for name in tables)

    def save_all(self, targets: dict[Path, list[str]], force: bool) -> dict[Path, str]:
        """Returns, for each file that could not be written, why not, and what became of its tables."""
        failures: dict[Path, str] = {}
        for path, tables in targets.items():
            try:
                self._save(tables, path, force)
            except Exception as error:  # whatever it is, the data may exist only here
                failures[path] = Message(
                    f"could not write {path} (", cause_of(error), "); ", self._rescue(path, tables)
                )
        return failures

    def _save(self, tables: list[str], path: Path, force: bool = False) -> None:
        if is_backup(path):
            with atomic_file(path, force) as file:
                file.write(self.frames)
        else:
            write(self.log, path, table=tables[0] if len(tables) == 1 else None, force=force)

    def _rescue(self, path: Path, tables: list[str]) -> str:
        """Tries one file in the format of `path`, and then a CSV file for each table. Says what that gave."""
        stem = path.stem[:40]
        if target := _saved_in_any_folder(path, stem + path.suffix, partial(self._save, tables)):
            return f"saved as {target} instead, with {self.rows(tables)}"
        filled = [name for name in filled_tables(self.log) if HEADERS.get(name, name) in tables]
        places = {
            name: _saved_in_any_folder(path, f"{stem}-{name}.csv", partial(self._save, [name])) for name in filled
        }
        saved = ", ".join(f"{self.rows([name])} as {place}" for name, place in places.items() if place)
        if not (lost := self.rows(name for name, place in places.items() if not place)):
            return f"saved {saved}" if saved else "it would have held no rows"
        outcome = f"saved only {saved}" if saved else "nothing was saved"
        return f"lost {lost}, which no other place could take either; {outcome}. The unit still holds it all"
