"""Live devices: transports, link layers, and one session for each protocol."""
