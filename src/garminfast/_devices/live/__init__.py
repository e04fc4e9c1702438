"""Data that a device sends unasked."""
