# The satellites table's columns, and the 0x72 record.

cdef enum:
    SATELLITE_EPOCH
    SATELLITE_TIME
    SATELLITE_PRN
    SATELLITE_ELEVATION
    SATELLITE_AZIMUTH
    SATELLITE_SNR
    SATELLITE_USED
    SATELLITE_HAS_EPHEMERIS
    SATELLITE_DIFFERENTIAL
    SATELLITE_COLUMN_COUNT
    ALL_SATELLITE_COLUMNS = (1 << SATELLITE_COLUMN_COUNT) - 1

SATELLITE_COLUMNS = (
    ("epoch", "i8"), ("time", "M8[us]"), ("prn", "i2"), ("elevation", "f4"), ("azimuth", "f4"),
    ("snr", "f4"), ("used", "?"), ("has_ephemeris", "?"), ("differential", "?"),
)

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


cdef void fill_satellites(const Run* run, const Sink* sink, Counts* counts) noexcept nogil:
    cdef int64_t waste
    cdef Cursor epoch = cursor(sink, SATELLITE_EPOCH, run.row, &waste)
    cdef Cursor time = cursor(sink, SATELLITE_TIME, run.row, &waste)
    cdef Cursor prn = cursor(sink, SATELLITE_PRN, run.row, &waste)
    cdef Cursor elevation = cursor(sink, SATELLITE_ELEVATION, run.row, &waste)
    cdef Cursor azimuth = cursor(sink, SATELLITE_AZIMUTH, run.row, &waste)
    cdef Cursor snr = cursor(sink, SATELLITE_SNR, run.row, &waste)
    cdef Cursor used = cursor(sink, SATELLITE_USED, run.row, &waste)
    cdef Cursor has_ephemeris = cursor(sink, SATELLITE_HAS_EPHEMERIS, run.row, &waste)
    cdef Cursor differential = cursor(sink, SATELLITE_DIFFERENTIAL, run.row, &waste)
    cdef int64_t first_epoch = run.epoch, moment = run.time
    cdef const uint8_t* slot
    cdef size_t index
    cdef int number
    cdef int16_t centidecibels
    cdef uint8_t status

    for index in range(run.count):
        for number in range(SLOTS):
            slot = run.data + index * run.size + number * SLOT_SIZE
            if not is_occupied(slot):
                continue
            centidecibels = <int16_t>u16(slot + 1)
            status = slot[6]
            put[int64_t](&epoch, first_epoch + index)
            put[int64_t](&time, moment)
            put[int16_t](&prn, slot[0])
            if likely(within(<int8_t>slot[3], 90)):
                put[float](&elevation, <int8_t>slot[3])
            else:
                put[float](&elevation, NAN)
                counts.invalid += 1
            put[float](&azimuth, bearing(u16(slot + 4), 1, counts))
            put[float](&snr, <float>centidecibels / <float>100 if centidecibels > 0 else NAN)
            put[int8_t](&has_ephemeris, status & 1)
            put[int8_t](&differential, status >> 1 & 1)
            put[int8_t](&used, status >> 2 & 1)
