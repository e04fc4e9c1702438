"""The live loop's way to the mending of line ends."""

from ..._reading.arriving.line_ends import LineEnds

__all__ = ["LineEnds"]
