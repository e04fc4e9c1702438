"""The part of reading Garmin packets that is done in Python."""
