"""What the records are: column schemas, byte layouts, packet ids and framing. No I/O happens here."""
