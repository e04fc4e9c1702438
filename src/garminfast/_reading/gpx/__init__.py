"""GPX input."""
