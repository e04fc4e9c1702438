"""The GPS 16x and its relatives."""
