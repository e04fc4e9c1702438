"""Standard output, where it differs between systems."""

import errno
import io
import os
import stat
import sys

_PROCESSES_ESCAPES = 0x0004  # Windows' ENABLE_VIRTUAL_TERMINAL_PROCESSING


def escape_what_cannot_be_encoded() -> None:
    # A device's text may lie outside the terminal's code page.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def reader_has_left(error: OSError) -> bool:
    """Whether the error means that the reader of our output has had enough, as `head` does."""
    if sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None:
        return stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    return isinstance(error, BrokenPipeError)


def drop_what_cannot_be_written() -> None:
    """Discards unwritable output, or Python would report the error again when it flushes at exit."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def enable_cursor_movement() -> bool:
    """Returns whether standard output now obeys escape sequences. A Windows console prints them unless it is asked."""
    if not sys.stdout.isatty():
        return False
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        console, mode = ctypes.c_void_p(msvcrt.get_osfhandle(sys.stdout.fileno())), ctypes.c_ulong()
        system = ctypes.windll.kernel32
        is_console = system.GetConsoleMode(console, ctypes.byref(mode))
        return bool(is_console and system.SetConsoleMode(console, mode.value | _PROCESSES_ESCAPES))
    return True
