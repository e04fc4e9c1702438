"""Runs all receivers, each on threads of its own, and keeps the folder up to date."""

import errno
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from ..._errors import DeviceError, GarminfastError, counted
from ..._messages import Message, message_of
from ..attending import Ending, awaited_session, listen
from ..waiting import is_for_good
from .finding import Finder
from .folder import Folder
from .health import text_of_time
from .intake import Intake, Rotation
from .plans import Plan
from .publishing import Publisher

_TICK_SECONDS = 0.1
_STATUS_SECONDS = 1
_LONGEST_GOODBYE = 15  # seconds, for connected devices to be told to stop
_MOST_STAGGER = 0.25  # seconds
_NO_SPACE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def _cause_of(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return Message(f"{error.filename}: ", error.strerror or "")
    return message_of(error) or type(error).__name__


def _staggered(rotation: Rotation, count: int) -> list[Rotation]:
    """Files that all ended at once would keep the threads that stamp new bytes waiting for the GIL."""
    step = min(_MOST_STAGGER, rotation.most_seconds / 2 / count)
    return [Rotation(rotation.most_bytes, rotation.most_seconds - index * step) for index in range(count)]


class Station:
    """Call `run`, and then `finish`. `say` is given what some news is about, and the news, on any thread."""

    def __init__(
        self, folder: Folder, plans: Sequence[Plan], rotation: Rotation, say: Callable[[str, str], None]
    ) -> None:
        self._folder, self._say = folder, say
        self._ending = Ending()
        self._full_disk: OSError | None = None
        self._unpublished = 0
        self._started = self._now()
        # They are listed before any receiver starts, since a file that is still being written looks the same.
        left = list(folder.unpublished())
        if left:
            say(str(folder.path), f"writing the Parquet of {counted(len(left), 'raw file')} from an earlier run")
        self._publisher = Publisher(folder, self._note_unpublished)
        for raw in left:
            self._publisher.add(raw)
        self.intakes = [
            Intake(plan, folder, own, self._publisher.add, partial(say, f"{plan.name}={plan.port}"))
            for plan, own in zip(plans, _staggered(rotation, len(plans)), strict=True)
        ]

    def run(self, ending: Ending) -> None:
        """Returns at the end, when the disk is full, or once every receiver has failed. The raw files are closed."""
        threads = [
            threading.Thread(target=self._attend, args=[intake], name="garminfast receiver", daemon=True)
            for intake in self.intakes
        ]
        try:
            for thread in threads:
                thread.start()
            status_at = 0.0
            while not (ending.has_come() or self._full_disk or self._have_all_failed()):
                if time.monotonic() >= status_at:
                    status_at = time.monotonic() + _STATUS_SECONDS
                    self._tend()
                time.sleep(_TICK_SECONDS)
        finally:
            self._ending.request()
            deadline = time.monotonic() + _LONGEST_GOODBYE
            for intake, thread in zip(self.intakes, threads, strict=True):
                # One that still looks for its device has nothing to hand in, and may take a minute to give up.
                while thread.is_alive() and intake.health.is_connected and time.monotonic() < deadline:
                    thread.join(_TICK_SECONDS)
                with self._failing_alone(intake):
                    intake.close()

    def finish(self) -> None:
        """Writes the last Parquet files. Raises if the run has failed."""
        self._publisher.finish()
        self._write_status(is_running=False)
        if full := self._full_disk:
            raise GarminfastError(
                f"cannot write {full.filename or self._folder.path}: {full.strerror}. What was recorded is readable; "
                "free some space and start again, which also writes the missing Parquet files"
            )
        if self._have_all_failed():
            raise GarminfastError("every receiver has failed for good, as told above")
        if self._unpublished:
            raise GarminfastError(f"{counted(self._unpublished, 'raw file')} got no Parquet file, as told above")

    @staticmethod
    def _now() -> str | None:
        return text_of_time(np.datetime64(time.time_ns(), "ns"))

    def _have_all_failed(self) -> bool:
        return all(intake.health.has_failed for intake in self.intakes)

    def _attend(self, intake: Intake) -> None:
        with self._failing_alone(intake):
            try:
                try:
                    session = awaited_session(Finder(intake.plan).connect, intake.tell_of_line, self._ending)
                except DeviceError as error:
                    if is_for_good(error):
                        raise
                    return
                with session:
                    listen(session, intake, self._ending, in_batches=True)
            finally:
                intake.close()

    @contextmanager
    def _failing_alone(self, intake: Intake) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if not self._notes_full_disk(error):
                intake.tell_of_line(Message(_cause_of(error), ". Giving up on it"))
                intake.health.has_failed = True

    def _notes_full_disk(self, error: Exception) -> bool:
        for each in (error, error.__cause__):
            if isinstance(each, OSError) and each.errno in _NO_SPACE:
                self._full_disk = self._full_disk or each
                return True
        return False

    def _note_unpublished(self, raw: Path, error: Exception) -> None:
        if not self._notes_full_disk(error):
            self._unpublished += 1
            self._say(str(raw), Message("has no Parquet file until the next start: ", _cause_of(error)))

    def _tend(self) -> None:
        for intake in self.intakes:
            with self._failing_alone(intake):
                intake.close_if_due()
        self._write_status(is_running=True)

    def _write_status(self, is_running: bool) -> None:
        receivers = {intake.plan.name: intake.health.status() for intake in self.intakes}
        status = {"running": is_running, "started": self._started, "updated": self._now(), "receivers": receivers}
        try:
            self._folder.write_status(status)
        except OSError as error:
            if not self._notes_full_disk(error):
                raise
