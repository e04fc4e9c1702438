"""Code that runs in a process of its own, against the release or the working tree. It uses only the public API."""
