"""From what the caller has to plain bytes of a known format."""
