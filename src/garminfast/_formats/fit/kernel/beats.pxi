# Provides the heart beats of `hr` messages. A strap cannot send under water, so it stores them, and the watch appends
# them to the file when the activity is saved.

from libc.stdlib cimport qsort

cdef enum:
    MOST_BEATS = 1 << 21  # of a file
    LONGEST_BEAT = 5  # for how many seconds a beat's rate holds
    TICKS_PER_SECOND = 1024  # of the strap's clock


cdef struct Beat:
    double time  # in FIT's seconds
    float rate


cdef struct Strap:
    int64_t ticks  # of the latest beat
    double zero  # the time at which the strap's clock read 0, or NaN
    int64_t beats  # so far, kept or not


# Where the fields of an `hr` message lie. One that it lacks has no size.
cdef struct BeatPlan:
    FitField fraction, ticks
    uint16_t rates_at, pieces_at  # the pieces are the low twelve bits of each beat's ticks
    uint8_t rate_count, tick_count, piece_count


cdef BeatPlan plan_beats(const uint8_t* definition) noexcept nogil:
    cdef BeatPlan plan
    cdef const uint8_t* entry
    cdef FitField field
    cdef uint32_t offset = 1
    cdef int index
    memset(&plan, 0, sizeof(plan))
    for index in range(definition[5]):
        entry = definition + 6 + 3 * index
        field = field_of(entry, offset, 0)
        if entry[0] == 0 and field.kind <= AS_FLOAT:
            plan.fraction = field
        elif entry[0] == 6 and field.size == 1:
            plan.rates_at, plan.rate_count = field.offset, entry[1]
        elif entry[0] == 9 and field.kind == AS_UNSIGNED and field.size == 4:
            plan.ticks, plan.tick_count = field, entry[1] // 4
        elif entry[0] == 10:
            plan.pieces_at, plan.piece_count = field.offset, entry[1] * 2 // 3
        offset += entry[1]
    return plan


cdef inline void add_beat(FitList* beats, Strap* strap, uint8_t rate) noexcept nogil:
    """There must be room for it."""
    if 0 < rate < 0xFF:
        strap.beats += 1
        if strap.beats <= MOST_BEATS and strap.zero == strap.zero:
            (<Beat*>beats.items)[beats.count] = Beat(strap.zero + <double>strap.ticks / TICKS_PER_SECOND, rate)
            beats.count += 1


cdef int add_beats(
    FitList* all_beats, Strap* kept_strap, const uint8_t* message, const BeatPlan* plan, bint is_big_endian, double time
) except -1 nogil:
    """A message with a time of its own says when its first beat was, which sets the strap's clock."""
    reserve_items(all_beats, plan.rate_count, sizeof(Beat))
    cdef FitList beats = all_beats[0]  # copies stay in registers
    cdef Strap strap = kept_strap[0]
    cdef const uint8_t* rates = message + plan.rates_at
    cdef FitField field = plan.ticks
    cdef double ticks, fraction
    cdef size_t index, with_ticks = 0
    cdef int piece
    while with_ticks < min(plan.rate_count, plan.tick_count):
        field.offset = <uint16_t>(plan.ticks.offset + 4 * with_ticks)
        ticks = number_in(message, field, is_big_endian)
        if isnan(ticks):
            break
        strap.ticks += <int32_t>(<uint32_t>ticks - <uint32_t>strap.ticks)  # the clock may roll over
        if with_ticks == 0 and time == time:
            fraction = number_in(message, plan.fraction, is_big_endian) / 32768 if plan.fraction.size else 0
            strap.zero = time + (fraction if 0 <= fraction < 2 else 0) - <double>strap.ticks / TICKS_PER_SECOND
        add_beat(&beats, &strap, rates[with_ticks])
        with_ticks += 1
    for index in range(with_ticks, min(plan.rate_count, plan.piece_count)):
        piece = u16(message + plan.pieces_at + index * 3 // 2) >> 4 * (index & 1) & 0xFFF
        if rates[index] != 0xFF or piece != 0xFFF:  # that is padding
            strap.ticks += piece - strap.ticks & 0xFFF
            add_beat(&beats, &strap, rates[index])
    all_beats[0], kept_strap[0] = beats, strap
    return 0


cdef int move_beats(FitList* to, FitList* beats) except -1 nogil:
    if not to.count:
        to[0], beats[0] = beats[0], to[0]
    elif beats.count:
        reserve_items(to, beats.count, sizeof(Beat))
        memcpy(<Beat*>to.items + to.count, beats.items, beats.count * sizeof(Beat))
        to.count, beats.count = to.count + beats.count, 0
    return 0


cdef int compare_beats(const void* one, const void* other) noexcept nogil:
    cdef double step = (<const Beat*>one).time - (<const Beat*>other).time
    step = step or (<const Beat*>one).rate - (<const Beat*>other).rate
    return (step > 0) - (step < 0)


cdef void sort_beats(FitList* beats) noexcept nogil:
    cdef const Beat* items = <const Beat*>beats.items
    cdef size_t index
    for index in range(1, beats.count):
        if items[index].time < items[index - 1].time:
            qsort(beats.items, beats.count, sizeof(Beat), compare_beats)
            return


cdef float rate_at(const FitList* beats, double time) noexcept nogil:
    """The rate of the latest beat if that is recent, or else of one in the next second, or else NaN."""
    cdef const Beat* items = <const Beat*>beats.items
    cdef size_t half, later = 0, count = beats.count
    while count > 1:
        half = count // 2
        later += half if items[later + half - 1].time <= time else 0
        count -= half
    later += items[later].time <= time
    if later and time - items[later - 1].time <= LONGEST_BEAT:
        return items[later - 1].rate
    return items[later].rate if later < beats.count and items[later].time - time < 1 else NAN
