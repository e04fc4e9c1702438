"""Pickles of the first release name this module."""

from .._tables.report import Gap, Report

__all__ = ["Gap", "Report"]
