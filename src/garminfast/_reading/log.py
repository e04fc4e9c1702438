"""Pickles of the first release name this module."""

from .._tables.log import DeviceInfo, Log

__all__ = ["DeviceInfo", "Log"]
