"""NMEA sentences."""
