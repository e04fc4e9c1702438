# Provides the scanner of NMEA sentences, and of the comments that people put between them.

cdef enum:
    LONGEST_SENTENCE = 1024
    LAST_BYTE_OF_BOM = 0xBF
    # Until here, the planner may not yet have seen that an address has checksums.
    OPENING_BYTES = 4096
    OPENING_LOOK_AHEAD = 2048

cpdef enum:
    ITEM_SENTENCE = ITEM_MARK + 1
    ITEM_FOREIGN  # a valid message of a protocol that is not decoded

cdef enum:  # the lists that a run of sentences has its parts in
    SENTENCES
    STATEMENTS


# The scan of a format that has sentences.
cdef struct TextScan:
    Scan scan
    size_t longest_sentence_run
    Sentence* sentences
    size_t sentence_count
    size_t sentence_capacity
    Stamp* stamps
    StampedText latest_stamps[2]  # before a sentence, and behind one
    Statement* statements
    size_t statement_count
    SentenceScan vector
    uint32_t* running_sums
    Py_ssize_t running_sums_end[2]


cdef inline TextScan* text_of(const Scan* scan) noexcept nogil:
    return <TextScan*>scan


cdef inline void restart_text_scan(TextScan* text) noexcept nogil:
    text.sentence_count = text.statement_count = 0
    text.latest_stamps[0].size = text.latest_stamps[1].size = 0
    text.running_sums_end[0] = text.running_sums_end[1] = 0
    text.longest_sentence_run = min(text.scan.longest_run, <size_t>STATEMENTS_AT_ONCE)


cdef void free_text_scan(TextScan* text) noexcept nogil:
    free(text.scan.runs)
    free(text.sentences)
    free(text.stamps)
    free(text.statements)
    free(text.vector.shapes)
    free(text.running_sums)


cdef inline Py_ssize_t find_body_end(const uint8_t* text, Py_ssize_t limit, uint8_t* parity) noexcept nogil:
    cdef Py_ssize_t end = 1
    cdef uint64_t folded = 0
    while end + 8 <= limit and is_plain_word(u64(text + end)):
        folded ^= u64(text + end)
        end += 8
    while end < limit and text[end] != STAR and text[end] != DOLLAR and is_in_line(text[end]):
        folded ^= text[end]
        end += 1
    parity[0] = fold_word(folded)
    return end


cdef inline Py_ssize_t address_size(const uint8_t* text, Py_ssize_t end, bint needs_field) noexcept nogil:
    """Measures the sentence's address. Returns 0 if it has no valid one."""
    cdef Py_ssize_t at = 1
    while at < end and (is_capital(text[at]) or is_digit(text[at])):
        at += 1
    return at - 1 if at > 3 and (text[at] == COMMA if at < end else not needs_field) else 0


cdef int has_lost_its_star(const Scan* scan, Py_ssize_t end, Py_ssize_t address) noexcept nogil:
    """Whether a line ends like a checksum, and the next sentence with its address has one. Or UNFINISHED."""
    cdef const uint8_t* text = scan.data + scan.at
    cdef Py_ssize_t left = scan.length - scan.at
    cdef Py_ssize_t at, limit = min(left, OPENING_LOOK_AHEAD)
    cdef uint8_t parity
    if (hex_digit(text[end - 2]) | hex_digit(text[end - 1])) < 0:
        return False
    for at in range(end, limit - address - 2):
        if text[at] == DOLLAR and memcmp(text, text + at, address + 2) == 0:
            at += find_body_end(text + at, limit - at, &parity)
            if at < limit:
                return text[at] == STAR
            break
    return UNFINISHED if left < OPENING_LOOK_AHEAD and not scan.final else 0


cdef inline int read_stamp_behind(Scan* scan, Sentence* sentence) noexcept nogil:
    """Returns UNFINISHED if the line may go on."""
    cdef Py_ssize_t start = sentence.start + sentence.length, end = start
    cdef Stamp* stamp = text_of(scan).stamps + (sentence - text_of(scan).sentences)
    if sentence.has_stamp & HAS_STAMP or is_line_end(scan.data[start - 1]) or start == scan.length:
        return 0
    if scan.data[start] not in b",; \t":
        return 0
    cdef StampedText* latest = &text_of(scan).latest_stamps[1]
    if start + latest.size < scan.length and is_line_end(scan.data[start + latest.size]):
        if read_like_latest(scan.data + start, latest, stamp):
            sentence.has_stamp |= HAS_STAMP
            return 0
    while end < min(scan.length, start + LONGEST_STAMP) and is_in_line(scan.data[end]):
        if scan.data[end] == DOLLAR or scan.data[end] == EXCLAMATION:
            return 0
        end += 1
    if end - start == LONGEST_STAMP:
        return 0
    if end == scan.length and not scan.final:
        return UNFINISHED
    sentence.has_stamp |= read_stamp(Text(scan.data + start, scan.data + end), False, latest, stamp)
    return 0


cdef inline void read_stamp_before_sentence(Scan* scan, Sentence* sentence) noexcept nogil:
    cdef const uint8_t* end = scan.data + sentence.start
    cdef Stamp* stamp = text_of(scan).stamps + (sentence - text_of(scan).sentences)
    cdef StampedText* latest = &text_of(scan).latest_stamps[0]
    if sentence.start == 0 or is_line_end((end - 1)[0]):
        return
    if sentence.start > latest.size and is_line_end((end - latest.size - 1)[0]):
        if read_like_latest(end - latest.size, latest, stamp):
            sentence.has_stamp = HAS_STAMP
            return
    sentence.has_stamp = read_stamp(text_before(scan.data, end), True, latest, stamp)


cdef Py_ssize_t describe_bytewise(Scan* scan, Sentence* sentence) noexcept nogil:
    """Returns the sentence's length, NO_ITEM or UNFINISHED."""
    cdef const uint8_t* text = scan.data + scan.at
    cdef Py_ssize_t left = scan.length - scan.at
    cdef Py_ssize_t end, length, address
    cdef uint8_t parity
    cdef int form = SENTENCE_UNCHECKED, checksum = -1, verdict
    cdef bint is_dollar = text[0] == DOLLAR

    end = length = find_body_end(text, min(left, LONGEST_SENTENCE + 1), &parity)
    if end <= LONGEST_SENTENCE and (end == left or text[end] == STAR and end + 3 > left) and not scan.final:
        return UNFINISHED
    if end == left:
        form = SENTENCE_UNENDED
    elif text[end] == STAR and end + 2 <= left:
        form = SENTENCE_CHECKED
        if end + 3 <= left and hex_digit(text[end + 2]) >= 0:
            checksum, length = hex_digit(text[end + 1]) * 16 + hex_digit(text[end + 2]), end + 3
        elif hex_digit(text[end + 1]) == parity:  # some writers drop the leading zero
            checksum, length = parity, end + 2
    address = address_size(text, end, form != SENTENCE_CHECKED)
    if (
        length > LONGEST_SENTENCE
        or not address
        or form == SENTENCE_UNCHECKED and not is_line_end(text[end])
        or form == SENTENCE_CHECKED and checksum < 0
    ):
        # An exclamation mark is ordinary in other text.
        if is_dollar or address == 5:
            mark(scan, MARK_NOISE)
        return NO_ITEM
    if form != SENTENCE_CHECKED and not is_dollar:
        if address == 5:
            mark(scan, MARK_NOISE)
        return NO_ITEM

    verdict = form == SENTENCE_CHECKED and checksum != parity
    if form == SENTENCE_UNCHECKED and scan.base + scan.at < OPENING_BYTES and scan.longest_run > 1:
        verdict = has_lost_its_star(scan, end, address)
    if verdict == UNFINISHED:
        return UNFINISHED
    if verdict:
        mark(scan, MARK_BAD_RECORD)
        return NO_ITEM

    # The line end belongs to the sentence, so that a clean log has no skipped bytes.
    if length < left and text[length] == CR:
        length += 1
    if length == left and not scan.final:
        return UNFINISHED
    if length < left and text[length] == LF:
        length += 1
    sentence.address = look_up_address(&text_of(scan).vector, text, address)
    sentence.start = <uint32_t>scan.at
    sentence.size = <uint16_t>(end - 1)
    sentence.length = <uint16_t>length
    sentence.form = <uint8_t>form
    sentence.is_plain = sentence.has_statement = sentence.has_stamp = False
    return length


cdef int make_room_for_sentences(Scan* scan) except -1 nogil:
    cdef size_t capacity = 2 * text_of(scan).sentence_capacity + scan.longest_run
    text_of(scan).sentences = <Sentence*>resized(text_of(scan).sentences, capacity * sizeof(Sentence))
    text_of(scan).stamps = <Stamp*>resized(text_of(scan).stamps, capacity * sizeof(Stamp))
    text_of(scan).statements = <Statement*>resized(text_of(scan).statements, capacity * sizeof(Statement))
    text_of(scan).sentence_capacity = capacity
    return 0


cdef inline int make_statements(Scan* scan) except -1 nogil:
    if text_of(scan).vector.shapes == NULL:
        text_of(scan).vector.shapes = <Shape*>calloc(SHAPES, sizeof(Shape))
        if text_of(scan).vector.shapes == NULL:
            out_of_memory()
    kernel.make_statements(&text_of(scan).vector, text_of(scan).statements + text_of(scan).statement_count)
    text_of(scan).statement_count += text_of(scan).vector.needed_count
    return 0


cdef inline Run* open_sentence_run(Scan* scan) except NULL nogil:
    # Sentences share a run as long as nothing but harmless text lies between them.
    cdef Run* run
    if scan.marked:
        flush_marks(scan)
    if scan.run_count:
        run = &scan.runs[scan.run_count - 1]
        if run.item == ITEM_SENTENCE and run.count < text_of(scan).longest_sentence_run:
            return run
    run = append_run(scan, ITEM_SENTENCE, 0, scan.base + scan.at, scan.base + scan.at)
    run.first_part[<int>SENTENCES] = <uint32_t>text_of(scan).sentence_count
    run.first_part[<int>STATEMENTS] = <uint32_t>text_of(scan).statement_count
    run.count = 0
    return run


cdef Py_ssize_t take_sentences(Scan* scan) except -2 nogil:
    cdef const uint8_t* start = scan.data + scan.at
    cdef const uint8_t* behind = start
    cdef Py_ssize_t length, stop = min(scan.stop, scan.length - SENTENCE_REACH - LONGEST_STAMP)
    cdef size_t index, count = 0
    if scan.length - scan.at < 2:
        return cut_off(scan)
    if not is_capital(start[1]):
        return NO_ITEM
    if text_of(scan).sentence_count + scan.longest_run > text_of(scan).sentence_capacity:
        make_room_for_sentences(scan)
    cdef Sentence* first = text_of(scan).sentences + text_of(scan).sentence_count

    if scan.at < stop:
        text_of(scan).vector.window, text_of(scan).vector.stop = scan.data, scan.data + stop
        text_of(scan).vector.takes_unchecked = scan.base + scan.at >= OPENING_BYTES
        count = kernel.take_sentences(&text_of(scan).vector, &behind, text_of(scan).longest_sentence_run, first)
    length = behind - start
    if count == 0:
        length, count = describe_bytewise(scan, first), 1
        if length <= 0:
            return length
    for index in range(count):
        if not first[index].is_plain:
            read_stamp_before_sentence(scan, first + index)
            if read_stamp_behind(scan, first + index) == UNFINISHED:  # only where the bytewise scanner has been
                return UNFINISHED

    cdef Run* run = open_sentence_run(scan)
    run.count += <uint32_t>count
    run.end = scan.base + scan.at + length
    if behind != start and text_of(scan).vector.needed_count:
        make_statements(scan)
    text_of(scan).sentence_count += count
    scan.at += length
    return length


cdef Py_ssize_t skip_comment(Scan* scan) noexcept nogil:
    """Steps over a comment line, so that a sentence which was commented out is not read."""
    cdef const uint8_t* text = scan.data + scan.at
    cdef Py_ssize_t left = scan.length - scan.at
    cdef Py_ssize_t length = 1
    if scan.at > 0 and not (is_line_end((text - 1)[0]) or (text - 1)[0] == LAST_BYTE_OF_BOM):
        return NO_ITEM
    if text[0] == c"/":
        if left < 2:
            return cut_off(scan)
        if text[1] != c"/":
            return NO_ITEM
    while length < min(left, LONGEST_SENTENCE) and is_in_line(text[length]):
        length += 1
    if length == left and not scan.final:
        return UNFINISHED
    scan.at += length
    return length


cdef Py_ssize_t mark_headless_sentence(Scan* scan) noexcept nogil:
    # A checksum at a line's end is all that shows a sentence which lost its `$`.
    cdef const uint8_t* text = scan.data + scan.at
    if scan.length - scan.at < 4:
        return cut_off(scan)
    if (hex_digit(text[1]) | hex_digit(text[2])) >= 0 and is_line_end(text[3]):
        mark(scan, MARK_NOISE)
    return NO_ITEM
