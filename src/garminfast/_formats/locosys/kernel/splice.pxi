# Provides `is_whole_beside_gap`, which tells whether damage stopped at a point's edge or reached into the point.
#
# The bytes from one point to the next that is out of step are explained as a head, junk and a tail:
#
#     | first point  | start of another | junk | end of another | second point |
#     |<------------- head ------------>|      |<------------ tail ----------->|
#
# The head keeps the step of the first point, and the tail that of the second. Either may be shorter than a record,
# and then its point is not whole. A byte scores by how close it is to the bytes at the same place in the points
# around. The explanation with the best sum wins. Scores are log-odds against random bytes, in quarters of a bit.

cdef enum:
    BIT = 4
    MOST_MODELS = 10
    LONGEST_PART = 2 * RECORD
    REPEAT_SCORE = 5 * BIT  # for a junk byte that equals the one before it, as zeros and FF do
    SAME_STEP_COST = 2 * BIT  # of bytes overwritten, against bytes only added or only lost
    MIXED_DAMAGE_COST = 8 * BIT
    BENEFIT_OF_DOUBT = 2 * BIT
    IMPOSSIBLE = -100000
    EXACT_WEIGHT = 160  # a weight is a probability in 256ths
    WEIGHTS = MOST_MODELS * EXACT_WEIGHT + 2

cdef int16_t log_of_weight[WEIGHTS]
log_of_weight = numpy.rint(BIT * numpy.log2(numpy.arange(WEIGHTS).clip(1))).astype(int).tolist()


# The points around the damage, which show what a record looks like there.
cdef struct Models:
    const uint8_t* points[MOST_MODELS]
    int count


# Bytes with damage in them. Where `start` or `end` is not the edge of a record, no head or no tail is tried.
cdef struct DamagedBytes:
    const uint8_t* start
    const uint8_t* end
    bint has_head
    bint has_tail


cdef void score_record(const uint8_t* record, const Models* models, const uint8_t* own, int* scores) noexcept nogil:
    """Scores each byte of `record`, which is a copy of the bytes at `own`. No point is its own model."""
    cdef uint16_t weights[RECORD]
    cdef const uint8_t* model
    cdef uint8_t up, down, distance, weight
    cdef int index, place, used = 0
    for place in range(RECORD):
        weights[place] = 1
    for index in range(models.count):
        model = models.points[index]
        if model == own:
            continue
        used += 1
        for place in range(RECORD):
            up = record[place] - model[place]
            down = model[place] - record[place]
            distance = min(up, down)
            # Masks, unlike branches, let the compiler use vectors.
            weight = <uint8_t>-(distance <= 24) & 1
            weight += <uint8_t>-(distance <= 4) & 4
            weight += <uint8_t>-(distance <= 1) & 9
            weight += <uint8_t>-(distance == 0) & <uint8_t>(EXACT_WEIGHT - 14)
            weights[place] += weight
    for place in range(RECORD):
        scores[place] = log_of_weight[weights[place]] - log_of_weight[used + 1]


cdef int likeness(const uint8_t* point, const Models* models) noexcept nogil:
    cdef int scores[RECORD]
    cdef int place, total = 0
    score_record(point, models, point, scores)
    for place in range(RECORD):
        total += scores[place]
    return total


cdef inline void score_parts(
    const DamagedBytes* damaged, const Models* models, int longest, bint tails, int* sums
) noexcept nogil:
    """Sums, for each length of head or of tail, by how much its bytes score better as such than as junk."""
    cdef uint8_t part[LONGEST_PART]
    cdef int scores[LONGEST_PART]
    cdef const uint8_t* edge = damaged.end - 1 if tails else damaged.start
    cdef const uint8_t* source = damaged.end - LONGEST_PART if tails else damaged.start
    cdef int followed = <int>(damaged.end - damaged.start) - 1
    cdef int length, total = 0, step = -1 if tails else 1
    memset(part, 0, LONGEST_PART)
    if tails:
        memcpy(part + LONGEST_PART - longest, damaged.end - longest, longest)
    else:
        memcpy(part, damaged.start, longest)
    score_record(part, models, source, scores)
    if longest > RECORD or tails:
        score_record(part + RECORD, models, source + RECORD, scores + RECORD)
    sums[0] = 0
    for length in range(longest):
        total += scores[LONGEST_PART - 1 - length if tails else length]
        if length < followed:
            total -= REPEAT_SCORE * (edge[length * step] == edge[(length + 1) * step])
        sums[length + 1] = total


cdef bint is_whole_beside_gap(const DamagedBytes* damaged, const Models* models, bint is_last) noexcept nogil:
    """Whether the best explanation leaves the first point whole, or the last."""
    cdef int size = <int>(damaged.end - damaged.start)
    cdef int longest = min(size, <int>LONGEST_PART)
    cdef int longest_other = longest if (damaged.has_head if is_last else damaged.has_tail) else 0
    cdef int mixed_cost = SAME_STEP_COST if size % RECORD == 0 else MIXED_DAMAGE_COST
    cdef int own[LONGEST_PART + 1]
    cdef int other[LONGEST_PART + 1]
    cdef int best_other[LONGEST_PART + 1]
    cdef int length, room, score, completing, whole = IMPOSSIBLE, broken = IMPOSSIBLE
    score_parts(damaged, models, longest_other if is_last else longest, False, &other[0] if is_last else &own[0])
    score_parts(damaged, models, longest if is_last else longest_other, True, &own[0] if is_last else &other[0])
    best_other[0] = 0
    for length in range(longest_other):
        best_other[length + 1] = max(best_other[length], other[length + 1])

    for length in range(longest + 1):
        room = min(size - length, longest_other)
        if size % RECORD == 0 and length < RECORD and room == size - length:
            room -= 1  # without junk, head and tail would be one step, and nothing would be broken
        score = best_other[room] - mixed_cost
        if room == size - length:  # bytes were only lost
            score = max(score, other[room])
        completing = -length & RECORD - 1
        while completing <= room and longest_other:  # bytes were only added
            score = max(score, other[completing])
            completing += RECORD
        if length < RECORD:
            broken = max(broken, own[length] + score)
        else:
            whole = max(whole, own[length] + score)
    return whole + BENEFIT_OF_DOUBT >= broken
