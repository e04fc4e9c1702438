"""The machinery for low-volume records: a layout lists a record's fields, and decodes and encodes by that list."""
