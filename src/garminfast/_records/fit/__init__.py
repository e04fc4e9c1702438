"""FIT's low-volume messages."""
