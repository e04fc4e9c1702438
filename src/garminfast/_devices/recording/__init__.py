"""Keeps the bytes of a live device in files."""
