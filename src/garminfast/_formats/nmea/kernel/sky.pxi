# Provides `Sky`, which makes satellite rows from the lists of GSV and the numbers of GSA.

cdef enum:
    MOST_IN_VIEW = 128
    MOST_PRN = 511
    # How many cycles a GSA, or a part of a list, stays good. A 20 Hz receiver may send them every five seconds.
    LONGEST_WAIT = 120
    LACKS_SNR = 0x40  # a bit of `signal_of`


cdef struct InView:
    int16_t prn
    uint8_t system
    uint8_t is_used
    float elevation
    float azimuth
    float snr


cdef struct SatelliteRow:
    int64_t epoch
    int64_t time
    int32_t prn
    float elevation
    float azimuth
    float snr
    int64_t flags  # used, has_ephemeris, differential and system


cdef struct Sky:
    int64_t time  # of the cycle that brought the latest part
    int count
    int cycles_waited  # since then
    # The latest part: GSV numbers the sentences of each talker's list.
    int talker
    int part
    int parts
    bint used_is_old  # so that the next GSA starts anew
    InView satellites[MOST_IN_VIEW]
    uint8_t signal_of[SYSTEMS][MOST_PRN + 1]  # 0 for a satellite that is not in the list
    uint64_t used[SYSTEMS][8]  # a bit for each number within the system


# The satellites that the GSAs of one cycle list, each once.
cdef struct Listed:
    uint64_t numbers[SYSTEMS]


cdef inline int system_of_talker(const uint8_t* talker) noexcept nogil:
    if talker[0] == c"G":
        return (
            GPS if talker[1] == c"P" else GLONASS if talker[1] == c"L" else GALILEO if talker[1] == c"A"
            else BEIDOU if talker[1] == c"B" else QZSS if talker[1] == c"Q" else NAVIC if talker[1] == c"I"
            else SYSTEM_NOT_TOLD
        )
    return BEIDOU if memcmp(talker, b"BD", 2) == 0 else QZSS if memcmp(talker, b"QZ", 2) == 0 else SYSTEM_NOT_TOLD


cdef inline int system_of(int told, int prn) noexcept nogil:
    # Before NMEA 4.1, receivers listed all systems under one talker, and gave each a range of numbers.
    if likely(prn <= 64) or told > GPS:
        return told
    return (
        GLONASS if prn <= 96 else GPS if 120 <= prn <= 158 else QZSS if 193 <= prn <= 200
        else BEIDOU if 201 <= prn <= 263 or 401 <= prn <= 463 else GALILEO if 301 <= prn <= 336 else told
    )


cdef inline int number_in_system(int system, int prn) noexcept nogil:
    # Some receivers number each system's satellites in its own range in GSA, but from 1 in GSV.
    if likely(prn <= 64):
        return prn
    if system == GLONASS:
        return prn - 64
    if system == QZSS:
        return prn - 192 if prn > 192 else prn
    if system == GPS:
        return prn - 87 if 120 <= prn <= 151 else prn
    return prn % 100 if system == GALILEO or system == BEIDOU else prn


cdef inline bint is_listed(const Sky* sky, int system, int number) noexcept nogil:
    return sky.used[system][number // 64] >> number % 64 & 1


cdef void mark_used(Sky* sky) noexcept nogil:
    cdef InView* satellite
    cdef int index, system
    for index in range(sky.count):
        satellite = &sky.satellites[index]
        satellite.is_used = is_listed(sky, satellite.system, number_in_system(satellite.system, satellite.prn))
        if satellite.system == SYSTEM_NOT_TOLD:
            for system in range(SYSTEMS):
                satellite.is_used |= is_listed(sky, system, satellite.prn)
        elif satellite.system == GPS or not sky.signal_of[<int>GPS][satellite.prn]:
            # A number without a system means the GPS satellite, if one in view has it.
            satellite.is_used |= is_listed(sky, SYSTEM_NOT_TOLD, satellite.prn)


cdef int write_sky(Sky* sky, Staging* staging, int64_t* epoch) except -1 nogil:
    cdef InView* satellite
    cdef int index
    cdef SatelliteRow* rows = <SatelliteRow*>stage_rows(staging, TABLE_SATELLITES, sky.count * sizeof(SatelliteRow))
    for index in range(sky.count):
        satellite = &sky.satellites[index]
        rows[index] = SatelliteRow(
            epoch[0], sky.time, satellite.prn, satellite.elevation, satellite.azimuth, satellite.snr,
            satellite.is_used | satellite.system << 24,
        )
        sky.signal_of[satellite.system][satellite.prn] = 0
    epoch[0] += 1
    sky.count = sky.cycles_waited = 0
    return 0


cdef inline int close_sky(Sky* sky, int64_t time, bint may_wait, Staging* staging, int64_t* epoch) except -1 nogil:
    """Ends a cycle's list of satellites. Slow receivers send one part in each cycle, so an unfinished list waits."""
    sky.used_is_old = True
    if sky.count == 0:
        return 0
    if sky.cycles_waited == 0:
        sky.time = time
        mark_used(sky)
    sky.cycles_waited += 1
    if not (may_wait and sky.part < sky.parts and sky.cycles_waited < LONGEST_WAIT):
        write_sky(sky, staging, epoch)
    return 0


cdef inline void forget_used(Sky* sky) noexcept nogil:
    memset(sky.used, 0, sizeof(sky.used))
    sky.used_is_old = False


cdef void note_used(Sky* sky, Fields* fields) noexcept nogil:
    cdef int prn, system, number, told = read_small_integer(fields, fields.list_end + 3)
    cdef size_t index
    if not SYSTEM_NOT_TOLD < told < SYSTEMS:
        told = system_of_talker(fields.text)
        told = SYSTEM_NOT_TOLD if told == GPS else told
    if sky.used_is_old:
        forget_used(sky)
    for index in range(3, fields.list_end):
        prn = read_small_integer(fields, index)
        if 0 < prn <= MOST_PRN:
            system = system_of(told, prn)
            number = number_in_system(system, prn)
            sky.used[system][number // 64] |= 1ULL << number % 64


cdef int add_to_listed(Listed* listed, const uint8_t* text, size_t size, size_t slots) noexcept nogil:
    """Takes in the text of a GSA whose list has `slots` fields. Returns how many satellites were new."""
    cdef const uint8_t* end = text + size
    cdef const uint8_t* at = text
    cdef uint32_t prns[MOST_FIELDS]
    cdef uint32_t prn
    cdef size_t index, count = 0, field = 0
    cdef int system, added = 0, told = system_of_talker(text)
    cdef uint64_t bit
    while at < end:
        prn = 0
        while at < end and at[0] != COMMA:
            prn = prn * 10 + (at[0] - c"0") if is_digit(at[0]) else prn
            at += 1
        if 3 <= field < 3 + slots and 0 < prn <= MOST_PRN:
            prns[count] = prn
            count += 1
        elif field == slots + 6 and 0 < prn < SYSTEMS:
            told = <int>prn
        at, field = at + 1, field + 1
    for index in range(count):
        system = system_of(max(told, <int>GPS), <int>prns[index])
        bit = 1ULL << (number_in_system(system, <int>prns[index]) & 63)
        added += not listed.numbers[system] & bit
        listed.numbers[system] |= bit
    return added


cdef int join_listed(Listed* listed, const Listed* more) noexcept nogil:
    """Returns how many satellites were new."""
    cdef int system, added = 0
    cdef uint64_t fresh
    for system in range(SYSTEMS):
        fresh = more.numbers[system] & ~listed.numbers[system]
        listed.numbers[system] |= fresh
        while fresh:
            added, fresh = added + 1, fresh & fresh - 1
    return added


cdef void supply_snr(Sky* sky, int system, int prn, double snr) noexcept nogil:
    cdef int index
    if isnan(snr) or snr == 0:
        return
    sky.signal_of[system][prn] &= ~LACKS_SNR
    for index in range(sky.count):
        if sky.satellites[index].prn == prn and sky.satellites[index].system == system:
            sky.satellites[index].snr = <float>snr


cdef int note_in_view(
    Sky* sky, Fields* fields, int64_t time, bint has_cycles, Staging* staging, int64_t* epoch
) except -1 nogil:
    """Takes in a GSV. `time` is for a list that ends here, because the next begins with no timed sentence between."""
    cdef int parts = read_small_integer(fields, 1), part = read_small_integer(fields, 2)
    cdef int prn, system, told = read_small_integer(fields, fields.list_end + 1)
    cdef uint8_t signal = read_letter(fields, fields.list_end) & ~LACKS_SNR | 0x80
    cdef InView* satellite
    cdef size_t index
    cdef size_t count = fields.count
    if not SYSTEM_NOT_TOLD < told < SYSTEMS:
        told = system_of_talker(fields.text)
    if sky.cycles_waited and not (u16(fields.text) == sky.talker and parts == sky.parts and part > sky.part):
        write_sky(sky, staging, epoch)
    sky.talker, sky.part, sky.parts, sky.cycles_waited = u16(fields.text), part, parts, 0

    fields.count = fields.list_end - 1
    for index in range(4, fields.list_end, 4):
        prn = read_small_integer(fields, index)
        if not 0 < prn <= MOST_PRN:
            continue
        system = system_of(told, prn)
        if sky.signal_of[system][prn] & ~LACKS_SNR == signal or sky.count == MOST_IN_VIEW:
            sky.time = time
            mark_used(sky)
            write_sky(sky, staging, epoch)
        elif sky.signal_of[system][prn]:  # the same satellite on another frequency
            if sky.signal_of[system][prn] & LACKS_SNR:
                supply_snr(sky, system, prn, read_number(fields, index + 3))
            continue
        satellite = &sky.satellites[sky.count]
        sky.count += 1
        satellite.prn, satellite.system, satellite.is_used = <int16_t>prn, <uint8_t>system, False
        satellite.elevation = <float>read_number(fields, index + 1)
        satellite.azimuth = <float>read_number(fields, index + 2)
        satellite.snr = <float>read_number(fields, index + 3)
        if satellite.snr == 0:
            satellite.snr = NAN
        sky.signal_of[system][prn] = signal | LACKS_SNR * (satellite.snr != satellite.snr)
    fields.count = count
    sky.used_is_old |= not has_cycles
    return 0
