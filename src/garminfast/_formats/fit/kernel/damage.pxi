# Provides the search for the good stretches of a FIT file whose checksum fails.
#
# FIT has one checksum for a whole file, and nothing marks a message's start. After lost or added bytes, junk passes for
# messages for a while. So a record is believed only if it follows the one before it in time, place and distance, and
# only once the next one does too. A real leap is believed if the records behind it follow each other.

cdef enum:
    LONGEST_STEP_BACK = 600  # in seconds, like the next two
    LONGEST_STEP = 600
    LONGEST_OUTAGE = 86400
    FASTEST = 350  # metres a second
    HARDEST_ACCELERATION = 6
    # How much must go right behind a leap. A message that is no record counts one, or behind a record far less.
    PROOF = 24
    PROOF_OF_RECORD = 8
    WEAK_RECORDS_AS_PROOF = 8
    OTHERS_PER_PROOF = 16
    LONGEST_TRIAL_DEFINITIONS = 8
    LEAST_UNWRITTEN_BYTES = 6  # fewer zeros may be a tiny message, such as a lone heart rate

cdef enum:  # what a step found
    FOLLOWS  # a record that fits the one before
    FOLLOWS_WEAKLY  # but with neither a full time nor a position, as junk often does
    NEUTRAL  # a definition, or a message that is no record
    LEAPS
    LEAPS_IN_PART  # its time or its position fits, so it starts where a message does
    IS_CUT
    IS_BAD
    ENDS_PART


cdef struct FitTrail:
    double time, lat, lon, position_time, alt, distance, speed
    double not_before  # behind damage, a record from before this time is left over from an older file
    bint has_compressed_times


cdef struct FitScout:
    const FitPlan* plans[LOCAL_TYPES]
    FitClock clock
    FitTrail trail
    const uint8_t* at
    const uint8_t* end
    bint is_final
    bint is_timely  # the latest message is no record, and has a full time that fits the records'


cdef inline void clear_trail(FitTrail* trail) noexcept nogil:
    trail[0] = FitTrail(NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, False)


cdef inline void extend_trail(FitTrail* trail, const double* values, uint8_t first_byte) noexcept nogil:
    trail.has_compressed_times |= first_byte & IS_COMPRESSED != 0
    trail.time = trail.time if isnan(values[<int>FIT_TIME]) else values[<int>FIT_TIME]
    trail.speed = trail.speed if isnan(values[<int>FIT_SPEED]) else values[<int>FIT_SPEED]
    trail.alt = trail.alt if isnan(values[<int>FIT_ALT]) else values[<int>FIT_ALT]
    trail.distance = trail.distance if isnan(values[<int>FIT_DISTANCE]) else values[<int>FIT_DISTANCE]
    if not isnan(values[<int>FIT_LAT] + values[<int>FIT_LON]):
        trail.lat, trail.lon, trail.position_time = values[<int>FIT_LAT], values[<int>FIT_LON], trail.time


cdef inline int judge_record(
    const FitTrail* trail, const double* values, uint8_t first_byte, double longest
) noexcept nogil:
    # Each comparison with NaN is false, so what is unknown objects to nothing.
    cdef double step = values[<int>FIT_TIME] - trail.time
    cdef bint leaps_in_time = step < -LONGEST_STEP_BACK or step > longest
    cdef double seconds = 1 + (fabs(step) if step == step and not leaps_in_time else 1)
    cdef double since_position = seconds + (fabs(trail.time - trail.position_time) if step == step else 0)
    cdef double north = fabs(values[<int>FIT_LAT] - trail.lat), east = fabs(values[<int>FIT_LON] - trail.lon)
    cdef double reach = since_position * FASTEST * 110  # a metre is about 107 semicircles
    cdef bint leaps_in_place = north > reach or min(east, 4294967296.0 - east) > 6 * reach
    cdef double travelled = (values[<int>FIT_DISTANCE] - trail.distance) / 100
    if not (
        leaps_in_time or leaps_in_place or fabs(values[<int>FIT_LAT]) > 1 << 30
        or isnan(values[<int>FIT_LAT]) != isnan(values[<int>FIT_LON])
        or travelled < -1 or travelled > since_position * FASTEST or travelled > seconds * FASTEST and isnan(north)
        or fabs(values[<int>FIT_SPEED] - trail.speed) / 1000 > HARDEST_ACCELERATION * min(seconds, 3)
        or fabs(values[<int>FIT_ALT] - trail.alt) / 5 > 100 * seconds
        or first_byte & IS_COMPRESSED and not (trail.has_compressed_times and has_any_value(values))
    ):
        if north == north or not first_byte & IS_COMPRESSED and values[<int>FIT_TIME] == values[<int>FIT_TIME]:
            return FOLLOWS
        return FOLLOWS_WEAKLY
    if first_byte & IS_COMPRESSED:
        return LEAPS
    return LEAPS_IN_PART if step == step and not leaps_in_time or north == north and not leaps_in_place else LEAPS


cdef inline bint has_any_value(const double* values) noexcept nogil:
    cdef int index
    for index in range(FIT_LAT, FIT_VALUES):
        if not isnan(values[index]):
            return True
    return False


cdef int step_scout(FitScout* scout, FitPlan* spare, double longest) noexcept nogil:
    """Moves over one message, unless it is cut, bad or the end. A definition's plan goes to `spare`."""
    cdef const uint8_t* at = scout.at
    cdef Py_ssize_t length, left = scout.end - at
    cdef double values[FIT_VALUES]
    cdef double step
    scout.is_timely = False
    if scout.is_final and left <= 2 or starts_fit_part(at, left) or left > 2 and starts_fit_part(at + 2, left - 2):
        return ENDS_PART
    if left < 16 and not scout.is_final:
        return IS_CUT
    if not at[0] & IS_COMPRESSED and at[0] & (RESERVED_BIT if at[0] & IS_DEFINITION else 0x30):
        return IS_BAD
    if is_definition(at[0]):
        length = compile_definition(at, left, spare)
        if length <= 0 or spare.has_odd_types:
            return IS_CUT if length == CUT_MESSAGE else IS_BAD
        scout.plans[local_type_of(at[0])] = spare
        scout.at += length
        return NEUTRAL

    cdef const FitPlan* plan = scout.plans[local_type_of(at[0])]
    if plan.size == 0:
        return IS_BAD
    if plan.size > left:
        return IS_CUT
    length = min(max(<Py_ssize_t>plan.size, <Py_ssize_t>LEAST_UNWRITTEN_BYTES), left)
    if at[0] == 0 and length > 2 and memcmp(at, at + 1, length - 1) == 0:  # a part that was never written
        return IS_BAD
    scout.at += plan.size
    read_values(at, plan, &scout.clock, values)
    if plan.message != FIT_RECORD:
        if at[0] & IS_COMPRESSED and not scout.trail.has_compressed_times:
            return LEAPS
        if plan.message == FIT_CORRELATION:  # its time is the date, which the records' need not be
            return NEUTRAL
        step = values[<int>FIT_TIME] - scout.trail.time
        scout.is_timely = not at[0] & IS_COMPRESSED and fabs(step) <= LONGEST_OUTAGE
        return LEAPS if fabs(step) > LONGEST_OUTAGE else NEUTRAL
    if values[<int>FIT_TIME] < scout.trail.not_before:
        return IS_BAD
    settle_record(values, &scout.clock)
    cdef int verdict = judge_record(&scout.trail, values, at[0], longest)
    extend_trail(&scout.trail, values, at[0])
    return verdict


cdef int holds_up(FitScout scout, bint needs_records, int64_t* effort) noexcept nogil:
    """Whether the next messages follow each other: FOLLOWS, IS_BAD, or IS_CUT if more bytes must tell."""
    cdef FitPlan spares[LONGEST_TRIAL_DEFINITIONS + 1]
    cdef int found, proof = 0, definitions = 0, others = 0
    cdef const uint8_t* start
    while proof < PROOF and definitions < LONGEST_TRIAL_DEFINITIONS:
        start = scout.at
        found = step_scout(&scout, &spares[definitions], LONGEST_STEP)
        effort[0] -= 16 + (scout.at - start if scout.at > start and is_definition(start[0]) else 0)
        if found == IS_CUT and not scout.is_final:
            return IS_CUT
        if found > NEUTRAL:
            return FOLLOWS if found == ENDS_PART or found == IS_CUT and proof >= PROOF_OF_RECORD else IS_BAD
        definitions += is_definition(start[0])
        others += found == NEUTRAL
        if found == FOLLOWS:
            proof += PROOF_OF_RECORD
        elif found == FOLLOWS_WEAKLY:
            proof += 2
        elif not needs_records or others % OTHERS_PER_PROOF == 0:
            proof += 1
    return FOLLOWS


# A place between two messages, and what the records before it have left.
cdef struct FitMark:
    const uint8_t* at
    FitTrail trail
    double sixteenths


cdef int vouch_for(FitScout scout, int64_t* effort, FitMark* good) noexcept nogil:
    """Sets `good` to the end of what can be believed. Returns what comes behind: IS_CUT, IS_BAD or ENDS_PART."""
    cdef FitPlan plans[LOCAL_TYPES]
    cdef FitPlan spare
    cdef FitMark start
    cdef FitMark weak_starts[WEAK_RECORDS_AS_PROOF]
    cdef int found, proof, neutral = 0, weak = 0
    good[0] = FitMark(scout.at, scout.trail, scout.clock.sixteenths)
    while True:
        start.at, start.trail, start.sixteenths = scout.at, scout.trail, scout.clock.sixteenths
        found = step_scout(&scout, &spare, LONGEST_STEP)
        if found == LEAPS or found == LEAPS_IN_PART:
            proof = holds_up(scout, scout.plans[local_type_of(start.at[0])].message == FIT_RECORD, effort)
            # A last record has nothing behind it to prove its leap.
            if proof == FOLLOWS and scout.end - scout.at <= 2 and scout.trail.time != start.trail.time:
                proof = IS_BAD
            if proof == IS_BAD:
                if found == LEAPS_IN_PART:
                    good[0] = start
                return IS_BAD
            found = IS_CUT if proof == IS_CUT else FOLLOWS_WEAKLY
        if found == IS_BAD or found == IS_CUT and not scout.is_final:
            return found
        if found == ENDS_PART or found == IS_CUT:
            good[0] = start
            return found
        if is_definition(start.at[0]):
            plans[local_type_of(start.at[0])] = spare
            scout.plans[local_type_of(start.at[0])] = &plans[local_type_of(start.at[0])]
        neutral = neutral + 1 if found == NEUTRAL else 0
        if found == NEUTRAL and neutral > 1 and scout.is_timely:  # as in the summary behind the last record
            good[0], weak = start, 0
        elif found == FOLLOWS or neutral >= PROOF:
            good[0], neutral, weak = start, 0, 0
        elif found == FOLLOWS_WEAKLY:
            if weak >= WEAK_RECORDS_AS_PROOF:
                good[0] = weak_starts[weak % WEAK_RECORDS_AS_PROOF]
            weak_starts[weak % WEAK_RECORDS_AS_PROOF] = start
            weak += 1


cdef bint is_definition_in_use(FitScout scout, int64_t* effort) noexcept nogil:
    """Whether a definition is followed by its first message, and those behind that hold up."""
    cdef FitPlan plan
    cdef const uint8_t* start = scout.at
    # Without a full time to start from, the records behind it would have none.
    if start[1] or start[5] < 2 or scout.trail.has_compressed_times:
        return False
    effort[0] -= 16 + 3 * start[5]
    if step_scout(&scout, &plan, 0) != NEUTRAL or scout.at == scout.end or scout.at[0] != local_type_of(start[0]):
        return False
    return holds_up(scout, True, effort) == FOLLOWS


cdef Py_ssize_t find_step_again(FitScout scout, Py_ssize_t count, int64_t* effort) noexcept nogil:
    """The first of `count` offsets at which a new part starts, or a record with a full time that holds up. Or -1.

    That record may have its definition in front of it. Another message's definition will do too, since all later
    messages of its type would be unreadable without it.
    """
    cdef FitScout trial
    cdef FitPlan spares[2]
    cdef const uint8_t* start
    cdef const FitPlan* plan
    cdef Py_ssize_t offset
    for offset in range(count):
        start = scout.at + offset
        if starts_fit_part(start, scout.end - start):
            return offset
        if start[0] & (IS_COMPRESSED | RESERVED_BIT) or effort[0] < 0:
            continue
        if is_definition(start[0]):
            if scout.end - start < 6 or start[2] > 1:
                continue
            if start[4 if start[2] else 3] != FIT_RECORD:
                trial = scout
                trial.at = start
                if is_definition_in_use(trial, effort):
                    return offset
                continue
        elif scout.plans[local_type_of(start[0])].message != FIT_RECORD:
            continue
        trial = scout
        trial.at = start
        effort[0] -= 16
        if is_definition(start[0]):
            effort[0] -= 3 * start[5]
            if step_scout(&trial, &spares[0], 0) != NEUTRAL or trial.at == trial.end or is_definition(trial.at[0]):
                continue
        plan = trial.plans[local_type_of(trial.at[0])]
        if trial.at[0] & IS_COMPRESSED or not plan.has_time:
            continue
        trial.clock.time = NAN
        if step_scout(&trial, &spares[1], LONGEST_OUTAGE) == FOLLOWS and trial.clock.time == trial.clock.time:
            if holds_up(trial, True, effort) == FOLLOWS:
                return offset
    return -1


cdef inline double clock_offset_in(const double* values) noexcept nogil:
    """What a correlation message adds to the device's own clock to give the date, or NaN."""
    if values[<int>FIT_TIME] >= FIRST_FIT_DATE and 0 <= values[<int>FIT_FIELD_1] < FIRST_FIT_DATE:
        return values[<int>FIT_TIME] - values[<int>FIT_FIELD_1]
    return NAN


cdef double find_correlation(const uint8_t* at, Py_ssize_t count, const uint8_t* end) noexcept nogil:
    """Searches `count` damaged bytes for a correlation message that directly follows its definition."""
    cdef const uint8_t* stop = min(at + count, end - 6)
    cdef double offset = NAN
    cdef double values[FIT_VALUES]
    cdef FitClock clock = FitClock(NAN, 0)
    cdef Py_ssize_t length
    cdef FitPlan plan
    while isnan(offset) and at < stop:
        if at[0] & 0xF0 == IS_DEFINITION and at[1] == 0 and at[4 if at[2] else 3] == FIT_CORRELATION:
            length = compile_definition(at, end - at, &plan)
            if length > 0 and not plan.has_odd_types and length + plan.size <= end - at and at[length] == at[0] & 15:
                read_values(at + length, &plan, &clock, values)
                offset = clock_offset_in(values)
        at += 1
    return offset
