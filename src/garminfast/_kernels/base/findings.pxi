# Provides `Findings`: what a read found besides its rows. The Python layer turns that into a report.

cdef enum:
    MOST_GAPS_LISTED = 1000
    MOST_NOTICES = 100
    MOST_DATUMS = 10


cdef struct Counts:
    int64_t frames
    int64_t skipped_bytes
    int64_t gaps
    int64_t damaged_bytes
    int64_t unknown
    int64_t erased
    int64_t invalid
    int64_t doubtful
    int64_t void_ubx_fixes
    int64_t rolled_by_leap_count
    int64_t rolled_by_not_before
    int64_t barely_early  # of those, the ones from the last week before `not_before`
    int64_t left_early  # not 0 if `not_before` would have moved a time into the future
    int64_t rolled_by_stamp
    int64_t overruled_dates
    int64_t contradictions
    int64_t resent_records  # those of Garmin's transfers beyond the announced number
    int64_t repeated_reads  # transfers and NAVILINK blocks that start as an earlier one of their source did
    int64_t guessed_records  # a bit for each of TRACK_RECORDS
    int64_t notices
    int64_t problems  # gaps and notices that deserve a warning

    # What there has been of each kind of data, whether a table wanted it or not.
    int64_t has_track
    int64_t has_fixes
    int64_t packets  # binary frames and records
    int64_t sentences  # without those of AIS
    int64_t sentences_without_table
    int64_t ais
    int64_t ubx
    int64_t ubx_fixes  # those of its messages that have a position
    int64_t rtcm


@cython.final
cdef class Findings:
    """A read's counts, damage and notices. A notice is a text, whether it is a problem, and its offset or None."""

    cdef Counts numbers
    cdef readonly list damage
    cdef readonly list notices
    cdef readonly tuple datums  # those other than WGS 84 that positions are in

    def __cinit__(self):
        self.damage = []
        self.notices = []
        self.datums = ()

    @property
    def counts(self):
        return self.numbers

    @property
    def has_problems(self):
        return self.numbers.problems > 0 or self.numbers.contradictions > 0 or self.numbers.left_early > 0

    def __reduce__(self):
        return Findings, (), (self.numbers, self.damage, self.notices, self.datums)

    def __setstate__(self, state):
        self.numbers, self.damage, self.notices, self.datums = state

    def add_datum(self, datum):
        if datum not in self.datums and len(self.datums) < MOST_DATUMS:
            self.datums += (datum,)

    cpdef add(self, Findings later):
        """Adds a later step's findings, so that a stepwise read can report on the whole."""
        if len(self.notices) < MOST_NOTICES or later.numbers.problems and not self.numbers.problems:
            self.notices += later.notices
        self.add_counts(later)

    cpdef add_counts(self, Findings later):
        """Adds all but the notices."""
        cdef int64_t* mine = <int64_t*>&self.numbers
        cdef int64_t* theirs = <int64_t*>&later.numbers
        cdef int64_t guessed = self.numbers.guessed_records | later.numbers.guessed_records
        cdef size_t index
        if later.damage:
            self.damage += later.damage[:MOST_GAPS_LISTED - len(self.damage)]
        for datum in later.datums:
            self.add_datum(datum)
        for index in range(sizeof(Counts) // sizeof(int64_t)):
            mine[index] += theirs[index]
        self.numbers.guessed_records = guessed
        self.numbers.contradictions = self.numbers.contradictions > 0
        self.numbers.left_early = self.numbers.left_early > 0


cdef struct Context:
    Counts* counts
    void* findings
    void* parser
    TimeRules rules


cdef inline void report_to(Context* context, Findings findings) noexcept:
    context.findings = <void*>findings
    context.counts = &findings.numbers


cdef int list_gap(Context* context, int64_t offset, int64_t length) except -1 with gil:
    (<Findings>context.findings).damage.append((offset, length))
    return 0


cdef inline int add_damage(Context* context, int64_t offset, int64_t length) except -1 nogil:
    context.counts.gaps += 1
    context.counts.problems += 1
    context.counts.damaged_bytes += length
    if context.counts.gaps <= MOST_GAPS_LISTED:
        list_gap(context, offset, length)
    return 0


cdef int list_notice(
    Context* context, const char* kind, bint is_problem, int64_t offset, int64_t first, int64_t second
) except -1 with gil:
    """Lists a notice in the collector's words. A guess has none, and is not adopted if it has counted a notice."""
    collector = (<Parser>context.parser).collector
    if collector is not None:
        text, place = collector.describe(kind.decode(), offset, first, second)
        (<Findings>context.findings).notices.append((text, is_problem, place))
    return 0


cdef inline int add_notice(
    Context* context, const char* kind, bint is_problem, int64_t offset, int64_t first, int64_t second
) except -1 nogil:
    # The first problem is listed even past the cap, so that a warning always has a cause to name.
    context.counts.notices += 1
    if context.counts.notices <= MOST_NOTICES or is_problem and not context.counts.problems:
        list_notice(context, kind, is_problem, offset, first, second)
    context.counts.problems += is_problem
    return 0


cdef int64_t move_early_time(int64_t time, const TimeRules* rules, Counts* counts, bint is_counted) noexcept nogil:
    cdef int64_t rolled = rolled_unless_future(time, rules)
    if rolled == time:
        counts.left_early = True
    elif is_counted:
        counts.rolled_by_not_before += 1
        counts.barely_early += rules.not_before - time <= 7 * DAY
    return rolled


cdef inline int64_t not_before(int64_t time, const TimeRules* rules, Counts* counts, bint is_counted) noexcept nogil:
    # A fix's time is counted once, and not again for each of its sentences.
    if likely(time >= rules.not_before) or time == NAT:
        return time
    return move_early_time(time, rules, counts, is_counted)
