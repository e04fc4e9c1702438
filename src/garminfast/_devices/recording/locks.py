"""Keeps a second writer off a file. The system frees the lock however its process ends, and no reader meets it."""

import errno
import os
import sys
from pathlib import Path

_HELD_BY_ANOTHER = (errno.EAGAIN, errno.EACCES, errno.EDEADLK)
_BEYOND_ALL_DATA = 1 << 60  # on Windows, a locked byte cannot be read


def try_lock(descriptor: int) -> bool:
    """Takes the lock until the file is closed. Returns False if another has it."""
    try:
        if sys.platform == "win32":
            import msvcrt

            os.lseek(descriptor, _BEYOND_ALL_DATA, os.SEEK_SET)
            try:
                msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
            finally:
                os.lseek(descriptor, 0, os.SEEK_END)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in _HELD_BY_ANOTHER  # some network file systems have no locks
    return True


def is_locked(path: Path) -> bool:
    try:
        with path.open("rb", buffering=0) as file:
            return not try_lock(file.fileno())
    except OSError:
        return False
