"""Locosys loggers."""
