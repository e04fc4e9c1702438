# Provides the meaning of an SBP record's ending, bytes 30 and 31. Early firmware keeps flags there, and later firmware
# the errors of speed and climb. A header's firmware text settles which; without one, the bytes themselves do.

cdef enum:
    SEEMS_FLAGS  # judged by the bytes so far, and how a source starts
    IS_FLAGS
    SEEMS_ERRORS
    IS_ERRORS

cdef enum:
    SESSION_START = 1  # in byte 30
    KNOWN_FLAGS = 0x1409  # of both bytes


cdef int ending_of_firmware(const uint8_t* header, size_t size) noexcept nogil:
    """Tells what the points end with. Each model counts its own versions, so a low one needs the form `V1.2(B0922)`."""
    cdef const uint8_t* text
    cdef Py_ssize_t at
    for at in range(min(<Py_ssize_t>size, 7 + header[5]) - 7, 6, -1):
        text = header + at
        if memcmp(text, b",V1.", 4) == 0:
            if c"0" <= text[5] <= c"9":  # the GT-11, such as V1.62
                return IS_FLAGS
            if c"0" <= text[4] <= c"2" and memcmp(text + 5, b"(B", 2) == 0:
                return IS_FLAGS
            return IS_ERRORS if c"4" <= text[4] <= c"9" else SEEMS_FLAGS
    return SEEMS_FLAGS


cdef inline int ending_of_point(const uint8_t* point, int before) noexcept nogil:
    """Guesses what a point ends with. No receiver claims a speed error of 0, and byte 30 is 0 in nearly all flags.

    An ending that may be either, such as 09 04, means what the one before it did.
    """
    if before == IS_FLAGS or before == IS_ERRORS:
        return before
    if point[30] == 0:
        return SEEMS_FLAGS
    return SEEMS_ERRORS if u16(point + 30) & ~KNOWN_FLAGS else before


cdef inline int ending_after_run(const Run* run) noexcept nogil:
    cdef const uint8_t* point = run.data + (run.count - 1) * RECORD
    while point > run.data and ending_of_point(point, SEEMS_FLAGS) != ending_of_point(point, SEEMS_ERRORS):
        point -= RECORD
    return ending_of_point(point, run.variant)
