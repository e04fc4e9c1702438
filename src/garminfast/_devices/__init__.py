"""Talking to devices.

A port moves bytes. A link adds one protocol's frames, acknowledgements and retries. A session does the work of one
connection through its link. A device is the public face of a session, and is what `connect` returns.
"""
