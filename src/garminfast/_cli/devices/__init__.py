"""The commands that open a port."""
