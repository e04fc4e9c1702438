"""The exceptions, and the one warning."""

from __future__ import annotations

import os
import sys
import warnings
from types import FrameType
from typing import Any

from ._messages import harmless


class GarminfastError(Exception):
    """The root of every error that garminfast defines.

    Example:
        >>> try:
        ...     log = gf.read(b"This is no log. " * 100)
        ... except gf.GarminfastError:
        ...     print("not read")
        not read
    """


class FormatError(GarminfastError, ValueError):
    """The data is not what it has to be.

    - message: what is wrong.
    - offset: the place in the source, in bytes, or None.

    Example:
        >>> try:
        ...     log = gf.read("capture.bin", errors="raise")
        ... except gf.FormatError as error:
        ...     print("damaged at", error.offset)
    """

    def __init__(self, message: str, offset: int | None = None) -> None:
        super().__init__(message)
        self.offset = offset


class DeviceError(GarminfastError):
    """A device, or the port that leads to it, failed.

    Example:
        >>> try:
        ...     gf.connect("/dev/ttyUSB0").close()
        ... except gf.DeviceError as error:
        ...     print(error)
    """


class DeviceTimeout(DeviceError):
    """The device did not answer.

    Example:
        >>> try:
        ...     gf.connect("/dev/ttyUSB0", timeout=1).close()
        ... except gf.DeviceTimeout:
        ...     print("Is the unit switched on?")
    """


class UnsupportedError(DeviceError):
    """The device cannot do what was asked.

    Example:
        >>> with gf.connect("/dev/ttyUSB0") as gps:
        ...     try:
        ...         laps = gps.download("laps").laps
        ...     except gf.UnsupportedError:
        ...         laps = None
    """


class TransferError(DeviceError):
    """A transfer stopped early.

    - message: why it stopped.
    - partial: a Log of all that did arrive.

    Example:
        >>> with gf.connect("/dev/ttyUSB0") as gps:
        ...     try:
        ...         log = gps.download("track")
        ...     except gf.TransferError as error:
        ...         log = error.partial
    """

    def __init__(self, message: str, partial: Any = None) -> None:
        super().__init__(message)
        self.partial = partial


class MissingExtra(GarminfastError, ImportError):
    """An optional dependency is not installed."""


class DataWarning(UserWarning):
    """Data was skipped, or may have been misread.

    Example:
        >>> import warnings
        >>> with warnings.catch_warnings(action="error", category=gf.DataWarning):
        ...     log = gf.read("capture.bin")
    """


_PACKAGE = os.path.dirname(__file__) + os.sep


def warn(message: str) -> None:
    """Issues a DataWarning that points at the caller's own line, however deep the call has gone."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame = frame.f_back
        level += 1
    warnings.warn(harmless(message), DataWarning, stacklevel=level)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
