"""From a source to tables: sources, format detection, the threads, Log and Report."""
