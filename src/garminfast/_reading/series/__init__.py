"""Reads one source or many as one series of rows."""
