"""Simulated Garmin handhelds and panel units."""
