# Provides the readers of the stamp that a logger puts before or behind a sentence: the time at which it arrived.

cdef enum:
    LONGEST_STAMP = 200  # with whatever else the logger writes beside it
    DAYS_IN_28_YEARS = 10227  # after which the calendar repeats

cdef enum:  # the bits of a sentence's `has_stamp`
    HAS_STAMP = 1
    HAS_BAD_TAG_BLOCK = 2


cdef inline int64_t take_microseconds(Text* text) noexcept nogil:
    cdef const uint8_t* first = text.at
    cdef int64_t value = take_digits(text, 0, 6)
    value *= whole_powers_of_ten[6 - (text.at - first)]
    text.at += count_digits(text)
    return value


cdef inline int64_t midnight_of(int64_t year, int64_t month, int64_t day) noexcept nogil:
    # A computer that has lost its clock says 1970, which the calendar's table lacks.
    if not (1970 <= year < 2200 and 1 <= month <= 12 and day > 0):
        return NAT
    cdef int64_t eras = year < FIRST_YEAR
    cdef int64_t time = civil_time(<uint32_t>((year + 28 * eras - FIRST_YEAR) * 12 + month - 1), <uint32_t>day, 0, 0, 0)
    return NAT if time == NAT else time - eras * DAYS_IN_28_YEARS * DAY


cdef int take_month_name(Text* text) noexcept nogil:
    cdef const char* names = b"janfebmaraprmayjunjulaugsepoctnovdec"
    cdef int month
    if text.end - text.at >= 4:
        for month in range(12):
            if (u32(text.at) | 0x202020) & 0xFFFFFF == u32(<const uint8_t*>names + 3 * month) & 0xFFFFFF:
                while is_letter(peek(text)):
                    text.at += 1
                return month + 1
    return -1


cdef int64_t take_year_first(Text* text) noexcept nogil:
    """Takes a date such as 2024-06-15, or the year and its day: 2024:167."""
    cdef int64_t year = take_digits(text, 4, 4), month, day
    cdef uint8_t separator = peek(text)
    if separator not in b"-/.:+, ":
        return NAT
    text.at += 1
    month = take_digits(text, 1, 3)
    if is_digit((text.at - 3)[0]) and is_digit((text.at - 2)[0]) and month > 0:
        day = midnight_of(year, 1, 1)
        return day + (month - 1) * DAY if day != NAT and month <= 366 else NAT
    return midnight_of(year, month, take_digits(text, 1, 2)) if skip(text, separator) else NAT


cdef int64_t take_year_last(Text* text, Stamp* stamp) noexcept nogil:
    """Takes a date such as 15/06/2024, 06/15/2024 or 15-Jun-2024."""
    cdef int64_t first = take_digits(text, 1, 2), second, year, day_first, month_first
    cdef uint8_t separator = peek(text)
    if separator not in b"-/. ":
        return NAT
    text.at += 1
    cdef bint is_named = is_letter(peek(text))
    second = take_month_name(text) if is_named else take_digits(text, 1, 2)
    if not skip(text, separator) or count_digits(text) not in (2, 4) or separator == SPACE and not is_named:
        return NAT
    year = take_digits(text, 2, 4)
    if year < 100:
        stamp.order = UNCLEAR_STAMP
        return 0
    day_first = midnight_of(year, second, first)
    month_first = day_first if is_named else midnight_of(year, first, second)
    if day_first == month_first:
        return day_first
    if day_first == NAT or month_first == NAT:
        stamp.order = MONTH_FIRST if day_first == NAT else DAY_FIRST
        return max(day_first, month_first)
    stamp.order = EITHER_FIRST
    stamp.swap_days = <int16_t>((month_first - day_first) // DAY)
    return day_first


cdef inline void end_seconds(Seconds* seconds, const uint8_t* end) noexcept nogil:
    if seconds.start != NULL:
        seconds.end = end
        seconds.decimals = end - seconds.start - 2 - (end > seconds.start + 2 and not is_digit(seconds.start[2]))
        if seconds.decimals > 6:
            seconds.start = NULL


cdef int64_t take_clock_time(Text* text, Stamp* stamp, Seconds* seconds) noexcept nogil:
    """Takes a time of day and converts it to UTC, so it may lie outside its day."""
    cdef int64_t hour = take_digits(text, 1, 2), fraction = 0, second = 0
    seconds[0] = Seconds(NULL, NULL, 0, c"5")
    cdef uint8_t separator = peek(text) if peek(text) in b":-_ " else 0
    text.at += separator != 0
    cdef int64_t minute = take_digits(text, 2, 2)
    if not separator or skip(text, separator):
        seconds.start = text.at
        second = take_digits(text, 2, 2)
    if min(hour, minute, second) < 0 or hour > 23 or minute > 59 or second > 60:
        return NAT
    if separator in b"-_ " and (seconds.start == NULL or is_digit(peek(text))):
        return NAT
    cdef Text rest = text[0]
    if skip(text, c".") or not separator:
        fraction = take_microseconds(text)
    elif (skip(&rest, c",") or skip(&rest, separator)) and count_digits(&rest) in (3, 6):
        # A comma may also just end the stamp's column.
        fraction = take_microseconds(&rest)
        if peek(&rest) == c"," and text.at[0] in b",:":
            fraction = 0
        else:
            text.at = rest.at
    end_seconds(seconds, text.at)
    if peek(text) != c"Z":
        hour = take_half_of_day(text, hour)
        fraction -= take_zone(text, stamp)
    return (hour * 3600 + minute * 60 + second) * SECOND + fraction


cdef int64_t take_unix_time(Text* text, Seconds* seconds) noexcept nogil:
    """Seconds since 1970, or thousandths, millionths or billionths of them. Ten digits start in 2001."""
    if count_digits(text) not in (10, 13, 16, 19):
        return NAT
    seconds[0] = Seconds(text.at + 8, NULL, 0, c"9")
    cdef int64_t whole = take_digits(text, 10, 10)
    skip(text, c".")
    cdef int64_t time = whole * SECOND + take_microseconds(text)
    end_seconds(seconds, text.at)
    return time if 1000000000 <= whole < 4000000000LL and not is_letter(peek(text)) else NAT


cdef bint read_stamp_at(Text text, Stamp* stamp, Seconds* seconds) noexcept nogil:
    cdef Text start = text
    cdef int digits = count_digits(&text), gap = 0
    cdef int64_t midnight = NAT, clock_time, year, month
    cdef bint is_doubtful
    stamp.order, stamp.has_unknown_zone = PLAIN_STAMP, False
    if digits == 4:
        midnight = take_year_first(&text)
    elif digits <= 2:
        midnight = take_year_last(&text, stamp)
    elif digits == 8 or digits >= 14:
        year = take_digits(&text, 4, 4)
        month = take_digits(&text, 2, 2)
        midnight = midnight_of(year, month, take_digits(&text, 2, 2))
    if midnight != NAT:
        while gap < 3 and peek(&text) in b" ,;:T_-\t":
            text.at += 1
            gap += 1
        # Numbers with only spaces between them may be the logger's own, before a stamp of another kind.
        is_doubtful = digits == 4 and start.at[4] == SPACE and count_digits(&text) > 2
        clock_time = NAT if is_doubtful else take_clock_time(&text, stamp, seconds)
        if clock_time != NAT:
            stamp.time = midnight + clock_time
            return True
    stamp.time = take_unix_time(&start, seconds)
    stamp.order = PLAIN_STAMP
    if digits >= 14:  # with other seconds, it might be a date
        seconds.start = NULL
    return stamp.time != NAT


cdef bint read_month_first(Text text, Stamp* stamp, Seconds* seconds) noexcept nogil:
    """Reads a stamp such as Jun 15 12:00:00 2024, or Jun 15, 2024 12:00:00."""
    cdef int64_t month = take_month_name(&text), year = -1
    skip_blanks(&text)
    cdef int64_t day = take_digits(&text, 1, 2)
    if month < 0 or not (skip(&text, COMMA) | skip(&text, SPACE)):
        return False
    if count_digits(&text) == 4:
        year = take_digits(&text, 4, 4)
        skip(&text, COMMA)
        skip_blanks(&text)
    stamp.order, stamp.has_unknown_zone = PLAIN_STAMP, False
    cdef int64_t clock_time = take_clock_time(&text, stamp, seconds)
    if clock_time == NAT:
        return False
    if year < 0 and skip(&text, SPACE) and count_digits(&text) == 4:
        year = take_digits(&text, 4, 4)
        clock_time -= take_zone(&text, stamp)
    cdef int64_t midnight = midnight_of(year, month, day)
    if midnight != NAT:
        stamp.time = midnight + clock_time
    return midnight != NAT


cdef bint find_stamp(const uint8_t* start, const uint8_t* end, Stamp* stamp, Seconds* seconds) noexcept nogil:
    """Takes the first word that starts one. Loggers put names and numbers of their own around it."""
    cdef bint has_failed = False
    cdef const uint8_t* at = start
    cdef const uint8_t* name = NULL  # the word before, if it might be a month
    while at < end:
        if is_letter(at[0]):
            name = at
        elif is_digit(at[0]):
            if (
                read_stamp_at(Text(at, end), stamp, seconds)
                or name != NULL and read_month_first(Text(name, end), stamp, seconds)
            ):
                if has_failed:  # with other seconds, the earlier word might be the stamp
                    seconds.start = NULL
                return True
            has_failed, name = True, NULL
        while at < end and (is_digit(at[0]) or is_letter(at[0]) or at[0] == c"."):
            at += 1
        at += 1
    return False


cdef uint8_t read_tag_block(const uint8_t* start, const uint8_t* end, Stamp* stamp, Seconds* seconds) noexcept nogil:
    """Reads the codes and the checksum between the backslashes of an NMEA 4 tag block: s:gps1,c:1718452800*6D."""
    cdef const uint8_t* at = start
    cdef uint8_t parity = 0
    cdef Text text
    while at < end and at[0] != STAR:
        parity ^= at[0]
        at += 1
    if at < end and (end - at != 3 or hex_digit(at[1]) * 16 + hex_digit(at[2]) != parity):
        return HAS_BAD_TAG_BLOCK
    text = Text(start, at)
    while text.at < text.end:
        if skip(&text, c"c") and skip(&text, c":"):
            stamp.time, stamp.order = take_unix_time(&text, seconds), PLAIN_STAMP
            stamp.has_unknown_zone = False
            return HAS_STAMP if stamp.time != NAT else HAS_BAD_TAG_BLOCK
        while text.at < text.end and not skip(&text, COMMA):
            text.at += 1
    return 0


cdef Text text_before(const uint8_t* earliest, const uint8_t* end) noexcept nogil:
    """Finds what precedes a sentence on its line, unless that cannot be a stamp. The window starts at `earliest`."""
    cdef const uint8_t* start = end
    if end - earliest > LONGEST_STAMP:
        earliest = end - LONGEST_STAMP
    while start > earliest and is_in_line((start - 1)[0]):
        start -= 1
        if start[0] == DOLLAR or start[0] == EXCLAMATION:
            return Text(end, end)  # the rest of a sentence, whose numbers are no stamp
    if end - start == LONGEST_STAMP:
        start = end
    return Text(start, end)


cdef uint8_t read_stamp(Text text, bint may_have_tag_block, StampedText* latest, Stamp* stamp) noexcept nogil:
    cdef const uint8_t* block = NULL
    cdef Seconds seconds
    cdef uint8_t found
    if may_have_tag_block and text.at < text.end and (text.end - 1)[0] == c"\\":
        block = <const uint8_t*>memchr(text.at, c"\\", text.end - text.at)
    if not find_stamp(text.at, text.end if block == NULL else block, stamp, &seconds):
        if block == NULL or block == text.end - 1:
            return 0
        found = read_tag_block(block + 1, text.end - 1, stamp, &seconds)
        if found != HAS_STAMP:
            return found
        seconds.start = NULL  # they cannot change without the block's checksum
    latest.start, latest.size = text.at, text.end - text.at
    latest.seconds, latest.stamp = seconds, stamp[0]
    return HAS_STAMP


cdef inline int64_t microseconds_at(const uint8_t* at, const Seconds* seconds) noexcept nogil:
    """Reads seconds that are laid out like `seconds`. Returns -1 if the digits are not in the same places."""
    cdef Py_ssize_t size = seconds.end - seconds.start
    cdef size_t decimals = seconds.decimals
    if not (is_digit(at[0]) and is_digit(at[1]) and at[0] <= seconds.highest_first_digit):
        return -1
    if size > 2 + <Py_ssize_t>decimals and at[2] != seconds.start[2]:
        return -1
    cdef uint64_t fraction = load_digits(at + size, decimals) if decimals else 0
    if non_digits(fraction):
        return -1
    return ((at[0] - c"0") * 10 + at[1] - c"0") * SECOND + value_of_digits(fraction) * whole_powers_of_ten[6 - decimals]


cdef inline bint read_like_latest(const uint8_t* text, const StampedText* latest, Stamp* stamp) noexcept nogil:
    """The short way for a text that differs from the latest stamp's only in its seconds, as nearly all do."""
    cdef const Seconds* seconds = &latest.seconds
    cdef Py_ssize_t start, end
    cdef int64_t now, before
    if latest.size == 0:
        return False
    stamp[0] = latest.stamp
    if seconds.start == NULL:
        return memcmp(text, latest.start, latest.size) == 0
    start, end = seconds.start - latest.start, seconds.end - latest.start
    if memcmp(text, latest.start, start) or memcmp(text + end, seconds.end, latest.size - end):
        return False
    now, before = microseconds_at(text + start, seconds), microseconds_at(seconds.start, seconds)
    stamp.time += now - before
    return now >= 0 and before >= 0
