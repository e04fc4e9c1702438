# Provides `FitFraming`, which leads the preview through a FIT file: one *part* after another, each with its own header
# and checksum. It lists the *steps* that the reader is to take. It can stop between any two, for want of bytes.

cpdef enum:  # the kinds of step. Each comes with three values
    FIT_STRETCH  # whole messages that are believed: their start and end
    FIT_GAP  # its start and size
    FIT_PART  # the FitPart that starts
    FIT_UNCHECKED  # a part has ended whose checksum is unknown: its start, the size that it has, and that it claims
    FIT_CUT_OFF  # the same, like the next two
    FIT_WRONG_SIZE
    FIT_WRONG_CHECKSUM
    FIT_TOO_BROKEN  # the rest is not worth searching: its start

cpdef enum:
    FIT_WINDOW = (1 << 20) + 4 * LONGEST_FIT_MESSAGE  # the bytes that it needs to see, unless the file ends in them
    MOST_FIT_STEPS_AHEAD = 50_000  # of the reader

cdef enum:
    FIT_BYTES_AT_ONCE = 1 << 20
    FIT_STEPS_AT_ONCE = 1000
    FIT_HEADER_SIZE = 12  # the least
    FIT_CHECKSUM_SIZE = 2
    # A file may have this many parts and gaps, and one more for each so many bytes. Each costs a hundred records' time.
    FREE_FIT_EVENTS = 1000
    BYTES_PER_FIT_EVENT = 200
    EFFORT_PER_BYTE = 12

cdef enum:  # where the framing is
    BETWEEN_PARTS
    AT_HEADER
    AT_CHECKSUM_TEST
    IN_INTACT_PART
    IN_DOUBTED_PART
    IN_DAMAGE
    BEHIND_DOUBTED_PART
    BEHIND_PART
    BEHIND_LAST_PART


cdef struct FitStep:
    int kind
    int64_t first, second, third


cdef inline bint is_fit_header(const uint8_t* at, Py_ssize_t left) noexcept nogil:
    """It is stricter than `starts_fit_part`, for where no part is expected."""
    return starts_fit_part(at, left) and at[0] in (12, 14)


@cython.final
cdef class FitFraming:
    """Where a part reaches beyond the given bytes, it stops with its size in `size_to_check`, and waits for `go_on`."""

    cdef readonly FitPreview preview
    cdef readonly int64_t position, size_to_check
    cdef int place
    cdef FitList steps
    cdef int64_t events
    cdef int64_t effort  # that the search for good stretches may still spend
    cdef int64_t gap_start, part_start, messages_start, messages_end
    cdef bint is_padding, is_told, is_intact, is_unchecked, is_too_broken

    def __cinit__(self):
        self.preview, self.effort, self.is_padding = FitPreview.__new__(FitPreview), 1 << 16, True

    def __dealloc__(self):
        free(self.steps.items)

    @property
    def has_ended(self):
        return self.place == BEHIND_LAST_PART

    def go_on(self, is_intact):
        """`is_intact` is None if the checksum cannot be checked."""
        self.is_told, self.is_intact, self.is_unchecked, self.size_to_check = True, is_intact, is_intact is None, 0

    def next_steps(self, data, int64_t base, bint is_final):
        """`data` starts at the offset `base`, and holds `position`."""
        cdef Py_buffer buffer
        PyObject_GetBuffer(data, &buffer, PyBUF_SIMPLE)
        try:
            if not base <= self.position <= base + buffer.len:
                raise ValueError("the data does not hold the position")
            return self.steps_before(<const uint8_t*>buffer.buf + buffer.len, base + buffer.len, is_final)
        finally:
            PyBuffer_Release(&buffer)

    cdef list steps_before(self, const uint8_t* end, int64_t end_offset, bint is_final):
        cdef Py_ssize_t left, least = 0 if is_final else FIT_WINDOW
        cdef const FitStep* step
        cdef list steps = []
        cdef size_t index
        while self.place != BEHIND_LAST_PART and len(steps) < FIT_STEPS_AT_ONCE and not self.size_to_check:
            left = end_offset - self.position
            if self.place == BEHIND_PART:
                self.end_part()
            elif left < least:
                break
            elif self.place == BETWEEN_PARTS:
                self.seek_header(end - left, left, is_final)
            elif self.place == AT_HEADER:
                self.start_part(end - left, left, is_final, steps)
            else:
                with nogil:
                    while self.place != BEHIND_PART and left >= least and self.steps.count < FIT_STEPS_AT_ONCE:
                        self.go_through_part(end - left, left)
                        left = end_offset - self.position
            for index in range(self.steps.count):
                step = <const FitStep*>self.steps.items + index
                steps.append((step.kind, step.first, step.second, step.third))
            self.steps.count = 0
        return steps

    cdef int add_step(self, int kind, int64_t first, int64_t second=0, int64_t third=0) except -1 nogil:
        (<FitStep*>new_item(&self.steps, sizeof(FitStep)))[0] = FitStep(kind, first, second, third)
        return 0

    cdef int count_event(self) except -1 nogil:
        """Returns whether the file may have it."""
        self.events += 1
        self.is_too_broken = self.events > FREE_FIT_EVENTS + self.position // BYTES_PER_FIT_EVENT
        if self.is_too_broken:
            self.add_step(FIT_TOO_BROKEN, self.position)
        return not self.is_too_broken

    cdef int seek_header(self, const uint8_t* at, Py_ssize_t left, bint is_final) except -1:
        # Zeros between parts are padding, and anything else is damage.
        cdef Py_ssize_t size = 0, most = left if is_final else left - FIT_HEADER_SIZE
        if self.position > self.gap_start or not starts_fit_part(at, left):
            while size < most and not is_fit_header(at + size, left - size):
                self.is_padding &= at[size] == 0
                size += 1
        self.position += size
        if size < most or is_final:
            if not self.is_padding:
                self.add_step(FIT_GAP, self.gap_start, self.position - self.gap_start)
            self.place = AT_HEADER if size < most and self.count_event() else BEHIND_LAST_PART
        return 0

    cdef int start_part(self, const uint8_t* at, Py_ssize_t left, bint is_final, list steps) except -1:
        self.part_start, self.messages_start = self.position, self.position + min(<Py_ssize_t>at[0], left)
        self.messages_end = self.messages_start + u32(at + 4)
        cdef int64_t size = self.messages_end + FIT_CHECKSUM_SIZE - self.part_start
        if size > left and not (is_final or self.is_told):
            self.size_to_check = size
        else:
            steps.append((FIT_PART, self.preview.start_part(), 0, 0))
            self.place = AT_CHECKSUM_TEST
        return 0

    cdef int end_part(self) except -1:
        self.preview.end_part()
        self.gap_start, self.is_padding, self.is_told, self.is_unchecked = self.position, True, False, False
        self.place = BEHIND_LAST_PART if self.is_too_broken else BETWEEN_PARTS
        return 0

    cdef int go_through_part(self, const uint8_t* at, Py_ssize_t left) except -1 nogil:
        cdef int64_t size
        if self.place == AT_CHECKSUM_TEST:
            size = self.messages_end + FIT_CHECKSUM_SIZE - self.part_start
            if not self.is_told:
                self.is_intact = size <= left and checksum_of(at, size, 0) == 0
            self.position, self.place = self.messages_start, IN_INTACT_PART if self.is_intact else IN_DOUBTED_PART
        elif self.place == IN_INTACT_PART and self.position == self.messages_end:
            self.position += min(left, <Py_ssize_t>FIT_CHECKSUM_SIZE)
            self.place = BEHIND_PART
        elif self.place == IN_INTACT_PART:
            if not self.believe(at, min(self.messages_end - self.position, <int64_t>left)):
                self.place = IN_DOUBTED_PART
        elif self.place == IN_DOUBTED_PART:
            self.take_good_stretch(at, min(left, <Py_ssize_t>FIT_BYTES_AT_ONCE))
        elif self.place == IN_DAMAGE:
            self.skip_damage(at, min(left, <Py_ssize_t>FIT_BYTES_AT_ONCE))
        else:
            self.end_doubted_part(at, left)
        return 0

    cdef int believe(self, const uint8_t* at, Py_ssize_t size) except -1 nogil:
        """Takes some of these bytes as messages. Returns whether there was one."""
        size = self.preview.walk(at, at + min(size, <Py_ssize_t>FIT_BYTES_AT_ONCE), at + size)
        if size:
            self.add_step(FIT_STRETCH, self.position, self.position + size)
        self.position += size
        return size > 0

    cdef int take_good_stretch(self, const uint8_t* at, Py_ssize_t size) except -1 nogil:
        cdef bint is_final = size < FIT_BYTES_AT_ONCE
        cdef FitMark good
        cdef int ending = vouch_for(self.preview.scout(at, size, is_final), &self.effort, &good)
        self.effort += EFFORT_PER_BYTE * (good.at - at)
        cdef bint has_moved = self.believe(at, good.at - at)
        self.preview.trail, self.preview.clock.sixteenths = good.trail, good.sixteenths
        if ending == ENDS_PART:
            self.place = BEHIND_DOUBTED_PART
        elif ending != IS_CUT or is_final or not has_moved:
            self.gap_start, self.place = self.position, IN_DAMAGE if self.count_event() else BEHIND_PART
            self.position += self.place == IN_DAMAGE and good.at < at + size
        return 0

    cdef int skip_damage(self, const uint8_t* at, Py_ssize_t size) except -1 nogil:
        cdef bint is_final = size < FIT_BYTES_AT_ONCE
        cdef Py_ssize_t count = size if is_final else size - 4 * LONGEST_FIT_MESSAGE
        self.effort = max(self.effort, 0) + EFFORT_PER_BYTE * min(count, 1 << 8)
        cdef Py_ssize_t offset = self.preview.find_step(at, size, count, is_final, &self.effort)
        self.position += count if offset < 0 else offset
        self.effort += EFFORT_PER_BYTE * (count if offset < 0 else offset)
        if offset >= 0 or is_final:
            self.add_step(FIT_GAP, self.gap_start, self.position - self.gap_start)
            self.place = IN_DOUBTED_PART
        return 0

    cdef int end_doubted_part(self, const uint8_t* at, Py_ssize_t left) except -1 nogil:
        cdef int64_t found = self.position - self.messages_start, claimed = self.messages_end - self.messages_start
        self.position += 0 if is_fit_header(at, left) else min(left, <Py_ssize_t>FIT_CHECKSUM_SIZE)
        self.place = BEHIND_PART
        if found == claimed and self.is_unchecked:
            return self.add_step(FIT_UNCHECKED, self.part_start, found, claimed)
        if self.position < self.messages_end:
            return self.add_step(FIT_CUT_OFF, self.part_start, found, claimed)
        if not -FIT_CHECKSUM_SIZE <= found - claimed <= FIT_CHECKSUM_SIZE:
            return self.add_step(FIT_WRONG_SIZE, self.part_start, found, claimed)
        return 0 if self.is_intact else self.add_step(FIT_WRONG_CHECKSUM, self.part_start, found, claimed)
