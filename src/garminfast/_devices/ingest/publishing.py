"""Turns each closed raw file into one Parquet file, on a thread that serves no receiver."""

import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..._errors import FormatError
from ..._records.columns import with_columns
from ..._records.schemas import TABLES
from ..._sources.listing import origins_of
from ..._tables.options import checked_table_options
from ..._writing.atomic import atomic_file
from ..._writing.convert import conversion_job
from ..._writing.job import WriteJob, in_slices
from ..._writing.parquet import write_parquet
from .folder import Folder

# These belong to the folder's version. A column that pvt gains must not make old and new files differ.
COLUMNS = (
    "time", "lat", "lon", "alt", "alt_ellipsoid", "vel_east", "vel_north", "vel_up", "epe", "eph", "epv", "fix",
    "leap_seconds", "speed", "course", "satellites_used", "hdop", "vdop", "pdop", "quality", "host_time", "speed_error",
)  # fmt: skip
_ROWS_PER_GROUP = 1 << 16


def _job_of(raw: Path) -> WriteJob:
    options = checked_table_options({"errors": "ignore", "threads": 1})
    # A file that starts with much noise is not known by its content, and one of noise alone has no rows.
    for each in (options, replace(options, format="garmin")):
        with suppress(FormatError):
            return conversion_job(origins_of([raw]), each, "pvt", COLUMNS, "parquet", lambda *_: None)[0]
    return WriteJob("pvt", with_columns({}, TABLES["pvt"].types(COLUMNS), 0), ())


def publish(folder: Folder, raw: Path) -> None:
    job, target, draft = _job_of(raw), folder.parquet_of(raw), folder.drafts / "fixes"
    folder.drafts.mkdir(exist_ok=True)
    try:
        with atomic_file(draft, force=True) as file:
            write_parquet(file, replace(job, batches=in_slices(job.batches, _ROWS_PER_GROUP), adds_geometry=False))
    except OSError as error:
        error.filename = str(target) if error.filename == str(draft) else error.filename
        raise
    target.parent.mkdir(parents=True, exist_ok=True)
    draft.replace(target)


class Publisher:
    """Takes the receivers in turn, so that the many files of one do not hold up those of another."""

    def __init__(self, folder: Folder, on_failure: Callable[[Path, Exception], None]) -> None:
        self._folder, self._on_failure = folder, on_failure
        self._waiting: dict[Path, deque[Path]] = {}  # by the receivers' folders, the next one first
        self._changed = threading.Condition()
        self._is_finishing = False
        self._thread = threading.Thread(target=self._work, name="garminfast publisher", daemon=True)
        self._thread.start()

    def add(self, raw: Path) -> None:
        with self._changed:
            self._waiting.setdefault(raw.parent, deque()).append(raw)
            self._changed.notify()

    def finish(self) -> None:
        """Waits until all files are done."""
        with self._changed:
            self._is_finishing = True
            self._changed.notify()
        self._thread.join()

    def _next(self) -> Path | None:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._is_finishing)
            if not self._waiting:
                return None
            files = self._waiting.pop(next(iter(self._waiting)))
            raw = files.popleft()
            if files:
                self._waiting[raw.parent] = files
            return raw

    def _work(self) -> None:
        while raw := self._next():
            try:
                publish(self._folder, raw)
            except Exception as error:
                self._on_failure(raw, error)
