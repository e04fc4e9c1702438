"""From tables to other libraries and to files: one module for each target."""
