"""Turns sources into batches of rows, on one thread or several. It names no format."""
