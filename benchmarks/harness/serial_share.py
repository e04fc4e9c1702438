"""Measures the serial share: the part of a job's CPU time that is spent holding the GIL or a shared lock.

The system's profiling timer interrupts whichever thread is using the CPU, and a handler in C looks at what that thread
holds. It needs Linux and a C compiler.
"""

import ctypes
import functools
import pkgutil
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

# What the engine runs on only one thread at a time. These release the GIL, so the handler has to be told of them.
LOCKED_FUNCTIONS = (
    "garminfast._engine.streams._SharedStream._take_turn",
    "garminfast._engine.streams._SharedStream._next_window",
    "garminfast._engine.groups.SharedGroups._take_turn",
    "garminfast._engine.groups.fetched",
)
TICKS = 400  # which give a share of 15% a standard error of 2 points
IS_MEASURABLE = sys.platform == "linux" and bool(shutil.which("cc"))


def serial_share(job, locked_functions=LOCKED_FUNCTIONS):
    """Repeats the job, a function, until the timer has ticked TICKS times in it."""
    counter = _counter()
    ticks, serial_ticks = (ctypes.c_long.in_dll(counter, name) for name in ("ticks", "serial_ticks"))
    with ExitStack() as patches:
        for name in locked_functions:
            patches.enter_context(mock.patch(name, _counted_as_locked(pkgutil.resolve_name(name))))
        counter.start_counting(ctypes.pythonapi.PyGILState_Check)
        interval = until_tick = 0.001
        while ticks.value < TICKS:
            signal.setitimer(signal.ITIMER_PROF, until_tick, interval)
            try:
                result = job()
            finally:
                until_tick = signal.setitimer(signal.ITIMER_PROF, 0)[0] or interval
            del result  # only now, since freeing it is no part of the work
    return serial_ticks.value / ticks.value


def _counted_as_locked(function):
    @functools.wraps(function)
    def locked(*arguments, **options):
        _counter().count_locks(1)
        try:
            return function(*arguments, **options)
        finally:
            _counter().count_locks(-1)

    return locked


@functools.cache
def _counter():
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder) / "serial_share.so"
        subprocess.run(["cc", "-O2", "-shared", "-fPIC", "-o", library, Path(__file__).with_suffix(".c")], check=True)
        return ctypes.PyDLL(library)
