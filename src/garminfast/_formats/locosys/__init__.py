"""The part of reading Locosys data that is done in Python."""
