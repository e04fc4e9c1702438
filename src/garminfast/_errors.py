"""The exceptions, and the one warning."""

from __future__ import annotations

import os
import sys
import warnings
from types import FrameType
from typing import Any


class GarminfastError(Exception):
    """The root of every error that garminfast defines."""


class FormatError(GarminfastError, ValueError):
    """The data is not what it has to be. `offset` is the place in the source, where there is one."""

    def __init__(self, message: str, offset: int | None = None) -> None:
        super().__init__(message)
        self.offset = offset


class DeviceError(GarminfastError):
    """A device, or the port that leads to it, failed."""


class DeviceTimeout(DeviceError):
    """The device did not answer."""


class UnsupportedError(DeviceError):
    """The device cannot do what was asked."""


class TransferError(DeviceError):
    """A transfer stopped early. `partial` is a Log of all that did arrive."""

    def __init__(self, message: str, partial: Any = None) -> None:
        super().__init__(message)
        self.partial = partial


class MissingExtra(GarminfastError, ImportError):
    """An optional dependency is not installed."""


class DataWarning(UserWarning):
    """Data was skipped, or may have been misread."""


_PACKAGE = os.path.dirname(__file__) + os.sep


def warn(message: str) -> None:
    """Issues a DataWarning that points at the caller's own line, however deep the call has gone."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame = frame.f_back
        level += 1
    warnings.warn(message, DataWarning, stacklevel=level)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
