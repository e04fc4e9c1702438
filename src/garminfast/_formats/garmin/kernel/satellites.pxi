# Provides the decoder of the satellite record, packet 0x72.

cdef enum:
    SLOTS = 12
    SLOT_SIZE = 7


cdef inline bint is_occupied(const uint8_t* slot) noexcept nogil:
    return <uint8_t>(slot[0] - 1) < 254


cdef inline int64_t count_satellites(const Run* run) noexcept nogil:
    cdef int64_t total = 0
    cdef size_t index
    cdef int slot
    for index in range(run.count):
        for slot in range(SLOTS):
            total += is_occupied(run.data + index * run.size + slot * SLOT_SIZE)
    return total


cdef void fill_satellites(
    const Run* run, char* out, int64_t first_epoch, int64_t moment, const TimeRules* rules, Counts* counts
) noexcept nogil:
    cdef const uint8_t* slot
    cdef size_t index
    cdef int number, system
    cdef int16_t centidecibels
    cdef uint8_t status
    cdef Counts uncounted
    memset(&uncounted, 0, sizeof(uncounted))

    for index in range(run.count):
        if run.is_paired and index:
            moment = pvt_time(run.data + index * run.size - <int>FIX_SIZE, rules, &uncounted)
        if not likely(moment >= rules.not_before) and moment != NAT:
            counts.left_early = True
        for number in range(SLOTS):
            slot = run.data + index * run.size + number * SLOT_SIZE
            if not is_occupied(slot):
                continue
            prefetch_ahead(out)
            centidecibels = <int16_t>u16(slot + 1)
            status = slot[6]
            out = put[int32_t](put[int64_t](put[int64_t](out, first_epoch + index), moment), slot[0])
            if likely(within(<int8_t>slot[3], 90)):
                out = put[float](out, <int8_t>slot[3])
            else:
                out = put[float](out, NAN)
                counts.invalid += 1
            out = put[float](out, bearing(u16(slot + 4), counts))
            out = put[float](out, <float>centidecibels / <float>100 if centidecibels > 0 else NAN)
            system = GPS if slot[0] <= 64 else GLONASS if slot[0] <= 96 else SYSTEM_NOT_TOLD
            # The three flags, which are used, has_ephemeris and differential, and then the system.
            out = put[int64_t](out, status >> 2 & 1 | (status & 1) << 8 | (status & 2) << 15 | system << 24)
