"""Drives the core over a source, and owns the tables that it fills."""
