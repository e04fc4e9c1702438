# Provides `Guess`, which lets several threads decode one stream.
# Needs engine/copying, engine/stream.
#
# What an item means depends on earlier bytes: the type of record, the open cycle of sentences, the date. But little of
# that reaches far. So a worker starts from the latest state that it can get, which is some windows old, and catches up
# over the *head* of its window. Behind the head is the *seam*. From there it decodes into tables of its own.
#
# In the window's turn, the true parser takes just the head. If it arrives at the guess's state, all that follows must
# be the same too, and it adopts the rows. If not, it decodes on by itself. So a wrong guess costs time, but never
# changes a result.

cdef Sink* no_sinks[TABLES]


@cython.final
cdef class Guess:
    cdef readonly int64_t seam, end
    cdef bint is_spoilt
    cdef bytes state_at_seam, state_at_end, totals
    cdef int64_t midnight_at_seam
    cdef Numbering numbering_at_seam, numbering_at_end
    cdef Findings findings
    cdef list rows  # for each table that has some: its name, the table, its first row, and their numbers by layout


def make_guess(StreamParser parser not None, bytes state, window, int64_t base, int64_t start, int64_t seam, int64_t stop):
    """Catches up from `start` to about `seam`. Then decodes up to `stop`, or to an item that needs the true state."""
    cdef Guess guess = Guess.__new__(Guess)
    cdef Planner* planner
    cdef Table table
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
    before = [(name, table, table.sink.rows, table.rows_by_layout()) for name, table in parser.tables.by_name.items()]
    parser.is_guessing, parser.is_guess_spoilt = True, False
    parser.decode(window, base, stop)

    guess.end, guess.numbering_at_end, guess.findings = planner.state.position, planner.numbering[0], parser.take_findings()
    guess.state_at_end, guess.totals = parser.saved(COMPARED), parser.saved(SUMMED)
    guess.is_spoilt = parser.is_guess_spoilt or guess.findings.numbers.notices > 0
    guess.rows = []
    for name, table, first, earlier in before:
        if table.sink.rows > first:
            gained = {layout: rows - earlier.get(layout, 0) for layout, rows in table.rows_by_layout().items()}
            guess.rows.append((name, table, first, {layout: rows for layout, rows in gained.items() if rows}))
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


def adopt_guess(StreamParser parser not None, Guess guess not None, make_copy):
    """The parser has come to the seam. Returns whether the guess held; then `make_copy` has got each Copy."""
    cdef Numbering* numbering = parser.planner.numbering
    cdef Table table, own
    cdef RowLayout layout
    cdef int64_t first, count, fixes, shift = 0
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

    cdef Numbering shifts = Numbering(
        numbering.track - guess.numbering_at_seam.track, 0, numbering.epochs - guess.numbering_at_seam.epochs, 0
    )
    numbering.track = guess.numbering_at_end.track + shifts.track
    numbering.epochs = guess.numbering_at_end.epochs + shifts.epochs
    add_totals(parser, guess.totals)
    parser.findings.add(guess.findings)
    parser.tables.offset = guess.end
    for name, own, first, rows_by_layout in guess.rows:
        table, count = parser.tables.by_name[name], sum(rows_by_layout.values())
        copy = reserve_copy(table, own, first, rows_by_layout, shifts)
        if own.sink.provisional_rows > first and own.sink.times.at != NULL:
            fixes = sum([rows for layout, rows in rows_by_layout.items() if layout.slot == TABLE_PVT])
            shift_provisional_times(from_row(own.sink.times, first), count, shift)
            parser.adopt_provisional_times(from_row(own.sink.times, first), count, &table.sink, fixes)
        make_copy(copy)
    return True
