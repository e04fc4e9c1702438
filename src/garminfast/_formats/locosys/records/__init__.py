"""The records of Locosys loggers."""
