"""The settings of the GPS 16x."""
