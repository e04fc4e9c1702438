"""Garmin handhelds and panel units."""
