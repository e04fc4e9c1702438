"""Garmin's packets and records."""
