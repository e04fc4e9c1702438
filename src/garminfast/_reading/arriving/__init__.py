"""The parts of the readers of bytes that are still arriving."""
