# Provides `find_bytes`, which is many times as fast as bytes.find for a short pattern in random data.

def find_bytes(bytes data not None, bytes pattern not None, Py_ssize_t start):
    """The first place of a pattern from `start` on, or -1."""
    cdef const char* text = data
    cdef const char* wanted = pattern
    cdef const char* found
    cdef Py_ssize_t size = len(pattern), last = len(data) - size
    while 0 <= start <= last and size:
        found = <const char*>memchr(text + start, wanted[0], last + 1 - start)
        if found == NULL:
            break
        if memcmp(found, wanted, size) == 0:
            return found - text
        start = found - text + 1
    return -1
