"""GPX and TCX, streamed through expat."""
