"""Distances, speeds, segments and bounds of a table of positions."""
