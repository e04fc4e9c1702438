# Provides the scanner of SBP logs and of bare NAVILINK records, which have neither frames nor checksums.
#
# A record may start at any offset. A point that is in step on both sides is taken; beside a gap it must prove whole.
# Each verdict depends only on the bytes within REACH, so all cuts agree.

cdef enum:
    SHORTEST_SBP_HEADER = 7
    NEAR = 200000  # in 1e-7 degrees: about 2 km
    MOST_COUNT_CHANGE = 4
    BROKEN_RECORD = -2
    UNDECIDED = -3


cdef inline bint keeps_count(const uint8_t* point) noexcept nogil:
    return within(point[1] - point[1 - RECORD], MOST_COUNT_CHANGE)


cdef inline bint are_near(const uint8_t* one, const uint8_t* other, bint sbp) noexcept nogil:
    return (
        within(u32(one + 12) - u32(other + 12), NEAR) and within(u32(one + 16) - u32(other + 16), NEAR)
        and has_possible_values(one, sbp) and has_possible_values(other, sbp)
    )


cdef bint is_overwritten(const View* view, const uint8_t* point) noexcept nogil:
    """Whether a point breaks a rule that its neighbours keep, on a track that is steady otherwise."""
    cdef const uint8_t* before = point - RECORD
    cdef const uint8_t* after = point + RECORD
    if not view.sbp:
        return (
            point - view.start >= 3 * RECORD and not has_possible_values(point, False)
            and are_near(before, before - 2 * RECORD, False)
        )
    if point - view.start < RECORD or view.end - after < RECORD or not are_near(before, after, True):
        return False
    return not has_possible_values(point, True) or (
        repeats_second(before) and repeats_second(after) and u16(point + 2) >= 1000
        and not within(u16(point + 2) // 1000 - (point[4] & 63), 1)
        or count_fits_mask(before) and count_fits_mask(after) and not keeps_count(point) and u32(point + 8) != 0
        and not within(point[1] - satellites_in_mask(point), MOST_COUNT_CHANGE)
    )


cdef bint is_among_bare_values(const View* view, const uint8_t* point) noexcept nogil:
    """Whether the neighbours are possible too, and no other step fits. Some SBP writers keep no redundancy."""
    cdef const uint8_t* at = point - min(point - view.start, <Py_ssize_t>RECORD)
    cdef const uint8_t* after = point + RECORD
    if not (starts_in_step(view, point) or point - at == RECORD and has_possible_values(at, True)):
        return False
    if not (ends_in_step(view, point) or view.end - after < RECORD or has_possible_values(after, True)):
        return False
    while at < after and view.end - at >= 2 * RECORD:
        if (at - point) % RECORD and looks_like_point(at, True) and looks_like_point(at + RECORD, True):
            if second_of(at, True) or second_of(at + RECORD, True) or keeps_both_redundancies(at):
                return False
        at += 1
    return True


cdef inline bint may_start_item(const uint8_t* record, bint sbp) noexcept nogil:
    """A first sieve, which keeps junk cheap."""
    if not sbp:
        return record[31] == 0x7E or record[31] == 0x77 or u16(record + 30) == 0xFFFF
    if record[1] <= 32 and (record[6] & 0x3E or record[1] and repeats_second(record)):  # 0x3E holds the day
        return True
    return record[6] >= 0xFD


cdef int judge(const Scan* scan, Py_ssize_t at, bint sbp) noexcept nogil:
    """The item at an offset where 32 bytes are left."""
    cdef const uint8_t* record = scan.data + at
    cdef Py_ssize_t left = scan.length - at
    cdef int item = sbp_record_item(record) if sbp else navilink_record_item(record, True)
    cdef bint has_view = scan.final or left >= RECORD_LOOK_AHEAD
    cdef bint good_start, good_end
    cdef View view = View(
        record - min(at, <Py_ssize_t>REACH), record + min(left, <Py_ssize_t>RECORD_LOOK_AHEAD),
        scan.base + at <= REACH, left < RECORD_LOOK_AHEAD, sbp,
    )
    if item == NOT_A_RECORD or not may_start_item(record, sbp):
        return NOT_A_RECORD
    if item == ITEM_NAVILINK_RECORD and (is_other_item(record, False) or starts_in_step(&view, record)):
        return item
    if item == ITEM_TRACKPOINT and starts_in_step(&view, record):  # its tags vouch for its end
        return BROKEN_RECORD if is_overwritten(&view, record) else item
    if not scan.final and left < (SBP_HEADER + RECORD if item == ITEM_SBP_HEADER else 2 * RECORD):
        return UNDECIDED
    if item == ITEM_SBP_HEADER:
        return item if left >= SBP_HEADER else NOT_A_RECORD
    if item == ITEM_ERASED:  # unless its last byte is the first of a point
        return NOT_A_RECORD if left >= 2 * RECORD - 1 and looks_like_point(record + RECORD - 1, sbp) else item

    good_start, good_end = starts_in_step(&view, record), ends_in_step(&view, record)
    if item == ITEM_NAVILINK_RECORD:
        return item if good_end else NOT_A_RECORD
    if good_start and good_end:
        return BROKEN_RECORD if is_overwritten(&view, record) else item
    if not has_possible_values(record, sbp):
        return NOT_A_RECORD
    if not has_view:
        return UNDECIDED
    if sbp and not (looks_like_point(record, True) and (u16(record + 2) >= 1000 or count_fits_mask(record))):
        if (scan.base + at) % RECORD == 0 and is_among_bare_values(&view, record):
            return item
        if not looks_like_point(record, True):
            return NOT_A_RECORD
    return item if survived_gap(&view, record, good_start, good_end) else BROKEN_RECORD


cdef inline size_t count_plain_points(const uint8_t* first, size_t most, const bint sbp) noexcept nogil:
    """How many points behind `first` break no rule. `judge` would take all but the last, so it need not be asked."""
    cdef const uint8_t* point = first + RECORD
    cdef const uint8_t* end = point + most * RECORD
    cdef uint64_t minute, known_minute = <uint64_t>-1
    while point < end:
        prefetch_ahead(point)
        if sbp:
            if not likely(has_sbp_ranges(point) and repeats_second(point) and keeps_count(point)):
                break
        elif not likely(looks_like_point(point, False) and has_position(point)):
            break
        minute = minute_of(point, sbp)
        if not (likely(minute == known_minute) and likely(second_of(point, sbp) - 1 < 60)):
            if not (has_possible_values(point, sbp) and looks_like_point(point, sbp)):
                break
            known_minute = minute
        point += RECORD
    return (point - first) // RECORD - 1


cdef size_t count_alike(const Scan* scan, int item, bint sbp) noexcept nogil:
    cdef size_t available = (scan.length - scan.at) // RECORD
    cdef size_t most = min(available, <size_t>(scan.stop - scan.at + RECORD - 1) // RECORD, scan.longest_run)
    cdef size_t plain, count = 1
    cdef const uint8_t* latest
    while count < most:
        latest = scan.data + scan.at + (count - 1) * RECORD
        if item in (ITEM_SBP_POINT, ITEM_TRACKPOINT) and looks_like_point(latest, sbp):
            plain = min(most + 1, available) - count
            plain = count_plain_points(latest, plain, True) if sbp else count_plain_points(latest, plain, False)
            count += plain - (plain > 0)
        if count == most or judge(scan, scan.at + count * RECORD, sbp) != item:
            break
        count += 1
    return count


cdef inline Py_ssize_t header_length(const uint8_t* header, Py_ssize_t left) noexcept nogil:
    """A header that has lost bytes ends where the first point starts."""
    cdef Py_ssize_t length
    cdef const uint8_t* first = header + SBP_HEADER
    if left >= SBP_HEADER + RECORD:
        if looks_like_point(first, True) or header[SBP_HEADER - 1] == 0xFF and has_possible_values(first, True):
            return SBP_HEADER
    for length in range(SHORTEST_SBP_HEADER, min(<Py_ssize_t>SBP_HEADER, left - RECORD + 1)):
        if looks_like_point(header + length, True):
            return length
    return SBP_HEADER


cdef inline void skip_junk(Scan* scan, const bint sbp) noexcept nogil:
    """Skips one byte, and those behind it that cannot start an item."""
    cdef const uint8_t* at = scan.data + scan.at + 1
    cdef const uint8_t* end = scan.data + min(scan.stop, scan.length - RECORD)
    while at < end and likely(not may_start_item(at, sbp)):
        at += 1
    scan.at = at - scan.data - 1
    skip_noise(scan)


cdef int scan_records(Scan* scan, bint sbp) except -1 nogil:
    cdef const uint8_t* record
    cdef Py_ssize_t left, length
    cdef size_t count
    cdef int item
    while scan.at < scan.stop:
        record = scan.data + scan.at
        left = scan.length - scan.at
        item = judge(scan, scan.at, sbp) if left >= RECORD else NOT_A_RECORD if scan.final else UNDECIDED
        if item == UNDECIDED:
            break
        if item == ITEM_SBP_HEADER:
            length = header_length(record, left)
            take_run(scan, item, 0xFD, length, record, length, 1)
        elif item >= 0:
            count = count_alike(scan, item, sbp)
            take_run(scan, item, NAVILINK_DATA, count * RECORD, record, RECORD, count)
        elif item == BROKEN_RECORD:
            mark(scan, MARK_BAD_RECORD)
            skip_noise(scan)
        elif left < RECORD:
            skip_noise(scan)
        elif sbp:
            skip_junk(scan, True)
        else:
            skip_junk(scan, False)
    return 0
