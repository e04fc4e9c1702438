"""The simulated GPS 16x."""
