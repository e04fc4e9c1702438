"""What a read is asked for and what it gives: options, filters, `Log` and `Report`."""
