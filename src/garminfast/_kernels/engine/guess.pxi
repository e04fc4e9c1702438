# Provides `Guess`, which lets several threads decode one stream.
#
# What an item means depends on earlier bytes: the type of record, the open cycle of sentences, the date. But little of
# that reaches far. So a worker starts from the latest state that it can get, which is some windows old, and catches up
# over the *head* of its window. Behind the head is the *seam*. From there it decodes into tables of its own.
#
# In the window's turn, the true parser takes just the head. If it arrives at the guess's state, all that follows must
# be the same too, and it adopts the rows. If not, it decodes on by itself. So a wrong guess costs time, but never
# changes a result. Its own rows go to the worker's tables too, so that no page fault falls into a turn.

cdef Sink* no_sinks[TABLES]


@cython.final
cdef class Guess:
    cdef readonly int64_t seam, end
    cdef bint is_spoilt
    cdef bytes state_at_seam, state_at_end, totals
    cdef int64_t midnight_at_seam
    cdef Numbering numbering_at_seam, numbering_at_end
    cdef Findings findings
    cdef list rows  # a RowRange for each table that has some


def make_guess(
    StreamParser parser not None, bytes state, window, int64_t base, int64_t start, int64_t seam, int64_t stop
):
    """Catches up from `start` to about `seam`. Then decodes up to `stop`, or to an item that needs the true state."""
    cdef Guess guess = Guess.__new__(Guess)
    cdef Planner* planner
    parser.start(None, DATE_AT_END)
    parser.load(COMPARED, state)
    planner = parser.planner
    planner.state.position = planner.state.good_end = start
    planner.sinks = no_sinks
    parser.decode(window, base, seam)

    parser.tidy_state()
    caught_up = parser.saved(COMPARED)
    parser.take_findings()
    parser.start(None, DATE_AT_END)
    parser.load(COMPARED, caught_up)
    planner.numbering.track = max(planner.numbering.track, 0)  # or the rows would seem to have no track
    guess.seam, guess.state_at_seam = planner.state.position, caught_up
    guess.midnight_at_seam, guess.numbering_at_seam = parser.undated_midnight(), planner.numbering[0]
    marks = row_marks(parser.tables)
    parser.is_guessing, parser.is_guess_spoilt = True, False
    parser.decode(window, base, stop)

    guess.end, guess.numbering_at_end = planner.state.position, planner.numbering[0]
    guess.findings, guess.rows = parser.take_findings(), rows_since(parser.tables, marks)
    guess.state_at_end, guess.totals = parser.saved(COMPARED), parser.saved(SUMMED)
    guess.is_spoilt = parser.is_guess_spoilt or guess.findings.numbers.notices > 0
    return guess


cdef void add_totals(StreamParser parser, bytes totals) noexcept:
    cdef const uint8_t* at = <const uint8_t*><const char*>totals
    cdef int64_t* total
    cdef int index
    for index in range(parser.region_count):
        total = <int64_t*>parser.regions[index].at
        for _ in range(parser.regions[index].size // 8 if parser.regions[index].use == SUMMED else 0):
            total[0] += <int64_t>u64(at)
            total, at = total + 1, at + 8


cdef bint adopt_guess(StreamParser parser, Guess guess) except -1:
    """The parser has come to the seam. Returns whether the guess holds."""
    cdef Numbering* numbering = parser.planner.numbering
    cdef int64_t shift = 0
    cdef RowRange rows
    # In a log that has no date, the guess cannot know how many midnights have passed. Nothing else depends on that.
    if parser.undated_midnight() != NAT and guess.midnight_at_seam != NAT:
        shift = parser.undated_midnight() - guess.midnight_at_seam
    parser.tidy_state()
    parser.move_provisional_times(-shift)
    cdef bint holds = not guess.is_spoilt and parser.saved(COMPARED) == guess.state_at_seam
    if holds:
        parser.load(COMPARED, guess.state_at_end)
    parser.move_provisional_times(shift)
    if not holds:
        return False

    cdef int32_t track_shift = numbering.track - guess.numbering_at_seam.track
    cdef int64_t epoch_shift = numbering.epochs - guess.numbering_at_seam.epochs
    numbering.track = guess.numbering_at_end.track + track_shift
    numbering.epochs = guess.numbering_at_end.epochs + epoch_shift
    add_totals(parser, guess.totals)
    parser.findings.add(guess.findings)
    for rows in guess.rows:
        rows.track_shift, rows.epoch_shift = track_shift, epoch_shift
        if rows.has_provisional_times:
            times = from_row(rows.table.sink.times, rows.first)
            shift_provisional_times(times, rows.count, shift)
            are_fixes = any([layout.slot == TABLE_PVT for layout in rows.rows_by_layout])
            rows.has_provisional_times = not parser.date_at_once(times, rows.count, are_fixes)
    return True


cdef list decode_aside(StreamParser parser, Tables scratch, window, int64_t base, int64_t stop):
    """Returns the ranges of the rows, which go to a worker's tables."""
    if parser.planner.state.position >= stop:
        return []
    marks = row_marks(scratch)
    parser.planner.sinks = scratch.sinks
    try:
        parser.decode(window, base, stop)
    finally:
        parser.planner.sinks = parser.tables.sinks
    return rows_since(scratch, marks)


def take_turn(StreamParser parser not None, list guesses, Tables scratch not None, window, int64_t base, int64_t stop):
    """Takes a window that a worker has guessed at. Returns the Copy of its rows, and the bytes whose guesses held."""
    cdef list ranges = []
    cdef int64_t adopted = 0
    cdef Guess guess
    for guess in guesses:
        ranges += decode_aside(parser, scratch, window, base, guess.seam)
        if adopt_guess(parser, guess):
            ranges += guess.rows
            adopted += guess.end - guess.seam
    ranges += decode_aside(parser, scratch, window, base, stop)
    parser.tables.offset = stop
    return reserve_rows(parser.tables, ranges), adopted
