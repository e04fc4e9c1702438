# Provides `Nmea`: all that the planning of sentences knows, wants and has counted.

cdef enum:
    MOST_LATE = 8  # cycles, by which a sentence may come behind its own
    GSAS_AT_ONCE = 8


cdef struct Cycle:
    Fix fix
    Listed listed
    int64_t time_of_day
    int64_t resolution  # of that; more than a second for GLL's, which any other sentence overrules
    int64_t time
    int64_t host_time
    int64_t zda_time  # for a cycle whose own sentences have no time
    Reading clock_before
    uint64_t every_kind  # a bit for each kind seen, whether a table needs it or not
    uint16_t talkers[LAST_FIX_KIND + 1]
    uint16_t kinds  # a bit for each kind with a position; none when no cycle is open
    uint8_t date_source
    uint8_t has_own_date
    uint8_t is_rolled_by_stamp
    uint8_t is_written  # before its end was certain; see engine/live.pxi


# The position of a GLL that had the next second. A receiver that starts its cycles with GLL may follow it up.
cdef struct LatePosition:
    int64_t time_of_day, resolution
    double lat, lon
    int64_t rank


# The fix of a closed cycle, while it waits for late sentences.
cdef struct HeldFix:
    Fix fix
    int64_t time, host_time, dimensions


# A ZDA with a new time, and what the sentences without a time have said since. The next position shows whose they are.
cdef struct Preamble:
    int64_t time_of_day, resolution
    double numbers[ZDA - GSA][4]
    uint64_t malformed[ZDA - GSA]
    Listed listed
    int dimensions
    uint16_t kinds
    uint8_t is_open
    uint8_t is_expected  # to belong to the next cycle, since the one before did, or no cycle is open
    uint8_t is_due  # for the cycle that is being opened


# What earlier sentences mean for later ones. Plain data, so that two of them can be compared.
cdef struct NmeaState:
    Clock clock
    Cycle cycle
    int64_t latest_time  # of the latest pvt row, binary or NMEA
    int64_t sentence_time  # for the rows of sentences that have no time of their own
    int64_t unused_zda_time
    LatePosition late
    Preamble preamble
    uint64_t closed[MOST_LATE]  # the latest cycles, newest first: the time of day, and 8 bits for the kinds
    HeldFix held[MOST_LATE]  # in the same order
    int held_count
    int lateness  # how many fixes are to be held
    bint zda_opens_cycles
    uint8_t lost_digits[LAST_FIX_KIND + 1]  # see `weigh_short_position`
    uint64_t datum_digests[2]
    int latest_dimensions
    int cycles_since_gsa
    bint has_had_altitude
    bint is_after_unchecked_sentence
    Senders senders
    Sky sky
    Epochs epochs


# A guess only ever adds to these, so that the totals of two stretches can be summed.
cdef struct NmeaTotals:
    int64_t undated_fixes
    int64_t stamped_fixes  # dated by a stamp alone
    int64_t unproven_fixes  # see `check_carried_date`, which empties this
    int64_t rows_without_fix
    int64_t void_fixes[LAST_FIX_KIND + 1]  # by the kind that has their position
    int64_t wrong_positions
    int64_t excess_minutes
    int64_t missed_sentences  # that came behind their fix's row
    int64_t sentences[OTHER_KIND + 1]
    int64_t ubx, ubx_fixes, rtcm
    int64_t rows[TABLES]
    int64_t emptied[TABLES][MOST_COLUMNS]  # the cells that are unknown because their field could not be read


cdef struct Motion:
    size_t row  # its offset in the stage
    double speed, course


cdef enum:
    MOTIONS_AT_ONCE = 64

cdef uint32_t EVERY_COLUMN = 0xFFFFFFFF


cdef struct Nmea:
    NmeaState state
    NmeaTotals totals
    uint64_t tables  # a bit for each wanted one
    uint64_t kinds  # a bit for each kind of sentence that those need
    uint64_t kinds_by_fields  # and for those of which more is needed than their part in a fix
    uint32_t columns[TABLES]
    bint dates_late  # rows are handed over before the source ends, and nobody has said what its first date is
    LatestDate latest_date
    bint is_steady  # see `enter_steady_cycle`
    size_t gsa_count
    Text gsas[GSAS_AT_ONCE]  # of the open cycle, and not yet in its `listed`
    size_t motion_count
    Motion motions[MOTIONS_AT_ONCE]
    Staging* staging
    Context* context
    int64_t* epochs
    const Anchors* given_anchors  # NULL where provisional times wait for the log's own date
    int datum_changes
    Arrivals* arrivals
    int64_t sentence_start  # the source offset of the one in hand
    # For a live stream: the source offset of the open cycle's first sentence, and those of the epochs that gave rows.
    bint notes_starts
    int64_t cycle_start
    Stage starts
    bint is_guess  # see engine/guess.pxi
    bint* is_guess_spoilt


# The planner of every format that has sentences starts like this.
cdef struct NmeaPlanner:
    Planner planner
    Nmea nmea


cdef inline Nmea* nmea_of(Planner* planner) noexcept nogil:
    return &(<NmeaPlanner*>planner).nmea


cdef void start_nmea(Nmea* nmea, uint16_t receiver) noexcept nogil:
    start_clock(&nmea.state.clock)
    nmea.state.latest_time = nmea.state.sentence_time = nmea.state.unused_zda_time = NAT
    nmea.state.cycles_since_gsa = LONGEST_WAIT
    nmea.state.senders.chosen = receiver
    nmea.state.senders.is_chosen_by_caller = receiver != 0
    nmea.latest_date = LatestDate(0, 0)
    nmea.motion_count = nmea.gsa_count = nmea.datum_changes = 0


cdef void want_table(Nmea* nmea, int table, uint32_t columns) noexcept nogil:
    nmea.tables |= 1ULL << table
    nmea.columns[table] = columns
    nmea.kinds |= FIX_KINDS | 1 << ZDA
    if table == TABLE_PVT:
        nmea.kinds |= 1 << GSA | 1 << VTG | 1 << PGRME | 1 << PGRMV | 1 << PGRMZ
    elif table == TABLE_SATELLITES:
        nmea.kinds_by_fields |= 1 << GSA | 1 << GSV
    elif table == TABLE_OTHER:
        nmea.kinds_by_fields |= 1ULL << AIS | 1ULL << OTHER_KIND
    elif table >= TABLE_FIRST_SENTENCE:
        nmea.kinds_by_fields |= 1ULL << (table - TABLE_FIRST_SENTENCE)
    nmea.kinds |= nmea.kinds_by_fields


cdef inline bint wants(const Nmea* nmea, int table) noexcept nogil:
    return nmea.tables >> table & 1


cdef inline int64_t host_time_of(Nmea* nmea, int64_t stamp) noexcept nogil:
    """Of the sentence in hand. Unlike a stamp, an arrival dates no fix: nothing else may depend on a times file."""
    cdef int64_t arrival = NAT if likely(not nmea.arrivals.count) else arrival_at(nmea.arrivals, nmea.sentence_start)
    return stamp if arrival == NAT else arrival


cdef inline bint is_for_real(Nmea* nmea) noexcept nogil:
    """Whether this is no guess. Ask it before any effect outside the state, the staged rows and the counts."""
    nmea.is_guess_spoilt[0] = True
    return not nmea.is_guess


cdef void move_provisional_times(NmeaState* state, int64_t shift) noexcept nogil:
    cdef int64_t* times[8]
    cdef int index
    times[:] = [
        &state.clock.now.midnight, &state.cycle.time, &state.cycle.zda_time, &state.cycle.clock_before.midnight,
        &state.latest_time, &state.sentence_time, &state.unused_zda_time, &state.sky.time,
    ]
    for index in range(8):
        if is_provisional(times[index][0]):
            times[index][0] += shift
    for index in range(state.held_count):
        if is_provisional(state.held[index].time):
            state.held[index].time += shift
    for index in range(state.epochs.count):
        if epoch_at(&state.epochs, index).has_sentences and is_provisional(epoch_at(&state.epochs, index).row.time):
            epoch_at(&state.epochs, index).row.time += shift


cdef void clear_leftovers(NmeaState* state) noexcept nogil:
    """Zeroes what no later sentence can depend on."""
    if not state.cycle.kinds:
        memset(&state.cycle, 0, sizeof(Cycle))
    tidy_epochs(&state.epochs)
    if not state.sky.cycles_waited:
        state.sky.time = 0
    memset(&state.sky.satellites[state.sky.count], 0, (MOST_IN_VIEW - state.sky.count) * sizeof(InView))
