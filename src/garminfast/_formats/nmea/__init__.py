"""The part of reading NMEA that is done in Python."""
